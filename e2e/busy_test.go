//go:build heavy

package e2e

import (
	"context"
	"flag"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/quorate-ledger/quorate/api"
)

var busyDuration = flag.Duration("busy.duration", time.Minute, "how long the busy cluster runs")

// This test is not parallel: it takes every core on purpose.
func TestBusyClusterHasNoTakeoverAndNoRestart(t *testing.T) {
	w := startWatched(t, nil)
	before, pids := w.view(), w.pids()
	electionsBefore := strings.Count(w.log("w2")+w.log("w3"), "election:")

	for range runtime.NumCPU() {
		newProcess(t, "spinner", "sh", "-c", "while :; do :; done").spawn()
	}
	load := w.startLoad(64)
	w.fund("bulk", "0")
	batch := make([]api.Operation, 5000)
	for i := range batch {
		batch[i] = api.Transfer{From: api.External, To: "bulk", Asset: eur, Amount: "1.00"}
	}
	busy, cancel := context.WithTimeout(t.Context(), *busyDuration)
	defer cancel()
	for busy.Err() == nil {
		_, err := w.client.Batch(t.Context(), batch...)
		must(t, err)
	}
	load.stop()

	if after := w.awaitAgreement(); after.Epoch != before.Epoch || after.Primary != before.Primary {
		t.Errorf("%s in epoch %d gave way to %s in epoch %d", before.Primary, before.Epoch, after.Primary, after.Epoch)
	}
	w.wantReplaced(pids)
	if strings.Count(w.log("w2")+w.log("w3"), "election:") != electionsBefore {
		t.Error("the watchdogs held an election")
	}
}

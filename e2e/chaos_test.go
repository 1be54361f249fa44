//go:build heavy

package e2e

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/quorate-ledger/quorate/api"
	"github.com/quorate-ledger/quorate/client"
)

var (
	chaosDuration = flag.Duration("chaos.duration", 30*time.Second, "how long faults go on")
	chaosSeed     = flag.Uint64("chaos.seed", 0, "seed of the faults and the requests; 0 picks one")
	chaosReplicas = flag.Int("chaos.replicas", 3, "number of replicas")
	chaosOut      = flag.String("chaos.out", "../bin/chaos", "folder for the views and logs of a run that fails")
)

const (
	// A round has fresh accounts and is checked on its own, which bounds the
	// memory and the checking time of a run of any length.
	chaosRound = 15 * time.Second
	// chaosGroups is how many separate histories a round has.
	chaosGroups  = 2
	chaosCallers = 12
	bankCallers  = 3
	// chaosPause is the mean pause between one caller's requests.
	chaosPause   = 40 * time.Millisecond
	chaosTimeout = 2 * time.Minute
)

// chaos is one run.
type chaos struct {
	*wiredCluster
	seed  uint64
	began time.Time
	// stopping ends the callers of the present round.
	stopping atomic.Bool

	mu     sync.Mutex
	totals map[string]int
	// refused are the ids of writes that a front promised not to have applied.
	refused []string
}

func TestChaos(t *testing.T) {
	c := &chaos{seed: *chaosSeed, totals: map[string]int{}}
	if c.seed == 0 {
		c.seed = 1 + rand.Uint64N(1e9)
	}
	t.Logf("make chaos SEED=%d DURATION=%v REPLICAS=%d", c.seed, *chaosDuration, *chaosReplicas)
	// Small sizes put checkpoints and scrubs among what the faults interrupt.
	flags := []string{"--checkpoint-bytes", "65536", "--journal-bytes", "65536", "--scrub-interval", "1m"}
	c.wiredCluster = startWiredCluster(t, shape{replicas: *chaosReplicas, fronts: 3, replicaFlags: flags})
	defer c.report()
	defer chaosHTTP.CloseIdleConnections()
	c.do(api.CreateAsset{Code: modelAsset})
	c.do(api.Register{Holder: depositHolder})
	bank := c.openBank()

	c.began = time.Now()
	for round := 1; time.Since(c.began) < *chaosDuration && !t.Failed(); round++ {
		c.playRound(round, bank)
	}
	if t.Failed() {
		return
	}
	c.settle()
	view := c.awaitAgreement()
	t.Logf("in epoch %d, every replica is at position %d with digest %s", view.Epoch, view.Replicas[0].Position, view.Replicas[0].Digest)
	c.verify()
	c.wantNoRepairs()
	for _, total := range []string{"write done", "read done", "bank write done", "bank read done"} {
		if c.totals[total] == 0 {
			t.Errorf("the run proves nothing, with no %q", total)
		}
	}
}

// random returns one of the independent streams that the seed determines.
func (c *chaos) random(round, stream int) *rand.Rand {
	return rand.New(rand.NewPCG(c.seed, uint64(round)<<16|uint64(stream)))
}

func (c *chaos) now() int64 { return int64(time.Since(c.began)) }

func (c *chaos) count(what string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.totals[what]++
}

// pace pauses between two requests, and reports whether to go on.
func (c *chaos) pace(random *rand.Rand) bool {
	time.Sleep(time.Duration(random.Int64N(int64(2 * chaosPause))))
	return !c.stopping.Load()
}

func (c *chaos) playRound(round int, bank *chaosBank) {
	var groups []*chaosGroup
	for g := range chaosGroups {
		groups = append(groups, c.openGroup(fmt.Sprintf("round-%d-group-%d", round, g)))
	}
	earlier := len(c.refused)
	var callers sync.WaitGroup
	c.stopping.Store(false)
	stop := func() { c.stopping.Store(true); callers.Wait() }
	defer stop()
	for i := range chaosCallers {
		callers.Go(func() { groups[i%chaosGroups].call(i/chaosGroups, c.random(round, 1+i)) })
	}
	for i := range bankCallers {
		callers.Go(func() { bank.call(c.random(round, 100+i)) })
	}
	callers.Go(func() { c.arrive(c.random(round, 200)) })
	faults := c.injectFaults(c.random(round, 0), min(chaosRound, *chaosDuration-time.Since(c.began)))
	c.settle()
	stop()

	for _, g := range groups {
		g.readLast()
		view := filepath.Join(c.outDir(), g.name+".html")
		if err := checkHistory(g.history, faults, chaosTimeout, view); err != nil {
			c.t.Error(err)
		}
	}
	bank.readLast()
	c.checkDeposits()
	// Each id is looked for after two rounds, in case it applies late.
	for _, id := range c.refused {
		if outcome, err := c.client.Poll(c.t.Context(), id, 0); !errors.Is(err, client.ErrUnknownOperation) {
			c.t.Errorf("%s was refused as certainly not applied, and a poll gives %+v, %v", id, outcome, err)
		}
	}
	c.refused = slices.Clone(c.refused[earlier:])
	c.count("rounds")
	c.t.Logf("%v: round %d had %d faults", time.Since(c.began).Round(time.Second), round, len(faults))
}

// verify is not bound by patience, since its work grows with the run.
func (c *chaos) verify() {
	ctx, cancel := context.WithTimeout(c.t.Context(), patience+*chaosDuration/4)
	defer cancel()
	out, err := exec.CommandContext(ctx, binary, "verify", "--url", strings.Join(c.urls, ",")).CombinedOutput()
	if err != nil {
		c.t.Errorf("quorate verify: %v", err)
	}
	c.t.Logf("%s", out)
}

// wantNoRepairs looks for what equal digests would hide: no fault here damages
// a disk, so a replica that had to be rebuilt had gone wrong.
func (c *chaos) wantNoRepairs() {
	for _, n := range c.nodes() {
		for line := range strings.Lines(readLog(n.logPath)) {
			for _, sign := range []string{recordsSetAside, journalRewritten, "stopped acknowledging", "but a quorum has", "panic"} {
				if strings.Contains(line, sign) {
					c.t.Errorf("%s logged: %s", n.name, line)
				}
			}
			if strings.Contains(line, checkpointInstalled) {
				c.count("checkpoints installed")
			}
		}
	}
}

func (c *chaos) outDir() string {
	dir, err := filepath.Abs(filepath.Join(*chaosOut, fmt.Sprint("seed-", c.seed)))
	must(c.t, err)
	return dir
}

// report prints the totals, and keeps the whole logs of a run that failed.
func (c *chaos) report() {
	var text strings.Builder
	sums := map[bool]int{}
	for _, what := range slices.Sorted(maps.Keys(c.totals)) {
		fmt.Fprintf(&text, "\n%9d  %s", c.totals[what], what)
		if strings.HasPrefix(what, "fault") {
			sums[true] += c.totals[what]
		} else if strings.Contains(what, "read ") || strings.Contains(what, "write ") {
			sums[false] += c.totals[what]
		}
	}
	c.t.Logf("seed %d: %d operations and %d faults%s", c.seed, sums[false], sums[true], &text)
	if !c.t.Failed() {
		return
	}
	must(c.t, os.MkdirAll(c.outDir(), 0o750))
	for _, n := range c.nodes() {
		must(c.t, os.WriteFile(filepath.Join(c.outDir(), n.name+".log"), []byte(readLog(n.logPath)), 0o600))
	}
	c.t.Logf("the logs are in %s", c.outDir())
}

package e2e

import (
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/quorate-ledger/quorate/api"
)

func TestKillingEveryProcessLosesNothingAcknowledged(t *testing.T) {
	t.Parallel()
	c := startCluster(t, shape{replicas: 3, fronts: 2, replicaFlags: frequentCheckpoints})
	for round := range 3 {
		load := c.startLoad(32)
		load.awaitMore(500 * (round + 1))
		c.kill()
		load.abandon()
		c.start()

		// This comes before any retry, which would put a lost transfer back.
		for id, sequence := range load.acknowledged {
			outcome, err := c.client.Poll(t.Context(), id, 0)
			if err != nil || outcome.State != api.StateCommitted || outcome.Sequence != sequence {
				t.Fatalf("round %d: %s was acknowledged with sequence %d, and is now %+v, %v", round, id, sequence, outcome, err)
			}
		}
		acknowledged, sent := len(load.acknowledged), len(load.acknowledged)+len(load.failed)
		if applied := int(c.balance(load.holder).Tag); applied < acknowledged || applied > sent {
			t.Fatalf("round %d: %d transfers were applied, want from %d to %d", round, applied, acknowledged, sent)
		}

		var retries []api.Operation
		for id := range load.failed {
			c.do(load.transfer(id))
			retries = append(retries, load.transfer(id))
		}
		for _, id := range slices.Sorted(maps.Keys(load.acknowledged)) {
			retries = append(retries, load.transfer(id))
		}
		for batch := range slices.Chunk(retries, api.MaxBatch) {
			_, err := c.client.Batch(t.Context(), batch...)
			must(t, err)
		}
		c.wantBalance(load.holder, fmt.Sprintf("%d.00", sent))
		c.awaitAgreement()
	}
}

func TestSIGTERMStopsEveryProcessCleanly(t *testing.T) {
	t.Parallel()
	c := startCluster(t, shape{replicas: 3, fronts: 1})
	c.fund("ana", "100.00")
	for _, n := range c.nodes() {
		n.terminate()
	}
	c.start()
	c.wantBalance("ana", "100.00")
}

package server

import (
	"encoding/json"
	"slices"
	"testing"
	"time"

	"github.com/quorate-ledger/quorate/api"
)

func TestActivityCountsAnsweredWritesAndNeedsNoQuorum(t *testing.T) {
	h := start(t)
	h.do("POST /v1/holders", `{"holder":"ana"}`).is(200)
	h.do("POST /v1/holders", `{"holder":"ana"}`).is(409)
	h.memory.fail(errNoQuorum)
	h.do("POST /v1/holders", `{"holder":"ben"}`).is(503)

	var seen api.Activity
	if err := json.Unmarshal(h.do("GET /v1/cluster/activity", "").is(200, "sequence=1").body, &seen); err != nil {
		t.Fatal(err)
	}
	var writes uint64
	for _, bucket := range seen.Latency {
		writes += bucket.Count
	}
	if writes != 2 {
		t.Errorf("the histogram counts %d writes, want the 2 that the ledger answered", writes)
	}
}

func TestALatencyGoesInTheFirstBucketThatHoldsIt(t *testing.T) {
	for d, want := range map[time.Duration]int{0: 0, 100 * time.Microsecond: 0, 101 * time.Microsecond: 1, time.Hour: len(latencyBoundsUs) - 1} {
		var h histogram
		if allocations := testing.AllocsPerRun(1, func() { h.observe(d) }); allocations != 0 {
			t.Errorf("observing allocates %v times", allocations)
		}
		if got := slices.IndexFunc(h.buckets(), func(b api.LatencyBucket) bool { return b.Count > 0 }); got != want {
			t.Errorf("%v is in bucket %d, want %d", d, got, want)
		}
	}
}

func TestChangesAreNewestFirstAndBounded(t *testing.T) {
	healthy := api.Cluster{
		Available: true,
		Fronts:    []api.Front{{Name: "f1", Role: api.RolePrimary}},
		Replicas:  []api.Replica{{Name: "r1", State: api.ReplicaUp}},
	}
	broken := api.Cluster{Replicas: []api.Replica{{Name: "r1", State: api.ReplicaFailed}}}
	now := time.Now()
	a := &activity{started: now}
	for _, cluster := range []api.Cluster{broken, healthy, healthy, broken} {
		a.note(cluster, now)
	}
	got := mapped(a.recent(), func(c *api.ClusterChange) string { return c.Name + ":" + c.State })
	if want := []string{":unavailable", "r1:failed", "f1:gone", ":available", "f1:primary", "r1:up"}; !slices.Equal(got, want) {
		t.Errorf("changes are %v, want %v", got, want)
	}
	for range changesMax {
		a.note(healthy, now)
		a.note(broken, now)
	}
	if kept := len(a.recent()); kept != changesMax {
		t.Errorf("%d changes are kept, want %d", kept, changesMax)
	}
}

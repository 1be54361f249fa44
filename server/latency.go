package server

import (
	"context"
	"math"
	"slices"
	"sync/atomic"
	"time"

	"github.com/quorate-ledger/quorate/api"
	"github.com/quorate-ledger/quorate/internal/ledger"
)

// latencyBoundsUs rise by √2, from 100 µs to beyond the time that a write may take.
var latencyBoundsUs = func() (bounds [33]int64) {
	for i := range bounds {
		bounds[i] = int64(math.Round(100 * math.Pow(2, float64(i)/2)))
	}
	return bounds
}()

// histogram counts durations with no lock and no allocation.
type histogram [len(latencyBoundsUs)]atomic.Uint64

func (h *histogram) observe(d time.Duration) {
	i, _ := slices.BinarySearch(latencyBoundsUs[:len(h)-1], d.Microseconds())
	h[i].Add(1)
}

func (h *histogram) buckets() []api.LatencyBucket {
	buckets := make([]api.LatencyBucket, len(h))
	for i := range h {
		buckets[i] = api.LatencyBucket{UpToUs: latencyBoundsUs[i], Count: h[i].Load()}
	}
	return buckets
}

// timedBackend measures the submissions that get an answer from the ledger.
// Those that fail would only measure a timeout.
type timedBackend struct {
	backend
	latency *histogram
}

func (b *timedBackend) Submit(ctx context.Context, ackAll bool, requests ...*ledger.Request) ([]ledger.Reply, error) {
	began := time.Now()
	replies, err := b.backend.Submit(ctx, ackAll, requests...)
	if err == nil {
		b.latency.observe(time.Since(began))
	}
	return replies, err
}

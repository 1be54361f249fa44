package e2e

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/quorate-ledger/quorate/api"
	"github.com/quorate-ledger/quorate/client"
)

// load is a number of callers who each pay 1.00 after 1.00 into one new holder,
// whose balance therefore counts the transfers that were applied.
type load struct {
	ledger *ledger
	holder string

	stopping atomic.Bool
	cancel   context.CancelFunc
	callers  sync.WaitGroup

	mu sync.Mutex
	// acknowledged maps the id of each committed transfer to its sequence, and
	// failed that of each other to its error. Read them after stop or abandon.
	acknowledged map[string]uint64
	failed       map[string]error
}

func (l *ledger) startLoad(callers int) *load {
	l.t.Helper()
	ctx, cancel := context.WithCancel(l.t.Context())
	d := &load{
		ledger: l, holder: "load-" + client.NewID(), cancel: cancel,
		acknowledged: map[string]uint64{}, failed: map[string]error{},
	}
	l.t.Cleanup(d.abandon)
	l.fund(d.holder, "0")
	for range callers {
		d.callers.Go(func() {
			for !d.stopping.Load() && ctx.Err() == nil {
				id := client.NewID()
				outcome, err := l.client.Transfer(ctx, d.transfer(id))
				d.mu.Lock()
				if err == nil {
					d.acknowledged[id] = outcome.Sequence
				} else {
					d.failed[id] = err
				}
				d.mu.Unlock()
				if err != nil {
					return
				}
			}
		})
	}
	return d
}

func (d *load) transfer(id string) api.Transfer {
	return api.Transfer{ID: id, From: api.External, To: d.holder, Asset: eur, Amount: "1.00"}
}

// count returns how many transfers have been acknowledged so far.
func (d *load) count() int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return len(d.acknowledged)
}

// awaitMore waits until n more transfers have been acknowledged.
func (d *load) awaitMore(n int) {
	d.ledger.t.Helper()
	goal := d.count() + n
	eventually(d.ledger.t, func() error {
		d.mu.Lock()
		defer d.mu.Unlock()
		if len(d.acknowledged) < goal {
			return fmt.Errorf("%d of %d transfers are acknowledged; failures: %v", len(d.acknowledged), goal, d.failed)
		}
		return nil
	})
}

// stop lets the calls in flight finish. It expects that none has failed, and
// that each was applied exactly once.
func (d *load) stop() {
	d.ledger.t.Helper()
	d.stopping.Store(true)
	d.callers.Wait()
	if len(d.failed) > 0 {
		d.ledger.t.Fatalf("%d calls failed: %v", len(d.failed), d.failed)
	}
	d.ledger.wantBalance(d.holder, fmt.Sprintf("%d.00", len(d.acknowledged)))
}

// abandon cancels the calls in flight, which then count as failed.
func (d *load) abandon() {
	d.cancel()
	d.callers.Wait()
}

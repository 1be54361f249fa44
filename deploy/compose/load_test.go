//go:build compose

package compose_test

import (
	"context"
	"fmt"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/quorate-ledger/quorate/api"
	"github.com/quorate-ledger/quorate/client"
)

const (
	callers = 4
	// callerPause keeps the history short enough to check at once.
	callerPause = 10 * time.Millisecond
)

// load is callers that each pay one unit after another to a holder of their own.
// The client retries under the same id, so every payment must end as committed.
type load struct {
	p        *project
	stopping atomic.Bool
	running  sync.WaitGroup
	counts   [callers]atomic.Int64
	// acknowledged maps each id to the sequence that its caller was told.
	acknowledged sync.Map
}

func holder(caller int) string { return fmt.Sprint("holder-", caller) }

func startLoad(p *project) *load {
	l := &load{p: p}
	ctx, cancel := context.WithCancel(p.ctx)
	setup := p.client(fronts...)
	_, err := setup.CreateAsset(ctx, api.CreateAsset{Code: "UNIT"})
	p.t.Cleanup(func() {
		cancel()
		l.running.Wait()
	})
	p.must(err)
	for caller := range callers {
		_, err := setup.Register(ctx, api.Register{Holder: holder(caller)})
		p.must(err)
		c := p.client(fronts[caller%2], fronts[1-caller%2])
		l.running.Go(func() { l.pay(ctx, c, caller) })
	}
	return l
}

func (l *load) pay(ctx context.Context, c *client.Client, caller int) {
	for n := 0; !l.stopping.Load(); n++ {
		id := fmt.Sprintf("pay-%d-%d", caller, n)
		outcome, err := c.Transfer(ctx, api.Transfer{ID: id, From: "external", To: holder(caller), Asset: "UNIT", Amount: "1"})
		if err != nil {
			if ctx.Err() == nil {
				l.p.t.Errorf("%s: %v", id, err)
			}
			return
		}
		l.acknowledged.Store(id, outcome.Sequence)
		l.counts[caller].Add(1)
		time.Sleep(callerPause)
	}
}

// awaitProgress waits until every caller has had writes that began after now.
func (l *load) awaitProgress() {
	l.p.t.Helper()
	for caller := range callers {
		before := l.counts[caller].Load()
		l.p.await(fmt.Sprintf("caller %d's writes commit", caller), func() bool { return l.counts[caller].Load() > before+1 })
	}
}

// stop lets each caller learn the outcome of its last write.
func (l *load) stop() (total int64) {
	l.stopping.Store(true)
	l.running.Wait()
	for caller := range callers {
		total += l.counts[caller].Load()
	}
	return total
}

// check compares the history and the balances with what the callers were told.
func (l *load) check() {
	p, c := l.p, l.p.client(fronts...)
	stored := map[string]uint64{}
	for event, err := range c.Events(p.ctx, 0) {
		p.must(err)
		if event.Type != api.TypeTransfer {
			continue
		}
		if _, known := l.acknowledged.Load(event.ID); !known || stored[event.ID] != 0 {
			p.t.Errorf("%s, at sequence %d, is there twice or was never acknowledged", event.ID, event.Sequence)
		}
		stored[event.ID] = event.Sequence
	}
	for id, sequence := range l.acknowledged.Range {
		if stored[id.(string)] != sequence {
			p.t.Errorf("%s was acknowledged at sequence %d, and the history has it at %d", id, sequence, stored[id.(string)])
		}
	}
	for caller := range callers {
		balance, err := c.Balance(p.ctx, holder(caller), "UNIT")
		p.must(err)
		if want := strconv.FormatInt(l.counts[caller].Load(), 10); balance.Balance != want {
			p.t.Errorf("%s has %s after %s payments", holder(caller), balance.Balance, want)
		}
	}
}

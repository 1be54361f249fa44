package front

import (
	"context"
	"reflect"
	"time"

	"github.com/quorate-ledger/quorate/internal/sequencer"
	"github.com/quorate-ledger/quorate/internal/wire"
	"github.com/quorate-ledger/quorate/quorum"
)

// eventsMax bounds the events that wait for the loop.
const eventsMax = 1024

// loop is the state that only the event loop's goroutine touches.
type loop struct {
	quorum    *quorum.Front
	sequencer *sequencer.Sequencer
	links     map[string]*link
	// questions are the front's own requests to single replicas, by id.
	questions map[uint64]question
	// commit is the last commit mark that Changed has told of.
	commit uint64
}

func (f *Front) run(ctx context.Context) {
	ticker := time.NewTicker(wire.Tick)
	defer ticker.Stop()
	for {
		select {
		case <-f.stopped:
			return
		case event := <-f.events:
			event()
		case <-ticker.C:
			f.loop.sequencer.Tick()
		}
		for range len(f.events) {
			(<-f.events)()
		}
		f.advance(ctx)
	}
}

// advance carries out what the state machines have decided.
func (f *Front) advance(ctx context.Context) {
	ready := f.loop.sequencer.Advance(time.Now().UnixNano())
	if ready.Changed {
		f.relink(ctx)
	}
	for _, out := range ready.Send {
		if l := f.loop.links[out.To]; l != nil && l.conn != nil {
			l.conn.Send(out.Envelope)
		}
	}
	for _, notice := range ready.Notices {
		if notice.Warning {
			f.log.Warn(notice.Text)
		} else {
			f.log.Info(notice.Text)
		}
	}
	f.publish(ready.Changed)
}

// publish shows other goroutines the cluster, and where calls are to go.
func (f *Front) publish(clusterChanged bool) {
	q := f.loop.quorum
	serving, news := q.Epoch() != 0, false
	if serving {
		_, commit := q.Positions()
		news, f.loop.commit = commit != f.loop.commit, commit
	}
	if !clusterChanged && !news {
		return
	}
	if old, primary := f.route.Load(), q.Primary(); old.local != serving || old.primary != primary {
		f.route.Store(newRoute(serving, primary))
		old.end()
	}
	f.view.Lock()
	defer f.view.Unlock()
	if clusterChanged {
		cluster := q.Cluster()
		news, f.view.cluster = news || !reflect.DeepEqual(cluster, f.view.cluster), cluster
	}
	if news && f.view.changed != nil {
		close(f.view.changed)
		f.view.changed = nil
	}
}

// post hands event to the loop, and reports whether it could.
func (f *Front) post(event func()) bool {
	select {
	case f.events <- event:
		return true
	case <-f.stopped:
		return false
	}
}

var errStopping = &Error{Kind: NoQuorum, Detail: "no quorum: the front is stopping; use another"}

// do runs event on the loop and waits for it. After an error it may yet run.
func (f *Front) do(ctx context.Context, event func()) error {
	done := make(chan struct{})
	f.post(func() {
		event()
		close(done)
	})
	select {
	case <-done:
		return nil
	case <-f.stopped:
		return errStopping
	case <-ctx.Done():
		return &Error{Kind: Overloaded, Detail: "the front is too busy to answer: try again"}
	}
}

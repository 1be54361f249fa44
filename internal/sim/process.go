package sim

import (
	"time"

	"github.com/quorate-ledger/quorate/internal/sim/disk"
	"github.com/quorate-ledger/quorate/internal/wire"
)

// process is one life of a front or a replica. Like the real event loops, it
// handles all the inputs that wait, and then acts once.
type process struct {
	w    *world
	dead bool
	// act follows each run of inputs, and interrupted a disk.Interrupt.
	act, interrupted func()

	inbox       []func()
	waking      bool
	pausedUntil time.Duration
	tickEvery   time.Duration
}

func (w *world) spawn(tick, act func()) *process {
	p := &process{w: w, act: act, tickEvery: wire.Tick}
	var timer func()
	timer = func() {
		if p.dead {
			return
		}
		// A stalled process misses its ticks.
		if w.now >= p.pausedUntil {
			p.post(tick)
		}
		w.after(p.tickEvery, timer)
	}
	w.after(w.upTo(wire.Tick), timer)
	return p
}

func (p *process) alive() bool { return p != nil && !p.dead }

// post hands the process an input. It is for the clock's events, not for code
// that a process is running.
func (p *process) post(input func()) {
	if p.dead {
		return
	}
	if p.inbox = append(p.inbox, input); p.waking {
		return
	}
	if p.w.chance(p.w.busy) {
		p.waking = true
		p.w.after(p.w.upTo(2*p.w.latency), p.wake)
	} else {
		p.wake()
	}
}

func (p *process) wake() {
	if p.dead {
		return
	}
	if p.waking = p.w.now < p.pausedUntil; p.waking {
		p.w.after(min(p.pausedUntil-p.w.now, 5*wire.Tick), p.wake)
		return
	}
	p.guard(func() {
		for _, input := range p.inbox {
			input()
		}
		p.inbox = p.inbox[:0]
		p.act()
	})
}

// guard runs code that may touch the disk.
func (p *process) guard(code func()) {
	defer func() {
		if cause := recover(); cause == (disk.Interrupt{}) {
			p.interrupted()
		} else if cause != nil {
			panic(cause)
		}
	}()
	code()
}

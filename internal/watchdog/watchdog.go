// Package watchdog restarts the members of a cluster that are dead or hung.
//
// Two state machines with no I/O make the decisions: election picks the leading
// watchdog, and supervisor picks what it restarts. The loop in this file feeds
// them ticks, heartbeats and messages, and carries out what they return.
//
// Invariants:
//   - Only the leader restarts anything, and one member at a time.
//   - A member that answers heartbeats is never stopped.
//   - A signal goes only to the very process that was started under a member's
//     name, and a container is touched only under its exact name.
//
// There may be two leaders for a while. That is harmless to the ledger, which
// survives any crash, and starting a member that already runs does nothing.
package watchdog

import (
	"context"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/quorate-ledger/quorate/internal/metrics"
)

// Driver stops and starts one member.
type Driver interface {
	// Running reports whether the member exists, even if it is hung.
	Running(ctx context.Context) (bool, error)
	// Stop returns once the member has ended, by force if need be.
	Stop(ctx context.Context) error
	// Start starts the member unless it runs. It returns a log field that
	// identifies what runs, and does not wait for it to answer.
	Start(ctx context.Context) (zap.Field, error)
}

// Target is something that a watchdog keeps running.
type Target struct {
	Name string
	// Address is the HOST:PORT that answers GET /livez.
	Address string
	Driver  Driver
}

// Supervise keeps members running until ctx ends, as a lone watchdog with no
// address of its own. It leaves them running when it returns.
func Supervise(ctx context.Context, timing Timing, members []Target, log *zap.Logger) {
	w := newWatchdog(timing, members, log)
	w.supervisor.lead(true)
	w.loop(ctx)
}

// watchdog is the shell around the state machines, which only loop touches.
type watchdog struct {
	timing  Timing
	targets map[string]Target
	log     *zap.Logger
	network *network
	meters  *meters

	supervisor *supervisor
	election   *election // nil for a lone watchdog
	// reported is the state of the election that was last logged.
	reported *election

	beats     chan beat
	messages  chan message
	restarted chan struct{}
	// pings is received from whenever the loop is turning.
	pings chan struct{}
	// tasks are bounded: each tick starts a few, and each has a time limit.
	tasks sync.WaitGroup
}

func newWatchdog(timing Timing, targets []Target, log *zap.Logger) *watchdog {
	w := &watchdog{
		timing:    timing,
		targets:   map[string]Target{},
		log:       log,
		network:   newNetwork(timing),
		beats:     make(chan beat),
		messages:  make(chan message),
		restarted: make(chan struct{}, 1),
		pings:     make(chan struct{}),
	}
	var names []string
	for _, t := range targets {
		w.targets[t.Name] = t
		names = append(names, t.Name)
	}
	w.supervisor, w.meters = newSupervisor(timing, names), newMeters(names)
	return w
}

func (w *watchdog) loop(ctx context.Context) {
	defer w.tasks.Wait()
	ticker := time.NewTicker(w.timing.Heartbeat)
	defer ticker.Stop()
	for ctx.Err() == nil {
		if r, ok := w.supervisor.next(); ok {
			w.tasks.Go(func() { w.restart(ctx, r) })
		}
		select {
		case <-ctx.Done():
		case <-w.pings:
		case <-ticker.C:
			w.tick(ctx)
		case m := <-w.messages:
			w.followElection(ctx, w.election.step(m))
		case b := <-w.beats:
			if w.supervisor.observe(b) {
				w.log.Info("member answers", zap.String("member", b.name))
			}
		case <-w.restarted:
			w.supervisor.done()
		}
	}
}

func (w *watchdog) tick(ctx context.Context) {
	w.meters.ticks.Inc()
	if w.election != nil {
		w.followElection(ctx, w.election.tick())
	}
	// Heartbeats overlap, so that a slow answer still counts and a lost one
	// does not hold up the next.
	for _, name := range w.supervisor.tick() {
		sent := w.supervisor.now
		w.tasks.Go(func() {
			b := beat{name: name, sent: sent, verdict: w.network.probe(ctx, w.targets[name])}
			select {
			case w.beats <- b:
			case <-ctx.Done():
			}
		})
	}
}

// followElection sends the election's messages and acts on its new state.
func (w *watchdog) followElection(ctx context.Context, out []message) {
	for _, m := range out {
		w.tasks.Go(func() { w.network.send(ctx, w.targets[m.To].Address, m) })
	}
	before, now := w.reported, *w.election
	w.reported = &now
	w.supervisor.lead(now.role == leader)
	w.meters.leader.Set(metrics.Flag(now.role == leader))
	if before != nil && before.role == now.role && before.leader == now.leader {
		return
	}
	if before != nil && before.role == follower && now.role != follower {
		w.log.Warn("election: the leader is silent", zap.String("leader", before.leader))
	}
	switch now.role {
	case candidate:
		w.log.Info("election: asking the higher ranks", zap.Strings("asked", now.higher()))
	case outranked:
		w.log.Info("election: a higher rank answered")
	case follower:
		w.log.Info("election: following", zap.String("leader", now.leader))
	case leader:
		w.log.Info("election: won", zap.String("leader", now.leader))
	}
}

func (w *watchdog) restart(ctx context.Context, r restart) {
	defer func() { w.restarted <- struct{}{} }()
	ctx, cancel := context.WithTimeout(ctx, w.timing.StopTimeout+driverTimeout)
	defer cancel()
	driver, log := w.targets[r.name].Driver, w.log.With(zap.String("member", r.name))
	if r.hung {
		w.meters.restarts.WithLabelValues(r.name, "hung").Inc()
		log.Warn("member is hung: stopping it")
		if err := driver.Stop(ctx); err != nil {
			w.meters.failures.WithLabelValues(r.name).Inc()
			log.Error("cannot stop member", zap.Error(err))
			return
		}
	} else {
		w.meters.restarts.WithLabelValues(r.name, "dead").Inc()
		log.Warn("member is not running")
	}
	started, err := driver.Start(ctx)
	if err != nil {
		w.meters.failures.WithLabelValues(r.name).Inc()
		log.Error("cannot start member", zap.Int("attempt", r.attempt), zap.Error(err))
		return
	}
	log.Info("member started", started, zap.Int("attempt", r.attempt))
}

// driverTimeout bounds a restart beyond the wait for a clean stop, so that a
// process stuck in the kernel does not block the restarts of the others.
const driverTimeout = 30 * time.Second

// knows reports whether m comes from another watchdog of the config to this one.
// It reads only what never changes in the election.
func (w *watchdog) knows(m message) bool {
	return m.To == w.election.self && m.From != m.To && slices.Contains(w.election.ranks, m.From)
}

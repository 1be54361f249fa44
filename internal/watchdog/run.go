package watchdog

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"syscall"

	"go.uber.org/zap"

	"github.com/quorate-ledger/quorate/internal/metrics"
	"github.com/quorate-ledger/quorate/internal/trust"
)

// Run is the watchdog called name, until ctx ends. The members go on running.
func Run(ctx context.Context, c *Config, name string, log *zap.Logger) error {
	var ranks []string
	for _, e := range c.Watchdogs {
		ranks = append(ranks, e.Name)
	}
	rank := slices.Index(ranks, name)
	if rank < 0 {
		return fmt.Errorf("the config has no watchdog %q: it names %s", name, strings.Join(ranks, ", "))
	}
	peers := c.targets(c.Watchdogs, log)
	self := peers[rank]
	id, err := trust.LoadAs(cmp.Or(c.TLS, c.Watchdogs[rank].TLS), trust.Watchdog)
	if err != nil {
		return err
	}
	listener, err := trust.Listen(cmp.Or(c.Watchdogs[rank].Listen, self.Address), id, c.Insecure)
	if errors.Is(err, syscall.EADDRINUSE) {
		return fmt.Errorf("watchdog %s cannot listen; a leading watchdog may have started it already: %w", name, err)
	} else if err != nil {
		return fmt.Errorf("watchdog %s: %w", name, err)
	}
	// A watchdog that was started by hand must be stoppable too, should it hang.
	if process, ok := self.Driver.(*Process); ok {
		if err := process.claim(ctx); err != nil {
			return errors.Join(err, listener.Close())
		}
	}
	log.Info("watchdog started", zap.String("address", self.Address), zap.Int("rank", rank+1))

	w := newWatchdog(c.Timing, slices.Concat(c.targets(c.Members, log), peers[:rank], peers[rank+1:]), log)
	w.network.secure(id, log)
	w.meters.registry.MustRegister(metrics.Expiry(id.Expiry))
	w.meters.showLeader(ranks[0])
	var out []message
	w.election, out = newElection(name, ranks, c.Timing.ticks(c.Timing.LeaderTimeout))

	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	server := trust.NewServer(w.handler(), id, log, listener.Addr(), self.Address, c.Watchdogs[rank].Listen)
	go id.Watch(ctx, log)
	served := make(chan error, 1)
	go func() {
		served <- server.Serve(listener)
		cancel()
	}()
	w.followElection(ctx, out)
	w.loop(ctx)
	closeErr := server.Close()
	if err := <-served; !errors.Is(err, http.ErrServerClosed) {
		return fmt.Errorf("watchdog %s stopped listening: %w", name, err)
	}
	log.Info("watchdog stopped; the members go on running")
	return closeErr
}

// StopAll stops every watchdog of the config, and then every member.
func StopAll(ctx context.Context, c *Config, log *zap.Logger) error {
	for _, entries := range [][]Entry{c.Watchdogs, c.Members} {
		if err := stopTogether(ctx, c.targets(entries, log), log); err != nil {
			return err
		}
	}
	return nil
}

// stopTogether repeats until nothing runs, because a watchdog may start
// another in its last moments.
func stopTogether(ctx context.Context, targets []Target, log *zap.Logger) error {
	const roundsMax = 10
	for range roundsMax {
		var stops sync.WaitGroup
		errs, found := make([]error, len(targets)), false
		for i, t := range targets {
			var running bool
			if running, errs[i] = t.Driver.Running(ctx); !running {
				continue
			}
			found = true
			stops.Go(func() {
				if errs[i] = t.Driver.Stop(ctx); errs[i] == nil {
					log.Info("stopped", zap.String("member", t.Name))
				}
			})
		}
		stops.Wait()
		if err := errors.Join(errs...); err != nil || !found {
			return err
		}
	}
	return errors.New("something outside this config keeps starting its processes: stop that first")
}

func (c *Config) targets(entries []Entry, log *zap.Logger) []Target {
	var targets []Target
	for _, e := range entries {
		t := Target{Name: e.Name, Address: e.Address}
		if e.Container != "" {
			t.Driver = newContainer(c.DockerHost, e.Container, c.Timing.StopTimeout)
		} else {
			t.Driver = &Process{
				Name: e.Name, Address: e.Address, Command: e.Command,
				Dir: c.dir, RunDir: c.RunDir, StopTimeout: c.Timing.StopTimeout, Logger: log,
			}
		}
		targets = append(targets, t)
	}
	return targets
}

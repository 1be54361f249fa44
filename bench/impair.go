package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"syscall"
	"time"
)

// A slowed replica runs for slowRun in every slowRun + slowPause.
const (
	slowPause = 80 * time.Millisecond
	slowRun   = 20 * time.Millisecond
)

// impairment is something done to one replica for the length of a run.
type impairment struct {
	name  string
	begin func(ctx context.Context, victim *process) (undo func() error)

	rates, frontMiB samples
	retries         int64
}

func leaveAlone(context.Context, *process) func() error { return func() error { return nil } }

func killFor(_ context.Context, p *process) func() error {
	p.kill()
	return p.start
}

func hangFor(_ context.Context, p *process) func() error {
	p.signal(syscall.SIGSTOP)
	return func() error {
		p.signal(syscall.SIGCONT)
		return nil
	}
}

func slowFor(ctx context.Context, p *process) func() error {
	return meanwhile(ctx, func(ctx context.Context) error {
		p.signal(syscall.SIGSTOP)
		sleep(ctx, slowPause)
		p.signal(syscall.SIGCONT)
		sleep(ctx, slowRun)
		return nil
	})
}

// impairments compares runs with one replica killed, hung or slowed with normal ones between them.
func (h healing) impairments(ctx context.Context, c *cluster) error {
	all := []*impairment{
		{name: "normal", begin: leaveAlone}, {name: "killed", begin: killFor},
		{name: "hung", begin: hangFor}, {name: "slowed", begin: slowFor},
	}
	// The new primary's cache and heap must reach their working size first.
	warmup := c.single()
	warmup.Duration *= 4
	if _, err := c.apply(ctx, warmup); err != nil {
		return err
	}
	for round := range c.rounds {
		for _, m := range all {
			if err := m.measure(ctx, c, c.replicas[round%len(c.replicas)]); err != nil {
				return fmt.Errorf("with a replica %s: %w", m.name, err)
			}
		}
	}
	t := h.table(fmt.Sprintf("One replica, under %d clients", c.clients), "Transfers a second", "Primary's peak resident MiB", "Failed attempts")
	normal := all[0]
	for _, m := range all {
		t.row(m.name, m.rates.String(), m.frontMiB.String(), count(m.retries))
		if m != normal {
			h.target("One replica "+m.name+": throughput × normal", m.rates.median()/normal.rates.median(), atLeast(0.9))
			h.target("One replica "+m.name+": the primary's memory × normal", m.frontMiB.median()/normal.frontMiB.median(), atMost(memoryRatioMax))
			h.target("One replica "+m.name+": failed attempts", float64(m.retries), atMost(0))
		}
	}
	return nil
}

func (m *impairment) measure(ctx context.Context, c *cluster, victim *process) error {
	view, err := c.level(ctx)
	if err != nil {
		return err
	}
	primary := c.fronts[c.frontIndex(view.Primary)]
	if err := primary.resetPeak(); err != nil {
		return err
	}
	undo := m.begin(ctx, victim)
	result, errRun := c.apply(ctx, c.single())
	peak, errPeak := primary.peakMiB()
	if err := errors.Join(errRun, errPeak, undo()); err != nil {
		return err
	}
	if err := c.check(ctx); err != nil {
		return err
	}
	m.rates.add(result.PerSecond)
	m.frontMiB.add(peak)
	m.retries += result.Retries
	log.Printf("a replica %s: %s a second", m.name, number(result.PerSecond))
	return nil
}

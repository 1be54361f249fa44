package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/quorate-ledger/quorate/api"
)

// rebuilds wipes a replica under load, and times its return as a voter.
func (h healing) rebuilds(ctx context.Context, c *cluster) error {
	from := c.stored
	var times, normal, during samples
	var differing int
	var retries int64
	for round := range c.rebuilds {
		before, err := c.level(ctx)
		if err != nil {
			return err
		}
		for range c.rounds {
			rate, _, err := c.loadDuring(ctx, func() error {
				sleep(ctx, c.duration/2)
				return nil
			})
			if err != nil {
				return err
			}
			normal.add(rate)
		}
		victim := c.replicas[round%len(c.replicas)]
		log.Printf("wiping %s at %s transfers", victim.name, count(c.stored))
		if err := c.killReplica(ctx, victim); err != nil {
			return err
		}
		if err := os.RemoveAll(filepath.Join(c.data, victim.name)); err != nil {
			return err
		}
		rate, failed, err := c.loadDuring(ctx, func() error {
			began := time.Now()
			if err := victim.start(); err != nil {
				return err
			}
			_, err := c.awaitView(ctx, victim.name+" to be rebuilt", func(v api.Cluster) bool {
				return c.whole(v) && !slices.ContainsFunc(v.Replicas, func(r api.Replica) bool { return r.Position < before.Replicas[0].Position })
			})
			times.add(milliseconds(time.Since(began)))
			return err
		})
		if err != nil {
			return err
		}
		during.add(rate)
		retries += failed
		after, err := c.level(ctx)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(after.Replicas, func(r api.Replica) bool { return r.Digest == "" || r.Digest != after.Replicas[0].Digest }) {
			log.Printf("the digests differ: %+v", after.Replicas)
			differing++
		}
	}
	h.times.row("Wipe a replica: from its start until it votes", span(from, c.stored), times.String())
	t := h.table(fmt.Sprintf("A rebuild, under %d clients", c.clients), "Measured")
	t.row("Transfers a second just before", normal.String())
	t.row("Transfers a second meanwhile", during.String())
	t.row("Failed attempts meanwhile", count(retries))
	h.target("Throughput during a rebuild: × normal", during.median()/normal.median(), atLeast(0.5))
	h.target("Rebuilds that ended with unequal digests", float64(differing), atMost(0))
	if differing > 0 {
		return errors.New("a rebuilt replica's digest differs from the others'")
	}
	return nil
}

// loadDuring sends single transfers until event returns, and checks the balances.
// It strings short runs together, because cancelling a long one could abandon a
// retry, after which no check is possible.
func (c *cluster) loadDuring(ctx context.Context, event func() error) (perSecond float64, retries int64, err error) {
	load := c.single()
	load.Duration = min(c.duration, time.Second)
	var committed, seconds float64
	stop := meanwhile(ctx, func(context.Context) error {
		result, err := c.apply(ctx, load)
		committed, seconds, retries = committed+float64(result.Committed), seconds+result.Seconds, retries+result.Retries
		return err
	})
	if err := errors.Join(event(), stop()); err != nil {
		return 0, 0, err
	}
	return committed / seconds, retries, c.check(ctx)
}

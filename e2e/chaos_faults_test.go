//go:build heavy

package e2e

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"syscall"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/quorate-ledger/quorate/api"
)

// faultsMax is how many faults may overlap: enough to lose the quorum, or every front.
const faultsMax = 3

// fault is something that has been done to the cluster, until heal.
type fault struct {
	kind, target string
	heal         func()
	// nodes take no other signal meanwhile.
	nodes []*node

	began, ends int64
}

// injectFaults starts and heals faults for a time, leaves none, and returns
// them as notes for the view of a history.
func (c *chaos) injectFaults(random *rand.Rand, duration time.Duration) (notes []porcupine.Annotation) {
	between := func(least, most time.Duration) int64 { return int64(least) + random.Int64N(int64(most-least)) }
	var active []fault
	healDue := func(now int64) {
		active = slices.DeleteFunc(active, func(f fault) bool {
			if f.ends > now {
				return false
			}
			f.heal()
			notes = append(notes, porcupine.Annotation{Tag: f.kind, Start: f.began, End: c.now(), Description: f.target})
			return true
		})
	}
	end := c.now() + int64(duration)
	for next := c.now(); c.now() < end && !c.t.Failed(); time.Sleep(10 * time.Millisecond) {
		healDue(c.now())
		if c.now() < next || len(active) == faultsMax {
			continue
		}
		// Most faults end near the protocol's timers, and some outlast a request.
		length := between(50*time.Millisecond, 2*time.Second)
		if random.IntN(5) == 0 {
			length = between(4*time.Second, 7*time.Second)
		}
		// A stream of its own keeps what one fault draws from shifting the next.
		began := c.now()
		if f := c.startFault(rand.New(rand.NewPCG(random.Uint64(), 0)), active); f.heal != nil {
			f.began, f.ends = began, min(end, c.now()+length)
			active = append(active, f)
			c.count("fault: " + f.kind)
		}
		next = c.now() + between(100*time.Millisecond, 2*time.Second)
	}
	healDue(end)
	return notes
}

// startFault returns a fault with no heal if its target is taken.
func (c *chaos) startFault(random *rand.Rand, active []fault) fault {
	f, r := random.IntN(len(c.fronts)), random.IntN(len(c.replicas))
	if random.IntN(3) > 0 {
		f = c.primaryOr(f)
	}
	front, replica := c.fronts[f], c.replicas[r]
	free := func(nodes ...*node) []*node {
		return slices.DeleteFunc(nodes, func(n *node) bool {
			return slices.ContainsFunc(active, func(f fault) bool { return slices.Contains(f.nodes, n) })
		})
	}
	switch random.IntN(22) {
	case 0, 1:
		return c.killFault("SIGKILL a front", free(front))
	case 2, 3:
		return c.killFault("SIGKILL a replica", free(replica))
	case 4:
		return c.killFault("SIGKILL everything", free(c.nodes()...))
	case 5, 6, 7:
		return suspendFault("SIGSTOP a front", free(front))
	case 8, 9:
		return suspendFault("SIGSTOP a replica", free(replica))
	case 10, 11:
		return c.failFault(replica.name)
	case 12, 13, 14:
		return partitionFault(random, "a front from the replicas", front.name, c.links[f])
	case 15, 16:
		return partitionFault(random, "a replica from the fronts", replica.name, c.linksTo(r))
	case 17:
		return partitionFault(random, "a front from the standbys", front.name, c.doors[f:f+1])
	case 18:
		majority := slices.Concat(c.replicas[r:], c.replicas[:r])[:len(c.replicas)/2+1]
		return c.killFault("SIGKILL a majority", free(majority...))
	case 19:
		return partitionFault(random, "every front from the replicas", "all", slices.Concat(c.links...))
	case 20:
		// The front keeps only this replica, which the other fronts lose.
		links := slices.Concat(slices.Delete(slices.Clone(c.links[f]), r, r+1), slices.Delete(c.linksTo(r), f, f+1))
		return partitionFault(random, "a front and a replica from the rest", front.name+" "+replica.name, links)
	}
	return partitionFault(random, "one link", front.name+" "+replica.name, c.links[f][r:r+1])
}

// briefly bounds a request that must not hold up the other faults.
func (c *chaos) briefly() (context.Context, context.CancelFunc) {
	return context.WithTimeout(c.t.Context(), 500*time.Millisecond)
}

// primaryOr returns the index of the primary, if a front tells it in time.
func (c *chaos) primaryOr(other int) int {
	ctx, cancel := c.briefly()
	defer cancel()
	view, _ := c.client.Cluster(ctx) // With no view there is no primary.
	if i := slices.IndexFunc(c.fronts, func(f *node) bool { return f.name == view.Primary }); i >= 0 {
		return i
	}
	return other
}

func (c *chaos) killFault(kind string, nodes []*node) fault {
	if len(nodes) == 0 {
		return fault{}
	}
	f := fault{kind: kind, nodes: nodes, heal: func() {
		for _, n := range nodes {
			n.spawn()
		}
	}}
	for _, n := range nodes {
		c.wantRunning(n)
		n.signal(syscall.SIGKILL)
		f.target += n.name + " "
	}
	for _, n := range nodes {
		n.wait()
	}
	return f
}

func suspendFault(kind string, nodes []*node) fault {
	if len(nodes) == 0 {
		return fault{}
	}
	nodes[0].signal(syscall.SIGSTOP)
	return fault{kind: kind, target: nodes[0].name, nodes: nodes, heal: nodes[0].resume}
}

// failFault may find no way to the replica, or take effect late. settle restores
// whatever is left failed.
func (c *chaos) failFault(name string) fault {
	ctx, cancel := c.briefly()
	defer cancel()
	kind := "fail and restore a replica"
	if _, err := c.client.FailReplica(ctx, name); err != nil {
		kind += ", unconfirmed"
	}
	return fault{kind: kind, target: name, heal: func() {
		ctx, cancel := c.briefly()
		defer cancel()
		_, _ = c.client.RestoreReplica(ctx, name)
	}}
}

// partitionFault ends either with the held bytes arriving late, or with their loss.
func partitionFault(random *rand.Rand, what, target string, links []*proxy) fault {
	kind, ways := "partition "+what, bothWays
	if way := random.IntN(4); way < len(bothWays) {
		kind, ways = kind+", one way", bothWays[way:way+1]
		target += []string{" outward", " back"}[way]
	}
	unblock, lose := block(links, ways...), random.IntN(2) == 0
	return fault{kind: kind, target: target, heal: func() {
		for _, link := range links {
			if lose {
				link.reset()
			}
		}
		unblock()
	}}
}

func (c *chaos) wantRunning(n *node) {
	if !n.running() {
		c.t.Fatalf("%s has exited by itself", n.name)
	}
}

// settle expects the cluster to serve again once the faults have ended. It does
// not wait for replicas that lag, which the next round's faults should meet.
func (c *chaos) settle() {
	for _, n := range c.nodes() {
		n.awaitLive()
	}
	eventually(c.t, func() error {
		view, err := c.client.Cluster(c.t.Context())
		if err != nil {
			return err
		}
		settled := view.Available
		for _, r := range view.Replicas {
			if r.State == api.ReplicaFailed {
				_, _ = c.client.RestoreReplica(c.t.Context(), r.Name) // The next view tells.
			}
			settled = settled && r.State != api.ReplicaFailed && r.State != api.ReplicaDown
		}
		if !settled {
			return fmt.Errorf("the faults have ended, and the cluster is %+v", view)
		}
		return nil
	})
}

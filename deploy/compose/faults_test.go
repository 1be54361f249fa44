//go:build compose

package compose_test

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/quorate-ledger/quorate/api"
	"github.com/quorate-ledger/quorate/internal/watchdog"
)

// faults harms a project under load. Each fault leaves the cluster whole again.
type faults struct {
	*project
	load *load
}

// revived does harm, and waits until a watchdog's log says that it has started
// the service, and the service answers.
func (f faults) revived(service, by string, harm func()) {
	f.t.Helper()
	starts := func() int { return f.logged(by, "member started", f.container(service)) }
	before, began := starts(), f.startedAt(service)
	harm()
	f.load.awaitProgress()
	f.await(by+" starts "+service, func() bool { return starts() > before })
	f.awaitHealth(service)
	if f.startedAt(service) == began || f.inspect(service, "{{.RestartCount}}") != "0" {
		f.t.Fatalf("%s was not restarted, or was by Docker's restart policy", service)
	}
}

func (f faults) kill(service string) func() { return func() { f.docker(service, "kill") } }

// awaitLeader waits until w1 is up, and the last word of w2 is that it follows.
func (f faults) awaitLeader() {
	f.awaitHealth("w1")
	f.await("w2 follows w1", func() bool {
		log := f.docker("w2", "logs")
		return strings.HasPrefix(log[max(0, strings.LastIndex(log, "election: ")):], "election: following")
	})
}

func (f faults) killPrimary() {
	primary, _ := f.awaitWhole()
	f.revived(primary, "w1", f.kill(primary))
}

func (f faults) killReplica() { f.revived("r1", "w1", f.kill("r1")) }

func (f faults) killLeadingWatchdog() { f.revived("w1", "w2", f.kill("w1")) }

// pausePrimaryAndReplica does both at once, since a hang takes long to tell.
func (f faults) pausePrimaryAndReplica() {
	primary, standby := f.awaitWhole()
	f.revived(primary, "w1", func() {
		f.revived("r2", "w1", func() {
			f.run("docker", "pause", f.container(primary), f.container("r2"))
			f.awaitTakeover(standby)
		})
	})
}

func (f faults) pauseLeadingWatchdog() {
	f.docker("w1", "pause")
	f.revived("r3", "w2", f.kill("r3"))
	// On a slow machine w2 may have restarted it by now.
	if out, err := f.try("docker", "unpause", f.container("w1")); err != nil && f.inspect("w1", "{{.State.Paused}}") == "true" {
		f.t.Fatal(out)
	}
}

func (f faults) awaitTakeover(front string) {
	f.awaitView(front, "itself as the primary", func(view api.Cluster) bool { return view.Available && view.Primary == front })
}

func (f faults) disconnectPrimary() {
	primary, standby := f.awaitWhole()
	f.disconnect(primary)
	f.awaitTakeover(standby)
	f.load.awaitProgress()
	f.connect(primary)
}

// moveReplica gives r3's address to another container while r3 is disconnected.
func (f faults) moveReplica() {
	const squattersMax = 12
	primary, _ := f.awaitWhole()
	old := f.address("r3")
	f.disconnect("r3")
	f.awaitView(primary, "r3 down", func(view api.Cluster) bool { return view.Tolerates == 0 })
	f.load.awaitProgress()
	var squatters []string
	for len(squatters) == 0 || f.address(squatters[len(squatters)-1]) != old && len(squatters) < squattersMax {
		name := fmt.Sprint("squatter", len(squatters))
		f.run("docker", "run", "--detach", "--no-healthcheck", "--name", f.container(name), "--network", f.network(),
			f.name+":local", "replica", "serve", "--name", name, "--data", "/data", "--listen", "127.0.0.1:7501")
		squatters = append(squatters, name)
	}
	f.connect("r3")
	if f.address("r3") == old {
		f.t.Fatalf("r3 still has the address %s", old)
	}
	f.awaitWhole()
	for _, name := range squatters {
		f.docker(name, "rm", "--force")
	}
}

// disconnectLeadingWatchdog leaves it the Docker socket, and no answer from any
// member. It must not take them all for hung.
func (f faults) disconnectLeadingWatchdog() {
	starts := func() (times []string) {
		for _, service := range slices.Concat(replicas, fronts, []string{"w2"}) {
			times = append(times, service+" "+f.startedAt(service))
		}
		return times
	}
	before, won, warned := starts(), f.logged("w2", "election: won"), f.logged("w1", "member is unreachable")
	f.disconnect("w1")
	f.await("w2 takes the lead", func() bool { return f.logged("w2", "election: won") > won })
	// Nothing marks the moment at which a restart has not happened.
	time.Sleep(watchdog.DefaultTiming().HungAfter)
	f.await("w1 says that it reaches nobody", func() bool { return f.logged("w1", "member is unreachable") > warned })
	f.connect("w1")
	if after := starts(); !slices.Equal(before, after) {
		f.t.Fatalf("a watchdog that was cut off restarted healthy members:\nbefore %q\nafter  %q", before, after)
	}
}

func (f faults) restartOneByOne() {
	for _, service := range slices.Concat(replicas, fronts) {
		f.docker(service, "restart")
		f.awaitHealth(service, "--ready")
		f.load.awaitProgress()
	}
}

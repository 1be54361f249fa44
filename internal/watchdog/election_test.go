package watchdog

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

const electionTimeout tick = 6

// electorate runs elections over a network that delivers at once.
type electorate struct {
	ranks []string
	live  map[string]*election
	lose  func(message) bool
}

func newElectorate(ranks ...string) *electorate {
	v := &electorate{ranks: ranks, live: map[string]*election{}, lose: func(message) bool { return false }}
	for _, name := range ranks {
		v.start(name)
	}
	return v
}

func (v *electorate) start(name string) {
	var out []message
	v.live[name], out = newElection(name, v.ranks, electionTimeout)
	v.deliver(out)
}

func (v *electorate) deliver(messages []message) {
	for _, m := range messages {
		if to := v.live[m.To]; to != nil && !v.lose(m) {
			v.deliver(to.step(m))
		}
	}
}

func (v *electorate) run(ticks tick) {
	for range ticks {
		for _, name := range v.ranks {
			if e := v.live[name]; e != nil {
				v.deliver(e.tick())
			}
		}
	}
}

func (v *electorate) leaders() (names []string) {
	for _, name := range v.ranks {
		if e := v.live[name]; e != nil && e.role == leader {
			names = append(names, name)
		}
	}
	return names
}

func (v *electorate) wantLeader(t rapid.TB, want string) {
	t.Helper()
	for name, e := range v.live {
		if e.leader != want || (e.role == leader) != (name == want) {
			t.Fatalf("%s has role %d and leader %q, want leader %s", name, e.role, e.leader, want)
		}
	}
}

func TestHighestLiveRankLeads(t *testing.T) {
	v := newElectorate("w1", "w2", "w3")
	v.run(1)
	v.wantLeader(t, "w1")

	delete(v.live, "w1")
	for range 2 * electionTimeout {
		v.run(1)
		if slices.Contains(v.leaders(), "w3") {
			t.Fatal("w3 leads although w2 is alive")
		}
	}
	v.wantLeader(t, "w2")

	delete(v.live, "w2")
	v.run(2 * electionTimeout)
	v.wantLeader(t, "w3")

	v.start("w1")
	v.wantLeader(t, "w1")
}

func TestLeaderSurvivesLostHeartbeats(t *testing.T) {
	v := newElectorate("w1", "w2")
	for range 10 {
		v.lose = func(message) bool { return false }
		v.run(1)
		v.lose = func(message) bool { return true }
		v.run(electionTimeout - 2)
		v.wantLeader(t, "w1")
	}
}

func TestElectionGoesOnWhenTheAnswererDies(t *testing.T) {
	v := newElectorate("w1", "w2", "w3")
	v.run(1)
	delete(v.live, "w1")
	v.run(electionTimeout)
	if v.live["w3"].role != outranked {
		t.Fatalf("w3 has role %d, want it to wait for w2", v.live["w3"].role)
	}
	delete(v.live, "w2")
	v.run(3 * electionTimeout)
	v.wantLeader(t, "w3")
}

func TestAnyHistoryEndsWithOneLeader(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		ranks := []string{"a", "b", "c", "d", "e"}[:rapid.IntRange(1, 5).Draw(t, "watchdogs")]
		v := newElectorate(ranks...)
		var delayed []message
		v.lose = func(m message) bool {
			lost := rapid.Bool().Draw(t, "lost")
			if lost {
				delayed = append(delayed, m)
			}
			return lost
		}
		name := rapid.SampledFrom(ranks)
		t.Repeat(map[string]func(*rapid.T){
			"kill":  func(t *rapid.T) { delete(v.live, name.Draw(t, "name")) },
			"start": func(t *rapid.T) { v.start(name.Draw(t, "name")) },
			"tick":  func(*rapid.T) { v.run(2) },
		})
		v.start(name.Draw(t, "survivor"))
		v.lose = func(message) bool { return false }
		v.deliver(delayed)
		v.run(6 * electionTimeout)
		v.wantLeader(t, ranks[slices.IndexFunc(ranks, func(name string) bool { return v.live[name] != nil })])
	})
}

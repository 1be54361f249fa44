package watchdog

import (
	"slices"
	"testing"
	"time"
)

// secondTicks makes one tick a second, so that the tests read in ticks.
var secondTicks = Timing{
	Heartbeat: time.Second, HungAfter: 5 * time.Second, Grace: 20 * time.Second,
	BackoffMin: 2 * time.Second, BackoffMax: 16 * time.Second, StableAfter: 10 * time.Second,
}

func leading(names ...string) *supervisor {
	s := newSupervisor(secondTicks, names)
	s.lead(true)
	return s
}

// run gives every heartbeat the verdict v for some ticks. It finishes each
// restart at once, and returns the ticks, from 1, at which they came.
func run(s *supervisor, ticks int, v verdict) (restarts []int) {
	for i := 1; i <= ticks; i++ {
		for _, name := range s.tick() {
			s.observe(beat{name, s.now, v})
		}
		if _, ok := s.next(); ok {
			restarts = append(restarts, i)
			s.done()
		}
	}
	return restarts
}

func wantRestarts(t *testing.T, got []int, want ...int) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Fatalf("restarts at ticks %v, want %v", got, want)
	}
}

func TestSlowMemberIsLeftAlone(t *testing.T) {
	s := leading("r1")
	for range 100 {
		wantRestarts(t, run(s, 1, alive))
		wantRestarts(t, run(s, 5, silent))
	}
}

func TestLateAnswersCount(t *testing.T) {
	s := leading("r1")
	run(s, 4, alive)
	for range 100 {
		s.tick()
		s.observe(beat{"r1", s.now - 3, alive})
		if r, ok := s.next(); ok {
			t.Fatalf("restarted %+v", r)
		}
	}
}

func TestHungMemberIsRestartedAndThenHasGrace(t *testing.T) {
	s := leading("r1")
	run(s, 1, alive)
	wantRestarts(t, run(s, 30, silent), 6, 27)
}

func TestCrashLoopBacksOffUntilTheMemberIsStable(t *testing.T) {
	s := leading("r1")
	wantRestarts(t, run(s, 47, gone), 1, 3, 7, 15, 31, 47)
	// Answering for a moment before each crash is still a crash loop.
	run(s, 3, alive)
	wantRestarts(t, run(s, 13, gone), 13)
	run(s, 11, alive)
	wantRestarts(t, run(s, 3, gone), 1, 3)
}

func TestOneRestartAtATimeAndTheDeadFirst(t *testing.T) {
	s := leading("hung", "dead")
	for range 21 {
		s.tick()
	}
	s.observe(beat{"dead", s.now, gone})
	for _, want := range []restart{{name: "dead", attempt: 1}, {name: "hung", hung: true, attempt: 1}} {
		if got, _ := s.next(); got != want {
			t.Fatalf("next is %+v, want %+v", got, want)
		}
		if probed := s.tick(); slices.Contains(probed, want.name) {
			t.Fatalf("%s is probed during its restart", want.name)
		}
		if second, ok := s.next(); ok {
			t.Fatalf("%+v began during %+v", second, want)
		}
		s.done()
	}
}

func TestHeartbeatToThePreviousProcessIsIgnored(t *testing.T) {
	s := leading("r1")
	wantRestarts(t, run(s, 1, gone), 1)
	s.observe(beat{"r1", s.now, gone})
	for range 10 {
		s.tick()
		if r, ok := s.next(); ok {
			t.Fatalf("restarted %+v", r)
		}
	}
}

func TestMemberStartedByAnotherHasGrace(t *testing.T) {
	s := leading("r1")
	run(s, 16, gone)
	wantRestarts(t, run(s, 22, silent), 22)
}

func TestOnlyTheLeaderRestartsAndANewOneGivesGrace(t *testing.T) {
	s := leading("r1")
	run(s, 1, alive)
	s.lead(false)
	wantRestarts(t, run(s, 100, gone))
	s.lead(true)
	wantRestarts(t, run(s, 21, silent), 21)
}

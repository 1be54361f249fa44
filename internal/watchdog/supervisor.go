package watchdog

import "slices"

// verdict is what one heartbeat found.
type verdict uint8

const (
	// alive means that the member answered.
	alive verdict = iota
	// silent means that it did not, but may be running.
	silent
	// gone means that nothing listens at its address, and that it is not running.
	gone
	// unreachable means that it runs, but the network has no way to it.
	unreachable
)

// beat is the result of one heartbeat.
type beat struct {
	name    string
	sent    tick
	verdict verdict
}

// restart tells the shell to start a member, after stopping it if it is hung.
// A dead member is not stopped: whatever runs under its name by then is new.
type restart struct {
	name string
	hung bool
	// attempt counts the starts since the member was last stable, from 1.
	attempt int
}

// supervisor decides, with no I/O, which member to restart and when.
type supervisor struct {
	timing  Timing
	now     tick
	members []*member
	// leading is false while another watchdog leads. Nothing is restarted then.
	leading bool
	// busy is the member being restarted. There is never more than one.
	busy *member
}

type member struct {
	name string
	// since is the tick from which heartbeats count. Earlier ones were sent to
	// a process that has been replaced.
	since tick
	// deadline is when the member is hung, unless it answers first.
	deadline tick
	gone     bool
	// answering is true from the first answer after a start, at answeredAt.
	answering  bool
	answeredAt tick
	// attempts, backoff and notBefore slow a crash loop down.
	attempts  int
	backoff   tick
	notBefore tick
}

func newSupervisor(timing Timing, names []string) *supervisor {
	s := &supervisor{timing: timing}
	for _, name := range names {
		s.members = append(s.members, &member{name: name})
	}
	return s
}

// lead says whether this watchdog is the leader. A new leader cannot know what
// the old one has just started, so it gives every member the grace period.
func (s *supervisor) lead(leading bool) {
	if leading && !s.leading {
		for _, m := range s.members {
			s.forget(m)
		}
	}
	s.leading = leading
}

// tick advances time, and returns the members to send a heartbeat to.
func (s *supervisor) tick() []string {
	s.now++
	var names []string
	for _, m := range s.members {
		if s.leading && m != s.busy {
			names = append(names, m.name)
		}
	}
	return names
}

// observe takes a heartbeat's result, and reports whether it is the member's
// first answer after a restart.
func (s *supervisor) observe(b beat) (recovered bool) {
	m := s.members[slices.IndexFunc(s.members, func(m *member) bool { return m.name == b.name })]
	if m == s.busy || b.sent < m.since {
		return false
	}
	switch b.verdict {
	case alive:
		if !m.answering {
			m.answering, m.answeredAt, recovered = true, s.now, m.attempts > 0
		}
		m.gone, m.deadline = false, s.now+s.timing.ticks(s.timing.HungAfter)
		if s.now-m.answeredAt >= s.timing.ticks(s.timing.StableAfter) {
			m.attempts, m.backoff, m.notBefore = 0, 0, 0
		}
	case silent:
		if m.gone {
			s.forget(m) // Someone else has started it.
		}
	case gone:
		m.gone, m.answering = true, false
	case unreachable:
		s.forget(m) // That says nothing of its health, and no restart would mend it.
	}
	return recovered
}

// next returns the restart to begin now, if any. The shell calls done after it.
func (s *supervisor) next() (restart, bool) {
	if !s.leading || s.busy != nil {
		return restart{}, false
	}
	// The dead go first, as stopping a hung member takes time.
	i := slices.IndexFunc(s.members, func(m *member) bool { return s.now >= m.notBefore && m.gone })
	if i < 0 {
		i = slices.IndexFunc(s.members, func(m *member) bool { return s.now >= m.notBefore && s.now > m.deadline })
	}
	if i < 0 {
		return restart{}, false
	}
	s.busy = s.members[i]
	s.busy.attempts++
	return restart{name: s.busy.name, hung: !s.busy.gone, attempt: s.busy.attempts}, true
}

// done ends the restart in progress, whether or not it worked: heartbeats tell.
func (s *supervisor) done() {
	m := s.busy
	s.busy = nil
	s.forget(m)
	m.backoff = min(max(2*m.backoff, s.timing.ticks(s.timing.BackoffMin)), s.timing.ticks(s.timing.BackoffMax))
	m.notBefore = s.now + m.backoff
}

// forget drops what is known of a member's health, and begins its grace period.
func (s *supervisor) forget(m *member) {
	m.since, m.deadline = s.now+1, s.now+s.timing.ticks(s.timing.Grace)
	m.gone, m.answering = false, false
}

package watchdog

import "slices"

// tick counts the heartbeat intervals that this watchdog has lived through.
// A watchdog that is starved or suspended misses ticks, so it never takes its
// own pause for someone else's silence.
type tick int64

// messageKind is one of the Bully algorithm's three messages.
type messageKind string

const (
	// kindElection asks a watchdog of higher rank whether it is alive.
	kindElection messageKind = "election"
	// kindAnswer says that it is, and that the asker must wait.
	kindAnswer messageKind = "answer"
	// kindCoordinator announces the leader, and is repeated as its heartbeat.
	kindCoordinator messageKind = "coordinator"
)

type message struct {
	Kind messageKind `json:"kind"`
	From string      `json:"from"`
	To   string      `json:"to"`
}

type role uint8

const (
	candidate role = iota // has asked the higher ranks, and wins if none answers
	outranked             // was answered, and waits for a coordinator
	follower
	leader
)

// election is the Bully algorithm, with no I/O. It needs no quorum, so
// watchdogs that cannot reach each other each lead until they can again.
type election struct {
	self    string
	ranks   []string // the highest first
	timeout tick

	role role
	// leader is empty unless role is follower or leader.
	leader string
	// patience is the number of ticks left before role's wait runs out.
	patience tick
}

func newElection(self string, ranks []string, timeout tick) (*election, []message) {
	e := &election{self: self, ranks: ranks, timeout: timeout}
	return e, e.stand()
}

func (e *election) tick() []message {
	e.patience--
	switch {
	case e.role == leader:
		return e.announce()
	case e.role == candidate && e.patience <= 0:
		return e.win()
	case e.role == candidate:
		// Asking again means that one lost message does not make two leaders.
		return e.send(kindElection, e.higher())
	case e.patience <= 0:
		return e.stand()
	}
	return nil
}

// step takes a message from another watchdog of the config.
func (e *election) step(m message) []message {
	fromAbove := e.outranks(m.From, e.self)
	switch {
	case m.Kind == kindElection && !fromAbove:
		// No election of its own is needed: this watchdog has a live leader, or
		// is about to notice that it has none.
		return e.send(kindAnswer, []string{m.From})
	case m.Kind == kindAnswer && fromAbove && e.role == candidate:
		e.role, e.patience = outranked, 2*e.timeout
	case m.Kind == kindCoordinator && fromAbove:
		if e.role != follower || !e.outranks(e.leader, m.From) {
			e.role, e.leader, e.patience = follower, m.From, e.timeout
		}
	}
	return nil
}

func (e *election) stand() []message {
	if len(e.higher()) == 0 {
		return e.win()
	}
	e.role, e.leader, e.patience = candidate, "", (e.timeout+1)/2
	return e.send(kindElection, e.higher())
}

func (e *election) win() []message {
	e.role, e.leader = leader, e.self
	return e.announce()
}

func (e *election) announce() []message {
	return e.send(kindCoordinator, e.ranks[len(e.higher())+1:])
}

func (e *election) higher() []string {
	return e.ranks[:slices.Index(e.ranks, e.self)]
}

func (e *election) outranks(a, b string) bool {
	return slices.Index(e.ranks, a) < slices.Index(e.ranks, b)
}

func (e *election) send(kind messageKind, to []string) []message {
	var out []message
	for _, name := range to {
		out = append(out, message{Kind: kind, From: e.self, To: name})
	}
	return out
}

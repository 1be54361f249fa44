package quorum_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/quorate-ledger/quorate/internal/wire"
	"github.com/quorate-ledger/quorate/quorum"
)

var errPending = errors.New("the change has not ended")

// startChange returns where the outcome will be.
func (f *front) startChange(name, address string) *error {
	outcome := errPending
	f.ChangeMembership(&quorum.Change{Name: name, Address: address, Done: func(err error) { outcome = err }})
	return &outcome
}

func (f *front) change(name, address string) error {
	f.stage.t.Helper()
	outcome := f.startChange(name, address)
	f.stage.until("the change ends", func() bool { return !errors.Is(*outcome, errPending) })
	return *outcome
}

func (f *front) add(name string) error    { return f.change(name, address(name)) }
func (f *front) remove(name string) error { return f.change(name, "") }

func (f *front) voters() string {
	var voters []string
	for _, r := range f.Cluster().Replicas {
		if r.Voter {
			voters = append(voters, r.Name)
		}
	}
	return strings.Join(voters, " ")
}

func (f *front) awaitVoters(n int) {
	f.stage.t.Helper()
	f.stage.until("all vote", func() bool { return len(strings.Fields(f.voters())) == n })
}

func TestNewReplicaVotesOnlyOnceItHasCaughtUp(t *testing.T) {
	s, f := serving(t, 1)
	f.write("k", "v", 1)
	s.start("r2")
	s.lose = all[*wire.Append]("r2")
	s.must(f.add("r2"))
	s.never("r2 votes with an empty journal", func() bool { return f.voters() != "r1" })
	f.write("k", "v", 2)

	s.lose = nil
	f.awaitVoters(2)
	s.awaitStored("k", "v@2", "r2")
	expect(t, "quorum", f.Cluster().Quorum, 2)
}

func TestWipedReplicaRejoinsInTwoSteps(t *testing.T) {
	s, f := serving(t, 3)
	f.write("k", "v", 1)
	var steps []wire.Member
	s.lose = func(p packet) bool {
		if m, ok := p.message.(*wire.Append); ok && p.replica == "r1" && len(m.Batches) > 0 {
			member, _ := m.Batches[0].Membership.Find("r3")
			steps = append(steps, member)
		}
		return false
	}
	s.wipe("r3")
	s.awaitStored("k", "v@1", "r3")
	f.awaitVoters(3)

	want := wire.Member{Name: "r3", Address: address("r3"), ID: s.status("r3").ReplicaID}
	expect(t, "changes", len(steps), 2)
	expect(t, "first step", steps[0], want)
	want.Voter = true
	expect(t, "second step", steps[1], want)
}

func TestWipedReplicaDoesNotMakeAQuorum(t *testing.T) {
	s, f1 := serving(t, 3)
	s.lose = all[*wire.Append]("r3")
	f1.write("k", "v", 1)
	s.stop("r2")
	s.wipe("r1")
	s.lose = nil
	s.never("f1 serves without the only copy", f1.serves)
	s.start("r2")
	expect(t, "read", f1.awaitPrimary().read("k"), "v@1")
}

func TestChangesThatAreRefused(t *testing.T) {
	t.Run("unknown name", func(t *testing.T) {
		_, f := serving(t, 1)
		expect(t, "ErrNotMember", errors.Is(f.remove("r9"), quorum.ErrNotMember), true)
	})
	t.Run("last voter", func(t *testing.T) {
		_, f := serving(t, 1)
		expectText(t, f.remove("r1"), "r1 is the only replica that votes")
	})
	t.Run("name in use", func(t *testing.T) {
		s, f := serving(t, 1)
		expectText(t, f.change("r1", address("elsewhere")), "r1 is already a member, at r1.test:7500")
		s.must(f.add("r1"))
	})
	t.Run("eighth replica", func(t *testing.T) {
		_, f := serving(t, 7)
		expectText(t, f.add("r8"), "at most 7 replicas")
	})
	t.Run("replica that is not running", func(t *testing.T) {
		_, f := serving(t, 1)
		expectText(t, f.add("r2"), "r2 cannot join: no answer yet")
		expect(t, "connections wanted", len(f.Links()), 1)
	})
	t.Run("replica of another cluster", func(t *testing.T) {
		s, f := serving(t, 1)
		s.start("r2")
		s.front("f9", "r2").awaitPrimary()
		expectText(t, f.add("r2"), "belongs to another cluster")
	})
	t.Run("loss of the quorum", func(t *testing.T) {
		s, f := serving(t, 3)
		s.stop("r3")
		expectText(t, f.remove("r1"), "would lose the quorum: 1 of 2 voting replicas would be up, 2 needed")
		s.must(f.remove("r3"))
	})
	t.Run("second change", func(t *testing.T) {
		s, f := serving(t, 3)
		s.lose = is[*wire.Ack]
		f.startChange("r3", "")
		expectText(t, f.remove("r2"), "a change to r3 is under way")
	})
}

func TestChangeWaitsForTheOneBeforeItToCommit(t *testing.T) {
	s, f := serving(t, 3)
	s.lose = is[*wire.Ack]
	s.wipe("r3")
	s.until("r3's vote is taken away", func() bool { return f.said("has a new data folder") })
	expectText(t, f.remove("r2"), "an earlier change of membership has not committed yet")
}

func TestChangeTakesEffectWhenAppended(t *testing.T) {
	s, f := serving(t, 3)
	s.lose = all[*wire.Append]("r2")
	outcome := f.startChange("r3", "")
	s.never("r1 and r3 commit what needs r1 and r2", func() bool { return !errors.Is(*outcome, errPending) })
	s.stop("r2")
	expect(t, "ErrInterrupted", errors.Is(*outcome, quorum.ErrInterrupted), true)
}

func TestARetriedChangeSharesTheOutcomeOfThePendingOne(t *testing.T) {
	s, f := serving(t, 3)
	first, retry := f.startChange("r3", ""), f.startChange("r3", "")
	s.until("the change ends", func() bool { return !errors.Is(*first, errPending) })
	expect(t, "outcomes", errors.Join(*first, *retry), nil)
	expect(t, "r3 was a member once", errors.Is(f.remove("r3"), quorum.ErrRemoved), true)
	expect(t, "r9 was a member once", errors.Is(f.remove("r9"), quorum.ErrRemoved), false)
}

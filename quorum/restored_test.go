package quorum_test

import (
	"testing"

	"github.com/quorate-ledger/quorate/internal/wire"
)

// restored returns n replicas as a restore leaves them: members with no addresses.
func restored(t *testing.T, n int) *stage {
	const cluster = 77
	s := newStage(t, names(n)...)
	var m wire.Membership
	for _, name := range names(n) {
		m = m.With(wire.Member{Name: name, ID: s.status(name).ReplicaID, Voter: true})
	}
	summary := wire.Summary{Applied: wire.Point{Position: 1, Epoch: 1, Checksum: 1}, Membership: m}
	for _, name := range names(n) {
		node, id := s.machines[name].node, s.nextID()
		for _, message := range []wire.Message{&wire.Join{Membership: m}, &wire.Claim{Epoch: 1}, &wire.Install{Epoch: 1, Summary: summary}} {
			node.Receive(id, wire.Envelope{Cluster: cluster, Message: message})
			node.Flush()
		}
		node.Disconnected(id)
	}
	return s
}

// awaitAddress waits until a replica's membership says where member is.
func (s *stage) awaitAddress(member, replica string) {
	s.t.Helper()
	s.until(replica+" knows where "+member+" is", func() bool {
		found, _ := s.status(replica).Membership.Find(member)
		return found.Address == address(member)
	})
}

func TestRestoredReplicaThatIsNotListedStillCountsInTheQuorum(t *testing.T) {
	s := restored(t, 3)
	alone := s.front("f1", "r1")
	s.never("one of three serves", alone.serves)
	expectText(t, alone.Cluster().Detail, "1 of 3 replicas answered, 2 needed")
	alone.kill()

	f := s.front("f2", "r1", "r2").awaitPrimary()
	f.write("k", "v", 1)
	expect(t, "failures tolerated", f.Cluster().Tolerates, 0)
	expectText(t, f.add("r3"), "its address is not known yet: add it to --replicas")

	s.must(f.remove("r3"))
	s.until("the front stops calling r3", func() bool { return len(f.Links()) == 2 })
}

func TestRestoredAddressOutlivesTheOnlyReplicaThatHadIt(t *testing.T) {
	s := restored(t, 3)
	s.stop("r3")
	f1 := s.front("f1", names(3)...).awaitPrimary()
	s.awaitAddress("r2", "r1")
	f1.write("k", "v", 1)
	f1.kill()

	// f2 learns from r1 where r2 is, and then hears only r3, which has missed that.
	s.stop("r2")
	s.lose = all[*wire.Claim]("r1", "r3")
	s.start("r3")
	f2 := s.front("f2", "r1", "r3")
	s.until("f2 calls r2", func() bool { return f2.Links()["r2"].Address == address("r2") })
	s.stop("r1")
	s.tick(20)
	expect(t, "where f2 calls r2", f2.Links()["r2"].Address, address("r2"))
	s.lose = nil
	s.start("r2")
	expect(t, "read", f2.awaitPrimary().read("k"), "v@1")
}

package quorum_test

import (
	"testing"

	"github.com/quorate-ledger/quorate/internal/wire"
)

func TestTakeoverWritesBackWhatOnlyTheDonorHas(t *testing.T) {
	s, f1 := serving(t, 3)
	s.lose = all[*wire.Append]("r1")
	f1.write("k", "v", 1)
	f1.kill()
	s.stop("r2")

	s.lose = is[*wire.Fetch]
	f2 := s.front("f2", names(3)...)
	s.never("f2 serves before a quorum has the donor's tail", f2.serves)
	expect(t, "the donor is r3", f2.said("writing back from r3 at position 2"), true)

	s.lose = nil
	expect(t, "read", f2.awaitPrimary().read("k"), "v@1")
	s.awaitStored("k", "v@1", "r1")
}

func TestDonorHasTheLatestEpochNotTheLongestJournal(t *testing.T) {
	s, f1 := serving(t, 3)
	s.lose = all[*wire.Append]("r2", "r3")
	for tag := range uint64(5) {
		f1.propose("k", "abandoned", tag+1)
	}
	expect(t, "r1's journal", s.status("r1").Last.Position, 6)
	f1.kill()
	s.stop("r1")
	s.lose = nil

	f2 := s.front("f2", names(3)...).awaitPrimary()
	f2.write("k", "committed", 1)
	f2.kill()
	s.stop("r2")
	s.start("r1")

	expect(t, "read", s.front("f3", names(3)...).awaitPrimary().read("k"), "committed@1")
	s.awaitStored("k", "committed@1", "r1")
}

// The batch reaches a majority, and is replaced all the same.
func TestBatchOfAnOldEpochIsNotCommittedByCountingCopies(t *testing.T) {
	s, f1 := serving(t, 3)
	s.lose = all[*wire.Append]("r2", "r3")
	position := f1.propose("k", "doomed", 1)
	s.settle()
	f1.kill()

	// Epoch 2 gets no further than an opening batch on r3, at the same position.
	s.stop("r1")
	s.lose = all[*wire.Append]("r2")
	f2 := s.front("f2", names(3)...)
	s.until("r3 has epoch 2's batch", func() bool { return s.status("r3").Last.Epoch == 2 })
	f2.kill()

	// Epoch 3 copies the batch from r1 to r2, but its opening batch never follows.
	s.stop("r3")
	s.start("r1")
	copied := false
	s.lose = func(p packet) bool {
		m, ok := p.message.(*wire.Append)
		if !ok || p.replica != "r2" {
			return false
		}
		m.Batches = m.Batches[:1]
		late := copied
		copied = copied || m.Batches[0].Epoch == 1
		return late
	}
	f3 := s.front("f3", names(3)...)
	s.never("f3 counts the copies and serves", f3.serves)
	expect(t, "r2's journal", s.status("r2").Last.Position, position)
	expect(t, "r1 shows", s.stored("r1", "k"), "@0")
	f3.kill()

	s.stop("r1")
	s.start("r3")
	s.lose = nil
	expect(t, "read", s.front("f4", names(3)...).awaitPrimary().read("k"), "@0")
}

func TestFrontsTakeOverInRankOrder(t *testing.T) {
	s, f1 := serving(t, 3)
	f10, f3, f2 := s.front("f10", names(3)...), s.front("f3", names(3)...), s.front("f2", names(3)...)
	s.tick(10)
	primary := f1
	for _, next := range []*front{f2, f3, f10} {
		epoch := primary.Epoch()
		primary.kill()
		primary = next.awaitPrimary()
		expect(t, next.name+"'s epoch", next.Epoch(), epoch+1)
	}
}

func TestReturningFrontUnseatsNobody(t *testing.T) {
	s, f1 := serving(t, 3)
	f2 := s.front("f2", names(3)...)
	f1.kill()
	epoch := f2.awaitPrimary().Epoch()

	f1 = s.front("f1", names(3)...)
	s.never("the epoch changes", func() bool { return f2.Epoch() != epoch })
	expect(t, "f1 forwards to", f1.Primary(), "http://f2")
}

func TestFrontThatHearsLateOfAVacancyUnseatsNobody(t *testing.T) {
	s, f1 := serving(t, 3)
	f2 := s.front("f2", names(3)...)
	late := make(map[string][]wire.Message)
	s.lose = func(p packet) bool {
		if p.front == "f1" && is[*wire.Status](p) {
			late[p.replica] = append(late[p.replica], p.message)
		}
		return p.front == "f1"
	}
	epoch := f2.awaitPrimary().Epoch()
	s.tick(patienceTicks)

	// The news of f2 arrives from r1, while the others have only got as far as f1's own absence.
	s.lose = nil
	cluster := s.clusterOf("r1")
	for _, name := range names(3) {
		for _, m := range late[name] {
			f1.Receive(name, wire.Envelope{Cluster: cluster, Message: m})
			if name != "r1" && m.(*wire.Status).Primary == nil {
				break
			}
		}
	}
	s.never("f2 is unseated", func() bool { return f2.Epoch() != epoch })
}

func TestFrontThatReachesOnlyAMinorityClaimsNothing(t *testing.T) {
	s, f1 := serving(t, 3)
	s.front("f0", names(3)...)
	s.lose = func(p packet) bool { return (p.front == "f0") != (p.replica == "r3") }
	s.never("f1 is disturbed", func() bool { return f1.Epoch() != 1 })
	expect(t, "r3's promise", s.status("r3").Promised, 1)
}

func TestClaimWhoseGrantsAreLostIsMadeAgainInALaterEpoch(t *testing.T) {
	s := newStage(t, names(3)...)
	s.lose = is[*wire.Grant]
	f := s.front("f1", names(3)...)
	s.until("epoch 1 is promised", func() bool { return s.status("r1").Promised == 1 })
	s.lose = nil
	expect(t, "epoch", f.awaitPrimary().Epoch(), 2)
}

func TestPrimaryResignsOnlyIfAnotherFrontCanSucceed(t *testing.T) {
	s, f1 := serving(t, 3)
	expect(t, "resigned alone", f1.Resign(), false)
	f2 := s.front("f2", names(3)...)
	s.tick(10)
	expect(t, "resigned with a standby", f1.Resign(), true)
	s.tick(1)
	expect(t, "f2 serves a tick later", f2.serves(), true)
	f2.kill()
	s.never("f1 takes the epoch back", f1.serves)
}

func TestTakeoverStartsAgainIfTheDonorLeaves(t *testing.T) {
	s, f1 := serving(t, 3)
	s.lose = all[*wire.Append]("r2", "r3")
	f1.propose("k", "only on r1", 1)
	s.settle()
	f1.kill()
	s.lose = is[*wire.Fetch]
	f2 := s.front("f2", names(3)...)
	s.until("r1 is the donor", func() bool { return f2.said("writing back from r1") })
	s.stop("r1")
	expect(t, "read", f2.awaitPrimary().read("k"), "@0")
}

func TestDamagedReplicaCountsInATakeoverOnlyIfAllTakePart(t *testing.T) {
	s, f1 := serving(t, 3)
	s.lose = all[*wire.Append]("r3")
	f1.write("k", "v", 1)
	f1.kill()
	s.lose = nil
	s.damage("r1", firstByte)
	s.stop("r2")

	f2 := s.front("f2", names(3)...)
	s.never("f2 serves without the only copy", f2.serves)
	expectText(t, f2.Cluster().Detail, "r1 must first be repaired")

	s.start("r2")
	expect(t, "read", f2.awaitPrimary().read("k"), "v@1")
	s.until("r1 is healed", func() bool { return s.status("r1").Damage == wire.Sound })
}

func TestClusterRecoversFromATornWriteOnEveryReplica(t *testing.T) {
	for n := 1; n <= 3; n++ {
		s, f := serving(t, n)
		f.write("k", "v", 1)
		s.tick(5) // The journals now end with a frame that was never acknowledged.
		f.kill()
		for _, name := range names(n) {
			s.damage(name, lastByte)
			expect(t, "damage", s.status(name).Damage, wire.Torn)
		}
		expect(t, "read", s.front("f2", names(n)...).awaitPrimary().read("k"), "v@1")
	}
}

func TestNoTakeoverIfAQuorumLostSyncedData(t *testing.T) {
	s, f1 := serving(t, 3)
	f1.write("k", "v", 1)
	f1.kill()
	s.damage("r1", firstByte)
	s.damage("r2", firstByte)
	s.never("f2 serves", s.front("f2", names(3)...).serves)
}

func TestDamagedReplicaIsHealedOnlyOnceItHasCaughtUp(t *testing.T) {
	s, f := serving(t, 3)
	f.write("k", "v", 1)
	s.lose = is[*wire.Fetch]
	s.tick(1)
	s.damage("r3", firstByte)
	s.never("r3 is healed while it lacks a batch", func() bool { return s.status("r3").Damage == wire.Sound })
	s.lose = nil
	s.until("r3 is healed", func() bool { return s.status("r3").Damage == wire.Sound })
}

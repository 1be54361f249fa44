package quorum_test

import (
	"testing"

	"github.com/quorate-ledger/quorate/internal/wire"
)

func TestClusterFormsOnlyWhenEveryReplicaAnswers(t *testing.T) {
	s := newStage(t, "r1", "r2")
	f := s.front("f1", names(3)...)
	s.never("two of three form a cluster", func() bool { return s.clusterOf("r1") != 0 })
	expectText(t, f.Cluster().Detail, "a new cluster forms only when all answer and are empty (r3 down)")
	s.start("r3")
	expect(t, "failures tolerated", f.awaitPrimary().Cluster().Tolerates, 1)
}

func TestRacingFrontsFormOneCluster(t *testing.T) {
	s := newStage(t, names(3)...)
	s.lose = func(p packet) bool { return is[*wire.Join](p) && (p.front == "f1") != (p.replica == "r1") }
	f1, f2 := s.front("f1", names(3)...), s.front("f2", names(3)...)
	s.until("one serves", func() bool { return f1.serves() || f2.serves() })
	expect(t, "both serve", f1.serves() && f2.serves(), false)
	expect(t, "r1's cluster, from f1, against r2's, from f2", s.clusterOf("r1"), s.clusterOf("r2"))
}

func TestHalfFormedClusterIsFinishedByAFrontThatSpellsAddressesDifferently(t *testing.T) {
	s := newStage(t, names(3)...)
	s.lose = all[*wire.Join]("r2", "r3")
	f1 := s.front("f1", names(3)...)
	cluster := s.clusterOf("r1")
	f1.kill()
	s.lose = nil
	s.spelling = ".localhost:7500"
	s.front("f2", names(3)...).awaitPrimary()
	expect(t, "r3's cluster", s.clusterOf("r3"), cluster)
}

func TestWipedMajorityFormsNoNewCluster(t *testing.T) {
	s, f1 := serving(t, 3)
	f1.write("k", "v", 1)
	f1.kill()
	s.wipe("r1")
	s.wipe("r2")
	f2 := s.front("f2", names(3)...)
	s.never("f2 serves", f2.serves)
	expectText(t, f2.Cluster().Detail, "1 of 3 replicas answered, 2 needed (r1 wiped, r2 wiped)")
}

func TestFolderOfAnotherClusterIsLeftAlone(t *testing.T) {
	other := newStage(t)
	other.lastID = 1000
	other.start("r1")
	other.front("f9", "r1").awaitPrimary().write("k", "theirs", 1)
	other.awaitStored("k", "theirs@1", "r1")
	other.stop("r1")

	s, f1 := serving(t, 3)
	f1.write("k", "ours", 1)
	f1.kill()
	s.stop(names(3)...)
	s.machines["r1"] = other.machines["r1"]
	s.start("r1")

	// Alone, r1 is a quorum of its own cluster, but it is not what the list describes.
	f2 := s.front("f2", names(3)...)
	s.never("f2 serves the other cluster", f2.serves)
	s.start("r2", "r3")
	expect(t, "read", f2.awaitPrimary().read("k"), "ours@1")
	f2.write("k", "ours", 2)
	s.tick(20)
	expect(t, "r1 shows", s.stored("r1", "k"), "theirs@1")
	expectText(t, f2.Cluster().Replicas[0].Detail, "belongs to another cluster")
}

func TestReplicaUnderTheWrongNameIsNotCounted(t *testing.T) {
	s := newStage(t, "r1", "r2", "r9")
	s.machines["r3"] = s.machines["r9"]
	delete(s.machines, "r9")
	f := s.front("f1", names(3)...)
	s.never("f1 serves", f.serves)
	expectText(t, f.Cluster().Replicas[2].Detail, "is named r9: check --replicas")
}

func TestFrontWithAnOldListFindsTheCluster(t *testing.T) {
	s, f1 := serving(t, 3)
	s.start("r4", "r5")
	for _, swap := range [][2]string{{"r4", "r1"}, {"r5", "r2"}} {
		s.must(f1.add(swap[0]))
		f1.awaitVoters(4)
		s.must(f1.remove(swap[1]))
	}
	f1.write("k", "v", 1)
	f1.kill()
	s.stop("r1", "r2")

	f2 := s.front("f2", names(3)...).awaitPrimary()
	expect(t, "read", f2.read("k"), "v@1")
	expect(t, "voters", f2.voters(), "r3 r4 r5")
}

func TestMajorityOfAnOldListIsNoQuorum(t *testing.T) {
	s, f1 := serving(t, 3)
	s.must(f1.remove("r1"))
	s.must(f1.remove("r2"))
	f1.write("k", "on r3 alone", 1)
	f1.kill()
	s.stop("r3")

	f2 := s.front("f2", names(3)...)
	s.never("f2 serves from the removed replicas", f2.serves)
	s.start("r3")
	expect(t, "read", f2.awaitPrimary().read("k"), "on r3 alone@1")
}

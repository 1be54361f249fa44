package quorum_test

import (
	"testing"

	"github.com/quorate-ledger/quorate/internal/wire"
)

// skew makes a replica's digests wrong, until it is told to rebuild.
func (s *stage) skew(name string) (rebuilt map[string]bool) {
	rebuilt = make(map[string]bool)
	s.lose = func(p packet) bool {
		if ack, ok := p.message.(*wire.Ack); ok && p.replica == name && !rebuilt[name] {
			for i := range ack.Digests {
				ack.Digests[i]++
			}
		}
		if is[*wire.Rebuild](p) {
			rebuilt[p.replica] = true
		}
		return false
	}
	return rebuilt
}

func TestReplicaThatAQuorumContradictsIsRebuilt(t *testing.T) {
	s, f := serving(t, 3)
	rebuilt := s.skew("r1")
	f.write("k", "v", 1)
	s.until("r1 is told to rebuild", func() bool { return rebuilt["r1"] })
	s.until("r1 is sound again", func() bool { return s.status("r1").Damage == wire.Sound })
	expect(t, "it came from a checkpoint", f.said("sending r1 a checkpoint of 1 records"), true)
	expect(t, "r1 shows", s.stored("r1", "k"), "v@1")
	expect(t, "replicas rebuilt", len(rebuilt), 1)
	expect(t, "disagreements counted", f.disagreements, 1)
}

func TestOneDigestAgainstAnotherBlamesNobodyAndVerifiesNothing(t *testing.T) {
	s, f := serving(t, 3)
	s.stop("r3")
	rebuilt := s.skew("r1")
	position := f.propose("k", "v", 1)
	s.never("a verdict is reached", func() bool { return len(rebuilt) > 0 || f.Verified() >= position })
	expect(t, "the operator is told", f.said("have different digests"), true)
	expect(t, "disagreements counted", f.disagreements, 1)
	s.start("r3")
	s.until("the third replica decides", func() bool { return rebuilt["r1"] })
}

func TestVerifiedWaitsForEveryLiveVoter(t *testing.T) {
	s, f := serving(t, 3)
	s.lose = all[*wire.Append]("r3")
	position := f.propose("k", "v", 1)
	s.never("verified without r3", func() bool { return f.Verified() >= position })
	s.stop("r3")
	expect(t, "verified once r3 has left", f.Verified(), position)
}

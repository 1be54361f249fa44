package quorum_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/quorate-ledger/quorate/internal/wire"
)

func TestHighestTagWinsAgainstAMajorityOfLowerOnes(t *testing.T) {
	for _, c := range []struct {
		stale, silent []string
	}{
		{stale: []string{"r4", "r5"}, silent: []string{"r2", "r3"}}, // The newest answers first,
		{stale: []string{"r1", "r5"}, silent: []string{"r2", "r4"}}, // in between,
		{stale: []string{"r1", "r2"}, silent: []string{"r3", "r4"}}, // and last.
	} {
		s, f := serving(t, 5)
		f.write("k", "old", 1)
		s.lose = all[*wire.Append](c.stale...)
		f.write("k", "new", 2)

		var answers []string
		s.lose = func(p packet) bool {
			if answer, ok := p.message.(*wire.Answer); ok {
				answers = append(answers, show(answer.Records[0]))
			}
			return all[*wire.Append](c.stale...)(p) || all[*wire.Read](c.silent...)(p)
		}
		expect(t, "read", f.read("k"), "new@2")
		slices.Sort(answers)
		expect(t, "answers", fmt.Sprint(answers), "[new@2 old@1 old@1]")
	}
}

func TestReadsAndWritesWaitForAMajorityAndNeverForTheSlowest(t *testing.T) {
	for i, majority := range []int{1, 2, 2, 3, 3, 4, 4} {
		n := i + 1
		t.Run(fmt.Sprint("N=", n), func(t *testing.T) {
			s, f := serving(t, n)
			onlyFirst := func(count int) {
				s.lose = func(p packet) bool { return slices.Contains(names(n)[count:], p.replica) }
			}
			// No time passes, so nothing here can be waiting out a timer.
			attempt := func(tag uint64) (wrote, read, confirmed bool) {
				position, round := f.propose("k", "v", tag), f.Confirm()
				f.Read([]string{"k"})
				s.settle()
				return f.committed(position), len(f.Results()) > 0, f.Confirmed() >= round
			}
			onlyFirst(majority)
			expect(t, "a majority", fmt.Sprint(attempt(1)), "true true true")
			onlyFirst(majority - 1)
			expect(t, "one fewer", fmt.Sprint(attempt(2)), "false false false")
		})
	}
}

func TestReadShowsNothingUncommitted(t *testing.T) {
	s, f := serving(t, 3)
	expect(t, "a key never written", f.read("k"), "@0")
	f.write("k", "committed", 1)
	s.lose = is[*wire.Ack]
	f.propose("k", "pending", 2)
	s.settle()
	expect(t, "read", f.read("k"), "committed@1")
}

func TestLostReadIsRepeated(t *testing.T) {
	s, f := serving(t, 3)
	f.write("k", "v", 1)
	s.lose = is[*wire.Read]
	f.Read([]string{"k"})
	s.settle()
	expect(t, "results before the repeat", len(f.Results()), 0)
	s.lose = nil
	s.until("the read ends", func() bool { return len(f.Results()) == 1 })
}

func TestLargeReadReturnsEveryKeyOnce(t *testing.T) {
	s, f := serving(t, 3)
	keys := names(1300)
	f.Read(keys)
	s.settle()
	var got []string
	for _, r := range f.Results() {
		got = append(got, r.Key)
	}
	expect(t, "the same keys", slices.Equal(got, keys), true)
}

func TestRoundThatBeganEarlierConfirmsNothing(t *testing.T) {
	s, f := serving(t, 3)
	var held []packet
	s.lose = func(p packet) bool {
		if is[*wire.Ack](p) {
			held = append(held, p)
		}
		return is[*wire.Ack](p)
	}
	cluster, earlier := s.clusterOf("r1"), f.Confirm()
	s.settle()
	later := f.Confirm()
	expect(t, "reads that wait together share a round", f.Confirm(), later)
	for _, p := range held {
		f.Receive(p.replica, wire.Envelope{Cluster: cluster, Message: p.message})
	}
	expect(t, "confirmed", f.Confirmed(), earlier)
	expect(t, "the later read still waits", later > earlier, true)
}

func TestDeposedPrimaryCanNeitherReadNorConfirm(t *testing.T) {
	s, f1 := serving(t, 3)
	f1.write("k", "old", 1)
	f2 := s.front("f2", names(3)...)
	s.lose = func(p packet) bool { return p.front == "f1" }
	f2.awaitPrimary().write("k", "new", 2)
	expect(t, "f1 still takes itself for the primary", f1.serves(), true)

	s.lose = func(p packet) bool { return p.front == "f1" && (is[*wire.Status](p) || is[*wire.Ack](p)) }
	f1.Read([]string{"k"})
	s.settle()
	expect(t, "results", len(f1.Results()), 0)

	s.lose = func(p packet) bool { return p.front == "f1" && is[*wire.Status](p) }
	f1.Confirm()
	s.until("f1 learns of the later epoch from an Ack", func() bool { return !f1.serves() })
	expect(t, "the reason is logged", f1.said("a later epoch has been claimed"), true)
}

func TestSnapshotsComeFromTheMostAdvancedReplica(t *testing.T) {
	s, f := serving(t, 3)
	s.lose = all[*wire.Append]("r1")
	f.write("k", "v", 1)
	s.tick(1)
	expect(t, "order", fmt.Sprint(f.Readable()), "[r2 r3 r1]")
	s.stop("r2")
	expect(t, "order without r2", fmt.Sprint(f.Readable()), "[r3 r1]")
}

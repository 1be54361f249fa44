package quorum_test

import (
	"testing"

	"github.com/quorate-ledger/quorate/internal/wire"
)

// holdPages keeps back the pages of batches that the front fetches, and returns
// where they gather.
func (s *stage) holdPages() *[]packet {
	var held []packet
	s.lose = func(p packet) bool {
		answer, ok := p.message.(*wire.Answer)
		if ok = ok && len(answer.Batches) > 0; ok {
			held = append(held, p)
		}
		return ok
	}
	return &held
}

func TestAReplicaCatchesUpThoughEveryPageOutlastsTheFirstWait(t *testing.T) {
	s, f := serving(t, 3)
	s.stop("r3")
	f.write("k", "v", 1)
	held := s.holdPages()
	s.start("r3")
	for range 3 {
		s.until("a page is fetched", func() bool { return len(*held) > 0 })
		page := (*held)[len(*held)-1]
		*held = nil
		s.tick(70)
		f.Receive(page.replica, wire.Envelope{Cluster: s.clusterOf(page.replica), Message: page.message})
		if s.tick(5); s.stored("r3", "k") == "v@1" {
			return
		}
	}
	s.fail("every page came too late")
}

func TestVerifiedStopsWaitingForAReplicaThatIsLongCatchingUp(t *testing.T) {
	s, f := serving(t, 3)
	s.stop("r3")
	f.write("k", "v", 1)
	s.holdPages()
	s.start("r3")
	position := f.propose("k", "w", 2)
	s.tick(10)
	expect(t, "verified before r3 has had its chance", f.Verified() >= position, false)
	s.until("verified without r3", func() bool { return f.Verified() >= position })
}

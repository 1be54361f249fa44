package replica

import (
	"context"

	"github.com/quorate-ledger/quorate/internal/wire"
)

const chunkBytesMax = 8 << 20

// chunk is a part of a snapshot that is being read in the background. Reading
// it in a step would keep the source, whom the quorum may need, from its writes.
type chunk struct {
	from string
	// to and id say who last asked for it.
	to *session
	id uint64

	done   chan struct{}
	answer wire.Answer
	err    error
}

// readChunk answers a query of a checkpoint or an export, at this Flush or a later one.
func (n *Node) readChunk(to *session, m *wire.Query, snapshot uint64) {
	l := n.open[snapshot]
	if m.Purpose == wire.ForCheckpoint {
		n.pin(l.Summary.Applied.Position)
	}
	if l.chunk != nil {
		if l.chunk.from == m.Range.From {
			l.chunk.to, l.chunk.id = to, m.ID
		}
		return
	}
	// Under heavy writes every round trip is slow, so the chunks grow with them.
	bytes := max(n.pageBytes(), int(min(2*(n.appliedBytes-l.appliedBytes), chunkBytesMax)))
	c := &chunk{from: m.Range.From, to: to, id: m.ID, done: make(chan struct{})}
	l.chunk, l.appliedBytes, n.reading = c, n.appliedBytes, append(n.reading, l)
	n.machine.Background(context.Background(), func(func()) {
		defer close(c.done)
		c.answer = wire.Answer{Snapshot: snapshot, Summary: &l.Summary}
		c.answer.Records, c.answer.More, c.err = l.Page(m.Range, bytes)
	})
}

// sendChunks answers with the chunks that have been read.
func (n *Node) sendChunks() error {
	reading := n.reading
	n.reading = nil
	for _, l := range reading {
		c := l.chunk
		if c == nil {
			continue // Released meanwhile.
		}
		select {
		case <-c.done:
		default:
			n.reading = append(n.reading, l)
			continue
		}
		if l.chunk, c.answer.ID = nil, c.id; c.err != nil {
			return c.err
		}
		n.send(c.to, &c.answer)
	}
	return nil
}

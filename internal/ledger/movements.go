package ledger

import (
	"time"

	"github.com/quorate-ledger/quorate/internal/amount"
	"github.com/quorate-ledger/quorate/internal/codec"
	"github.com/quorate-ledger/quorate/internal/record"
)

// Movement is one leg of a committed operation.
type Movement struct {
	Sequence uint64
	ID       string
	Type     Type
	// Target is the transfer that a reversal undoes, or the hold that a capture ends.
	Target     string
	Time, Date time.Time
	Metadata   Metadata
	// Index is the leg's place in its operation, from 0.
	Index int
	Leg
	// Fill is set on the leg that moves a fill's shares, and not on its payment.
	Fill *Fill
}

// MovementReader reads blocks for a scan of the whole history. It allocates
// nothing for a transfer, where decoding an Event allocates a dozen times;
// BenchmarkReport in internal/report measures it. The zero value is ready.
type MovementReader struct {
	movement Movement
	// These are reused from one transfer to the next.
	metadata Metadata
	balances []Balance
	legs     []Leg
}

// Read calls visit with the movements of a block's events after < sequence <=
// through, until it returns false. The movement is valid only during the call,
// and a string kept from it keeps a copy of the whole block in memory.
func (m *MovementReader) Read(rec record.Record, after, through uint64, visit func(*Movement) (more bool)) error {
	b, err := decodeBlock(rec)
	if err != nil {
		return err
	}
	text, committed := string(rec.Value), commitTime(b.unixNano)
	framing := codec.NewReader(rec.Value)
	framing.Take(len(b.previous))
	framing.Uint()
	framing.Int()
	for i, event := range b.events {
		framing.Bytes()
		sequence := b.first + uint64(i)
		if sequence <= after || sequence > through {
			continue
		}
		m.movement = Movement{Sequence: sequence, Time: committed, Date: committed}
		r := textReader{*codec.NewReader(event), text[:len(text)-framing.Len()]}
		legs, fills := m.readTransfer(&r), []Fill(nil)
		if r.End() != nil {
			e, err := b.event(uint64(i))
			if err != nil {
				return err
			}
			op := &e.Operation
			m.movement = Movement{Sequence: sequence, ID: op.ID, Type: op.Type, Target: op.Target, Time: e.Time, Date: e.Date, Metadata: e.Metadata}
			legs, fills = e.Legs, e.Fills
		}
		if !m.visitLegs(legs, fills, visit) {
			break
		}
	}
	return nil
}

// visitLegs relies on the order in which exchange books a fill: its shares,
// then its payment if it has a price.
func (m *MovementReader) visitLegs(legs []Leg, fills []Fill, visit func(*Movement) bool) (more bool) {
	move := &m.movement
	for i := range legs {
		payment := move.Fill != nil && move.Fill.Price != nil
		move.Index, move.Leg, move.Fill = i, legs[i], nil
		if len(fills) > 0 && !payment {
			move.Fill, fills = &fills[0], fills[1:]
		}
		if !visit(move) {
			return false
		}
	}
	return true
}

// readTransfer is readEvent for a transfer alone. It fails r on any other event.
func (m *MovementReader) readTransfer(r *textReader) []Leg {
	move := &m.movement
	move.ID, move.Type = r.text(), Type(r.Byte())
	present := r.Uint()
	if move.Type != TypeTransfer || present&^uint64(hasMetadata|hasDate) != 0 {
		r.Fail()
		return nil
	}
	if fields(present)&hasMetadata != 0 {
		m.metadata = r.metadata(m.metadata[:0])
		move.Metadata = m.metadata
	}
	if fields(present)&hasDate != 0 {
		move.Date = readDate(&r.Reader)
	}
	m.balances, m.legs = m.balances[:0], m.legs[:0]
	for i := range r.Count(7) {
		m.balances = append(m.balances, Balance{Holder: r.text(), Asset: r.text()})
		readAmounts(&r.Reader, &m.balances[i])
		for range 3 { // its tag and the place of its previous entry
			r.Uint()
		}
	}
	for range r.Count(3) {
		from, to := r.Uint(), r.Uint()
		if max(from, to) >= uint64(len(m.balances)) {
			r.Fail()
			return nil
		}
		payer := &m.balances[from]
		m.legs = append(m.legs, Leg{payer.Holder, m.balances[to].Holder, payer.Asset, payer.decimal(amount.Read(&r.Reader))})
	}
	if fills, carried := r.Uint(), r.Bool(); fills != 0 || carried {
		r.Fail()
	}
	return m.legs
}

// textReader cuts strings from a copy of its input, instead of allocating each.
type textReader struct {
	codec.Reader
	// copied ends where the input does.
	copied string
}

func (r *textReader) text() string {
	n := len(r.Bytes())
	end := len(r.copied) - r.Len()
	return r.copied[end-n : end]
}

// metadata is readMetadata into m.
func (r *textReader) metadata(m Metadata) Metadata {
	text := r.text()
	for range r.Count(2) {
		key, value := r.Uint(), r.Uint()
		if max(key, value, key+value) > uint64(len(text)) {
			r.Fail()
			return nil
		}
		m, text = append(m, Pair{text[:key], text[key : key+value]}), text[key+value:]
	}
	if text != "" {
		r.Fail()
	}
	return m
}

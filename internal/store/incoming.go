package store

import (
	"fmt"

	"github.com/quorate-ledger/quorate/internal/record"
	"github.com/quorate-ledger/quorate/internal/wire"
)

// Incoming builds a Store from the chunks of a checkpoint. Its progress is
// written with each chunk, so it can go on after a crash.
type Incoming struct {
	Progress wire.Incoming
	engine   Engine
}

// Receive starts a checkpoint in a new engine.
func Receive(engine Engine, first *wire.Install) *Incoming {
	return &Incoming{engine: engine, Progress: wire.Incoming{Summary: first.Summary}}
}

// Resume goes on with the checkpoint in engine. It returns nil if none got far.
func Resume(engine Engine) (*Incoming, error) {
	in := &Incoming{engine: engine}
	if found, err := getMeta(engine, incomingKey, in.Progress.Code); !found {
		return nil, err
	}
	return in, nil
}

// Expects reports whether chunk is the next of this checkpoint.
func (in *Incoming) Expects(chunk *wire.Install) bool {
	return chunk.Summary.Applied == in.Progress.Summary.Applied && chunk.From == in.Progress.Next
}

// Add stores the next chunk.
func (in *Incoming) Add(chunk *wire.Install) error {
	p := &in.Progress
	p.Source, p.Snapshot = chunk.Source, chunk.Snapshot
	for _, r := range chunk.Records {
		if r.Key < max(p.Next, firstKey) {
			return fmt.Errorf("%w: the checkpoint from %s is out of order", ErrDamaged, p.Source)
		}
		p.Next, p.Records, p.Digest = r.Key+"\x00", p.Records+1, p.Digest+wire.Hash(r)
	}
	return in.engine.Write(append([]record.Record{metaRecord(incomingKey, p.Code)}, chunk.Records...))
}

// Finish checks that the chunks add up to the source's digest, and returns them
// as a durable Store that has taken over the engine.
func (in *Incoming) Finish() (*Store, error) {
	p := &in.Progress
	if p.Digest != p.Summary.Digest || p.Records != p.Summary.Records {
		return nil, fmt.Errorf("%w: the checkpoint from %s has %d with digest %016x, not %d with %016x",
			ErrDamaged, p.Source, p.Records, p.Digest, p.Summary.Records, p.Summary.Digest)
	}
	s := newStore(in.engine)
	s.summary = p.Summary
	return s, s.Sync()
}

// Err returns the first error of the background work.
func (in *Incoming) Err() error { return in.engine.Err() }

// Close abandons the checkpoint, leaving its files.
func (in *Incoming) Close() error { return in.engine.Close() }

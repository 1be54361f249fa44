package store

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/quorate-ledger/quorate/internal/record"
	"github.com/quorate-ledger/quorate/internal/wire"
)

// hashesMax bounds each generation of Store.hashes.
const hashesMax = 1 << 17

// Store is a replica's records at one position. It is not safe for concurrent
// use, and must be closed after any error.
type Store struct {
	engine  Engine
	summary wire.Summary

	// pending holds the last version of each record written since the engine
	// was, at the position that slots gives.
	pending []record.Record
	slots   map[string]int
	// pendingBytes is the size of the batches that pending keeps alive.
	pendingBytes int
	// hashes remembers rewritten records, young and old, so that updating the
	// digest seldom needs the old version itself.
	hashes [2]map[string]uint64
}

// Open returns the Store in engine, as of its last durable Summary.
func Open(engine Engine) (*Store, error) {
	s := newStore(engine)
	found, err := getMeta(engine, summaryKey, s.summary.Code)
	if err == nil && !found {
		err = fmt.Errorf("%w: their summary is missing", ErrDamaged)
	}
	return s, err
}

func newStore(engine Engine) *Store {
	return &Store{engine: engine, slots: make(map[string]int), hashes: [2]map[string]uint64{{}, {}}}
}

// metaRecord keeps the format's version in the tag.
func metaRecord(key string, layout func(*wire.Coder)) record.Record {
	return record.Record{Key: key, Tag: Version, Value: wire.Encode(nil, layout)}
}

func getMeta(r Reader, key string, layout func(*wire.Coder)) (found bool, err error) {
	meta, err := r.Get(key)
	switch {
	case err != nil || meta.Tag == 0:
		return false, err
	case meta.Tag > Version:
		return false, fmt.Errorf("the records have format %d, and this release reads up to %d", meta.Tag, Version)
	case wire.Decode(meta.Value, layout) != nil:
		return false, fmt.Errorf("%w: %q does not decode", ErrDamaged, key)
	}
	return true, nil
}

// Summary describes the records.
func (s *Store) Summary() wire.Summary { return s.summary }

// Get returns the current version of key.
func (s *Store) Get(key string) (record.Record, error) {
	if i, ok := s.slots[key]; ok {
		return s.pending[i], nil
	}
	return get(s.engine, key)
}

func get(r Reader, key string) (record.Record, error) {
	if key < firstKey {
		return record.Record{Key: key}, nil
	}
	return r.Get(key)
}

// Apply makes the batch after the applied one visible.
func (s *Store) Apply(b *wire.Batch) error {
	for w := range b.Writes() {
		hash := wire.Hash(w.Record)
		s.summary.Digest += hash
		slot, rewritten := 0, false
		if w.Created {
			s.summary.Records++
		} else {
			slot, rewritten = s.slots[w.Key]
			old, err := s.oldHash(w.Key, slot, rewritten)
			if err != nil {
				return err
			}
			s.summary.Digest -= old
			s.remember(w.Key, hash)
		}
		if rewritten {
			s.pending[slot] = w.Record
		} else {
			s.slots[w.Key] = len(s.pending)
			s.pending = append(s.pending, w.Record)
		}
	}
	s.pendingBytes += b.Size()
	s.summary.Applied = b.Point
	if b.Membership != nil {
		s.summary.Membership = *b.Membership
	}
	return nil
}

// oldHash comes from this replica's own data, so that a record that has gone
// wrong here makes the digest differ from the others'.
func (s *Store) oldHash(key string, slot int, pending bool) (uint64, error) {
	if pending {
		return wire.Hash(s.pending[slot]), nil
	}
	for _, generation := range s.hashes {
		if hash, ok := generation[key]; ok {
			return hash, nil
		}
	}
	old, err := s.engine.Get(key)
	return wire.Hash(old), err
}

func (s *Store) remember(key string, hash uint64) {
	if len(s.hashes[0]) >= hashesMax {
		s.hashes[0], s.hashes[1] = s.hashes[1], s.hashes[0]
		clear(s.hashes[0])
	}
	s.hashes[0][key] = hash
}

// PendingBytes returns how much has been applied since the last Spill.
func (s *Store) PendingBytes() int { return s.pendingBytes }

// Spill hands the records in memory to the engine, in one write with the
// summary, so that records and position can never part.
func (s *Store) Spill() error {
	records := append(s.pending, metaRecord(summaryKey, s.summary.Code))
	slices.SortFunc(records, func(a, b record.Record) int { return cmp.Compare(a.Key, b.Key) })
	err := s.engine.Write(records)
	clear(records)
	clear(s.slots)
	s.pending, s.pendingBytes = records[:0], 0
	return err
}

// Checkpoint starts to make the current position durable, and closes the
// channel when it is.
func (s *Store) Checkpoint() (<-chan struct{}, error) {
	if err := s.Spill(); err != nil {
		return nil, err
	}
	return s.engine.Flush()
}

// Sync is Checkpoint and the wait for it.
func (s *Store) Sync() error {
	flushed, err := s.Checkpoint()
	if err != nil {
		return err
	}
	return s.engine.Wait(flushed)
}

// Err returns the first error of the store's background work.
func (s *Store) Err() error { return s.engine.Err() }

// Close drops what no checkpoint covers.
func (s *Store) Close() error { return s.engine.Close() }

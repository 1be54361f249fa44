package server

import (
	"context"
	"math"
	"slices"

	"github.com/quorate-ledger/quorate/internal/record"
	"github.com/quorate-ledger/quorate/internal/wire"
)

func (m *memory) Export(ctx context.Context, visit func(wire.Summary, []record.Record) error) error {
	return m.View(ctx, func(s record.Snapshot) error {
		var all []record.Record
		var summary wire.Summary
		for rest, more := (record.Range{Limit: math.MaxInt32}), true; more; {
			page, further, err := s.Scan(ctx, rest)
			if err != nil {
				return err
			}
			for _, r := range page {
				summary.Records, summary.Digest, rest.From = summary.Records+1, summary.Digest+wire.Hash(r), r.Key+"\x00"
			}
			all, more = append(all, page...), further
		}
		for chunk := range slices.Chunk(all, 4) {
			if err := visit(summary, chunk); err != nil {
				return err
			}
		}
		return visit(summary, nil)
	})
}

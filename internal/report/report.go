// Package report answers questions about the history. It does no I/O.
//
// Compile turns a request into a Plan. Each slice of the history is read into a
// Partial, the partials are merged in order, and the plan turns the last into a
// table. The table, or the error, is the same wherever the slices were cut.
package report

import (
	"errors"

	"github.com/quorate-ledger/quorate/api"
	"github.com/quorate-ledger/quorate/internal/record"
)

// FormatVersion starts an encoded Partial.
const FormatVersion = 1

// PartialBytesMax bounds an encoded Partial.
const PartialBytesMax = 1 << 20

// Error is the request's own fault, so trying again cannot help.
type Error struct {
	Code api.Code
	// Detail is the whole message, with the field and the position.
	Detail string
	// Field is the part of the request at fault. Line and Column count from 1,
	// and are set for a mistake in an expression.
	Field        string
	Line, Column int
}

func (e *Error) Error() string { return e.Detail }

// Plan is a checked request. It is safe for concurrent use.
type Plan struct{}

// Partial is what a run of consecutive sequences adds to a report.
type Partial struct{}

// Compile checks a request, all but its id. Its error is an *Error.
func Compile(api.ReportRequest) (*Plan, error) { return &Plan{}, nil }

// NewPartial returns the partial of no history.
func (*Plan) NewPartial() *Partial { return &Partial{} }

// ParsePartial reads what MarshalBinary wrote under the same request.
func (*Plan) ParsePartial([]byte) (*Partial, error) { return &Partial{}, nil }

// Result returns the table of a partial that covers the whole history, or is
// settled. Its error is an *Error.
func (*Plan) Result(*Partial) (api.ReportResult, error) {
	return api.ReportResult{}, errors.ErrUnsupported
}

// AddBlock adds the block's events with after < sequence <= through. It fails
// only on a damaged block: the report's own faults are kept for Result.
func (*Partial) AddBlock(block record.Record, after, through uint64) error { return nil }

// Merge adds the partial of the sequences that follow.
func (*Partial) Merge(next *Partial) {}

// Settled reports whether later sequences can no longer change the partial.
func (*Partial) Settled() bool { return false }

// MarshalBinary returns at most PartialBytesMax bytes.
func (*Partial) MarshalBinary() ([]byte, error) { return []byte{FormatVersion}, nil }

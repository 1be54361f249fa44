// Package report answers questions about the history. It does no I/O.
//
// Compile turns a request into a Plan. Each slice of the history is read into a
// Partial, the partials are merged in order, and the plan turns the last into a
// table. The table, or the error, is the same wherever the slices were cut.
// docs/reports.md describes the language.
package report

import (
	"fmt"

	"github.com/quorate-ledger/quorate/api"
)

// PartialBytesMax bounds an encoded Partial.
const PartialBytesMax = 1 << 20

// The limits of a report.
const (
	groupsMax      = api.MaxReportRows
	groupFieldsMax = 8
	columnsMax     = 64
	columnBytesMax = 256
	whereBytesMax  = 4096
	// whereCostMax bounds the steps that a filter takes for one row.
	whereCostMax = 5000
	// keptBytesMax bounds a partial's groups or rows. The rest of PartialBytesMax
	// is for the row that crosses this line, and for a fault.
	keptBytesMax = 900 << 10
)

// Error is the request's own fault, so trying again cannot help.
type Error struct {
	Code api.Code
	// Detail is the whole message, with the field and the position.
	Detail string
	// Field is the part of the request at fault. Line and Column count
	// characters from 1, and are set for a mistake in an expression.
	Field        string
	Line, Column int
}

func (e *Error) Error() string { return e.Detail }

func invalid(field, format string, args ...any) *Error {
	return &Error{Code: api.CodeInvalidRequest, Field: field, Detail: field + ": " + fmt.Sprintf(format, args...)}
}

package report

import (
	"strconv"

	"github.com/quorate-ledger/quorate/api"
)

// Result returns the table of a partial that starts with the history, and is
// settled or reaches its end. Its error is an *Error.
func (p *Plan) Result(partial *Partial) (api.ReportResult, error) {
	if partial.fault != "" {
		return api.ReportResult{}, &Error{Code: api.CodeEvaluationFailed, Detail: partial.fault}
	}
	rows, truncated, err := partial.kept.table()
	if err != nil {
		return api.ReportResult{}, err
	}
	result := api.ReportResult{Columns: p.columns, Types: p.types, Rows: make([][]api.Cell, len(rows)), Truncated: truncated}
	for i, texts := range rows {
		result.Rows[i] = make([]api.Cell, len(texts))
		for j, text := range texts {
			result.Rows[i][j] = api.Cell{Text: text, Integer: p.types[j] == api.ColumnInteger && isCount(text)}
		}
	}
	return result, nil
}

// isCount reports whether text can go into JSON without quotes.
func isCount(text string) bool {
	n, err := strconv.ParseUint(text, 10, 64)
	return err == nil && strconv.FormatUint(n, 10) == text
}

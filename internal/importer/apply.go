package importer

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/quorate-ledger/quorate/api"
	"github.com/quorate-ledger/quorate/client"
	"github.com/quorate-ledger/quorate/internal/history"
	"github.com/quorate-ledger/quorate/internal/table"
)

// applier sends batches and counts their results.
type applier struct {
	*job
	// start is the last sequence from before this run. Whether the ledger replayed an
	// outcome would not tell an earlier run from this one's retry across a failover.
	start    uint64
	rejected table.Writer
}

// apply has one batch in flight, which keeps the order, while it prepares the next.
func (j *job) apply(ctx context.Context, known int) (err error) {
	a := &applier{job: j}
	if a.start, err = history.Latest(ctx, j.client); err != nil {
		return err
	}
	if j.Rejected != nil {
		if a.rejected, err = j.Rejected(rejectedColumns(j.table.Columns)); err != nil {
			return err
		}
	}
	for _, code := range slices.Sorted(maps.Keys(j.newAssets)) {
		_, err := j.client.CreateAsset(ctx, api.CreateAsset{Code: code, Scale: int(j.newAssets[code])})
		if err != nil && !errors.Is(err, client.ErrAlreadyExists) {
			return err
		}
	}

	batches, stop := make(chan batch), make(chan struct{})
	var prepareErr error
	go func() {
		defer close(batches)
		prepareErr = j.prepare(known, func(b batch) bool {
			select {
			case batches <- b:
				return true
			case <-stop:
				return false
			}
		})
	}()
	for b := range batches {
		if err != nil {
			continue
		}
		if err = a.send(ctx, b); err != nil {
			close(stop)
		}
	}
	return errors.Join(err, prepareErr)
}

func (a *applier) send(ctx context.Context, b batch) error {
	results, err := a.client.Batch(ctx, b.ops...)
	if err != nil {
		return fmt.Errorf("stopped at line %d, from where the same command goes on: %w", b.rows[0].line, err)
	}
	start := 0
	for _, row := range b.rows {
		if err := a.count(row, b.ops[start:row.end], results[start:row.end]); err != nil {
			return err
		}
		start = row.end
	}
	if s := &a.summary; a.Applying != nil {
		a.Applying(uint64(s.Committed+s.Rejected+s.AlreadyApplied), uint64(s.Rows))
	}
	return nil
}

func (a *applier) count(row batchRow, ops []api.Operation, results []api.Result) error {
	var rejection *api.Result
	changed := false
	for i := range results {
		switch result := &results[i]; {
		case result.Code == api.CodeIDReused && a.ids.prefix != "":
			return a.editedError(row.line)
		case result.Code == api.CodeAlreadyExists:
		case result.State == api.StateRejected:
			if rejection == nil {
				rejection = result
			}
		case result.Sequence > a.start:
			registers := ops[i].Type() == api.TypeRegister
			if registers {
				a.summary.Registered++
			}
			changed = changed || !registers || a.Kind == Holders
		}
	}
	switch {
	case rejection != nil:
		return a.reject(row, rejection)
	case changed:
		a.summary.Committed++
	default:
		a.summary.AlreadyApplied++
	}
	return nil
}

func (a *applier) editedError(line int) error {
	earlier := "that began with the same row"
	if a.Name != "" {
		earlier = fmt.Sprintf("named %q", a.Name)
	}
	return fmt.Errorf("line %d differs from the row that an earlier import %s had in its place, so the import stops. "+
		"To correct that import, put only the rows still to apply in a file. To apply every row of a file as new, give it a new --name", line, earlier)
}

func rejectedColumns(names []string) (columns []table.Column) {
	for _, name := range names {
		columns = append(columns, table.Column{Name: name})
	}
	return append(columns, table.Column{Name: "rejected_line", Type: table.Integer}, table.Column{Name: "rejected_code"}, table.Column{Name: "rejected_reason"})
}

func (a *applier) reject(row batchRow, result *api.Result) error {
	if a.summary.Rejected++; a.summary.Rejected == 1 {
		a.summary.FirstRejection = fmt.Sprintf("line %d: %s: %s", row.line, result.Code, result.Detail)
	}
	if a.rejected == nil {
		return nil
	}
	values := make([]string, len(a.table.Columns), len(a.table.Columns)+3)
	for i, cell := range row.cells[:min(len(row.cells), len(values))] {
		if cell.Kind != table.Broken {
			values[i] = cell.Text
		}
	}
	return a.rejected.Write(append(values, strconv.Itoa(row.line), string(result.Code), result.Detail)...)
}

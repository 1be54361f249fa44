package importer

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/quorate-ledger/quorate/api"
	"github.com/quorate-ledger/quorate/internal/table"
)

const (
	batchOperationsMax = 8000
	// batchBytesMax leaves room for JSON to escape every byte sixfold.
	batchBytesMax = api.MaxBodyBytes / 8
)

// batch is some whole rows, ready to send.
type batch struct {
	ops   []api.Operation
	rows  []batchRow
	bytes int
}

// batchRow is a row whose operations are those from the previous row's end to its own.
type batchRow struct {
	line, end int
	// cells are kept only if rejected rows are written out.
	cells []table.Cell
}

// preparer turns the table into batches.
type preparer struct {
	*job
	batch
	// registered are holders that this run has sent. Forgetting one costs only a rejection.
	registered map[string]bool
}

// prepare calls send with each batch until it returns false. A batch ends after
// the known rows, so that no new row is applied before those have proved unchanged.
func (j *job) prepare(known int, send func(batch) bool) error {
	p := &preparer{job: j, registered: map[string]bool{}}
	number := 0
	for row, err := range j.table.Rows() {
		if err != nil {
			return err
		}
		r, problems := j.parser.parse(row)
		if len(problems) > 0 {
			return fmt.Errorf("the file changed after its check: %s", problems[0])
		}
		if number++; r.id == "" {
			r.id = j.ids.of(number)
		}
		if j.Kind == Transfers {
			p.addTransfer(&r, number > known)
		} else {
			p.addHolder(&r)
		}
		p.endRow(row, &r)
		if len(p.ops) >= batchOperationsMax || p.bytes >= batchBytesMax || number == known {
			if !send(p.batch) {
				return nil
			}
			p.batch = batch{ops: make([]api.Operation, 0, len(p.ops)), rows: make([]batchRow, 0, len(p.rows))}
		}
	}
	if number != j.summary.Rows {
		return errors.New("the file changed after its check: it has another number of rows")
	}
	send(p.batch)
	return nil
}

func (p *preparer) endRow(row *table.Row, r *record) {
	start := 0
	if len(p.rows) > 0 {
		start = p.rows[len(p.rows)-1].end
	}
	ended := batchRow{line: row.Line, end: len(p.ops)}
	p.bytes += (ended.end-start)*(len(r.id)+len(r.from)+len(r.to)+len(r.holder)) + metadataBytes(r.metadata)
	// A row's values keep its whole line in memory.
	for _, cell := range row.Cells {
		p.bytes += len(cell.Text) + 1
	}
	if p.Rejected != nil {
		ended.cells = slices.Clone(row.Cells)
	}
	p.rows = append(p.rows, ended)
}

// addTransfer leaves the ids of registrations to the client: a second one is harmless.
func (p *preparer) addTransfer(r *record, isNew bool) {
	for _, holder := range [...]string{r.from, r.to} {
		if isNew && p.Register && holder != api.External && !p.registered[holder] {
			if len(p.registered) == holdersMax {
				clear(p.registered)
			}
			p.registered[strings.Clone(holder)] = true
			p.ops = append(p.ops, api.Register{Holder: holder})
		}
	}
	if r.overdraft != "" {
		p.ops = append(p.ops, api.SetLimit{ID: limitID(r.id), Holder: r.from, Asset: r.asset, Overdraft: r.overdraft})
	}
	p.ops = append(p.ops, api.Transfer{ID: r.id, From: r.from, To: r.to, Asset: r.asset, Amount: r.amount, Date: r.date, Metadata: r.metadata})
}

func (p *preparer) addHolder(r *record) {
	if r.holder == api.External {
		// Its balance follows from the others. The row still uses its id, which known relies on.
		p.ops = append(p.ops, api.Register{ID: r.id, Holder: r.holder})
		return
	}
	p.ops = append(p.ops, api.Register{ID: r.id, Holder: r.holder, Metadata: r.metadata})
	if debt, owes := strings.CutPrefix(r.amount, "-"); owes {
		// Only a payment can take a balance below zero, and the debt may be above today's limit.
		p.ops = append(p.ops,
			api.SetBalance{ID: r.id + "b", Holder: r.holder, Asset: r.asset, Balance: "0"},
			api.SetLimit{ID: r.id + "c", Holder: r.holder, Asset: r.asset, Overdraft: debt},
			api.Transfer{ID: r.id + "d", From: r.holder, To: api.External, Asset: r.asset, Amount: debt})
	} else if r.amount != "" {
		p.ops = append(p.ops, api.SetBalance{ID: r.id + "b", Holder: r.holder, Asset: r.asset, Balance: r.amount})
	}
	if r.overdraft != "" {
		p.ops = append(p.ops, api.SetLimit{ID: r.id + "e", Holder: r.holder, Asset: r.asset, Overdraft: r.overdraft})
	}
}

package report

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/quorate-ledger/quorate/api"
)

// ordering sorts a table by one column.
type ordering struct {
	column     int
	descending bool
}

func (p *Plan) compileOrder(request *api.ReportRequest) *Error {
	if request.Limit < 0 || request.Limit > api.MaxReportRows {
		return invalid("limit", "it is %d: give 1 to %d", request.Limit, api.MaxReportRows)
	}
	p.limit = cmp.Or(request.Limit, api.MaxReportRows)
	for _, text := range request.OrderBy {
		o := p.findOrdering(strings.TrimSpace(text))
		if o.column < 0 || len(text) > 2*columnBytesMax {
			return invalid("order_by", "there is no column %.60q: select it, or use %s, with desc after it for the highest first", text, strings.Join(p.columns, ", "))
		}
		if slices.ContainsFunc(p.order, func(other ordering) bool { return other.column == o.column }) {
			return invalid("order_by", "%s is given twice: give it once", p.columns[o.column])
		}
		p.order = append(p.order, o)
	}
	// Groups have no order of their own, so their fields break ties.
	for i := 0; p.grouped() && i < len(p.fields); i++ {
		p.order = append(p.order, ordering{column: i})
	}
	return nil
}

func (p *Plan) findOrdering(text string) ordering {
	column := p.findColumn(text)
	space := strings.LastIndexByte(text, ' ')
	direction := strings.ToLower(text[space+1:])
	if column < 0 && space > 0 && (direction == "asc" || direction == "desc") {
		return ordering{p.findColumn(text[:space]), direction == "desc"}
	}
	return ordering{column: column}
}

// findColumn overlooks spaces if it must, so that "avg(a,b)" finds "avg(a, b)".
func (p *Plan) findColumn(name string) int {
	if i := slices.Index(p.columns, name); i >= 0 {
		return i
	}
	name = strings.ReplaceAll(name, " ", "")
	return slices.IndexFunc(p.columns, func(column string) bool { return strings.ReplaceAll(column, " ", "") == name })
}

// compareRows puts cells with no value last, in either direction.
func (p *Plan) compareRows(a, b []string) int {
	for _, o := range p.order {
		left, right := a[o.column], b[o.column]
		if left == right {
			continue
		}
		if left == "" || right == "" {
			return cmp.Compare(len(right), len(left))
		}
		if order := compareCells(p.types[o.column], left, right); order != 0 {
			if o.descending {
				return -order
			}
			return order
		}
	}
	return 0
}

// compareCells sorts numbers by value, in a column of text too, where they come
// first and "07" and "7" still need an order.
func compareCells(column api.ColumnType, a, b string) int {
	if column == api.ColumnTime {
		left, _ := time.Parse(time.RFC3339, a)
		right, _ := time.Parse(time.RFC3339, b)
		return cmp.Or(left.Compare(right), strings.Compare(a, b))
	}
	if column != api.ColumnText {
		left, _ := parseLongNumber(a)
		right, _ := parseLongNumber(b)
		return cmp.Or(left.compare(right), strings.Compare(a, b))
	}
	left, leftIsNumber := parseNumber(a)
	right, rightIsNumber := parseNumber(b)
	switch {
	case leftIsNumber && rightIsNumber:
		return cmp.Or(left.compare(right), strings.Compare(a, b))
	case leftIsNumber:
		return -1
	case rightIsNumber:
		return 1
	}
	return strings.Compare(a, b)
}

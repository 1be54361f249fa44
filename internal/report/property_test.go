package report_test

import (
	"cmp"
	"fmt"
	"maps"
	"math/big"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/quorate-ledger/quorate/api"
	"github.com/quorate-ledger/quorate/internal/ledger"
	"github.com/quorate-ledger/quorate/internal/report"
)

// modelRow is a row as text, by the names of its fields.
type modelRow map[string]string

func rat(text string) *big.Rat {
	n, _ := new(big.Rat).SetString(text) // nil if it is no number
	return n
}

func pick[T any](t *rapid.T, label string, choices ...T) T {
	return rapid.SampledFrom(choices).Draw(t, label)
}

func drawHistory(t *rapid.T) (*history, []modelRow) {
	h := newHistory(t)
	amounts := map[string][]string{
		"EUR": {"0.10", "0.20", "5.00", "92233720368547758.07"},
		"WIN": {"1", "5", "9223372036854775807"},
		"WEI": {"0.000000000000000001", "123456789012345678.000000000000000009"},
	}
	values := []string{"", "", "1", "1.0", "-2.5", "0.001", "40", "-9223372036854775808", "99999999999999999999.99"}
	if pick(t, "words", false, false, true) {
		values = append(values, "n/a")
	}
	var rows []modelRow
	for range rapid.IntRange(0, 6).Draw(t, "batches") {
		var ops []ledger.Operation
		for range rapid.IntRange(1, 5).Draw(t, "operations") {
			shared := modelRow{"month": pick(t, "month", "2024-01", "2024-02", "2024-03"), "metadata.n": pick(t, "n", values...), "metadata.k": pick(t, "k", "", "a", "b")}
			op := transfer(fmt.Sprintf("external ana 1 WIN @%s-15T00:00:00Z n=%s k=%s", shared["month"], shared["metadata.n"], shared["metadata.k"]))
			op.Legs = nil
			for range rapid.IntRange(1, 2).Draw(t, "legs") {
				r := maps.Clone(shared)
				r["to"], r["asset"] = pick(t, "to", "ana", "ben"), pick(t, "asset", "EUR", "EUR", "WIN", "WEI")
				r["amount"] = pick(t, "amount", amounts[r["asset"]]...)
				op.Legs, rows = append(op.Legs, ledger.Leg{From: "external", To: r["to"], Asset: r["asset"], Amount: *dec(r["amount"])}), append(rows, r)
			}
			ops = append(ops, op)
		}
		h.commit(ops...)
	}
	return h, rows
}

var modelFilters = map[string]func(modelRow) bool{
	``:                  func(modelRow) bool { return true },
	`asset == "EUR"`:    func(r modelRow) bool { return r["asset"] == "EUR" },
	`amount > 0.1`:      func(r modelRow) bool { return rat(r["amount"]).Cmp(big.NewRat(1, 10)) > 0 },
	`metadata.k != "a"`: func(r modelRow) bool { return r["metadata.k"] != "a" },
	`metadata.n * 5 >= amount`: func(r modelRow) bool {
		n := rat(r["metadata.n"])
		return n != nil && n.Mul(n, big.NewRat(5, 1)).Cmp(rat(r["amount"])) >= 0
	},
}

func drawRequest(t *rapid.T) api.ReportRequest {
	some := func(label string, least int, choices ...string) []string {
		return rapid.SliceOfNDistinct(rapid.SampledFrom(choices), least, 3, rapid.ID).Draw(t, label)
	}
	request := api.ReportRequest{
		From: pick(t, "from", "", "2024-02"), To: pick(t, "to", "", "2024-02"), Limit: pick(t, "limit", 0, 1, 3),
		Where: pick(t, "where", slices.Sorted(maps.Keys(modelFilters))...),
	}
	if pick(t, "list", false, false, true) {
		request.Select = some("select", 1, "to", "amount", "month", "metadata.k")
	} else {
		request.GroupBy = some("group", 0, "asset", "to", "month", "metadata.k")
		aggregates := []string{"count", "share", "count(metadata.n)"}
		for _, function := range []string{"sum", "avg", "min", "max", "share"} {
			aggregates = append(aggregates, function+"(amount)", function+"(metadata.n)")
		}
		request.Select = some("select", 1, aggregates...)
	}
	if pick(t, "ordered", false, true) {
		request.OrderBy = []string{request.Select[0] + pick(t, "direction", "", " desc")}
	}
	return request
}

// modelAggregate returns the cell of some rows among all, or the code of a failure.
func modelAggregate(column string, rows, all []modelRow) (string, api.Code) {
	function, field, _ := strings.Cut(strings.TrimSuffix(column, ")"), "(")
	if field == "" {
		field, function = "one", strings.Replace(function, "count", "rows", 1)
	}
	rows = slices.DeleteFunc(slices.Clone(rows), func(r modelRow) bool { return r[field] == "" })
	if function == "count" || function == "rows" {
		return fmt.Sprint(len(rows)), ""
	}
	if len(rows) == 0 {
		return "", ""
	}
	sum, total, scale := new(big.Rat), new(big.Rat), 0
	for _, r := range rows {
		if field == "amount" && r["asset"] != rows[0]["asset"] {
			return "", api.CodeMixedAssets
		}
		_, decimals, _ := strings.Cut(r[field], ".")
		sum, scale = sum.Add(sum, rat(r[field])), max(scale, len(decimals))
	}
	for _, r := range all {
		if r[field] != "" && (field != "amount" || r["asset"] == rows[0]["asset"]) {
			total.Add(total, rat(r[field]))
		}
	}
	byValue := func(a, b modelRow) int { return rat(a[field]).Cmp(rat(b[field])) }
	rounded := func(n *big.Rat, decimals int) string { return rat(n.FloatString(decimals)).FloatString(decimals) } // with no "-0"
	switch {
	case function == "min":
		return slices.MinFunc(rows, byValue)[field], ""
	case function == "max":
		return slices.MaxFunc(rows, byValue)[field], ""
	case function == "sum":
		return sum.FloatString(scale), ""
	case function == "avg":
		return rounded(sum.Quo(sum, big.NewRat(int64(len(rows)), 1)), scale+4), ""
	case total.Sign() == 0:
		return "", ""
	}
	return rounded(sum.Mul(sum.Quo(sum, total), big.NewRat(100, 1)), 4), ""
}

func modelCompare(a, b string, descending bool) int {
	if a == "" || b == "" {
		return len(b) - len(a)
	}
	if descending {
		a, b = b, a
	}
	if rat(a) != nil {
		return cmp.Or(rat(a).Cmp(rat(b)), strings.Compare(a, b))
	}
	return strings.Compare(a, b)
}

// modelGroups replaces rows with their groups.
func modelGroups(request api.ReportRequest, rows []modelRow) (lines []modelRow, _ api.Code) {
	groups := map[string][]modelRow{}
	if len(request.GroupBy) == 0 {
		groups[""] = nil
	}
	readsNumbers := slices.ContainsFunc(request.Select, func(c string) bool { return strings.Contains(c, "metadata.n") && !strings.HasPrefix(c, "count") })
	for _, r := range rows {
		if r["one"] = "1"; readsNumbers && r["metadata.n"] == "n/a" {
			return nil, api.CodeEvaluationFailed
		}
		key := ""
		for _, field := range request.GroupBy {
			key += cmp.Or(r[field], "~") + " " // which sorts last
		}
		groups[key] = append(groups[key], r)
	}
	for _, key := range slices.Sorted(maps.Keys(groups)) {
		line := modelRow{}
		for _, field := range request.GroupBy {
			line[field] = groups[key][0][field]
		}
		for _, column := range request.Select {
			var code api.Code
			if line[column], code = modelAggregate(column, groups[key], rows); code != "" {
				return nil, code
			}
		}
		lines = append(lines, line)
	}
	return lines, ""
}

// modelAnswer is in the form of show, with only the code of a failure.
func modelAnswer(request api.ReportRequest, rows []modelRow) string {
	rows = slices.DeleteFunc(slices.Clone(rows), func(r modelRow) bool {
		return r["month"] < request.From || r["month"] > cmp.Or(request.To, "9") || !modelFilters[request.Where](r)
	})
	if first := request.Select[0]; strings.Contains(first, "(") || first == "count" || first == "share" {
		var code api.Code
		if rows, code = modelGroups(request, rows); code != "" {
			return string(code)
		}
	}
	for _, order := range request.OrderBy {
		column, descending := strings.CutSuffix(order, " desc")
		slices.SortStableFunc(rows, func(a, b modelRow) int { return modelCompare(a[column], b[column], descending) })
	}
	var result api.ReportResult
	if request.Limit > 0 && len(rows) > request.Limit {
		rows, result.Truncated = rows[:request.Limit], true
	}
	for _, r := range rows {
		var cells []api.Cell
		for _, column := range slices.Concat(request.GroupBy, request.Select) {
			cells = append(cells, api.Cell{Text: r[column]})
		}
		result.Rows = append(result.Rows, cells)
	}
	return show(result, nil)
}

// mergeAnyhow cuts a range at random, and merges its parts as a random tree.
func mergeAnyhow(t *rapid.T, h *history, plan *report.Plan, after, through uint64, depth int) *report.Partial {
	if depth == 0 {
		return h.stored(plan, h.slice(plan, after, through))
	}
	cut := rapid.Uint64Range(after, through).Draw(t, "cut")
	partial := mergeAnyhow(t, h, plan, after, cut, rapid.IntRange(0, depth-1).Draw(t, "depth"))
	partial.Merge(mergeAnyhow(t, h, plan, cut, through, depth-1))
	return h.stored(plan, partial)
}

func TestReportsAgreeWithANaiveModelHoweverTheHistoryIsSliced(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		h, rows := drawHistory(t)
		for range 10 {
			request := drawRequest(t)
			whole := h.ask(request)
			if got, _, _ := strings.Cut(whole, ":"); got != modelAnswer(request, rows) {
				t.Fatalf("%+v\n got %s\nwant %s", request, whole, modelAnswer(request, rows))
			}
			plan := h.compile(request)
			if sliced := show(plan.Result(mergeAnyhow(t, h, plan, 0, h.last, 4))); sliced != whole {
				t.Fatalf("%+v\nsliced %s\n whole %s", request, sliced, whole)
			}
		}
	})
}

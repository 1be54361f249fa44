package report_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"strings"
	"testing"

	"github.com/quorate-ledger/quorate/api"
	"github.com/quorate-ledger/quorate/internal/report"
)

func fuzzHistory(f *testing.F) *history {
	return newHistory(f).transfers("external ana 1.50 EUR n=-2.5 k=a", "external ben 99999999999 WEI n=1e30", "ana ben 1 EUR k=2024-05-17")
}

func FuzzParsePartial(f *testing.F) {
	h := fuzzHistory(f)
	var plans []*report.Plan
	for i, question := range []string{
		"group asset|year / select count|share|sum(amount)|share(amount)|avg(metadata.n, amount)|min(date)|max(metadata.n) / order count desc",
		"select avg(amount)|max(sequence)",
		"select sequence|date|amount|metadata / order date|amount / limit 2",
		"select sum(metadata.k)",
	} {
		plans = append(plans, h.compile(query(question)))
		data, _ := h.slice(plans[i], 0, h.last).MarshalBinary()
		f.Add(uint8(i), data)
	}
	f.Fuzz(func(t *testing.T, which uint8, data []byte) {
		plan := plans[int(which)%len(plans)]
		partial, err := plan.ParsePartial(data)
		if err != nil {
			return
		}
		encoded, _ := partial.MarshalBinary()
		again, err := plan.ParsePartial(encoded)
		if err != nil {
			t.Fatalf("its own encoding is refused: %v", err)
		}
		if twice, _ := again.MarshalBinary(); !bytes.Equal(twice, encoded) {
			t.Fatalf("%x became %x", encoded, twice)
		}
		partial.Merge(again)
		result, _ := plan.Result(partial)
		if _, err := json.Marshal(result); err != nil {
			t.Fatal(err)
		}
	})
}

func FuzzFilter(f *testing.F) {
	h := fuzzHistory(f)
	for _, where := range []string{
		`amount / 3 >= -0.5e1 && !has(price)`, `metadata["n"] % 2 in [1u, "x", null]`, `metadata.exists(k, metadata[k] + to == string(1.5))`,
		`date - duration("1h") < timestamp(metadata.k) ? to.matches("a+") : int(metadata.n) > size(id.split("p"))`,
	} {
		f.Add(where)
	}
	f.Fuzz(func(t *testing.T, where string) {
		request := api.ReportRequest{Where: where}
		_, err := report.Compile(request)
		if _, typed := errors.AsType[*report.Error](err); err != nil && !typed {
			t.Fatalf("untyped error: %v", err)
		} else if err != nil {
			return
		}
		h := *h
		h.t = t
		// CEL turns a panic into an internal error.
		if whole := h.ask(request); strings.Contains(whole, "internal error") || h.ask(request, h.last-1) != whole {
			t.Fatalf("got %s, and in slices %s", whole, h.ask(request, h.last-1))
		}
	})
}

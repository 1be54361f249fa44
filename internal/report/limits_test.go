package report_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/quorate-ledger/quorate/api"
	"github.com/quorate-ledger/quorate/internal/ledger"
	"github.com/quorate-ledger/quorate/internal/report"
)

func TestTheLimitOnGroupsIsExactAndComesBeforeALaterFault(t *testing.T) {
	h := newHistory(t)
	for range api.MaxReportRows / 100 {
		op := transfer("external ana 1 WIN")
		for len(op.Legs) < 100 {
			op.Legs = append(op.Legs, op.Legs[0])
		}
		h.commit(op)
	}
	question := query("group sequence|leg / select sum(metadata.n) / limit 1")
	if got := h.ask(question, h.last/2); got != "6 0 -; …" {
		t.Errorf("the most groups allowed give %s", got)
	}
	h.transfers("external ana 1 WIN", "external ana 1 WIN n=word")
	for _, cuts := range [][]uint64{nil, {h.last / 2}, {h.last - 1}} {
		if got := h.ask(question, cuts...); !strings.HasPrefix(got, "too_many_groups") {
			t.Errorf("one group more, cut at %v, gives %s", cuts, got)
		}
	}
}

func TestLargeValuesReachTheLimitOnBytes(t *testing.T) {
	h := newHistory(t)
	var ops []ledger.Operation
	for i := range 300 {
		ops = append(ops, transfer(fmt.Sprintf("external ana 1 WIN note=%d%s", 300-i, strings.Repeat("x", 4000))))
	}
	h.commit(ops...)
	h.transfers("external ana 1 WIN note=z") // which would fit in the room that the others leave

	for _, question := range []string{"select sequence|metadata.note", "select sequence|metadata.note / order metadata.note"} {
		whole := h.ask(query(question))
		if rows := strings.Count(whole, ";"); rows < 200 || rows >= 300 || !strings.HasSuffix(whole, "x; …") {
			t.Errorf("%s gives %d rows, ending in %s", question, rows, whole[len(whole)-20:])
		}
		if h.ask(query(question), 100, h.last-1) != whole {
			t.Errorf("%s differs when it is sliced", question)
		}
	}
	expect(t, h, map[string]string{"group metadata.note": "too_many_groups*"})
}

func TestAFullListIsSettledAndIgnoresALaterFault(t *testing.T) {
	h := newHistory(t).transfers("external ana 1 WIN k=aa", "external ana 2 WIN k=aa", "external ana 3 WIN", "external ana 4 WIN k=aa")
	const where = `where metadata.k.substring(1) == "a" / select amount / `
	expect(t, h, map[string]string{
		where + "limit 1":                "1; …",
		where + "limit 2":                "evaluation_failed: at sequence 8*",
		where + "limit 1 / order amount": "evaluation_failed: at sequence 8*",
	})
	for question, want := range map[string]bool{"limit 3": true, "limit 4": false, "limit 1 / order amount": false} {
		plan := h.compile(query(question))
		if got := h.stored(plan, h.slice(plan, 0, h.last)).Settled(); got != want {
			t.Errorf("with %s, settled is %t", question, got)
		}
	}
}

func TestAPartialIsRefusedByAnotherRequestOrAnOlderRelease(t *testing.T) {
	h := newHistory(t)
	plan := h.compile(query("group to"))
	data, _ := plan.NewPartial().MarshalBinary()
	if _, err := h.compile(query("group from")).ParsePartial(data); err == nil || !strings.Contains(err.Error(), "another request") {
		t.Errorf("another request: %v", err)
	}
	if _, err := h.compile(api.ReportRequest{ID: "other", GroupBy: []string{"to"}, Select: []string{}}).ParsePartial(data); err != nil {
		t.Errorf("the same request under another id: %v", err)
	}
	data[0] = report.FormatVersion + 1
	if _, err := plan.ParsePartial(data); err == nil || !strings.Contains(err.Error(), "upgrade") {
		t.Errorf("a newer format: %v", err)
	}
}

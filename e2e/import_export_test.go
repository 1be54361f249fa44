package e2e

import (
	"encoding/csv"
	"fmt"
	"math/big"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/quorate-ledger/quorate/api"
)

// exportedBalances returns the holder, asset and balance of each row.
func (l *ledger) exportedBalances() (rows [][3]string) {
	l.t.Helper()
	records, err := csv.NewReader(strings.NewReader(l.cli("export", "balances").succeeds())).ReadAll()
	must(l.t, err)
	for _, record := range records[1:] {
		rows = append(rows, [3]string(record))
	}
	return rows
}

func TestExportImportsAgainToTheSameBalances(t *testing.T) {
	t.Parallel()
	source := startCluster(t, shape{replicas: 1, fronts: 1})
	source.fund("=SUM(A1)", "123456789012345678.91")
	source.fund("007", "0")
	source.do(api.CreateAsset{Code: "KWD", Scale: 3})
	source.do(api.SetLimit{Holder: "007", Asset: eur, Overdraft: "50"})
	source.do(api.Transfer{Metadata: map[string]string{"note": "a,\n\"b\""}, Legs: []api.Leg{
		{From: "007", To: "=SUM(A1)", Asset: eur, Amount: "12.50"}, {From: api.External, To: "007", Asset: "KWD", Amount: "1.234"}}})
	source.do(api.SetLimit{Holder: "007", Asset: eur, Overdraft: "0"})
	const want = "[[007 EUR -12.50] [007 KWD 1.234] ['=SUM(A1) EUR 123456789012345691.41]]"
	if got := fmt.Sprint(source.exportedBalances()); got != want {
		t.Fatalf("got %s", got)
	}
	wantText(t, source.cli("export", "statement", "007", "eur").succeeds(), ",007,'=SUM(A1),EUR,-12.50,-12.50,")

	for _, name := range []string{"balances.csv", "balances.xlsx", "balances.jsonl", "entries.csv", "entries.xlsx", "entries.jsonl"} {
		what, _, _ := strings.Cut(name, ".")
		path := filepath.Join(t.TempDir(), name)
		source.cli("export", what, "--output", path).succeeds()
		kind := map[string]string{"balances": "holders", "entries": "transfers"}[what]
		target := startCluster(t, shape{replicas: 1, fronts: 1})
		target.wantImport(importCounts{Committed: 3}, kind, path, "--register")
		target.wantImport(importCounts{Already: 3}, kind, path, "--register")
		if got := fmt.Sprint(target.exportedBalances()); got != want {
			t.Errorf("%s gives %s", name, got)
		}
		target.kill()
		if what == "entries" {
			source.cli("import", kind, path).fails("another ledger")
		}
	}
}

func TestExportOfBalancesIsOneSnapshotUnderWrites(t *testing.T) {
	t.Parallel()
	const holders = 3000
	c := startCluster(t, shape{replicas: 1, fronts: 1})
	var text strings.Builder
	text.WriteString("holder,asset,scale,balance\n")
	for i := range holders {
		fmt.Fprintf(&text, "h%04d,EUR,2,100\n", i)
	}
	c.wantImport(importCounts{Committed: holders}, "holders", tableFile(t, text.String()))

	// Money flows from the first pages to the last, and to holders too new to be listed.
	var writer sync.WaitGroup
	var stop atomic.Bool
	defer writer.Wait()
	defer stop.Store(true)
	writer.Go(func() {
		for i := 0; !stop.Load(); i++ {
			from, fresh := fmt.Sprintf("h%04d", i%100), fmt.Sprint("a", i)
			_, err := c.client.Batch(t.Context(), api.Register{Holder: fresh},
				api.Transfer{From: from, To: fresh, Asset: eur, Amount: "0.01"},
				api.Transfer{From: from, To: fmt.Sprintf("h%04d", holders-1), Asset: eur, Amount: "0.02"})
			if err != nil {
				t.Error(err)
				return
			}
		}
	})
	for range 3 {
		sum, last := new(big.Rat), ""
		for _, row := range c.exportedBalances() {
			if row[0] <= last {
				t.Fatalf("%s follows %s", row[0], last)
			}
			sum, last = sum.Add(sum, decimal(t, row[2])), row[0]
		}
		if got := sum.FloatString(2); got != "300000.00" {
			t.Fatalf("the balances add up to %s", got)
		}
	}
}

package e2e

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/quorate-ledger/quorate/api"
)

func startImportLedger(t *testing.T) *cluster {
	t.Parallel()
	c := startCluster(t, shape{replicas: 1, fronts: 1})
	c.fund("ana", "0")
	return c
}

func TestImportOfRejectedRowsPaysWhatTheyMeant(t *testing.T) {
	c := startImportLedger(t)
	for _, format := range []string{"csv", "xlsx", "jsonl"} {
		first, second := filepath.Join(t.TempDir(), "a."+format), filepath.Join(t.TempDir(), "b.csv")
		file := tableFile(t, "from;to;asset;amount;date\nexternal;eva;EUR;0,50;25.04.2020\nana;"+format+";EUR;1.200;03.04.2020\n")
		c.wantImport(importCounts{Committed: 1, Rejected: 1}, "transfers", file, "--register", "--name", format, "--rejected", first)
		c.wantImport(importCounts{Rejected: 1}, "transfers", first, "--name", format+"2", "--rejected", second)
		wantText(t, readLog(second), "date,rejected_line,rejected_code,rejected_reason\nana,"+format+",EUR,1200,2020-04-03T00:00:00Z,")
		c.transfer(api.External, "ana", "1200")
		c.wantImport(importCounts{Committed: 1}, "transfers", first, "--name", format+"3", "--decimal", "comma")
		c.wantBalance(format, "1200.00")
	}
	file := tableFile(t, `{"from":"external","to":"ana","asset":"EUR","amount":"1.200"}`)
	c.cli("import", "transfers", file).fails("ambiguous", "--decimal")
	c.wantImport(importCounts{Committed: 1}, "transfers", file, "--decimal", "comma")
	c.wantBalance("ana", "1200.00")
}

func TestImportAppliesNothingOfAChangedRow(t *testing.T) {
	c := startImportLedger(t)
	const holders = "holder,asset,balance,overdraft\nh1,EUR,10,\nh2,EUR,100,\nh3,EUR,,\n"
	c.wantImport(importCounts{Committed: 3}, "holders", tableFile(t, holders))
	edited := tableFile(t, strings.Replace(holders, "100,", "-30,50", 1))
	wantText(t, c.cli("import", "holders", edited, "--dry-run").succeeds(), "did not compare")
	c.cli("import", "holders", edited).fails("line 3 differs")
	c.cli("import", "holders", tableFile(t, strings.Replace(holders, "h3,EUR,", "h3,EUR,5", 1))).fails("line 4 differs")
	c.wantImport(importCounts{Already: 3}, "holders", tableFile(t, holders))
	c.wantBalance("h2", "100.00")

	const header = "id,from,to,asset,amount,from_overdraft\n"
	c.wantImport(importCounts{Committed: 2}, "transfers", tableFile(t, header+"a,h2,h1,EUR,1,\nb,h2,h1,EUR,1,\n"))
	c.wantImport(importCounts{Committed: 1, Rejected: 2}, "transfers", "--register",
		tableFile(t, header+"a,h2,stray,EUR,1,500\nb,h2,new,EUR,1,\nc,h1,new,EUR,1,\n"))
	c.wantImport(importCounts{Committed: 1}, "transfers", tableFile(t, "from,to,asset,amount\nh2,h1,EUR,1\n"))
	c.cli("import", "transfers", tableFile(t, "from,to,asset,amount,from_overdraft\nh2,h1,EUR,1,500\n")).fails("line 2 differs")
	if _, err := c.client.Holder(t.Context(), "stray"); err == nil || c.balance("h2").Overdraft != "" {
		t.Errorf("a changed row left a holder or a limit: %v, %+v", err, c.balance("h2"))
	}
}

func TestImportRecognisesAFileUnderOtherIDs(t *testing.T) {
	c := startImportLedger(t)
	const header, one, two = "from,to,asset,amount,date\n", "external,ana,EUR,1,2024-05-17\n", "external,ana,EUR,2,2024-05-18\n"
	file := tableFile(t, header+one+two)
	c.wantImport(importCounts{Committed: 2}, "transfers", file)
	c.cli("import", "transfers", file, "--time-zone", "Europe/Prague").fails("imported before", "--name")
	c.cli("import", "transfers", tableFile(t, header+two+one)).fails("sorted or edited", "--name")
	c.cli("import", "transfers", tableFile(t, header+strings.Replace(one, ",1,", ",9,", 1)+two)).fails("line 3 was in an earlier import")

	file = tableFile(t, "id,from,to,asset,amount\nx,external,ana,EUR,10\n")
	c.wantImport(importCounts{Committed: 1}, "transfers", file)
	c.cli("import", "transfers", file, "--name", "n").fails("line 2 is already applied", "--again")
	c.wantImport(importCounts{Committed: 1}, "transfers", file, "--name", "n", "--again")
	c.wantImport(importCounts{Already: 1}, "transfers", file, "--name", "n")

	file = tableFile(t, "id,from,to,asset,amount\ny,external,ana,EUR,100\n")
	c.wantImport(importCounts{Committed: 1}, "transfers", file, "--name", "n")
	c.cli("import", "transfers", file).fails("imported before")
	c.cli("import", "transfers", file, "--name", "n", "--map", "id=x{id}").fails("under this name")
	c.wantBalance("ana", "123.00")

	file = tableFile(t, "from,to,asset,amount,scale\nexternal,ana,KWD,2.000,3\nexternal,ana,KWD,\"1,5\",3\n")
	c.wantImport(importCounts{Committed: 2}, "transfers", file)
	c.wantImport(importCounts{Already: 2}, "transfers", file, "--decimal", "comma")
}

func TestImportStopsAtRowsAndColumnsInDoubt(t *testing.T) {
	c := startImportLedger(t)
	const table = "from,to,asset,amount\nexternal,ana,EUR,30\n"
	joined := tableFile(t, "from,to,currency,amount\nexternal,ana,EUR,10\n\n"+table)
	c.cli("import", "transfers", joined).fails("line 1", "--header-line 4")
	c.cli("import", "transfers", tableFile(t, "external;ana;EUR;10\n"+table)).fails("line 1", "--header-line 2")
	wantText(t, c.cli("import", "transfers", joined, "--header-line", "4").succeeds(), "Skipped as titles")
	wantText(t, c.cli("import", "transfers", tableFile(t, "Printed,2024-05-17\n"+table)).succeeds(), "Skipped as titles")
	c.wantBalance("ana", "30.00")

	c.cli("import", "holders", tableFile(t, "holder\nh1\nHolder\nh2\n")).fails("line 3: the row repeats the header")
	totalled := tableFile(t, "holder,asset,balance\nh1,EUR,10\nh2,EUR,1\nTotal,EUR,11\n")
	c.cli("import", "holders", totalled).fails("line 4, column 1 (holder)", "--keep-totals")
	c.wantImport(importCounts{Committed: 3}, "holders", totalled, "--keep-totals")

	opening := tableFile(t, "Holder,Currency,Opening balance\nh9,EUR,5\n")
	c.cli("import", "holders", opening).fails("column 3", "--map 'balance={Opening balance}'")
	c.wantImport(importCounts{Committed: 1}, "holders", opening, "--map", "balance=")
}

func TestExportKeepsOddNamesAndDebtsAboveTheLimit(t *testing.T) {
	source := startImportLedger(t)
	source.fund("1.5E+10", "1")
	source.fund("ana\u200b", "2")
	source.do(api.SetLimit{Holder: "ana", Asset: eur, Overdraft: "100"})
	source.do(api.PlaceHold{ID: "hold", From: "ana", To: "1.5E+10", Asset: eur, Amount: "50"})
	source.do(api.SetLimit{Holder: "ana", Asset: eur, Overdraft: "0"})
	source.do(api.Capture{Hold: "hold"})
	want := fmt.Sprint(source.exportedBalances())
	for _, name := range []string{"entries.csv", "entries.xlsx", "entries.jsonl"} {
		path := filepath.Join(t.TempDir(), name)
		source.cli("export", "entries", "--output", path).succeeds()
		target := startCluster(t, shape{replicas: 1, fronts: 1})
		target.wantImport(importCounts{Committed: 3}, "transfers", path, "--register")
		if got := fmt.Sprint(target.exportedBalances()); got != want {
			t.Errorf("%s gives %q, want %q", name, got, want)
		}
		target.kill()
	}
}

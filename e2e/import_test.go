package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/quorate-ledger/quorate/api"
	"github.com/quorate-ledger/quorate/client"
)

// importCounts is the summary of "import --json".
type importCounts struct {
	Committed, Rejected int
	Already             int `json:"already_applied"`
}

func tableFile(t testing.TB, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "table.csv")
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// wantImport also expects the exit status that goes with the counts.
func (l *ledger) wantImport(want importCounts, args ...string) {
	l.t.Helper()
	r := l.cli(append([]string{"import", "--json"}, args...)...)
	var got importCounts
	if err := json.Unmarshal([]byte(r.stdout), &got); err != nil || got != want || r.status != 3*min(want.Rejected, 1) {
		l.t.Fatalf("import %q: status %d, want %+v\n%s%s", args, r.status, want, r.stdout, r.stderr)
	}
}

func TestImportOfBankFilesGivesTheKnownAnswers(t *testing.T) {
	t.Parallel()
	loans, orders := sharedData(t, "bank/loan.csv"), sharedData(t, "bank/order.csv")
	c := startCluster(t, shape{replicas: 1, fronts: 1})
	c.do(api.CreateAsset{Code: czk, Scale: 2})
	c.wantImport(importCounts{Committed: 682}, "transfers", loans, "--register", "--map", "from=external", "--map", "to={account_id}", "--map", "asset=CZK")
	for month, want := range bankAnswers {
		args := []string{"transfers", orders, "--register", "--name", fmt.Sprint("month-", month),
			"--map", "from={account_id}", "--map", "to={bank_to}:{account_to}", "--map", "asset=CZK", "--map", "metadata.kind={k_symbol}"}
		c.wantImport(importCounts{Committed: want.committed, Rejected: want.rejected}, args...)
		if month == 0 {
			c.wantImport(importCounts{Already: want.committed, Rejected: want.rejected}, args...)
		}
		for i, holder := range bankHolders {
			if got, err := c.client.Balance(t.Context(), holder, czk); err != nil || got.Balance != want.balances[i] {
				t.Errorf("month %d: %s has %s, %v; want %s", month+1, holder, got.Balance, err, want.balances[i])
			}
		}
	}
	holders, err := client.Collect(c.client.Holders(t.Context(), ""))
	must(t, err)
	if asset, err := c.client.Asset(t.Context(), czk); err != nil || asset.Issued != "103261740.00" || len(holders) != 10204 {
		t.Errorf("%d holders have %s, %v", len(holders), asset.Issued, err)
	}
}

func TestImportKeepsOtherColumnsAsMetadata(t *testing.T) {
	t.Parallel()
	matches := sharedData(t, "tennis/atp_matches_2019.csv")
	c := startCluster(t, shape{replicas: 1, fronts: 1})
	c.do(api.CreateAsset{Code: "WIN"})
	c.wantImport(importCounts{Committed: 2806}, "transfers", matches, "--register", "--keep-columns", "--map", "id={tourney_id}-{match_num}",
		"--map", "from=external", "--map", "to={winner_id}", "--map", "asset=WIN", "--map", "amount=1", "--map", "date={tourney_date}")
	final, err := c.client.PostedTransfer(t.Context(), "2019-M020-300")
	must(t, err)
	if _, has := final.Metadata["winner_entry"]; has || final.Metadata["minutes"] != "124" || final.Date.Format(time.DateOnly) != "2018-12-31" {
		t.Errorf("got %+v", final)
	}
}

func TestImportAppliesEachRowOnce(t *testing.T) {
	t.Parallel()
	c := startCluster(t, shape{replicas: 1, fronts: 1})
	c.fund("ana", "5000")
	const rows = "from,to,asset,amount\nana,José,EUR,1000\nana,José,EUR,1000\nana,José,EUR,0.50\n"
	file := tableFile(t, rows)
	wantText(t, c.cli("import", "transfers", file, "--register", "--dry-run").succeeds(), "3 rows")
	c.wantBalance("ana", "5000.00")
	c.wantImport(importCounts{Committed: 3}, "transfers", file, "--register")

	resaved := "Payments\r\n FROM ;To;Asset;Amount\r\n\r\nana;Jos\xe9;eur;1.000\r\nana;Jos\xe9;eur;1.000\r\nana;Jos\xe9;eur;0,5\r\n"
	c.wantImport(importCounts{Already: 3}, "transfers", tableFile(t, resaved))
	piped := runCommand(t, nil, "sh", "-c", `cat "$1" | "$0" import transfers --url "$2"`, binary, file, c.urls[0])
	wantText(t, piped.succeeds(), "0 committed, 0 rejected, 3 already applied")

	inserted := strings.Replace(rows, "1000\n", "1000\nana,José,EUR,7\n", 1)
	c.cli("import", "transfers", tableFile(t, inserted)).fails("line 3 differs", "--name")
	c.wantBalance("José", "2000.50")
	c.wantImport(importCounts{Committed: 1, Already: 3}, "transfers", tableFile(t, rows+"ana,José,EUR,1500\n"))

	rejected := filepath.Join(t.TempDir(), "rejected.csv")
	c.wantImport(importCounts{Committed: 2, Rejected: 1}, "transfers", file, "--name", "april", "--rejected", rejected)
	wantText(t, readLog(rejected), "ana,José,EUR,1000,3,insufficient_funds,")
	c.transfer(api.External, "ana", "1000")
	c.wantImport(importCounts{Committed: 1}, "transfers", rejected, "--name", "april-retry")
	c.wantBalance("José", "5501.00")
}

func TestImportNamesEveryProblemAndWritesNothing(t *testing.T) {
	t.Parallel()
	c := startCluster(t, shape{replicas: 1, fronts: 1})
	c.fund("ana", "0")
	c.cli("import", "transfers", tableFile(t, "id,from,to,asset,amount\n"+
		"a,external,ana,EUR,1.00\nb,external,ana,USD,1\nc,external,ana,EUR,0.001\na,external,ana,EUR,1\nd,ana,ana,EUR,1\n"+
		"e,external,bob,EUR,1\n1.23457E+11,external,ana,EUR,1.2E+07\nf,external,ana,EUR,-1\n")).fails(
		"8 problems", "line 3, column 4 (asset)", "line 4, column 5 (amount)", "line 5, column 1 (id): the id is repeated from line 2",
		"line 6, column 3 (to)", `line 7, column 3 (to): the ledger has no holder "bob"`, "line 8, column 1", "line 8, column 5", "line 9, column 5")

	ambiguous := tableFile(t, "from,to,asset,amount,date\nexternal,ana,EUR,\"1,230\",03/04/2020\n")
	c.cli("import", "transfers", ambiguous).fails("line 2, column 4 (amount)", "--decimal", "line 2, column 5 (date)", "--date-order")
	c.wantBalance("ana", "0.00")
	c.wantImport(importCounts{Committed: 1}, "transfers", ambiguous, "--decimal", "comma", "--date-order", "dmy")
	c.wantBalance("ana", "1.23")
}

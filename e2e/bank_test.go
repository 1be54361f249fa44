package e2e

import (
	"encoding/csv"
	"errors"
	"fmt"
	"math/big"
	"os"
	"slices"
	"testing"

	"github.com/quorate-ledger/quorate/api"
	"github.com/quorate-ledger/quorate/client"
)

const czk = "CZK"

// bankMonth is the ledger after a month's standing orders.
type bankMonth struct {
	committed, rejected int
	moved               string
	// balances are those of bankHolders.
	balances [3]string
}

var bankHolders = [3]string{"2", "1787", "ST:89597016"}

// bankAnswers were computed apart from Quorate, with exact decimal arithmetic.
var bankAnswers = []bankMonth{
	{1511, 4960, "6131326.30", [3]string{"70313.30", "88362.80", "6745.40"}},
	{1492, 4979, "6069575.30", [3]string{"59674.60", "80329.60", "13490.80"}},
	{1445, 5026, "5821873.30", [3]string{"49035.90", "72296.40", "20236.20"}},
}

func TestBankReplayIsExactThroughReplicaFailures(t *testing.T) {
	t.Parallel()
	holders, loans, orders := readBank(t)
	c := startCluster(t, shape{replicas: 3, fronts: 1})

	setup := []api.Operation{api.CreateAsset{Code: czk, Scale: 2}}
	for _, holder := range holders {
		setup = append(setup, api.Register{Holder: holder})
	}
	for _, loan := range loans {
		setup = append(setup, loan)
	}
	for batch := range slices.Chunk(setup, 2000) {
		results, err := c.client.Batch(t.Context(), batch...)
		must(t, err)
		if i := slices.IndexFunc(results, func(r api.Result) bool { return r.State != api.StateCommitted }); i >= 0 {
			t.Fatalf("%+v: %+v", batch[i], results[i])
		}
	}

	// Each fault comes in the middle of a month, with orders in flight. r1 is
	// killed as soon as r3 is restored, so the quorum waits for r3 to catch up.
	faults := []func(){
		func() { c.fail("r3") },
		func() { c.restore("r3"); c.node("r1").kill() },
		func() { c.node("r1").start() },
	}
	for i, want := range bankAnswers {
		if got := replayMonth(c, orders, faults[i]); got != want {
			t.Fatalf("month %d: got %+v, want %+v", i+1, got, want)
		}
	}

	all, err := client.Collect(c.client.Holders(t.Context(), ""))
	must(t, err)
	registered, inside := 0, new(big.Rat)
	for _, holder := range all {
		if holder.Holder != api.External {
			registered++
			for _, balance := range holder.Balances {
				inside.Add(inside, decimal(t, balance.Balance))
			}
		}
	}
	external, err := c.client.Balance(t.Context(), api.External, czk)
	must(t, err)
	if registered != 10204 || inside.FloatString(2) != "103261740.00" || external.Balance != "-103261740.00" {
		t.Errorf("%d holders have %s and external has %s, want 10204, 103261740.00 and its negative", registered, inside.FloatString(2), external.Balance)
	}
	c.awaitAgreement()
}

// replayMonth sends the orders down one ordered stream, and calls fault halfway.
func replayMonth(c *cluster, orders []api.Transfer, fault func()) (month bankMonth) {
	t, ctx := c.t, c.t.Context()
	stream := c.client.NewStream(ctx)
	futures := make([]*client.Future, len(orders))
	for i, order := range orders {
		var err error
		futures[i], err = stream.Submit(ctx, order)
		must(t, err)
		if i == len(orders)/2 {
			fault()
		}
	}
	must(t, stream.Close())

	moved := new(big.Rat)
	for i, future := range futures {
		switch _, err := future.Wait(ctx); {
		case err == nil:
			month.committed++
			moved.Add(moved, decimal(t, orders[i].Amount))
		case errors.Is(err, client.ErrInsufficientFunds):
			month.rejected++
		default:
			t.Fatalf("order %d: %v", i, err)
		}
	}
	month.moved = moved.FloatString(2)
	for i, holder := range bankHolders {
		balance, err := c.client.Balance(ctx, holder, czk)
		must(t, err)
		month.balances[i] = balance.Balance
	}
	return month
}

func readBank(t testing.TB) (holders []string, loans, orders []api.Transfer) {
	for _, row := range readTable(t, "bank/loan.csv") {
		loans = append(loans, api.Transfer{From: api.External, To: row["account_id"], Asset: czk, Amount: row["amount"]})
		holders = append(holders, row["account_id"])
	}
	for _, row := range readTable(t, "bank/order.csv") {
		payee := fmt.Sprintf("%s:%s", row["bank_to"], row["account_to"])
		orders = append(orders, api.Transfer{From: row["account_id"], To: payee, Asset: czk, Amount: row["amount"]})
		holders = append(holders, row["account_id"], payee)
	}
	slices.Sort(holders)
	return slices.Compact(holders), loans, orders
}

// readTable returns the rows of a semicolon-separated file, by column name.
func readTable(t testing.TB, name string) (rows []map[string]string) {
	file, err := os.Open(sharedData(t, name))
	must(t, err)
	defer file.Close()
	reader := csv.NewReader(file)
	reader.Comma = ';'
	records, err := reader.ReadAll()
	must(t, err)
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, column := range records[0] {
			row[column] = record[i]
		}
		rows = append(rows, row)
	}
	return rows
}

func decimal(t testing.TB, text string) *big.Rat {
	t.Helper()
	value, ok := new(big.Rat).SetString(text)
	if !ok {
		t.Fatalf("%q is not a decimal", text)
	}
	return value
}

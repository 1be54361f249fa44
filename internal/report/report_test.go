package report_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/quorate-ledger/quorate/api"
	"github.com/quorate-ledger/quorate/internal/ledger"
	"github.com/quorate-ledger/quorate/internal/report"
)

// expect asks each question whole and in two slices. An answer that ends in "*" is a prefix.
func expect(t *testing.T, h *history, answers map[string]string) {
	t.Helper()
	for question, want := range answers {
		for _, got := range []string{h.ask(query(question)), h.ask(query(question), h.last-2)} {
			if prefix, open := strings.CutSuffix(want, "*"); got != want && (!open || !strings.HasPrefix(got, prefix)) {
				t.Errorf("%s\n got %.400s\nwant %s", question, got, want)
			}
		}
	}
}

func TestEveryLegOfACommittedOperationIsARow(t *testing.T) {
	h := newHistory(t)
	hold, paid := transfer("cy ana 30 EUR @2024-02-03T00:00:00Z kind=rent"), transfer("cy ben 1 EUR")
	hold.ID, hold.Type, paid.ID = "held", ledger.TypeHold, "paid"
	paid.Legs = append(paid.Legs, ledger.Leg{From: "external", To: "ben", Asset: "WIN", Amount: *dec("2")})
	h.commit(
		ledger.Operation{Type: ledger.TypeRegister, Holder: "cy", Balances: []ledger.Money{{Asset: "EUR", Amount: *dec("100")}}},
		ledger.Operation{Type: ledger.TypeSetBalance, Holder: "cy", Asset: "EUR", Amount: dec("90")},
		hold,
		ledger.Operation{Type: ledger.TypeCapture, Target: "held", Amount: dec("20")},
		paid,
		ledger.Operation{Type: ledger.TypeReverse, Target: "paid"},
	)
	if outcome := h.try(transfer("ben ana 5 EUR"))[0]; outcome.Code == "" {
		t.Fatal("ben paid with no funds")
	}
	expect(t, h, map[string]string{
		"select type|leg|from|to|asset|amount|target": "register 0 external cy EUR 100.00 -; set_balance 0 cy external EUR 10.00 -; " +
			"capture 0 cy ana EUR 20.00 held; transfer 0 cy ben EUR 1.00 -; transfer 1 external ben WIN 2 -; " +
			"reverse 0 ben external WIN 2 paid; reverse 1 ben cy EUR 1.00 paid",
		`where type == "capture" / select date|time|metadata`: `2024-02-03T00:00:00Z 2025-06-01T12:00:00Z {"kind":"rent"}`,
		`where type == "capture"`:                             "9 2024-02-03T00:00:00Z capture cy ana EUR 20.00",
	})
}

func TestTradesCarryTheirPriceOnTheSharesLeg(t *testing.T) {
	h := newHistory(t).transfers("external ana 1000 EUR", "external ben 1000 EUR", "external ben 1000 WIN")
	eur := func(text string) *ledger.Money { return &ledger.Money{Asset: "EUR", Amount: *dec(text)} }
	offer := func(quantity string, price *ledger.Money) ledger.Operation {
		return ledger.Operation{Type: ledger.TypeOffer, Seller: "ana", Asset: "ACME", Amount: dec(quantity), Price: price}
	}
	h.commit(
		ledger.Operation{Type: ledger.TypeListCompany, Asset: "ACME", Price: eur("10")},
		ledger.Operation{Type: ledger.TypeListCompany, Asset: "BOLT", Price: &ledger.Money{Asset: "WIN", Amount: *dec("3")}},
		ledger.Operation{Type: ledger.TypeBuy, Asset: "ACME", Holder: "ana", Amount: dec("6")},
		ledger.Operation{Type: ledger.TypeBuy, Asset: "BOLT", Holder: "ben", Amount: dec("2")},
		offer("1", nil), offer("1", eur("12")), offer("3", eur("20")),
		ledger.Operation{Type: ledger.TypeTrade, Buyer: "ben", Asset: "ACME", Amount: dec("5")},
	)
	expect(t, h, map[string]string{
		`where type == "trade" / select asset|amount|quantity|price|cost`:                                     "ACME 1 1 - -; ACME 1 1 12.00 12.00; EUR 12.00 - - -; ACME 3 3 20.00 60.00; EUR 60.00 - - -",
		"where has(price) / group asset|price_asset / select count|avg(price)|avg(price, quantity)|sum(cost)": "ACME EUR 3 14.000000 13.200000 132.00; BOLT WIN 1 3.0000 3.0000 6",
		"group asset / select max(price)|count(price)":                                                        "ACME 20.00 3; BOLT 3 1; EUR - 0; WIN - 0",
		"select max(price)":                  "mixed_assets: max(price) would mix EUR and WIN: add price_asset to group_by*",
		"where price == null / select count": "10",
	})
}

func TestAggregates(t *testing.T) {
	h := newHistory(t).transfers(
		"external ana 0.10 EUR @2024-01-31T23:30:00Z n=1 k=b",
		"external ana 0.20 EUR @2024-02-01T00:00:00Z n=2.50 k=10",
		"external ben 0.70 EUR @2024-04-01T00:00:00Z n= k=9 bad=1,200",
		"external ben 7 WIN @2023-12-31T23:59:59.5Z n=-4",
	)
	expect(t, h, map[string]string{
		"group asset / select asset|count|sum(amount)|avg(amount)|min(amount)|max(amount)": "EUR 3 1.00 0.333333 0.10 0.70; WIN 1 7 7.0000 7 7",
		"group to|asset / select share|share(amount)":                                      "ana EUR 50.0000 30.0000; ben EUR 25.0000 70.0000; ben WIN 25.0000 100.0000",
		"select count(*)|count(metadata.n)|sum(metadata.n)|avg(metadata['n'])":             "4 3 -0.50 -0.166667",
		"select min(metadata.n)|max(metadata.n)|avg(metadata.none)|min(date)|max(date)":    "-4 2.50 - 2023-12-31T23:59:59.5Z 2024-04-01T00:00:00Z",
		"group to / select round(avg(metadata.n), 1)|round(share, 0)":                      "ana 1.8 50; ben -4.0 50",
		"group metadata.k": "9 1; 10 1; b 1; - 1",
		"group metadata.k / order metadata.k desc / limit 2":     "b 1; 10 1; …",
		"group year|quarter|month / order count desc|month":      "2023 2023-Q4 2023-12 1; 2024 2024-Q1 2024-01 1; 2024 2024-Q1 2024-02 1; 2024 2024-Q2 2024-04 1",
		"group month / zone Europe/Prague":                       "2024-01 1; 2024-02 2; 2024-04 1",
		"where false / select count|sum(amount)|share":           "0 - -",
		"where false / group asset":                              "",
		`where to == "ana" / select sum(amount)`:                 "0.30",
		"group to / select count|sum(amount)":                    `mixed_assets: sum(amount) would mix EUR and WIN: add asset to group_by, or choose one with asset == "EUR" in where`,
		"select max(amount)":                                     "mixed_assets*",
		"select sum(metadata.bad)":                               `evaluation_failed: at sequence 8 (id "op8"), sum(metadata.bad) needs numbers, but metadata.bad is "1,200"*`,
		"where has(number(metadata.k)) / select sum(metadata.k)": "19",
		"select amount / order amount desc / limit 3":            "7; 0.70; 0.20; …",
		"select amount|date / order date / limit 4":              "7 2023-12-31T23:59:59.5Z; 0.10 *",
		"select amount / limit 4":                                "0.10; 0.20; 0.70; 7",
	})
}

func TestDateRangesIncludeBothEnds(t *testing.T) {
	h := newHistory(t).transfers(
		"external ana 1 WIN @2023-12-31T23:59:59.999999999Z", "external ana 2 WIN @2024-01-01T00:00:00Z",
		"external ana 3 WIN @2024-03-31T23:59:59.999999999Z", "external ana 4 WIN @2024-04-01T00:00:00Z",
		// In São Paulo this day began at 01:00, and in Havana that one had two midnights.
		"external ana 5 WIN @2018-11-04T02:59:59Z", "external ana 6 WIN @2018-11-04T03:00:00Z",
		"external ana 7 WIN @2019-11-03T03:59:59Z", "external ana 8 WIN @2019-11-03T04:00:00Z",
	)
	expect(t, h, map[string]string{
		"select amount / from 2024-01-01 / to 2024-03-31":                          "2; 3",
		"select amount / from 2024-Q1 / to 2024-Q1":                                "2; 3",
		"select amount / from 2023 / to 2024-01":                                   "1; 2",
		"select amount / from 2024-04-01T02:00:00+02:00":                           "4",
		"select amount / from 2020 / to 2024-01-01T00:00:00Z":                      "1; 2",
		"select amount / from 2024-Q1 / to 2024-Q1 / zone Europe/Prague":           "1; 2",
		"select amount / from 2018-11-04 / to 2018-11-04 / zone America/Sao_Paulo": "6",
		"select amount / to 2018-11-03 / zone America/Sao_Paulo":                   "5",
		"select amount / from 2019-11-03 / to 2019-11-03 / zone America/Havana":    "8",
	})
}

func TestSumsAreExactBeyond128Bits(t *testing.T) {
	const most = "170141183460469231731.687303715884105727" // 2^127 - 1 units
	h := newHistory(t).transfers("external ana "+most+" WEI", "ana ben "+most+" WEI", "ben ana "+most+" WEI")
	expect(t, h, map[string]string{
		"select sum(amount)|avg(amount)":                                                "510423550381407695195.061911147652317181 " + most + "0000",
		"where amount == " + most + " / select count":                                   "3",
		"where amount > 170141183460469231731.687303715884105726 / limit 1 / select to": "ana; …",
		"where amount > " + most:                                                        "",
	})
}

func TestFilters(t *testing.T) {
	h := newHistory(t).transfers("external ana 0.30 EUR @2024-03-31T10:00:00Z a=38.3 b=18.3 c=9 word=n/a empty= due=2024-04-02 é=ü")
	for want, filters := range map[string][]string{
		"1": {
			`amount == 0.3`, `amount == 0.1 + 0.2`, `amount >= 0.30 && amount < 1`, `amount == "0.3"`, `amount > .29`, `amount == 3e-1`,
			`amount / 7 * 7 == amount`, `1 / 2 > amount`, `-amount == -0.3`, `1 - -0.5 == 1.5`, `7 % 2 == 1`, `amount < 1u`, `double(amount) == 0.3`,
			`"é" != "ü" && amount == 0.3`, "true &&\n  amount == 0.3", `amount in [1, 0.3]`, `string(amount) == "0.30"`, `int(metadata.a) == 38`,
			`metadata.a - metadata.b >= 20`, `double(metadata.a) - double(metadata.b) == 20.0`, `metadata.c < metadata.b`, `metadata.c + metadata.c == 18`,
			`metadata.c == 9.0`, `metadata.c in [9]`, `metadata.c + "x" == "9x"`, `metadata["é"] == "ü"`, `metadata["w" + "ord"] == "n/a"`, `metadata[to] == ""`,
			`metadata.none == ""`, `metadata.empty == null`, `metadata.none != "x"`, `metadata.none != 5`, `!(metadata.none > 5)`, `metadata.none in ["", "x"]`,
			`has(metadata.a)`, `!has(metadata.empty)`, `"a" in metadata`, `!("empty" in metadata)`, `!has(price)`, `!has(number(metadata.word))`, `size(metadata) == 6`,
			`asset == "eur"`, `asset in ["usd", "eur"]`, `type == "transfer"`, `from == "external" && to.startsWith("an")`, `to.matches("^a.a$")`,
			`to.upperAscii() == "ANA"`, `to.substring(size(to) - 1) == "a"`, `metadata.word.split("/")[1] == "a"`, `(amount > 1 ? "big" : "small") == "small"`,
			`date <= "2024-03-31"`, `date == "2024-Q1"`, `"2024-03-30" < date`, `date >= timestamp("2024-03-31T10:00:00Z")`, `date < metadata.due`, `date < time`,
			`timestamp(metadata.due) - date == duration("38h")`, `date + duration("24h") == "2024-04"`, `date.getHours() == 10`, `year == 2024 && month == "2024-03"`,
			`date.getHours("Europe/Prague") == 12`, `date.getDate("Pacific/Kiritimati") == 1`, `date.getMinutes("-00:20") == 40`, `date.getHours("02:00") == 12`,
			`["Asia/Tokyo"].all(zone, date.getHours(zone) == 19)`, `day <= "2024-03-31" && month < "2024-10" && "2023-Q4" < quarter`,
			`[metadata.c].all(x, x < metadata.b)`, `"9-20".split("-")[0] < metadata.b`, `(has(metadata.c) ? metadata.c : "0") < metadata.b`,
			`(has(metadata.c) ? metadata.c : 0.0) < metadata.b`, `(has(metadata.none) ? metadata.none : 0) + 1 == 1`, `metadata.a.split(".")[0] + metadata.c == 47`,
			`["n"].exists(p, p + metadata.c == "n9")`, `to.split("n")[0] + to.split("n")[1] == "aa"`, `to.charAt(0) + metadata.c == "a9"`,
			`metadata.exists(k, k + metadata[k] == "c9")`, `"9".trim() < to.trim()`, `["2024-Q1"].exists(q, date == q)`, `["0.3"].all(x, amount == x && x + 1 == 1.3)`,
			`metadata.c < "10"`, `"100.5" > metadata.a`, `metadata.due > "2024"`, `metadata.c < "z"`, `string(metadata.c) > "10"`,
			`"n/a" == metadata.word`, `"9" in [metadata.a, metadata.c]`, `"an" in [to.substring(0, 2)]`,
			`["x", "an"].exists(p, to.startsWith(p))`, `metadata.exists(k, metadata[k] == "n/a")`, `[1, 2].all(amount, amount >= 1)`, `[0.3].exists_one(x, x == amount)`,
		},
		"0": {
			`amount > 0.3`, `amount == 0.30000000000000000001`, `amount != 0.3`, `amount / 0 > 0`, `amount / 0 <= 0`, `amount % 0 == 0`, `price > 0`, `price <= 0`,
			`metadata.none > 5`, `metadata.none <= 5`, `metadata.none == 0`, `metadata.empty < "z"`, `metadata.word > 5`, `metadata.word <= 5`, `metadata.none != ""`,
			`metadata.a - metadata.none >= 0`, `double(metadata.empty) < 1.0`, `metadata.none == metadata.empty`, `metadata.none < metadata.a`, `metadata.c == "9.0"`,
			`date > "2024-03-31"`, `date < metadata.none`, `timestamp(metadata.word) < date`, `timestamp(metadata.none) + duration("1h") > date`,
		},
		"evaluation_failed": {
			`to.substring(9) == ""`, `timestamp(metadata.none).getHours() == 1`, `dyn(to)`,
			`timestamp(metadata.none).getHours("UTC") == 1`, `date.getHours("Lo" + "cal") == 10`,
		},
	} {
		for _, where := range filters {
			if got, _, _ := strings.Cut(h.ask(api.ReportRequest{Where: where, Select: []string{"count"}}), ":"); got != want {
				t.Errorf("%s gives %s, want %s", where, got, want)
			}
		}
	}
}

func TestAFilterCannotGrowAValueWithoutBound(t *testing.T) {
	h := newHistory(t).transfers("external ana 7.01 EUR")
	for start, step := range map[string]string{"amount": "x * x", "to": `x + "" + x`} {
		where := "[" + start + "].all(x, " + strings.Repeat("["+step+"].all(x, ", 14) + "has(x)" + strings.Repeat(")", 15)
		if got := h.ask(api.ReportRequest{Where: where}); !strings.Contains(got, "over") {
			t.Errorf("doubling %s gives %s", start, got)
		}
	}
}

func TestBadFiltersAreRefusedWithTheirPosition(t *testing.T) {
	for where, want := range map[string]string{
		`amount >`:                           "1:9 the filter ends where a value is needed",
		`asset = "EUR"`:                      "1:7 write ==",
		"amount > 1 &&\n  amuont < 5":        `2:3 no field "amuont"`,
		`"é" == to && asset == EUR`:          "1:23 text goes in quotes",
		`asset > 5`:                          "1:7 text cannot be compared with a number",
		`amount > "many"`:                    "1:10 not a number",
		`date > "March"`:                     "1:8 not a date",
		`date > 2024`:                        "1:6 a time cannot be compared",
		`timestamp("2024-02-30") < date`:     "1:11 not a date",
		`type == "tranfer"`:                  "1:9 use one of transfer",
		`month in ["2024-01", "2024-5"]`:     "1:22 write it as 2024-05",
		`date.getHours("Prague") > 9`:        "1:15 no zone",
		`date.getHours("Local") > 9`:         "1:15 no zone",
		`date.getHours(2) > 9`:               "1:14 the name of a zone",
		`day <= "2024-03"`:                   "1:8 write it as 2024-05-17, or compare date",
		`"2024-04" <= quarter`:               "1:1 write it as 2024-Q2",
		`month > "3/2024"`:                   "1:9 write it as 2024-05",
		`[metadata.a].all(x, x + x == "aa")`: "1:30 not a number",
		`amount ? true : false`:              "1:1 true or false is needed",
		`amount[0] == 1`:                     "1:7 only metadata and lists",
		`date + "1h" == "x"`:                 "1:6 + does not work on a time and text",
		`amount`:                             "1:1 must give true or false",
		`[1]`:                                "1:1 must give true or false",
		`true && amount`:                     "1:9 true or false is needed",
		`!amount`:                            "1:2 ! does not take a number",
		`metadata.flag == true`:              "1:15 cannot be compared",
		`amount.startsWith("1")`:             "1:1 does not take a number",
		`to.startsWith(1)`:                   "1:14 no matching overload",
		`to.replace("a", "b") == ""`:         "1:11 no function replace",
		`to.matches("(")`:                    "1:12 missing closing )",
		`to.matches(from)`:                   "1:12 write the pattern out",
		`to.size > 1`:                        "1:3 only metadata has keys",
		`"a" in to`:                          "1:8 use contains()",
		`to * 2 > 1`:                         "1:4 * does not work on text",
		`date + duration("1y") > time`:       "1:17 invalid duration",
		`amount > 99999999999999999999`:      "1:10 write .0",
		`to.split("").all(c, c == "a")`:      "1:9 a loop runs over",
		`to.matches("(a{1,999}){1}b{999}c{999}d{999}e{999}")`: "1:12 more than 5000 steps",
		`metadata.all(a, metadata.all(b, a == b))`:            "1: more than 5000 steps",
	} {
		_, err := report.Compile(api.ReportRequest{Where: where})
		e, ok := errors.AsType[*report.Error](err)
		position, words, _ := strings.Cut(want, " ")
		if !ok || e.Code != api.CodeInvalidRequest || e.Field != "where" || !strings.Contains(e.Detail, words) ||
			!strings.HasPrefix(fmt.Sprintf("%d:%d", e.Line, e.Column), position) ||
			!strings.HasPrefix(e.Detail, fmt.Sprintf("where, line %d, column %d: ", e.Line, e.Column)) {
			t.Errorf("%s\n got %v\nwant %s", where, err, want)
		}
	}
}

func TestBadRequestsNameTheirField(t *testing.T) {
	for question, want := range map[string]string{
		"from 17.05.2024":                      "from: ",
		"to 2024-Q5":                           "to: ",
		"from 2024-02 / to 2024-01-31":         "from: 2024-02 is later",
		"zone Mars":                            "time_zone: ",
		"zone Local":                           "time_zone: ",
		"group colour":                         `group_by: there is no field "colour"`,
		"group asset|asset":                    "group_by: asset is given twice",
		"group a|b|c|d|e|f|g|h|i":              "group_by: it has 9",
		"group asset / select to":              "select: to may differ",
		"select count|amount":                  "select: amount may differ",
		"select median(amount)":                "select: in \"median(amount)\", use count",
		"select sum":                           "select: in \"sum\", name a field",
		"select sum(asset)":                    "select: in \"sum(asset)\", asset is text",
		"select avg(date)":                     "select: in \"avg(date)\", date is a time",
		"select sum(amount, price)":            "select: in \"sum(amount, price)\", give one field",
		"select round(sum(amount), 1)":         "select: in \"round(sum(amount), 1)\", only avg",
		"select round(share, 99)":              "select: in \"round(share, 99)\", round to at most",
		"select to / order amount":             `order_by: there is no column "amount"`,
		"limit -1":                             "limit: ",
		"limit 20001":                          "limit: ",
		"where " + strings.Repeat("!", 5000):   "where: it has 5000 bytes",
		"where " + strings.Repeat("(", 2000):   "where, line 1",
		"select " + strings.Repeat("to|", 100): "select: it has 101",
	} {
		if _, err := report.Compile(query(question)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%.60s\n got %v\nwant %s", question, err, want)
		}
	}
}

func TestResultsKeepCountsAsNumbersAndAmountsAsText(t *testing.T) {
	h := newHistory(t).transfers("external ana 5 WIN")
	for question, want := range map[string]string{
		"group metadata.k / select count|sum(amount)": `{"columns":["metadata.k","count","sum(amount)"],"types":["text","integer","decimal"],"rows":[[null,1,"5"]]}`,
		"where false / select date":                   `{"columns":["date"],"types":["time"],"rows":[]}`,
	} {
		plan := h.compile(query(question))
		result, err := plan.Result(h.slice(plan, 0, h.last))
		encoded, _ := json.Marshal(result)
		var decoded api.ReportResult
		if err := errors.Join(err, json.Unmarshal(encoded, &decoded)); err != nil || string(encoded) != want || fmt.Sprintf("%#v", decoded) != fmt.Sprintf("%#v", result) {
			t.Errorf("%s gives %s, which decodes to %+v: %v", question, encoded, decoded, err)
		}
	}
}

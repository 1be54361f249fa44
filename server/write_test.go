package server

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/quorate-ledger/quorate/api"
	"github.com/quorate-ledger/quorate/internal/front"
)

const anaToBob = `"from":"ana","to":"bob","asset":"EUR"`

// badTransfers maps a body to words of the detail that it must get.
var badTransfers = map[string]string{
	`{"from":"ana",`:                   "ends too early",
	`{"from" "ana"}`:                   "malformed JSON at byte",
	`{"from":"ana",}`:                  "malformed JSON",
	`{from:"ana"}`:                     "malformed JSON",
	`{"from":"a` + "\xff" + `"}`:       "UTF-8",
	`{"from":"\ud800"}`:                "malformed JSON",
	`[1]`:                              "is a list; give a JSON object",
	`null`:                             "is null; give a JSON object",
	`{` + anaToBob + `}`:               `"amount" is missing`,
	`{` + anaToBob + `,"amount":null}`: `"amount" is missing`,
	`{` + anaToBob + `,"amount":1,"memo":"x"}`:             `unknown field "memo"`,
	`{` + anaToBob + `,"Amount":1}`:                        `unknown field "Amount"`,
	`{` + anaToBob + `,"amount":1,"scale":2}`:              `unknown field "scale"; transfer takes`,
	`{` + anaToBob + `,"amount":1,"amount":2}`:             `"amount" is repeated`,
	`{` + anaToBob + `,"amount":1,"\u0061mount":2}`:        `"amount" is repeated`,
	`{` + anaToBob + `,"amount":"-1"}`:                     "-1",
	`{` + anaToBob + `,"amount":0}`:                        "amount",
	`{` + anaToBob + `,"amount":"0.001"}`:                  "0.001",
	`{` + anaToBob + `,"amount":"1,50"}`:                   `"amount" is "1,50"`,
	`{` + anaToBob + `,"amount":"NaN"}`:                    `"amount" is "NaN"`,
	`{` + anaToBob + `,"amount":1e999999999}`:              "128 bits",
	`{` + anaToBob + `,"amount":1e38}`:                     "128 bits",
	`{` + anaToBob + `,"amount":true}`:                     `"amount" is true; give a decimal`,
	`{` + anaToBob + `,"amount":1,"id":7}`:                 `"id" is the number 7; give a string`,
	`{` + anaToBob + `,"amount":1,"id":""}`:                `"id" is empty`,
	`{` + anaToBob + `,"amount":1,"date":"17.5.24"}`:       "RFC 3339",
	`{` + anaToBob + `,"amount":1,"metadata":{"n":1}}`:     `"metadata.n" is the number 1`,
	`{` + anaToBob + `,"metadata":{"n":"","m":"","n":""}}`: `"metadata.n" is repeated`,
	`{` + anaToBob + `,"legs":[{` + anaToBob + `}]}`:       `"legs[0]" lacks "amount"`,
	`{"to":"bob","legs":[{` + anaToBob + `,"amount":1}]}`:  `"to" is given beside "legs"`,
	`{"legs":[]}`:                                                                 `"legs" is empty`,
	`{"legs":[{"to":"a","to":"b"}]}`:                                              `"legs[0].to" is repeated`,
	`{"legs":[{"id":"a"}]}`:                                                       `unknown field "legs[0].id"`,
	`{"from":"ana","to":"ana","asset":"EUR","amount":1}`:                          "ana",
	`{"from":" ana","to":"bob","asset":"EUR","amount":1}`:                         "from",
	`{"from":"ana","to":"bob","asset":" ","amount":1}`:                            "asset",
	`{"metadata":` + strings.Repeat("[", 100_000):                                 `"metadata" is a list`,
	`{"metadata":{"k":"` + strings.Repeat("x", 4096) + `"}}`:                      "over 4096 bytes",
	`{` + anaToBob + `,"amount":1,"id":"` + strings.Repeat("x", 129) + `"}`:       "128",
	`{"legs":[` + strings.Repeat(`{`+anaToBob+`,"amount":"0.01"},`, 128) + `{}]}`: "over 128 legs",
}

func TestBadBodiesNameTheCauseAndStoreNothing(t *testing.T) {
	h := funded(t)
	before := h.memory.store.Records()
	for body, words := range badTransfers {
		h.do("POST /v1/transfers", body).is(400, "code=invalid_request", "detail~"+words)
		if rest, ok := strings.CutPrefix(body, "{"); ok && !strings.HasSuffix(body, ",") {
			h.do("POST /v1/batch", batchOf(payment("good", "1"), `{"type":"transfer",`+rest)).
				is(400, "code=invalid_request", "index=1", "detail~operations[1]: ", "detail~"+words)
		}
	}
	for _, c := range []struct{ line, body, words string }{
		{"POST /v1/transfers", "", "is missing"},
		{"POST /v1/transfers", payment("a", "1") + payment("b", "1"), "goes on after"},
		{"POST /v1/holds", payment("a", "1"), "this route is for hold"},
		{"POST /v1/holds", `{"expires_in":0}`, "from 1 to"},
		{"POST /v1/assets", `{"code":"X"}`, `"scale" is missing`},
		{"POST /v1/assets", `{"code":"X","scale":19}`, "from 0 to 18"},
		{"POST /v1/assets", `{"code":"X","scale":1.5}`, "from 0 to 18"},
		{"POST /v1/assets", `{"code":"X","scale":"2"}`, "without quotes"},
		{"POST /v1/holders", `{"holder":"x","balances":{"EUR":1,"EUR":2}}`, `"balances.EUR" is repeated`},
		{"PATCH /v1/holders/ana", `{"frozen":"yes"}`, "true or false"},
		{"PATCH /v1/holders/ana", `{"holder":"bob","frozen":true}`, `"bob" in the body but "ana" in the path`},
		{"PATCH /v1/holders/%FF", `{"frozen":true}`, "holder"},
		{"POST /v1/offers", `{"price":{"amount":1}}`, `"price" lacks "asset"`},
		{"POST /v1/trades", `{"seller":""}`, `"seller" is empty`},
		{"POST /v1/batch", `{}`, `lacks "operations"`},
		{"POST /v1/batch", `{"operations":[],"operations":[]}`, "repeated"},
		{"POST /v1/batch", batchOf(`{"hold":"h"}`), `"type" is missing`},
		{"POST /v1/batch", batchOf(`{"type":"expire","hold":"h"}`), `"type" is "expire"`},
		{"POST /v1/batch", batchOf(`{"type":"release"}`), `"hold" is missing`},
		{"POST /v1/batch", batchOf(`{"offer":"o","type":"release"}`), `unknown field "offer"`},
	} {
		h.do(c.line, c.body).is(400, "code=invalid_request", "detail~"+c.words)
	}
	if after := h.memory.store.Records(); marshal(t, before) != marshal(t, after) {
		t.Error("a bad request changed the records")
	}
}

func TestSizeLimitsAreExact(t *testing.T) {
	h := funded(t)
	padded := func(size int) string { return strings.Repeat(" ", size-len(payment("big", "1"))) + payment("big", "1") }
	unsized := func(body string) io.Reader { return io.MultiReader(strings.NewReader(body)) }
	h.do("POST /v1/transfers", padded(api.MaxBodyBytes+1)).is(413, "code=too_large", "detail~16 MiB")
	h.send("POST /v1/transfers", unsized(padded(api.MaxBodyBytes+1))).is(413, "code=too_large")
	h.do("POST /v1/transfers", padded(api.MaxBodyBytes)).is(200)
	h.send("POST /v1/transfers", unsized(padded(api.MaxBodyBytes))).is(200)

	ops := slices.Repeat([]string{payment("big", "1")}, api.MaxBatch+1)
	h.do("POST /v1/batch", batchOf(ops...)).is(413, "code=too_large", "detail~10000")
	h.do("POST /v1/batch", batchOf(ops[1:]...)).is(200, "results.#=10000")
	h.do("POST /v1/batch", batchOf()).is(200, "results.#=0")
	legs := slices.Repeat([]api.Leg{{From: "ana", To: "bob", Asset: "EUR", Amount: "0.01"}}, api.MaxLegs)
	metadata := map[string]string{"k": strings.Repeat("x", api.MaxMetadataBytes-1)}
	h.do("POST /v1/transfers", marshal(t, api.Transfer{Legs: legs, Metadata: metadata})).is(200)
	h.do(bobBalance, "").is(200, "balance=2.28")
}

func TestBodiesAreReadAsPeopleSendThem(t *testing.T) {
	h := funded(t)
	h.do("POST /v1/assets", "\uFEFF"+`{"code":"n","scale":0}`, "Content-Type: application/x-www-form-urlencoded").is(200)
	h.do("PUT /v1/holders/bob/balances/N", `{"balance":9007199254740993,"asset":"n","if_tag":null}`).is(200)
	h.do("GET /v1/holders/bob/balances/N", "").is(200, "balance=9007199254740993")
	h.do("POST /v1/holds", `{"id":"h",`+anaToBob+`,"amount":1.500,"date":"2024-01-02"}`).is(200)
	h.do("POST /v1/holds/h/capture", "").is(200, "type=capture")
	h.do(bobBalance+"/entries", "").is(200, "items.0.amount=1.50", "items.0.date=2024-01-02T00:00:00Z")
	h.do("POST /v1/trades", `{"buyer":"ana","asset":"N","quantity":1,"max_price":2}`).is(422, "code=insufficient_shares")
}

func TestRejectionsCarryStatusAndID(t *testing.T) {
	h := funded(t)
	h.do("POST /v1/transfers", payment("p", "101")).is(422, "code=insufficient_funds", "id=p", "state=rejected")
	h.do("GET /v1/operations/p", "").is(200, "state=rejected", "code=insufficient_funds", "type=transfer")
	h.do("POST /v1/transfers", payment("p", "1")).is(409, "code=id_reused", "id=p")
	h.do("POST /v1/holders", `{"holder":"ana"}`).is(409, "code=already_exists")
	h.do("POST /v1/transfers", `{"from":"ana","to":"x","asset":"EUR","amount":1}`).is(422, "code=unknown_holder")
	h.do("POST /v1/batch", batchOf(payment("a", "60"), payment(`"b"`, "60"), payment("a", "60"))).is(200,
		"results.0.sequence=4", `results.1.id="b"`, "results.1.code=insufficient_funds", "results.1.detail~ana", "results.2.sequence=4")
	h.do("POST /v1/batch", `{"atomic":true,"operations":[`+payment("c", "30")+","+payment("d", "30")+`]}`).
		is(200, "results.0.code=batch_rejected", "results.1.code=insufficient_funds")
	h.do(bobBalance, "").is(200, "balance=60.00")
}

func TestHeadersOfAWrite(t *testing.T) {
	h := funded(t)
	const put = "PUT /v1/holders/bob/balances/EUR"
	h.do(bobBalance, "").is(200, "tag=0").hasHeader("ETag", `"0"`)
	h.do(put, `{"balance":1}`, `If-Match: "0"`, "Idempotency-Key: k").is(200, "id=k").hasHeader("ETag", `"1"`)
	h.do(put, `{"if_tag":0,"balance":"1.00","id":"k"}`).is(200, "sequence=4")
	h.do(put, `{"balance":2}`, `If-Match: "0"`).is(412, "code=tag_mismatch")
	h.do(put, `{"balance":2,"if_tag":1,"id":"j"}`, `If-Match: W/"1"`, "Idempotency-Key: j").is(200)
	h.do(put, `{"balance":3}`, "If-Match: *").is(200)

	h.do(put, `{"balance":4,"if_tag":3}`, "If-Match: 2").is(400, "detail~give only one")
	h.do(put, `{"balance":4}`, `If-Match: "2", "3"`).is(400, "detail~If-Match")
	h.do(put, `{"balance":4,"id":"a"}`, "Idempotency-Key: b").is(400, "detail~give only one")
	h.do(put, `{"balance":4}`, "Idempotency-Key: a", "Idempotency-Key: b").is(400, "detail~repeated")
	h.do(put, `{"balance":4}`, "Idempotency-Key: ").is(400, "detail~empty")
	h.do(put, `{"balance":4}`, "Idempotency-Key: "+strings.Repeat("k", 129)).is(400, "detail~Idempotency-Key")
	h.do(put, `{"balance":4}`, "Quorate-Ack: most").is(400, "detail~all or quorum")
	h.do(put, `{"balance":4}`, "Sec-Fetch-Site: cross-site").is(403, "code=forbidden")
	h.do("POST /v1/transfers", payment("p", "1"), `If-Match: "3"`).is(400, "detail~does not apply")
	h.do("POST /v1/batch", batchOf(payment("p", "1")), `If-Match: "3"`).is(400, "detail~does not apply")
	h.do(bobBalance, "").is(200, "balance=3.00")

	h.memory.takeCalls()
	h.do(put, `{"balance":4}`, "Quorate-Ack: all").is(200)
	if got := h.memory.takeCalls(); !slices.Equal(got, []string{"Submit to all"}) {
		t.Errorf("Quorate-Ack: all calls %v", got)
	}
}

func TestTheIDOfA503MakesTheRetrySafe(t *testing.T) {
	const pay = `{"type":"transfer",` + anaToBob + `,"amount":1}`
	for _, c := range []struct{ line, body, idPath, balance string }{
		{"POST /v1/transfers", pay, "id", "1.00"},
		{"POST /v1/batch", batchOf(pay, payment("own", "1"), pay), "results.2.id", "3.00"},
	} {
		h := funded(t)
		h.memory.intercept(func(_ context.Context, apply func()) error { apply(); return errUnknown })
		key := h.do(c.line, c.body).is(503, "code=outcome_unknown").get("id")
		h.memory.intercept(nil)
		id := h.do(c.line, c.body, "Idempotency-Key: "+key).is(200).get(c.idPath)
		if parsed, err := uuid.Parse(id); err != nil || parsed.Version() != 7 {
			t.Errorf("%s made the id %q, want a UUIDv7", c.line, id)
		}
		h.do(bobBalance, "").is(200, "balance="+c.balance)
	}
}

func TestABatchsKeyNamesItsOperations(t *testing.T) {
	h := funded(t)
	body := batchOf(payment("own", "1"), `{"type":"transfer",`+anaToBob+`,"amount":1}`)
	h.do("POST /v1/batch", body, "Idempotency-Key: payroll").is(200, "results.0.id=own", "results.1.id=payroll:0001")
	h.do("POST /v1/batch", body, "Idempotency-Key: "+strings.Repeat("k", 124)).is(400, "detail~at most 123")
	h.do("POST /v1/batch", body, "Idempotency-Key: "+strings.Repeat("k", 123)).is(200, "results.1.state=committed")
}

func TestBackendFailuresOfAWrite(t *testing.T) {
	h := funded(t, func(l *limits) { l.submit = time.Millisecond })
	h.memory.block()
	h.do("POST /v1/transfers", payment("p", "1")).is(503, "code=outcome_unknown", "id=p")
	h.memory.fail(&front.Error{Kind: front.Overloaded, Detail: "full"})
	h.do("POST /v1/transfers", payment("p", "1")).is(429, "code=overloaded", "id=p").hasHeader("Retry-After", "1")
	h.memory.fail(errors.New("surprise"))
	h.do("POST /v1/transfers", payment("p", "1")).is(503, "code=outcome_unknown")
	h.do(bobBalance, "").is(500, "code=internal", "detail~surprise")
}

package server

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/quorate-ledger/quorate/internal/ledger"
)

func TestEventsResumeAndFollow(t *testing.T) {
	h := funded(t)
	h.do("GET /v1/events?after=1&limit=1", "").is(200, "items.#=1", "items.0.sequence=2")
	h.do("GET /v1/events?limit=1", "", asStream).is(400, "detail~no pages")
	h.do("GET /v1/events", "", asStream, "Last-Event-ID: x").is(400, "detail~Last-Event-ID")

	resumed := h.follow("GET /v1/events?after=1", "Event", "Last-Event-ID: 2")
	resumed.next().is(200, "operation.holder=bob").hasHeader("Id", "3")
	idle := h.follow("GET /v1/events?after=3&consistency=sequential", "Event")

	payments := make([]string, 2*eventsPerPart+1)
	for i := range payments {
		payments[i] = payment(fmt.Sprint("p", i), "0.01")
	}
	h.do("POST /v1/batch", batchOf(payments...)).is(200)
	for i := range payments {
		resumed.next().is(200, fmt.Sprint("id=p", i)).hasHeader("Id", fmt.Sprint(4+i))
	}
	idle.next().is(200, "sequence=4", "legs.0.amount=0.01")
}

func TestAnExpiryIsAnEvent(t *testing.T) {
	h := funded(t)
	h.do("POST /v1/holds", `{"id":"h",`+anaToBob+`,"amount":1,"expires_in":1}`).is(200)
	h.do("POST /v1/holds/h/capture", "").is(422, "code=hold_expired")
	h.do("GET /v1/events?after=4", "").is(200, "items.0.type=expire", "items.0.operation.hold=h")
	h.do("GET /v1/holders/ana/balances/EUR/entries", "").is(200, "items.0.type=expire", "items.0.target=h")
}

func TestAStreamOutlivesTimeoutsAndALostQuorum(t *testing.T) {
	const timeout = 500 * time.Millisecond
	h := funded(t, func(l *limits) { l.stall, l.answer, l.keepAlive = timeout, timeout, timeout/5 })
	events := h.follow("GET /v1/events?after=3", "Event")
	awaitComments := func(n int, text string) {
		for lines := 0; n > 0; lines++ {
			if !events.lines.Scan() || lines > 200 {
				t.Fatalf("the stream has no comment %q: %v", text, events.lines.Err())
			}
			if strings.HasPrefix(events.lines.Text(), ": "+text) {
				n--
			}
		}
	}
	awaitComments(8, "keep-alive")
	h.memory.fail(errNoQuorum)
	awaitComments(1, "no quorum")
	h.memory.fail(nil)
	h.do("POST /v1/transfers", payment("p", "1")).is(200)
	events.next().is(200, "id=p")
}

func TestALongPollOutlivesTimeouts(t *testing.T) {
	h := funded(t, func(l *limits) { l.stall, l.answer = 500*time.Millisecond, 500*time.Millisecond })
	h.memory.fail(errNoQuorum)
	h.do("POST /v1/transfers", payment("p", "1"), async).is(202)
	h.do("GET /v1/operations/p?wait=700ms", "").is(200, "state=pending")
}

func TestClusterEventsSkipMerePositions(t *testing.T) {
	h := start(t)
	events := h.follow("GET /v1/cluster/events", "Cluster")
	before := h.memory.Cluster()
	events.next().is(200, "replicas.2.state=up")
	h.memory.change(func() { h.memory.cluster.Replicas[0].Position = 7 })
	if !sameShape(before, h.memory.Cluster()) {
		t.Error("a new position counts as a change")
	}
	h.do("POST /v1/cluster/replicas/r3/fail", "").is(200)
	events.next().is(200, "replicas.2.state=failed", "replicas.0.position=7")
	h.memory.fail(errNoQuorum)
	events.next().is(200, "available=false")
}

func TestVerifyFindsAPlantedBalance(t *testing.T) {
	h := funded(t)
	h.do("POST /v1/transfers", payment("p", "1")).is(200)
	key, err := ledger.BalanceKey("ana", "EUR")
	if err != nil {
		t.Fatal(err)
	}
	old, err := h.memory.store.Get(t.Context(), key)
	if err != nil {
		t.Fatal(err)
	}
	h.do("POST /v1/transfers", payment("q", "1")).is(200)
	h.memory.store.Plant(old[0])
	h.do("POST /v1/verify", "").is(200, "state=failed", "detail~ana")

	h.server.verifications.take(1)
	h.do("POST /v1/verify", "").is(429, "detail~already verifying")
}

package e2e

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/quorate-ledger/quorate/api"
)

// transferBody is the JSON of a transfer of EUR. amount is JSON too.
func transferBody(id, from, to, amount string) string {
	return fmt.Sprintf(`{"id":%q,"from":%q,"to":%q,"asset":"EUR","amount":%s}`, id, from, to, amount)
}

func TestReadFindsTheWriteThatAReplicaMissed(t *testing.T) {
	t.Parallel()
	c := startCluster(t, shape{replicas: 3, fronts: 1})
	c.fund("ana", "100.00")
	c.awaitAgreement()
	tag := c.balance("ana").Tag
	wantAna := func(balance string, tag uint64) {
		t.Helper()
		if got := c.balance("ana"); got.Balance != balance || got.Tag != tag {
			t.Fatalf("ana has %s with tag %d, want %s with tag %d", got.Balance, got.Tag, balance, tag)
		}
	}

	c.cli("replica", "fail", "r3").succeeds()
	c.transfer("ana", api.External, "30.00")
	wantAna("70.00", tag+1)
	c.do(api.SetBalance{Holder: "ana", Asset: eur, Balance: "55.00", IfTag: new(tag + 1)})
	wantAna("55.00", tag+2)
	c.cli("replica", "restore", "r3").succeeds()
	c.cli("replica", "fail", "r1").succeeds()
	wantAna("55.00", tag+2)
	c.node("f1").restart()
	wantAna("55.00", tag+2)

	// Above, r3 may catch up before the read. Here it cannot: no front runs
	// between r1's return and the start of one that has never seen the write.
	c.restore("r1")
	c.awaitAgreement()
	c.node("r1").kill()
	c.transfer(api.External, "ana", "5.00")
	c.node("f1").kill()
	c.node("r2").kill()
	c.node("r1").start()
	c.newFront().start()
	wantAna("60.00", tag+3)

	c.node("r2").start()
	c.awaitAgreement()
	copies, err := c.client.Copies(t.Context(), "ana", eur)
	must(t, err)
	if len(copies.Items) != 3 || copies.Tag != tag+3 {
		t.Fatalf("the copies are %+v, want three and tag %d", copies, tag+3)
	}
	for _, own := range copies.Items {
		if own.Tag != tag+3 || own.Balance != "60.00" {
			t.Errorf("%s has %+v, want 60.00 with tag %d", own.Replica, own, tag+3)
		}
	}
}

func TestWithoutAQuorumWritesFailOrWait(t *testing.T) {
	t.Parallel()
	c := startCluster(t, shape{replicas: 3, fronts: 1})
	f1 := c.node("f1")
	c.fund("ana", "100.00")
	tag := c.balance("ana").Tag
	c.fail("r2", "r3")

	async := transferBody("async", "ana", api.External, `"10.00"`)
	accepted := f1.request(http.MethodPost, "/v1/transfers", async, "Prefer", "respond-async")
	if outcome := decode[api.Outcome](t, accepted, http.StatusAccepted); outcome.State != api.StatePending {
		t.Fatalf("the async write is %s, want pending", outcome.State)
	}

	sync, began := transferBody("sync", "ana", api.External, `"1.00"`), time.Now()
	problem := decode[api.Problem](t, f1.request(http.MethodPost, "/v1/transfers", sync), http.StatusServiceUnavailable)
	// Five seconds is a promise of the API, not a measure of speed.
	if took := time.Since(began); took > 5*time.Second {
		t.Errorf("the 503 took %v, want at most 5s", took)
	}
	if problem.Code != api.CodeNoQuorum && problem.Code != api.CodeOutcomeUnknown {
		t.Errorf("the code is %s, want no_quorum or outcome_unknown", problem.Code)
	}
	wantText(t, problem.Detail, "r2", "r3")
	poll := f1.request(http.MethodGet, "/v1/operations/async?wait=1s", "")
	if outcome := decode[api.Outcome](t, poll, http.StatusOK); outcome.State != api.StatePending {
		t.Fatalf("with no quorum the async write is %s, want pending", outcome.State)
	}

	c.cli("replica", "restore", "r2").succeeds()
	outcome, err := c.client.Poll(t.Context(), "async", 30*time.Second)
	must(t, err)
	if outcome.State != api.StateCommitted {
		t.Fatalf("after the restore the async write is %s, want committed", outcome.State)
	}
	if problem.Code == api.CodeNoQuorum {
		c.wantBalance("ana", "90.00") // That code promises that nothing was applied.
	}

	again := decode[api.Outcome](t, f1.request(http.MethodPost, "/v1/transfers", async), http.StatusOK)
	if again.Sequence != outcome.Sequence {
		t.Errorf("the retry has sequence %d, want the first outcome's %d", again.Sequence, outcome.Sequence)
	}
	decode[api.Outcome](t, f1.request(http.MethodPost, "/v1/transfers", sync), http.StatusOK)
	if got := c.balance("ana"); got.Balance != "89.00" || got.Tag != tag+2 {
		t.Errorf("ana has %s with tag %d, want 89.00 with tag %d", got.Balance, got.Tag, tag+2)
	}
}

func TestEverySizeOfClusterNeedsExactlyAMajority(t *testing.T) {
	t.Parallel()
	for _, size := range []struct{ replicas, quorum int }{{1, 1}, {2, 2}, {4, 3}, {7, 4}} {
		t.Run(fmt.Sprint("N=", size.replicas), func(t *testing.T) {
			t.Parallel()
			c := startCluster(t, shape{replicas: size.replicas, fronts: 1})
			c.fund("ana", "100.00")
			spare := size.replicas - size.quorum
			if view := c.awaitAgreement(); len(view.Replicas) != size.replicas || view.Quorum != size.quorum || view.Tolerates != spare {
				t.Fatalf("got %+v, want quorum %d, tolerating %d", view, size.quorum, spare)
			}

			for _, r := range c.replicas[:spare] {
				r.kill()
			}
			c.transfer("ana", api.External, "1.00")
			c.wantBalance("ana", "99.00")

			c.replicas[spare].kill()
			refused := c.node("f1").request(http.MethodPost, "/v1/transfers", transferBody("refused", "ana", api.External, "2"))
			decode[api.Problem](t, refused, http.StatusServiceUnavailable)

			// The replica that returns is the one that has missed the most.
			c.replicas[0].start()
			c.do(api.Transfer{ID: "refused", From: "ana", To: api.External, Asset: eur, Amount: "2"})
			c.wantBalance("ana", "97.00")

			c.kill()
			c.start()
			c.wantBalance("ana", "97.00")
			c.awaitAgreement()
		})
	}
}

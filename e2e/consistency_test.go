package e2e

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/quorate-ledger/quorate/api"
	"github.com/quorate-ledger/quorate/client"
)

func TestAckAllWaitsForEveryLiveReplica(t *testing.T) {
	t.Parallel()
	c := startWiredCluster(t, shape{replicas: 3, fronts: 2})
	c.fund("ana", "100.00")
	for i := range 4 {
		c.awaitAgreement()
		// The write reaches r3 late, but before r3 counts as gone.
		heal := block([]*proxy{c.links[0][2]}, outward)
		id := fmt.Sprint("all-", i)
		answer := c.fronts[i%2].enqueueAckAll(transferBody(id, "ana", api.External, "1"))
		eventually(t, func() error { return fetch(c.node("f2").url()+"/v1/transfers/"+id+"?consistency=sequential", nil) })
		select {
		case r := <-answer:
			if replicaIn(c.view(), "r3").State != api.ReplicaDown {
				t.Fatalf("the answer came while r3 was live and lacked the write: %d %s", r.status, r.body)
			}
			heal()
		default:
			heal()
			decode[api.Outcome](t, <-answer, http.StatusOK)
		}
	}
	c.wantBalance("ana", "96.00")
}

// enqueueAckAll sends a transfer with Quorate-Ack: all, and does not wait.
func (n *node) enqueueAckAll(body string) <-chan response {
	answer := make(chan response, 1)
	go func() {
		r, err := send(http.MethodPost, n.url()+"/v1/transfers", body, "Quorate-Ack", "all")
		if err != nil {
			r.body = []byte(err.Error())
		}
		answer <- r
	}()
	return answer
}

func TestAckAllStopsWaitingForAReplicaThatLeaves(t *testing.T) {
	t.Parallel()
	c := startCluster(t, shape{replicas: 3, fronts: 1})
	f1, r3 := c.node("f1"), c.node("r3")
	c.fund("ana", "100.00")
	for name, way := range map[string]struct{ leave, comeBack func() }{
		"hung":   {r3.suspend, r3.resume},
		"killed": {r3.kill, r3.start},
		"failed": {func() { c.fail("r3") }, func() { c.restore("r3") }},
	} {
		c.awaitAgreement()
		during := f1.enqueueAckAll(transferBody("during-"+name, "ana", api.External, "1"))
		way.leave()
		after := f1.enqueueAckAll(transferBody("after-"+name, "ana", api.External, "1"))
		decode[api.Outcome](t, <-during, http.StatusOK)
		decode[api.Outcome](t, <-after, http.StatusOK)
		way.comeBack()
	}
	c.wantBalance("ana", "94.00")
}

func TestSequentialReadsNeedNoQuorumAndNeverGoBack(t *testing.T) {
	t.Parallel()
	c := startCluster(t, shape{replicas: 3, fronts: 2})
	r1, r2, r3 := c.node("r1"), c.node("r2"), c.node("r3")
	c.fund("ana", "100.00")
	c.awaitAgreement()
	r3.terminate()
	written := c.transfer("ana", api.External, "40.00")
	_, err := c.client.With(client.WithAckAll()).Transfer(t.Context(), api.Transfer{From: "ana", To: api.External, Asset: eur, Amount: "10.00"})
	must(t, err)
	r1.terminate()
	r2.terminate()

	// r3 alone has missed both transfers. It serves whoever has not seen them.
	const path = "/v1/holders/ana/balances/EUR"
	r3.start()
	for _, f := range c.fronts {
		stranger := connect(t, f.url()).client.With(client.WithSequentialReads())
		if balance, err := stranger.Balance(t.Context(), "ana", eur); err != nil || balance.Balance != "100.00" {
			t.Fatalf("a sequential read at %s gives %+v, %v", f.name, balance, err)
		}
	}
	tooNew := c.node("f2").enqueue(http.MethodGet, fmt.Sprint(path, "?consistency=sequential&after=", written.Sequence), "")
	linearizable := c.node("f1").enqueue(http.MethodGet, path, "")
	own := c.client.With(client.WithSequentialReads())
	if balance, err := own.With(client.WithTimeout(time.Second)).Balance(t.Context(), "ana", eur); err == nil {
		t.Fatalf("the writer read %+v from a replica that lacks its writes", balance)
	}
	wantProblem(t, tooNew(), http.StatusServiceUnavailable, api.CodeNoQuorum)
	wantProblem(t, linearizable(), http.StatusServiceUnavailable, api.CodeNoQuorum)

	r3.kill()
	r2.start()
	if balance, err := own.Balance(t.Context(), "ana", eur); err != nil || balance.Balance != "50.00" {
		t.Fatalf("with r2 alone, the writer reads %+v, %v", balance, err)
	}
}

func TestClientReadsItsOwnWritesPastAReplicaThatLags(t *testing.T) {
	t.Parallel()
	c := startWiredCluster(t, shape{replicas: 3, fronts: 2})
	c.fund("ana", "0")
	c.awaitAgreement()
	// r1 gets no more batches, and f2 can still read from it.
	block([]*proxy{c.links[0][0]}, outward)
	own := connect(t, c.node("f2").url()).client.With(client.WithSequentialReads())
	for i := 1; i <= 30; i++ {
		_, err := own.Transfer(t.Context(), api.Transfer{From: api.External, To: "ana", Asset: eur, Amount: "1.00"})
		must(t, err)
		if balance, err := own.Balance(t.Context(), "ana", eur); err != nil || balance.Balance != fmt.Sprintf("%d.00", i) {
			t.Fatalf("after %d deposits the client reads %+v, %v", i, balance, err)
		}
	}
}

package e2e

import (
	"bufio"
	"errors"
	"io"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/quorate-ledger/quorate/api"
	"github.com/quorate-ledger/quorate/client"
)

func TestConcurrentWithdrawalsAtTwoFrontsNeverOverdraw(t *testing.T) {
	t.Parallel()
	for name, takeover := range map[string]bool{"steady": false, "across a takeover": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := startCluster(t, shape{replicas: 3, fronts: 2})
			c.fund("ana", "60.00")
			tag := c.balance("ana").Tag

			const withdrawals, affordable = 100, 60
			outcomes, errs := make([]api.Outcome, withdrawals), make([]error, withdrawals)
			var callers sync.WaitGroup
			for i := range withdrawals {
				front := connect(t, c.fronts[i%2].url())
				callers.Go(func() {
					outcomes[i], errs[i] = front.client.Transfer(t.Context(), api.Transfer{From: "ana", To: api.External, Asset: eur, Amount: "1.00"})
				})
				if takeover && i == withdrawals/4 {
					c.node("f1").suspend()
				}
			}
			if takeover {
				connect(t, c.node("f2").url()).awaitPrimary("f2")
				c.node("f1").resume()
			}
			callers.Wait()

			committed, sequences := 0, map[uint64]bool{}
			for i, err := range errs {
				if err == nil {
					committed++
					sequences[outcomes[i].Sequence] = true
				} else if !errors.Is(err, client.ErrInsufficientFunds) {
					t.Errorf("withdrawal %d: %v", i, err)
				}
			}
			if committed != affordable || len(sequences) != affordable {
				t.Errorf("%d withdrawals committed, with %d sequences, want %d", committed, len(sequences), affordable)
			}
			if got := c.balance("ana"); got.Balance != "0.00" || got.Tag != tag+affordable {
				t.Errorf("ana has %s with tag %d, want 0.00 with tag %d", got.Balance, got.Tag, tag+affordable)
			}
			c.awaitAgreement()
		})
	}
}

func TestDeposedPrimaryNeitherCommitsNorReadsStale(t *testing.T) {
	t.Parallel()
	c := startCluster(t, shape{replicas: 3, fronts: 2})
	f1, atF2 := c.node("f1"), connect(t, c.node("f2").url())
	c.fund("ana", "100.00")
	c.wantBalance("ana", "100.00")
	before := c.awaitPrimary("f1")

	f1.suspend()
	atF2.transfer("ana", api.External, "100.00")
	after := atF2.awaitPrimary("f2")
	if after.Epoch <= before.Epoch {
		t.Fatalf("the epoch went from %d to %d", before.Epoch, after.Epoch)
	}

	// f1 wakes up to these requests, still believing that it is the primary and
	// that ana has the money.
	spend := f1.enqueue(http.MethodPost, "/v1/transfers", transferBody("twice", "ana", api.External, "100"))
	read := f1.enqueue(http.MethodGet, "/v1/holders/ana/balances/EUR", "")
	f1.resume()
	if r := spend(); r.status != http.StatusServiceUnavailable {
		wantProblem(t, r, http.StatusUnprocessableEntity, api.CodeInsufficientFunds)
	}
	if r := read(); r.status != http.StatusServiceUnavailable {
		if got := decode[api.Balance](t, r, http.StatusOK).Balance; got != "0.00" {
			t.Errorf("f1 read %s, want 0.00", got)
		}
	}

	atF1 := connect(t, f1.url())
	atF1.wantBalance("ana", "0.00")
	atF1.awaitPrimary("f2")
	atF2.awaitAgreement()
}

// enqueue leaves a request in the socket of a node, even a suspended one.
// The function that it returns waits for the answer.
func (n *node) enqueue(method, path, body string) func() response {
	t := n.t
	t.Helper()
	conn, err := net.Dial("tcp", n.address)
	must(t, err)
	t.Cleanup(func() { conn.Close() })
	must(t, conn.SetDeadline(time.Now().Add(patience)))
	request, err := http.NewRequest(method, n.url()+path, strings.NewReader(body))
	must(t, err)
	must(t, request.Write(conn))
	return func() response {
		t.Helper()
		answer, err := http.ReadResponse(bufio.NewReader(conn), request)
		must(t, err)
		text, err := io.ReadAll(answer.Body)
		must(t, err)
		return response{answer.StatusCode, answer.Header, text}
	}
}

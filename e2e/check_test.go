package e2e

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync"
	"testing"

	"github.com/quorate-ledger/quorate/api"
)

func TestCheckPassesWhileReplicasFailAndReturn(t *testing.T) {
	t.Parallel()
	checkUnderFailures(t, 10_000)
}

// checkUnderFailures takes each replica away in turn, for a share of the run.
func checkUnderFailures(t *testing.T, operations int) {
	c := startCluster(t, shape{replicas: 3, fronts: 2, replicaFlags: frequentCheckpoints})
	check := newProcess(t, "check", binary, "check", "--operations", fmt.Sprint(operations), "--url", strings.Join(c.urls, ","))
	reach := func(tenth int) { check.awaitOutput(fmt.Sprintf("Sending %d", tenth*10)) }
	check.spawn()

	reach(1)
	c.fail("r3")
	reach(2)
	c.restore("r3")
	reach(3)
	c.node("r1").kill()
	reach(5)
	c.node("r1").start()
	reach(6)
	c.node("f1").restart()
	reach(7)
	c.fail("r2")
	reach(10)
	c.restore("r2")

	if status := check.wait(); status != 0 {
		t.Fatalf("the check exited with status %d", status)
	}
	wantText(t, check.output(), "Passed", "on 3 replicas")
	wantText(t, c.cli("verify", "--timeout", "1m").succeeds(), "The ledger is sound")
}

func TestCheckRunsTwiceAndDoesNotPassWithoutEveryReplica(t *testing.T) {
	t.Parallel()
	c := startCluster(t, shape{replicas: 3, fronts: 1})
	for range 2 {
		wantText(t, c.cli("check", "--operations", "500", "--seed", "7", "--json").succeeds(), `"passed":true`)
	}
	c.fail("r3")
	c.cli("check", "--operations", "100", "--timeout", "5s").fails("r3 is still failed")
}

// tamper returns the URL of a proxy to a front. It passes each answer's body through edit.
func tamper(t *testing.T, front *node, edit func(path string, body []byte) []byte) string {
	target, err := url.Parse(front.url())
	must(t, err)
	proxy := httputil.NewSingleHostReverseProxy(target)
	proxy.ModifyResponse = func(r *http.Response) error {
		body, err := io.ReadAll(r.Body)
		r.Body.Close()
		r.Header.Del("Content-Length")
		r.Body = io.NopCloser(bytes.NewReader(edit(r.Request.URL.Path, body)))
		return err
	}
	server := httptest.NewServer(proxy)
	t.Cleanup(server.Close)
	return server.URL
}

func TestCheckFindsACentThatItDidNotMove(t *testing.T) {
	t.Parallel()
	c := startCluster(t, shape{replicas: 3, fronts: 1})
	var planted sync.Once
	// The first batch sets the market up, and its ids give the run's prefix away.
	proxy := tamper(t, c.node("f1"), func(path string, body []byte) []byte {
		var setup api.BatchResults
		if path == "/v1/batch" && json.Unmarshal(body, &setup) == nil && len(setup.Results) > 0 {
			planted.Do(func() {
				prefix, _, _ := strings.Cut(setup.Results[0].ID, "-setup")
				cent := api.Transfer{From: api.External, To: prefix + "/07", Asset: prefix + ".CASH", Amount: "0.01"}
				if _, err := c.client.Transfer(t.Context(), cent); err != nil {
					t.Error(err)
				}
			})
		}
		return body
	})
	r := quorate(t, "check", "--operations", "500", "--url", proxy)
	r.fails("the check found")
	wantText(t, r.stdout, "Difference: the balance of", "/07 in")
}

func TestCheckFindsAReplicaWithAnotherCopy(t *testing.T) {
	t.Parallel()
	c := startCluster(t, shape{replicas: 3, fronts: 1})
	proxy := tamper(t, c.node("f1"), func(path string, body []byte) []byte {
		var copies api.Copies
		if strings.Contains(path, "/07/") && strings.HasSuffix(path, ".CASH/replicas") && json.Unmarshal(body, &copies) == nil {
			copies.Items[1].Balance = "1" + copies.Items[1].Balance
			body, _ = json.Marshal(copies)
		}
		return body
	})
	r := quorate(t, "check", "--operations", "500", "--url", proxy)
	r.fails("the check found 1 difference")
	wantText(t, r.stdout, "on r2")
}

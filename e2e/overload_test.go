//go:build heavy

package e2e

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/quorate-ledger/quorate/api"
	"github.com/quorate-ledger/quorate/client"
)

// The bounds of a front that these tests go beyond. None of them runs in
// parallel with another test, which it would starve.
const (
	frontBodyBytes   = 3 * api.MaxBodyBytes
	frontQueue       = 100_000
	frontWaiters     = 2048
	frontConnections = 8192 + 1024
)

// deposits is the largest batch, which pays ana 10000.00. Its operations take
// their ids from the request's Idempotency-Key.
var deposits = `{"operations":[` + strings.TrimSuffix(strings.Repeat(
	`{"type":"transfer","from":"external","to":"ana","asset":"EUR","amount":"1"},`, api.MaxBatch), ",") + "]}"

func lastDeposit(key string) string { return fmt.Sprint(key, ":", api.MaxBatch-1) }

// flood offers at once ten times the deposits that a front has room for. It
// returns their keys by the status of the answer, or under 0 if there was none.
func flood(front *node) map[int][]string {
	var mu sync.Mutex
	var callers sync.WaitGroup
	statuses := map[int][]string{}
	for range 10 * frontBodyBytes / len(deposits) {
		callers.Go(func() {
			key := client.NewID()
			r, err := send(http.MethodPost, front.url()+"/v1/batch", deposits, api.HeaderIdempotencyKey, key)
			if r.status == http.StatusTooManyRequests && err == nil {
				wantOverloaded(front.t, r)
			}
			mu.Lock()
			defer mu.Unlock()
			statuses[r.status] = append(statuses[r.status], key)
		})
	}
	callers.Wait()
	return statuses
}

func wantOverloaded(t testing.TB, r response) {
	t.Helper()
	var problem api.Problem
	_ = json.Unmarshal(r.body, &problem) // Its code is then empty.
	if r.status != http.StatusTooManyRequests || problem.Code != api.CodeOverloaded || r.header.Get("Retry-After") == "" {
		t.Errorf("got %d %v %.200s, want 429 overloaded with Retry-After", r.status, r.header, r.body)
	}
}

// wantServing allows one attempt at a write, and no wait before it.
func wantServing(front *node) {
	front.t.Helper()
	body := fmt.Sprintf(`{"holder":%q}`, client.NewID())
	decode[api.Outcome](front.t, front.request(http.MethodPost, "/v1/holders", body), http.StatusOK)
}

func TestFloodIsRefusedAndLeavesNoTrace(t *testing.T) {
	for _, name := range []string{"f1", "f2"} {
		t.Run("at "+name, func(t *testing.T) {
			c := startCluster(t, shape{replicas: 3, fronts: 2})
			c.fund("ana", "0")
			statuses := flood(c.node(name))
			wantServing(c.node(name))
			if len(statuses[http.StatusTooManyRequests]) == 0 {
				t.Error("no batch was refused")
			}

			applied := 0
			for status, keys := range statuses {
				t.Logf("%d batches got status %d", len(keys), status)
				for _, key := range keys {
					_, err := c.client.Poll(t.Context(), lastDeposit(key), 0)
					switch {
					case err == nil && (status == http.StatusOK || status == http.StatusServiceUnavailable || status == 0):
						applied++
					// A sender that the flood starves of the processor has stalled, and gets 408.
					case slices.Contains([]int{0, http.StatusRequestTimeout, http.StatusTooManyRequests, http.StatusServiceUnavailable}, status):
						wantError(t, err, client.ErrUnknownOperation)
					default:
						t.Errorf("batch %s got status %d, and a poll gives the error %v", key, status, err)
					}
				}
			}
			c.wantBalance("ana", fmt.Sprintf("%d.00", applied*api.MaxBatch))
		})
	}
}

func TestFullAsyncQueueRefusesAndThenDrains(t *testing.T) {
	c := startCluster(t, shape{replicas: 3, fronts: 1})
	f1 := c.node("f1")
	c.fund("ana", "0")
	c.fail("r2", "r3")
	const room = frontQueue / api.MaxBatch
	for i := range 2 * room {
		r := f1.request(http.MethodPost, "/v1/batch", deposits, api.HeaderIdempotencyKey, fmt.Sprint(i), "Prefer", "respond-async")
		if i < room {
			decode[api.BatchResults](t, r, http.StatusAccepted)
		} else {
			wantOverloaded(t, r)
		}
	}
	c.restore("r2", "r3")
	_, err := c.client.Poll(t.Context(), lastDeposit(fmt.Sprint(room-1)), patience)
	must(t, err)
	c.wantBalance("ana", fmt.Sprintf("%d.00", frontQueue))
	wantServing(f1)
}

// stall opens connections that send text and nothing more.
func stall(front *node, connections int, text string) (conns []net.Conn) {
	t := front.t
	t.Helper()
	var files syscall.Rlimit
	must(t, syscall.Getrlimit(syscall.RLIMIT_NOFILE, &files))
	if need := uint64(connections + 1000); files.Cur < need {
		t.Skipf("this needs %d open files, and the limit is %d", need, files.Cur)
	}
	t.Cleanup(func() { closeAll(conns) })
	for range connections {
		conn, err := net.DialTimeout("tcp", front.address, patience)
		must(t, err)
		conns = append(conns, conn)
		must(t, conn.SetDeadline(time.Now().Add(patience)))
		_, _ = io.WriteString(conn, text) // The front may have closed it already.
	}
	return conns
}

func closeAll(conns []net.Conn) {
	for _, conn := range conns {
		conn.Close()
	}
}

// wantClosed reads to the end of each connection. Any answer must have one of the statuses.
func wantClosed(t testing.TB, conns []net.Conn, statuses ...string) {
	t.Helper()
	for _, conn := range conns {
		text, err := io.ReadAll(conn)
		if errors.Is(err, os.ErrDeadlineExceeded) {
			t.Fatalf("a stalled connection is still open after %v, with the answer %.200q", patience, text)
		}
		if words := strings.Fields(string(text)); len(words) > 1 && !slices.Contains(statuses, words[1]) {
			t.Fatalf("a stalled connection got %.300q", text)
		}
	}
}

const halfAHeader = "POST /v1/transfers HTTP/1.1\r\nHost: localhost\r\n"

// halfABody promises the largest body, and sends bytes of it.
func halfABody(bytes int) string {
	return fmt.Sprintf("POST /v1/batch HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n%s", api.MaxBodyBytes, strings.Repeat(" ", bytes))
}

func TestStalledClientsAreCutOffWhileOthersAreServed(t *testing.T) {
	c := startCluster(t, shape{replicas: 3, fronts: 1})
	f1 := c.node("f1")
	silent := slices.Concat(stall(f1, 200, ""), stall(f1, 200, halfAHeader))
	// The large ones are more than the front will hold.
	bodies := slices.Concat(stall(f1, 200, halfABody(10)), stall(f1, 100, halfABody(1<<20)))
	wantServing(f1)

	wantClosed(t, silent, "408")
	wantClosed(t, bodies, "408", "429")
	c.fund("ana", "0")
	decode[api.BatchResults](t, f1.request(http.MethodPost, "/v1/batch", deposits), http.StatusOK)
}

func TestClientThatTricklesItsHeadersIsCutOff(t *testing.T) {
	c := startCluster(t, shape{replicas: 1, fronts: 1})
	conn := stall(c.node("f1"), 1, halfAHeader+"Slow: ")[0]
	eventually(t, func() error {
		if _, err := io.WriteString(conn, "x"); err == nil || errors.Is(err, os.ErrDeadlineExceeded) {
			return errors.New("the front still takes a header, byte by byte")
		}
		return nil
	})
	wantServing(c.node("f1"))
}

func TestConnectionsBeyondTheBoundAreClosed(t *testing.T) {
	c := startCluster(t, shape{replicas: 3, fronts: 1})
	f1 := c.node("f1")
	wantClosed(t, stall(f1, frontConnections+1000, halfAHeader), "408")
	wantServing(f1)
}

func TestStreamsBeyondTheBoundAreRefused(t *testing.T) {
	c := startCluster(t, shape{replicas: 3, fronts: 1})
	f1 := c.node("f1")
	const follow = "GET /v1/cluster/events HTTP/1.1\r\nHost: localhost\r\nAccept: text/event-stream\r\n\r\n"
	conns, statuses := stall(f1, frontWaiters+500, follow), map[int]int{}
	for _, conn := range conns {
		r, err := http.ReadResponse(bufio.NewReaderSize(conn, 512), nil)
		must(t, err)
		statuses[r.StatusCode]++
	}
	if statuses[http.StatusOK] != frontWaiters || statuses[http.StatusTooManyRequests] != 500 {
		t.Errorf("the streams got the statuses %v, want %d served and the rest refused", statuses, frontWaiters)
	}
	wantServing(f1)

	closeAll(conns)
	for _, err := range c.client.WatchCluster(t.Context()) {
		must(t, err)
		break
	}
}

func TestFollowerThatStopsReadingIsCutOff(t *testing.T) {
	c := startCluster(t, shape{replicas: 1, fronts: 1})
	f1 := c.node("f1")
	c.fund("ana", "0")
	conn := stall(f1, 1, "GET /v1/events?after=0 HTTP/1.1\r\nHost: localhost\r\nAccept: text/event-stream\r\n\r\n")[0]
	// These events are several times what the sockets' buffers hold.
	for range 10 {
		decode[api.BatchResults](t, f1.request(http.MethodPost, "/v1/batch", deposits), http.StatusOK)
	}
	// A read would make room. A write shows as well whether the other end has closed.
	eventually(t, func() error {
		if _, err := io.WriteString(conn, "\n"); err == nil || errors.Is(err, os.ErrDeadlineExceeded) {
			return errors.New("the front keeps a stream that nobody reads")
		}
		return nil
	})
	wantServing(f1)
}

// BenchmarkOverloadMemory reports a front's resident memory before an overload,
// and the most that it reaches. Run it with -benchtime 1x.
func BenchmarkOverloadMemory(b *testing.B) {
	for _, overload := range []struct {
		name  string
		offer func(front *node)
	}{
		{"flood", func(front *node) { flood(front) }},
		{"stalled-headers", func(front *node) { wantClosed(front.t, stall(front, frontConnections+1000, halfAHeader), "408") }},
		{"stalled-bodies", func(front *node) { wantClosed(front.t, stall(front, 500, halfABody(1<<20)), "408", "429") }},
	} {
		b.Run(overload.name, func(b *testing.B) {
			c := startCluster(b, shape{replicas: 3, fronts: 1})
			f1 := c.node("f1")
			c.fund("ana", "0")
			idle := f1.mebibytes("VmRSS")
			for b.Loop() {
				overload.offer(f1)
			}
			b.ReportMetric(idle, "idle-MiB")
			b.ReportMetric(f1.mebibytes("VmHWM"), "peak-MiB")
			wantServing(f1)
		})
	}
}

// mebibytes returns a field of the status that Linux keeps of a process.
func (n *node) mebibytes(field string) float64 {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", n.pid()))
	if err != nil {
		n.t.Skipf("resident memory is read from Linux's /proc: %v", err)
	}
	var kibibytes float64
	_, rest, _ := strings.Cut(string(status), field+":")
	_, err = fmt.Sscan(rest, &kibibytes)
	must(n.t, err)
	return kibibytes / 1024
}

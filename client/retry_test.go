package client

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/quorate-ledger/quorate/api"
)

func TestRetriesGoUnderOneIDAcrossFronts(t *testing.T) {
	failing := startFront(t, inTurn(crash, outcomeUnknown, noQuorum))
	recovering := startFront(t, inTurn(noQuorum, refuse(http.StatusTooManyRequests, api.CodeOverloaded), commit))
	outcome, err := connect(t, deadURL(t), failing.url, recovering.url).Transfer(t.Context(), lunch)
	must(t, err)

	all := append(failing.requests(), recovering.requests()...)
	if len(all) != 6 || outcome.ID == "" {
		t.Fatalf("got %d attempts and the id %q, want 6 and an id", len(all), outcome.ID)
	}
	for _, r := range all {
		if r.ID != outcome.ID || !bytes.Equal(r.body, all[0].body) {
			t.Errorf("an attempt sent %s, want the first body with the id %s", r.body, outcome.ID)
		}
	}
}

func TestLaterCallsStickWithTheFrontThatWorked(t *testing.T) {
	first, second := startFront(t, inTurn(crash, commit)), startFront(t, commit)
	c := connect(t, first.url, second.url)
	for range 5 {
		_, err := c.Transfer(t.Context(), lunch)
		must(t, err)
	}
	if a, b := len(first.requests()), len(second.requests()); a != 1 || b != 5 {
		t.Errorf("the fronts got %d and %d requests, want 1 and 5", a, b)
	}
}

func TestAHungFrontIsPassedOver(t *testing.T) {
	stopped, healthy := startStopped(t, hang), startFront(t, commit)
	// Too short for the attempt to time out, so only a parallel one can succeed.
	c := connect(t, stopped.url, healthy.url).With(WithTimeout(attemptTimeout - time.Second))
	for range 3 {
		_, err := c.Transfer(t.Context(), lunch)
		must(t, err)
	}
	if seen := stopped.requests(); len(seen) != 1 || seen[0].ID != healthy.requests()[0].ID {
		t.Errorf("the hung front got %d requests, want only the first, under the same id", len(seen))
	}
}

// transport stands in for the network where a test runs on synctest's clock.
type transport func(*http.Request) (status int, body string)

func (f transport) RoundTrip(r *http.Request) (*http.Response, error) {
	status, body := f(r)
	if err := r.Context().Err(); err != nil {
		return nil, err
	}
	return &http.Response{StatusCode: status, Header: http.Header{"Retry-After": {"1"}}, Body: io.NopCloser(strings.NewReader(body))}, nil
}

const (
	committedBody = `{"id":"x","state":"committed"}`
	noQuorumBody  = `{"code":"no_quorum","detail":"1 of 3 replicas answered"}`
)

func simulate(t *testing.T, network transport) *Client {
	return connect(t, "f1.test", "f2.test").With(WithTransport(network))
}

func TestABusyFrontGetsNoDuplicatesAndFewProbes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var mu sync.Mutex
		count := map[string]int{}
		c := simulate(t, func(r *http.Request) (int, string) {
			mu.Lock()
			count[r.URL.Host+r.URL.Path]++
			mu.Unlock()
			if r.URL.Path == "/livez" {
				time.Sleep(100 * time.Millisecond)
			} else {
				time.Sleep(3 * time.Second)
			}
			return http.StatusOK, committedBody
		})
		var callers sync.WaitGroup
		for range 200 {
			callers.Go(func() {
				if _, err := c.Transfer(t.Context(), lunch); err != nil {
					t.Error(err)
				}
			})
		}
		callers.Wait()
		time.Sleep(probeTimeout)
		if len(count) != 2 || count["f1.test/v1/transfers"] != 200 || count["f1.test/livez"] > 12 {
			t.Errorf("got the requests %v, want 200 transfers and a few shared probes, all at f1", count)
		}
	})
}

func TestCostOfAFailoverOnASimulatedClock(t *testing.T) {
	for name, tc := range map[string]struct {
		first, second time.Duration // when each front begins to commit; negative hangs
		within        time.Duration
	}{
		"a hung front":   {first: -1, within: 500 * time.Millisecond},
		"a brief gap":    {first: time.Hour, second: time.Millisecond, within: 15 * time.Millisecond},
		"a long absence": {first: time.Hour, second: 20 * time.Second, within: 20*time.Second + 251*time.Millisecond},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				began := time.Now()
				c := simulate(t, func(r *http.Request) (int, string) {
					ready := map[string]time.Duration{"f1.test": tc.first, "f2.test": tc.second}[r.URL.Host]
					if ready < 0 {
						<-r.Context().Done()
					}
					if time.Since(began) < ready {
						return http.StatusServiceUnavailable, noQuorumBody
					}
					return http.StatusOK, committedBody
				})
				_, err := c.Transfer(t.Context(), lunch)
				if took := time.Since(began); err != nil || took > tc.within {
					t.Errorf("got %v after %s, want success within %s", err, took, tc.within)
				}
			})
		})
	}
}

func TestGivingUpOnASimulatedClock(t *testing.T) {
	for name, tc := range map[string]struct {
		options  []Option
		deadline time.Duration
		// Each attempt takes 4 s, and the last that fits decides.
		want time.Duration
	}{
		"by default":             {want: 28 * time.Second},
		"at the option's time":   {options: []Option{WithTimeout(5 * time.Second)}, want: 4 * time.Second},
		"at the caller's, later": {options: []Option{WithTimeout(time.Second)}, deadline: 62 * time.Second, want: 60 * time.Second},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				c := simulate(t, func(r *http.Request) (int, string) {
					if r.URL.Path == "/livez" {
						return http.StatusOK, "{}"
					}
					sleep(r.Context(), 4*time.Second)
					return http.StatusServiceUnavailable, noQuorumBody
				}).With(tc.options...)
				ctx, began := t.Context(), time.Now()
				if tc.deadline > 0 {
					var cancel context.CancelFunc
					ctx, cancel = context.WithTimeout(ctx, tc.deadline)
					defer cancel()
				}
				_, err := c.Transfer(ctx, lunch)
				took := time.Since(began).Truncate(time.Second)
				if took != tc.want || !errors.Is(err, ErrNoQuorum) || !errors.Is(err, context.DeadlineExceeded) {
					t.Errorf("got %v after %s, want no quorum and the deadline after %s", err, took, tc.want)
				}
			})
		})
	}
}

func TestARefusedWriteIsNotPutInDoubtByAnAttemptAtItsDeadline(t *testing.T) {
	for want, status := range map[api.Code]int{api.CodeNoQuorum: http.StatusServiceUnavailable, api.CodeOverloaded: http.StatusTooManyRequests} {
		for timeout := 50 * time.Millisecond; timeout < 2500*time.Millisecond; timeout += 7 * time.Millisecond {
			synctest.Test(t, func(t *testing.T) {
				c := simulate(t, func(r *http.Request) (int, string) {
					sleep(r.Context(), 10*time.Millisecond)
					return status, `{"code":"` + string(want) + `"}`
				}).With(WithTimeout(timeout))
				if _, err := c.Transfer(t.Context(), lunch); !errors.Is(err, codeError(want)) {
					t.Fatalf("with a timeout of %s: got %v, want %s", timeout, err, want)
				}
			})
		}
	}
}

func TestAnOverloadedFrontsRetryAfterIsObeyed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		attempts := 0
		c := simulate(t, func(*http.Request) (int, string) {
			attempts++
			return http.StatusTooManyRequests, `{"code":"overloaded"}`
		}).With(WithTimeout(2500 * time.Millisecond))
		if _, err := c.Transfer(t.Context(), lunch); !errors.Is(err, ErrOverloaded) || attempts != 3 {
			t.Errorf("got %v after %d attempts, want overloaded after 3", err, attempts)
		}
	})
}

func TestErrorsSayWhetherAWriteMayHaveApplied(t *testing.T) {
	plain := func(status int) handler {
		return func(w http.ResponseWriter, _ received) { http.Error(w, "<html>", status) }
	}
	unauthenticated := refuse(http.StatusUnauthorized, api.CodeUnauthenticated)
	for name, tc := range map[string]struct {
		handlers []handler
		want     api.Code
	}{
		"a rejection":                      {[]handler{noFunds}, api.CodeInsufficientFunds},
		"a rejection after a lost answer":  {[]handler{crash, noFunds}, api.CodeInsufficientFunds},
		"invalid after a lost answer":      {[]handler{crash, refuse(http.StatusBadRequest, api.CodeInvalidRequest)}, api.CodeInvalidRequest},
		"refused after no quorum":          {[]handler{noQuorum, unauthenticated}, api.CodeUnauthenticated},
		"refused after a lost answer":      {[]handler{crash, noQuorum, unauthenticated}, api.CodeOutcomeUnknown},
		"refused after an unknown outcome": {[]handler{outcomeUnknown, unauthenticated}, api.CodeOutcomeUnknown},
		"refused after a proxy's timeout":  {[]handler{plain(http.StatusGatewayTimeout), unauthenticated}, api.CodeOutcomeUnknown},
		"a lasting internal error":         {[]handler{refuse(http.StatusInternalServerError, api.CodeInternal)}, api.CodeOutcomeUnknown},
		"a success that is not JSON":       {[]handler{plain(http.StatusOK)}, api.CodeOutcomeUnknown},
		"a success with no state":          {[]handler{answer(struct{}{})}, api.CodeOutcomeUnknown},
		"some other server":                {[]handler{plain(http.StatusNotFound)}, codeUnexpectedAnswer},
	} {
		t.Run(name, func(t *testing.T) {
			front := startFront(t, inTurn(tc.handlers...))
			_, err := connect(t, front.url).Transfer(t.Context(), lunch)
			e, ok := errors.AsType[*Error](err)
			if !ok || e.Code != tc.want || e.ID != front.requests()[0].ID || !errors.Is(err, codeError(tc.want)) {
				t.Fatalf("got %v, want %s with the operation's id", err, tc.want)
			}
			if rejected := tc.want == api.CodeInsufficientFunds; errors.Is(err, ErrRejected) != rejected {
				t.Errorf("Is(ErrRejected) is not %t for %v", rejected, err)
			}
		})
	}
}

func TestNoQuorumDoesNotHideAnEarlierDoubt(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	front := startFront(t, inTurn(crash, noQuorum, func(w http.ResponseWriter, r received) { cancel(); noQuorum(w, r) }))
	_, err := connect(t, front.url).Transfer(ctx, lunch)
	if !errors.Is(err, ErrOutcomeUnknown) || errors.Is(err, ErrNoQuorum) || !strings.Contains(err.Error(), "detail of no_quorum") {
		t.Errorf("got %v, want an unknown outcome that cites the missing quorum but does not match it", err)
	}
}

func TestCancellingEndsACallInFlight(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	front := startFront(t, func(w http.ResponseWriter, r received) { cancel(); hang(w, r) })
	c := connect(t, front.url)
	if _, err := c.Transfer(ctx, lunch); !errors.Is(err, context.Canceled) || !errors.Is(err, ErrOutcomeUnknown) {
		t.Errorf("got %v, want a cancellation with an unknown outcome", err)
	}
	if _, err := c.Transfer(ctx, lunch); !errors.Is(err, context.Canceled) || errors.Is(err, ErrOutcomeUnknown) {
		t.Errorf("got %v, want a cancellation before anything was sent", err)
	}
}

func TestADeadURLIsCertainlyNotApplied(t *testing.T) {
	url := deadURL(t)
	_, err := connect(t, url).With(WithTimeout(100*time.Millisecond)).Transfer(t.Context(), lunch)
	if !errors.Is(err, ErrUnreachable) || !errors.Is(err, context.DeadlineExceeded) || !strings.Contains(err.Error(), url) {
		t.Errorf("got %v, want an unreachable front that is named", err)
	}
}

package watchdog

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"net"
	"net/http"
)

const (
	electionPath    = "/election"
	messageBytesMax = 4096
)

// network sends heartbeats and election messages.
type network struct {
	timing Timing
	client *http.Client
}

func newNetwork(timing Timing) *network {
	return &network{timing: timing, client: &http.Client{
		// A new connection each time shows that the member still accepts them.
		// There is no proxy and no redirect: only the member can vouch for itself.
		Transport: &http.Transport{
			DisableKeepAlives: true,
			DialContext:       (&net.Dialer{Timeout: timing.HungAfter / 4}).DialContext,
		},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
}

// probe sends one heartbeat.
func (n *network) probe(ctx context.Context, t Target) verdict {
	ctx, cancel := context.WithTimeout(ctx, n.timing.HungAfter)
	defer cancel()
	status, err := n.do(ctx, http.MethodGet, "http://"+t.Address+"/livez", nil)
	if status == http.StatusOK {
		return alive
	}
	if failed, ok := errors.AsType[*net.OpError](err); ok && failed.Op == "dial" {
		if running, err := t.Driver.Running(ctx); err == nil && !running {
			return gone
		}
	}
	return silent
}

// send delivers m if it can. The election repeats whatever is lost.
func (n *network) send(ctx context.Context, address string, m message) {
	ctx, cancel := context.WithTimeout(ctx, n.timing.LeaderTimeout)
	defer cancel()
	body, _ := json.Marshal(m) // Three strings always encode.
	_, _ = n.do(ctx, http.MethodPost, "http://"+address+electionPath, bytes.NewReader(body))
}

func (n *network) do(ctx context.Context, method, url string, body io.Reader) (status int, err error) {
	request, err := http.NewRequestWithContext(ctx, method, url, body)
	if err != nil {
		return 0, err
	}
	response, err := n.client.Do(request)
	if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	return response.StatusCode, nil
}

// handler serves the other watchdogs. Both routes go through the loop, so a
// watchdog whose loop is stuck looks hung.
func (w *watchdog) handler() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /livez", func(rw http.ResponseWriter, r *http.Request) {
		select {
		case w.pings <- struct{}{}:
		case <-r.Context().Done():
			rw.WriteHeader(http.StatusServiceUnavailable)
		}
	})
	mux.Handle("GET /metrics", w.metricsHandler())
	mux.HandleFunc("POST "+electionPath, func(rw http.ResponseWriter, r *http.Request) {
		var m message
		if err := json.NewDecoder(io.LimitReader(r.Body, messageBytesMax)).Decode(&m); err != nil || !w.knows(m) {
			http.Error(rw, "not a message from a watchdog of this config", http.StatusBadRequest)
			return
		}
		select {
		case w.messages <- m:
		case <-r.Context().Done():
			rw.WriteHeader(http.StatusServiceUnavailable)
		}
	})
	return mux
}

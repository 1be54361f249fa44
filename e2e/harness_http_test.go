package e2e

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/quorate-ledger/quorate/api"
)

// plainHTTP makes one attempt on a new connection. Unlike the Go client, it
// shows exactly what one front answers.
var plainHTTP = &http.Client{Timeout: patience, Transport: &http.Transport{DisableKeepAlives: true}}

type response struct {
	status int
	header http.Header
	body   []byte
}

// send makes a request. headers are names and values in turn.
func send(method, url, body string, headers ...string) (response, error) {
	request, err := http.NewRequest(method, url, strings.NewReader(body))
	if err != nil {
		return response{}, err
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	answer, err := plainHTTP.Do(request)
	if err != nil {
		return response{}, err
	}
	defer answer.Body.Close()
	text, err := io.ReadAll(answer.Body)
	return response{answer.StatusCode, answer.Header, text}, err
}

// fetch gets url, which must answer 200, and decodes it unless into is nil.
func fetch(url string, into any) error {
	r, err := send(http.MethodGet, url, "")
	switch {
	case err != nil:
		return err
	case r.status != http.StatusOK:
		return fmt.Errorf("GET %s: %d %s", url, r.status, r.body)
	case into == nil:
		return nil
	}
	return json.Unmarshal(r.body, into)
}

// decode expects a status, and returns the body as a T.
func decode[T any](t testing.TB, r response, status int) (body T) {
	t.Helper()
	if r.status != status {
		t.Fatalf("status %d, want %d: %s", r.status, status, r.body)
	}
	must(t, json.Unmarshal(r.body, &body))
	return body
}

// wantProblem expects a problem document whose detail has each of the parts.
func wantProblem(t testing.TB, r response, status int, code api.Code, parts ...string) {
	t.Helper()
	problem := decode[api.Problem](t, r, status)
	if problem.Code != code {
		t.Errorf("code %s, want %s: %s", problem.Code, code, r.body)
	}
	wantText(t, r.header.Get("Content-Type"), "application/problem+json")
	wantText(t, problem.Detail, parts...)
}

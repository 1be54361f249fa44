package main

import (
	"bytes"
	"context"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"
)

func TestBlankValuesAreRefusedAndSendNothing(t *testing.T) {
	requests := cannedFront(t, http.StatusOK, "{}")
	for line, want := range map[string]string{
		"transfer a b 1 EUR --id=":             "--id is empty",
		"batch --id=":                          "--id is empty",
		"trade a 1 ACME --seller=":             "--seller is empty",
		"list-company ACME --shares=":          "--shares is empty",
		"import transfers --name=":             "--name is empty",
		"hold a b 1 EUR --expires-in 0":        "--expires-in is 0",
		"holders --limit 0":                    "--limit is 0",
		"transfer a b 1 EUR --date 0001-01-01": "year 1",
	} {
		if status, _, stderr := runLine(t, "", line); status != exitFailure || !strings.Contains(stderr, want) {
			t.Errorf("%s: status %d, %s", line, status, stderr)
		}
	}
	var out bytes.Buffer
	if execute(t.Context(), []string{"capture", "h", ""}, nil, &out, &out); !strings.Contains(out.String(), "argument 2 is empty") {
		t.Errorf("an empty amount gives %s", &out)
	}
	t.Setenv("QUORATE_ID", "")
	if _, _, stderr := runLine(t, "", "transfer a b 1 EUR"); !strings.Contains(stderr, "QUORATE_ID is empty") {
		t.Errorf("an empty variable gives %s", stderr)
	}
	if len(requests) > 0 {
		t.Errorf("sent %s", <-requests)
	}
}

// oneAttempt leaves no time for a retry, yet never cuts an attempt short, which
// a real deadline does on a slow machine.
type oneAttempt struct{ context.Context }

func (oneAttempt) Deadline() (time.Time, bool) { return time.Now(), true }

func TestNoQuorumLeavesACallersIDInDoubt(t *testing.T) {
	const pay = `"type":"transfer","from":"a","to":"b","asset":"EUR","amount":"1"}`
	for _, c := range []struct {
		line, stdin, want string
		status            int
	}{
		{"transfer a b 1 EUR", "", "Nothing was applied", exitFailure},
		{"transfer a b 1 EUR --id rent", "", "again with --id rent", exitOutcomeUnknown},
		{"transfer a b 1 EUR --id rent --json", "", "an earlier one", exitOutcomeUnknown},
		{"batch", "{" + pay, "Nothing was applied", exitFailure},
		{"batch", `{"id":"own",` + pay, "an earlier one", exitOutcomeUnknown},
	} {
		cannedFront(t, http.StatusServiceUnavailable, `{"code":"no_quorum","detail":"1 of 3"}`)
		var out bytes.Buffer
		status := execute(oneAttempt{t.Context()}, strings.Fields(c.line), strings.NewReader(c.stdin), &out, &out)
		stderr := out.String()
		if status != c.status || !strings.Contains(stderr, c.want) || (status != exitFailure && strings.Contains(stderr, "Nothing was")) {
			t.Errorf("%s: status %d, %s", c.line, status, stderr)
		}
	}
}

func TestBatchSendsItsIDAsTheKey(t *testing.T) {
	keys := make(chan string, 1)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		keys <- r.Header.Get("Idempotency-Key")
		http.Error(w, `{"code":"id_reused","state":"rejected"}`, http.StatusConflict)
	}))
	defer server.Close()
	status, _, stderr := runLine(t, `{"type":"register","holder":"a"}`, "batch --id payroll --url "+server.URL)
	if status != exitFailure || len(keys) != 1 || <-keys != "payroll" {
		t.Errorf("status %d, %s", status, stderr)
	}
}

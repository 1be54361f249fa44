package client

import (
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"go.uber.org/zap"

	"github.com/quorate-ledger/quorate/api"
	"github.com/quorate-ledger/quorate/internal/trust"
	"github.com/quorate-ledger/quorate/internal/trust/trusttest"
)

var secret = api.TokenPrefix + strings.Repeat("5e", 32)

// startSecure returns the HOST:PORT of a server with TLS that commits everything.
func startSecure(t *testing.T, id *trust.Identity) string {
	listener, err := trust.Listen("127.0.0.1:0", id, false)
	must(t, err)
	server := &httptest.Server{Listener: listener, Config: &http.Server{
		ErrorLog: zap.NewStdLog(zap.NewNop()),
		Handler:  http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { commit(w, received{}) }),
	}}
	server.Start()
	t.Cleanup(server.Close)
	return listener.Addr().String()
}

func TestARefusedTokenIsNotTriedAgain(t *testing.T) {
	for want, refusal := range map[error]handler{
		ErrUnauthenticated: refuse(http.StatusUnauthorized, api.CodeUnauthenticated),
		ErrForbidden:       refuse(http.StatusForbidden, api.CodeForbidden),
	} {
		f := startFront(t, refusal)
		_, err := connect(t, f.url).With(WithToken(secret+"\n")).Transfer(t.Context(), lunch)
		if seen := f.requests(); !errors.Is(err, want) || len(seen) != 1 || seen[0].Header.Get("Authorization") != "Bearer "+secret {
			t.Errorf("got %v after %d requests, want %v", err, len(seen), want)
		}
	}
}

// nowhere is a transport that counts requests and sends none.
type nowhere struct{ requests atomic.Int64 }

func (n *nowhere) RoundTrip(*http.Request) (*http.Response, error) {
	n.requests.Add(1)
	w := httptest.NewRecorder()
	reply(w, http.StatusOK, api.Caller{})
	return w.Result(), nil
}

func TestATokenCrossesNoNetworkUnencrypted(t *testing.T) {
	for url, safe := range map[string]bool{
		"localhost:1": true, "http://127.0.0.9": true, "http://[::1]:1": true, "https://f1.test": true,
		"f1.test:1": false, "http://192.0.2.1": false, "http://localhost.f1.test": false,
	} {
		if _, err := New([]string{url}, WithToken(secret)); (err == nil) != safe {
			t.Errorf("New at %s: %v", url, err)
		}
		transport := new(nowhere)
		c := connect(t, url).With(WithTransport(transport))
		_, asking := c.With(WithToken(secret)).WhoAmI(t.Context())
		_, creating := c.CreateToken(t.Context(), api.NewToken{Name: "a", Role: api.AccessRead})
		if (asking == nil) != safe || (creating == nil) != safe || (transport.requests.Load() > 0) != safe {
			t.Errorf("%s: %d requests, %v, %v", url, transport.requests.Load(), asking, creating)
		}
		_, err := c.With(WithToken(secret), WithTokenOverHTTP()).WhoAmI(t.Context())
		must(t, err)
	}
}

func TestAMisplacedSecretIsNeitherSentNorRepeated(t *testing.T) {
	f := startFront(t, commit)
	_, malformed := New([]string{f.url}, WithToken("Bearer "+secret))
	_, misplaced := connect(t, f.url).RevokeToken(t.Context(), secret)
	for _, err := range []error{malformed, misplaced} {
		if !errors.Is(err, ErrInvalidRequest) || strings.Contains(err.Error(), secret) || len(f.requests()) > 0 {
			t.Errorf("got %v after %d requests", err, len(f.requests()))
		}
	}
}

func TestEveryAttemptToCreateATokenHasTheSameSecret(t *testing.T) {
	f := startFront(t, inTurn(crash, outcomeUnknown, refuse(http.StatusInternalServerError, api.CodeInternal)))
	token, err := connect(t, f.url).CreateToken(t.Context(), api.NewToken{Name: "a", Role: api.AccessRead})
	if !errors.Is(err, ErrOutcomeUnknown) || len(token.Secret) != len(secret) || len(f.requests()) < 3 {
		t.Fatalf("got %+v, %v after %d requests", token, err, len(f.requests()))
	}
	for _, r := range f.requests() {
		var sent api.NewToken
		if must(t, json.Unmarshal(r.body, &sent)); sent.Secret != token.Secret {
			t.Errorf("attempt %d had another secret", r.number)
		}
	}
}

func TestTLSFailsAtOnceAndLeavesNoDoubt(t *testing.T) {
	ours, theirs := trusttest.New(t), trusttest.New(t)
	good, config := startSecure(t, ours.Identity(trust.Front, "f1")), ours.Identity(trust.Admin, "admin").ClientConfig(trust.Front)
	foreign := startSecure(t, theirs.Identity(trust.Front, "f1"))
	// The body is too large to be sent before the front hangs up.
	large := lunch
	large.Metadata = map[string]string{"note": strings.Repeat("x", 1<<20)}
	fails := func(words string, option Option, urls ...string) {
		t.Helper()
		c, err := New(urls, option, WithTimeout(0))
		must(t, err)
		defer c.Close()
		_, writing := c.Transfer(t.Context(), large)
		_, following := Collect(c.Follow(t.Context(), 0))
		for _, err := range []error{writing, following} {
			if !errors.Is(err, ErrTLS) || !strings.Contains(err.Error(), words) {
				t.Errorf("got %v, want %q", err, words)
			}
		}
	}
	fails("not trusted", WithTLS(config), foreign, foreign)
	fails("not trusted", WithTLS(nil), good)
	fails("where a front was expected", WithTLS(config), startSecure(t, ours.Identity(trust.Replica, "r1")))
	fails("does not speak TLS", WithTLS(config), strings.TrimPrefix(startFront(t, commit).url, "http://"))
	fails("use https", WithToken(secret), good)
	stranger := theirs.Identity(trust.Admin, "admin").ClientConfig()
	stranger.RootCAs = config.RootCAs
	fails("refused this client's certificate", WithTLS(stranger), good)

	c, err := New([]string{foreign, good}, WithTLS(config))
	must(t, err)
	defer c.Close()
	_, err = c.Transfer(t.Context(), lunch)
	must(t, err)
}

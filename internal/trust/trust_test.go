package trust_test

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/quorate-ledger/quorate/internal/trust"
	"github.com/quorate-ledger/quorate/internal/trust/trusttest"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got %v, want an error with %q", err, part)
	}
}

// serve answers each request with the kind and name of its caller.
func serve(t *testing.T, id *trust.Identity) (url string) {
	listener, err := trust.Listen("127.0.0.1:0", id, false)
	must(t, err)
	server := &http.Server{ErrorLog: trust.ErrorLog(zap.NewNop()), Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintf(w, "%s/%s", trust.KindOf(r.TLS), trust.NameOf(r.TLS))
	})}
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { _ = server.Close() })
	return "https://" + listener.Addr().String()
}

func get(url string, config *tls.Config) (*http.Response, string, error) {
	response, err := (&http.Client{Transport: &http.Transport{TLSClientConfig: config, DisableKeepAlives: true, ForceAttemptHTTP2: true}}).Get(url)
	if err != nil {
		return nil, "", err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	return response, string(body), err
}

func TestServerLearnsWhoCalls(t *testing.T) {
	ca := trusttest.New(t)
	url := serve(t, ca.Identity(trust.Front, "f1"))
	for want, id := range map[string]*trust.Identity{"admin/ana": ca.Identity(trust.Admin, "ana"), "/": ca.Identity(trust.None, "")} {
		response, got, err := get(url, id.ClientConfig(trust.Front))
		must(t, err)
		if got != want || response.Proto != "HTTP/1.1" || response.TLS.Version != tls.VersionTLS13 {
			t.Errorf("got %q over %s and %s, want %q", got, response.Proto, tls.VersionName(response.TLS.Version), want)
		}
	}
}

func TestClientSaysWhatIsWrongWithTheServer(t *testing.T) {
	ca := trusttest.New(t)
	self, replica := ca.Identity(trust.Front, "f1"), ca.Identity(trust.Replica, "r1")
	later := self.ClientConfig()
	later.Time = func() time.Time { return time.Now().AddDate(2, 0, 0) }
	for _, c := range []struct {
		server *trust.Identity
		client *tls.Config
		want   string
	}{
		{nil, self.ClientConfig(), "does not speak TLS"},
		{trusttest.New(t).Identity(trust.Replica, "r1"), self.ClientConfig(), "not signed by this cluster's authority"},
		{trusttest.New(t).Identity(trust.Front, "f2"), self.PeerConfig(trust.Front), "not signed by this cluster's authority"},
		{ca.Identity(trust.Replica, "r1", "a.test"), self.ClientConfig(), "is for [a.test], not for 127.0.0.1"},
		{replica, self.ClientConfig(trust.Front), "of the replica r1, where a front was expected"},
		{replica, self.PeerConfig(trust.Front), "of the replica r1, where a front was expected"},
		{replica, later, "valid only from"},
	} {
		_, _, err := get(serve(t, c.server), c.client)
		if wantError(t, trust.Explain(err), c.want); !trust.IsMismatch(err) {
			t.Errorf("%v is no mismatch", err)
		}
	}
	if trust.IsMismatch(io.EOF) || trust.IsMismatch(nil) {
		t.Error("a lost connection counts as a mismatch")
	}
}

func TestCallerFromAnotherClusterIsRefused(t *testing.T) {
	ca := trusttest.New(t)
	config := ca.Identity(trust.None, "").ClientConfig()
	config.GetClientCertificate = trusttest.New(t).Identity(trust.Front, "f1").ClientConfig().GetClientCertificate
	conn, err := tls.Dial("tcp", strings.TrimPrefix(serve(t, ca.Identity(trust.Replica, "r1")), "https://"), config)
	must(t, err) // In TLS 1.3 the verdict follows the handshake.
	defer conn.Close()
	must(t, conn.SetDeadline(time.Now().Add(time.Minute)))
	_, err = conn.Read(make([]byte, 1))
	wantError(t, trust.Explain(err), "it refused the handshake (tls: unknown certificate authority)")
}

func TestOnlyAFrontSpeaksTLS12(t *testing.T) {
	ca := trusttest.New(t)
	for _, c := range []struct {
		kind    trust.Kind
		version uint16
		works   bool
	}{{trust.Front, tls.VersionTLS12, true}, {trust.Front, tls.VersionTLS11, false}, {trust.Replica, tls.VersionTLS12, false}} {
		config := ca.Identity(trust.None, "").ClientConfig()
		config.MinVersion, config.MaxVersion = c.version, c.version
		if _, _, err := get(serve(t, ca.Identity(c.kind, "m")), config); (err == nil) != c.works {
			t.Errorf("a %s over %s: %v", c.kind, tls.VersionName(c.version), err)
		}
	}
}

func TestCallersSeeTheOperatorsCertificateAndMembersTheClusters(t *testing.T) {
	ca, public := trusttest.New(t), trusttest.New(t)
	front, dir := ca.Identity(trust.Front, "f1", "f1.test", "api.test"), public.Folder(trust.Front, "public", "api.test")
	must(t, front.ShowCallers(filepath.Join(dir, trust.CertFile), filepath.Join(dir, trust.KeyFile)))
	url := serve(t, front)
	for _, c := range []struct {
		who, name string
		config    *tls.Config
	}{
		{"a browser", "api.test", &tls.Config{RootCAs: public.Identity(trust.None, "").ClientConfig().RootCAs}},
		{"a scraper", "f1.test", &tls.Config{RootCAs: front.ClientConfig().RootCAs}},
		{"a member", "api.test", front.ClientConfig(trust.Front)},
	} {
		c.config.ServerName = c.name
		if _, _, err := get(url, c.config); err != nil {
			t.Errorf("%s that asks for %s: %v", c.who, c.name, err)
		}
	}
	wantError(t, front.ShowCallers("a", ""), "give both")
	wantError(t, (*trust.Identity)(nil).ShowCallers("a", "b"), "needs --tls")
}

func TestUnusableFolderIsRefused(t *testing.T) {
	ca := trusttest.New(t)
	for want, spoil := range map[string]func(dir string){
		"ca.crt: no such file":  func(dir string) { must(t, os.Remove(filepath.Join(dir, trust.CAFile))) },
		"holds no certificate":  func(dir string) { must(t, os.Truncate(filepath.Join(dir, trust.CAFile), 40)) },
		"tls.key: no such file": func(dir string) { must(t, os.Remove(filepath.Join(dir, trust.KeyFile))) },
		"are not a certificate and its key": func(dir string) {
			must(t, os.Rename(filepath.Join(ca.Folder(trust.Front, "f2"), trust.KeyFile), filepath.Join(dir, trust.KeyFile)))
		},
		"it expired on":          func(dir string) { ca.Issue(dir, trust.Front, "f1", time.Now().Add(-time.Minute)) },
		"did not sign it":        func(dir string) { trusttest.New(t).Issue(dir, trust.Front, "f1", time.Now().Add(time.Hour)) },
		"that of the replica r1": func(dir string) { ca.Issue(dir, trust.Replica, "r1", time.Now().Add(time.Hour)) },
	} {
		dir := ca.Folder(trust.Front, "f1")
		spoil(dir)
		_, err := trust.LoadAs(dir, trust.Front)
		wantError(t, err, want)
	}
	_, err := trust.LoadAs(ca.Folder(trust.None, ""), trust.Front)
	wantError(t, err, "has no tls.crt")
}

func TestOnlyLoopbackIsOpenWithoutTLS(t *testing.T) {
	id := trusttest.New(t).Identity(trust.Front, "f1")
	for address, exposed := range map[string]bool{
		"127.0.0.1:1": false, "127.8.8.8:1": false, "[::1]:1": false, "localhost:1": false,
		":1": true, "0.0.0.0:1": true, "[::]:1": true, "192.0.2.1:1": true,
	} {
		if err := trust.CheckExposure(address, nil, false); errors.Is(err, trust.ErrExposed) != exposed {
			t.Errorf("%s: %v", address, err)
		}
		must(t, errors.Join(trust.CheckExposure(address, id, false), trust.CheckExposure(address, nil, true)))
	}
}

// shownBy returns the name in the certificate that a new connection to id's server gets.
func shownBy(t *testing.T, address string, id *trust.Identity) string {
	conn, err := tls.Dial("tcp", address, id.ClientConfig())
	must(t, err)
	defer conn.Close()
	state := conn.ConnectionState()
	return trust.NameOf(&state)
}

func TestRunningServerShowsARenewedCertificate(t *testing.T) {
	t.Parallel()
	ca := trusttest.New(t)
	dir, caller := ca.Folder(trust.Front, "old"), ca.Identity(trust.None, "")
	id, err := trust.Load(dir)
	must(t, err)
	address := strings.TrimPrefix(serve(t, id), "https://")
	ca.Issue(dir, trust.Front, "new", time.Now().AddDate(1, 0, 0))
	for deadline := time.Now().Add(time.Minute); shownBy(t, address, caller) != "new"; time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("the server keeps its old certificate")
		}
	}
}

func TestWatchWarnsOfExpiryAndOfABadRenewal(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ca := trusttest.New(t)
		dir := ca.Folder(trust.None, "")
		first := time.Now().Add(2 * time.Hour)
		ca.Issue(dir, trust.Front, "f1", first)
		id, err := trust.Load(dir)
		must(t, err)
		core, logs := observer.New(zap.InfoLevel)
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		go id.Watch(ctx, zap.New(core))
		after := func(d time.Duration, want string, expiry time.Time) {
			t.Helper()
			time.Sleep(d)
			synctest.Wait()
			got := logs.TakeAll()
			if (want == "" && len(got) > 0) || (want != "" && (len(got) != 1 || !strings.Contains(got[0].Message, want))) {
				t.Errorf("the log is %v, want only %q", got, want)
			}
			if !id.Expiry().Equal(expiry) {
				t.Errorf("the expiry is %v, want %v", id.Expiry(), expiry)
			}
		}
		after(59*time.Minute, "", first)
		after(10*time.Minute, "renew this certificate", first)
		second := time.Now().AddDate(1, 0, 0)
		ca.Issue(dir, trust.Admin, "admin", second)
		after(time.Minute, "keeping the certificate in use", first)
		ca.Issue(dir, trust.Front, "f1", second)
		after(time.Minute, "using a renewed certificate", second)
	})
}

func TestFailedHandshakesDoNotFloodTheLog(t *testing.T) {
	core, logs := observer.New(zap.InfoLevel)
	to := trust.ErrorLog(zap.New(core))
	fail := func(host, reason string) {
		to.Printf("http: TLS handshake error from %s: %s", net.JoinHostPort(host, "4711"), reason)
	}
	for i := range 100 {
		fail("192.0.2.1", fmt.Sprint("expired at second ", i))
		fail("192.0.2.2", "EOF")
	}
	if got := logs.TakeAll(); len(got) != 1 {
		t.Errorf("one complaint and a port check left %v", got)
	}
	for i := range 200 {
		fail(fmt.Sprint("198.51.100.", i), "bad")
	}
	if to.Print("http: panic serving"); logs.Len() > 40 || logs.FilterMessage("http: panic serving").Len() != 1 {
		t.Errorf("200 hosts and a panic left %v", logs.All())
	}
}

func TestMembersOfTwoAuthoritiesMeetWhileBothAreListed(t *testing.T) {
	dirs := []string{trusttest.New(t).Folder(trust.Front, "f1"), trusttest.New(t).Folder(trust.Replica, "r1")}
	var both []byte
	for _, dir := range dirs {
		text, err := os.ReadFile(filepath.Join(dir, trust.CAFile))
		must(t, err)
		both = append(both, text...)
	}
	var ids []*trust.Identity
	for _, dir := range dirs {
		must(t, os.WriteFile(filepath.Join(dir, trust.CAFile), both, 0o600))
		id, err := trust.Load(dir)
		must(t, err)
		ids = append(ids, id)
	}
	if _, got, err := get(serve(t, ids[1]), ids[0].ClientConfig(trust.Replica)); got != "front/f1" {
		t.Fatalf("got %q, %v", got, err)
	}
}

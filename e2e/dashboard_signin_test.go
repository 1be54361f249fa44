//go:build heavy

package e2e

import (
	"crypto/sha256"
	"crypto/tls"
	"encoding/base64"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/quorate-ledger/quorate/api"
	"github.com/quorate-ledger/quorate/internal/trust"
)

// openSecureDashboard opens f1 in a browser that trusts its key, and has no certificate.
func openSecureDashboard(t *testing.T, c *secureCluster, page string) *tab {
	t.Helper()
	pair, err := tls.LoadX509KeyPair(filepath.Join(c.folder("f1"), trust.CertFile), filepath.Join(c.folder("f1"), trust.KeyFile))
	must(t, err)
	key := sha256.Sum256(pair.Leaf.RawSubjectPublicKeyInfo)
	b := openDashboard(t, c.fronts[0], page, chromedp.Flag("ignore-certificate-errors-spki-list", base64.StdEncoding.EncodeToString(key[:])))
	b.expected = "status of 401"
	return b
}

func (b *tab) signIn(token string) {
	b.t.Helper()
	b.see(".sign-in")
	b.enter("token", token+kb.Enter)
}

func TestDashboardSignsInWithATokenAndKeepsToItsRole(t *testing.T) {
	c := startSecureCluster(t, shape{replicas: 1, fronts: 1})
	c.fund("ana", "100.00")
	c.fund("ben", "50.00")
	secrets := map[string]string{}
	for name, role := range map[string]api.Access{"auditor": api.AccessRead, "teller": api.AccessWrite, "chief": api.AccessAdmin} {
		token, err := c.client.CreateToken(t.Context(), api.NewToken{Name: name, Role: role})
		must(t, err)
		secrets[name] = token.Secret
	}
	b := openSecureDashboard(t, c, "holders?id=ana")
	b.signIn(api.TokenPrefix + strings.Repeat("0", 64))
	b.see(".sign-in .problem", "not valid")
	b.await("sessionStorage.length === 0")
	b.pictures("sign-in")

	b.signIn(" " + secrets["auditor"] + " ")
	b.see("#caller", "auditor", "read")
	b.see(".balance", "100.00")
	b.do(chromedp.Reload())
	b.see("#banner", "needs the role write")
	b.see(".balance", "100.00")
	b.click(mainAction + "[aria-disabled]")
	b.await("!document.querySelector('dialog')")
	b.pictures("reader")
	b.click("#caller button")
	b.await("sessionStorage.length === 0 && !document.body.innerText.includes('100.00')")

	b.visit("cluster")
	b.signIn(secrets["teller"])
	b.click(`[aria-label="Fail r1"][aria-disabled]`)
	b.click(mainAction)
	b.commit("from", "ana", "to", "ben", "amount", "1", "asset", "EUR")
	c.wantBalance("ben", "51.00")
	b.click(mainAction)
	_, err := c.client.RevokeToken(t.Context(), "teller")
	must(t, err)
	b.see(".sign-in .problem", "signed out")
	b.await("sessionStorage.length === 0 && !document.querySelector('dialog, .tile')")

	b.signIn(secrets["chief"])
	b.click(`[aria-label="Fail r1"]:not([aria-disabled])`)
	b.see("#health", "No quorum")
	if n := b.sent("POST", "/v1/cluster/replicas/r1/fail"); n != 1 {
		t.Errorf("the page asked to fail r1 %d times, want once, as the admin", n)
	}
	b.await("!JSON.stringify([localStorage, document.cookie, location.href]).includes('qt_')")
	b.mu.Lock()
	defer b.mu.Unlock()
	if urls := strings.Join(b.mu.requests, "\n"); strings.Contains(urls, api.TokenPrefix) {
		t.Errorf("a URL has a token:\n%s", urls)
	}
}

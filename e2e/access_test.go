package e2e

import (
	"context"
	"errors"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/quorate-ledger/quorate/api"
	"github.com/quorate-ledger/quorate/client"
)

func (c *secureCluster) newToken(name, role string) string {
	c.t.Helper()
	return strings.TrimSuffix(c.admin("token", "create", name, "--role", role).succeeds(), "\n")
}

// withToken runs a command at this front, with a token and no certificate.
func (n *secureNode) withToken(token string, args ...string) result {
	n.t.Helper()
	env := []string{"QUORATE_URL=" + n.address, "QUORATE_TLS=" + n.cluster.folder("ca"), "QUORATE_TOKEN=" + token}
	return runCommand(n.t, env, append([]string{binary}, args...)...)
}

func (n *secureNode) bearing(token, method, path, body string) response {
	n.t.Helper()
	return n.requestAs("ca", method, path, body, "Authorization", "Bearer "+token)
}

func TestTokensThroughAStandbyFromCreationToRevocation(t *testing.T) {
	t.Parallel()
	c := planSecureCluster(t, shape{replicas: 1, fronts: 2})
	nodes := slices.Concat(c.replicas, c.fronts)
	for _, n := range nodes {
		n.env = append(n.env, "QUORATE_LOG_LEVEL=debug")
		if n.start(); n.name[0] == 'f' {
			n.awaitReady()
		}
	}
	c.awaitPrimary("f1")
	standby := c.fronts[1]

	// The primary makes each token, and the standby has one attempt to know it.
	var secrets []string
	for _, role := range []api.Access{api.AccessRead, api.AccessWrite} {
		token, err := c.client.CreateToken(t.Context(), api.NewToken{Name: string(role) + "s", Role: role})
		must(t, err)
		if got := decode[api.Caller](t, standby.bearing(token.Secret, http.MethodGet, "/v1/whoami", ""), http.StatusOK); got.Role != role {
			t.Errorf("got %+v, want the role %s", got, role)
		}
		secrets = append(secrets, token.Secret)
	}
	reader, writer := secrets[0], secrets[1]
	standby.withToken(reader, "create-asset", "USD", "--scale", "2").fails("forbidden", "needs the role write")
	standby.withToken(writer, "create-asset", "EUR", "--scale", "2").succeeds()
	if assets := standby.withToken(reader, "assets").succeeds(); !strings.Contains(assets, "EUR") || strings.Contains(assets, "USD") {
		t.Errorf("the assets are %s", assets)
	}
	standby.withToken(writer, "token", "list").fails("needs the role admin")
	standby.withToken(writer, "bench", "--holders", "2", "--operations", "4", "--clients", "1").succeeds()
	wantProblem(t, c.fronts[0].bearing(writer, http.MethodPost, "/internal/forward", ""), http.StatusForbidden, api.CodeForbidden, "front")
	quorate(t, "status", "--url", standby.url(), "--tls", c.folder("ca")).fails("unauthenticated", "QUORATE_TOKEN")

	follower, err := client.New([]string{standby.address}, client.WithToken(reader), client.WithTLS(c.identity("ca").ClientConfig()))
	must(t, err)
	defer follower.Close()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	for event, err := range follower.Follow(ctx, 0) {
		if event.Sequence == 1 {
			c.admin("token", "revoke", "reads").succeeds()
		} else if err != nil && !errors.Is(err, client.ErrUnauthenticated) {
			t.Errorf("the stream ended with %v", err)
		}
	}
	wantProblem(t, standby.bearing(reader, http.MethodGet, "/v1/assets", ""), http.StatusUnauthorized, api.CodeUnauthenticated, "revoked")

	// Callers also put secrets where they do not belong.
	standby.requestAs("admin", http.MethodDelete, "/v1/tokens/"+writer, "")
	standby.requestAs("ca", http.MethodGet, "/v1/assets?access_token="+writer, "", "Authorization", writer)
	kept := c.admin("token", "list").succeeds()
	for _, n := range slices.Backward(nodes) {
		n.terminate()
		kept += n.output()
	}
	must(t, filepath.WalkDir(c.dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		text, err := os.ReadFile(path)
		kept += string(text)
		return err
	}))
	wantText(t, kept, "token created", "token revoked", "\x06writes\x05write")
	for _, secret := range secrets {
		if at := strings.Index(kept, secret[3:23]); at >= 0 {
			t.Errorf("a log or a file has a secret: %q", kept[max(0, at-200):at+20])
		}
	}
}

func TestTokensWorkAtAFrontThatStartsWithNoQuorum(t *testing.T) {
	t.Parallel()
	c := startSecureCluster(t, shape{replicas: 3, fronts: 1})
	f1 := c.fronts[0]
	c.fund("ana", "5")
	admin, revoked := c.newToken("operator", "admin"), c.newToken("former", "admin")
	c.admin("token", "revoke", "former").succeeds()
	c.awaitAgreement()
	c.fail("r1")
	f1.kill()
	c.replicas[1].kill()
	c.replicas[2].kill()
	f1.start()

	wantText(t, f1.withToken(admin, "status").succeeds(), "no quorum")
	f1.withToken(revoked, "status").fails("revoked")
	f1.withToken(admin, "replica", "restore", "r1").succeeds()
	wantText(t, f1.withToken(admin, "balance", "ana", "--sequential").succeeds(), "5.00")
}

func TestATokenMadeWithoutTLSComesWithAWarning(t *testing.T) {
	t.Parallel()
	made := startCluster(t, shape{replicas: 1, fronts: 1}).cli("token", "create", "ci")
	if secret := made.succeeds(); len(secret) != len("qt_\n")+64 {
		t.Errorf("standard output is %q, want only the secret", secret)
	}
	wantText(t, made.stderr, "role read", "no TLS")
}

// Package trusttest makes a cluster's certificates for a test.
package trusttest

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/quorate-ledger/quorate/internal/trust"
)

// Cluster is an authority of its own, whose folders go when the test ends.
type Cluster struct {
	t         testing.TB
	ca        []byte
	authority *trust.Authority
}

// New makes a cluster that trusts no other.
func New(t testing.TB) *Cluster {
	t.Helper()
	files, err := trust.NewAuthority()
	check(t, err)
	authority, err := trust.OpenAuthority(files)
	check(t, err)
	return &Cluster{t: t, ca: files.Cert, authority: authority}
}

// Folder makes a folder for --tls, valid for hosts or else for localhost and
// 127.0.0.1. For trust.None it holds only the authority's certificate.
func (c *Cluster) Folder(kind trust.Kind, name string, hosts ...string) string {
	c.t.Helper()
	dir := c.t.TempDir()
	check(c.t, os.WriteFile(filepath.Join(dir, trust.CAFile), c.ca, 0o600))
	if kind != trust.None {
		c.Issue(dir, kind, name, time.Now().AddDate(1, 0, 0), hosts...)
	}
	return dir
}

// Issue replaces the certificate in dir by one that lasts until the given time.
func (c *Cluster) Issue(dir string, kind trust.Kind, name string, until time.Time, hosts ...string) {
	c.t.Helper()
	if len(hosts) == 0 {
		hosts = []string{"localhost", "127.0.0.1"}
	}
	files, err := c.authority.Issue(kind, name, hosts, until)
	check(c.t, err)
	check(c.t, os.WriteFile(filepath.Join(dir, trust.KeyFile), files.Key, 0o600))
	check(c.t, os.WriteFile(filepath.Join(dir, trust.CertFile), files.Cert, 0o600))
}

// Identity loads a new Folder.
func (c *Cluster) Identity(kind trust.Kind, name string, hosts ...string) *trust.Identity {
	c.t.Helper()
	id, err := trust.Load(c.Folder(kind, name, hosts...))
	check(c.t, err)
	return id
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

package server

import (
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"github.com/quorate-ledger/quorate/internal/trust"
)

// Without TLS a front serves whoever reaches it, and a browser on the same
// machine reaches it on behalf of any page. Such a page gives itself away by
// Origin or Sec-Fetch-Site or, if it has pointed its own DNS name at the front
// (rebinding), by Host.

// hosts are the names of a front, besides localhost and IP addresses.
type hosts struct {
	names []string
	// identity adds the names in the front's certificates.
	identity *trust.Identity
}

// newHosts takes each name as HOST, HOST:PORT or a URL.
func newHosts(names []string, id *trust.Identity) hosts {
	h := hosts{identity: id}
	for _, name := range names {
		if _, rest, isURL := strings.Cut(name, "://"); isURL {
			name, _, _ = strings.Cut(rest, "/")
		}
		h.names = append(h.names, hostName(strings.TrimSpace(name)))
	}
	return h
}

// hostName drops the port, which tunnels and containers change.
func hostName(authority string) string {
	if host, _, err := net.SplitHostPort(authority); err == nil {
		authority = host
	}
	return strings.ToLower(strings.TrimSuffix(strings.Trim(authority, "[]"), "."))
}

// allow takes every IP address, since only a name can be rebound and probes
// come by address, and no name at all, which no browser sends.
func (h hosts) allow(authority string) bool {
	name := hostName(authority)
	if name == "" || name == "localhost" || strings.HasSuffix(name, ".localhost") || slices.Contains(h.names, name) {
		return true
	}
	_, err := netip.ParseAddr(name)
	return err == nil || h.identity.Covers(name)
}

// checkOrigin refuses a request that a page of another origin may have caused.
// A link from one may still lead to a route that is linkable.
func (h hosts) checkOrigin(r *http.Request, linkable bool) error {
	if !h.allow(r.Host) {
		return forbidden("the header Host is %s, which is not a name of this front; use its address, or add the name to its --hosts", quote(r.Host))
	}
	site := r.Header.Get("Sec-Fetch-Site")
	foreign := site != "" && site != "same-origin" && site != "none"
	if foreign && linkable && r.Method == http.MethodGet && r.Header.Get("Sec-Fetch-Mode") == "navigate" && r.Header.Get("Sec-Fetch-Dest") == "document" {
		foreign = false
	}
	if origin := r.Header.Get("Origin"); origin != "" && !foreign {
		_, authority, _ := strings.Cut(origin, "://")
		// Behind a proxy that rewrites Host, the browser's word has to do.
		proxied := site == "same-origin" && h.allow(authority)
		foreign = authority == "" || (!strings.EqualFold(authority, r.Host) && !proxied)
	}
	if foreign {
		return forbidden("a page from another origin may not use this front; call it from a server, or, behind a proxy, add the proxy's name to --hosts")
	}
	return nil
}

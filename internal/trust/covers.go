package trust

import "slices"

// Covers reports whether a certificate that this process shows is valid for host.
func (id *Identity) Covers(host string) bool {
	return slices.ContainsFunc(id.pairs(), func(p *keyPair) bool { return p.current().Leaf.VerifyHostname(host) == nil })
}

package trust

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"slices"
	"time"
)

const (
	authorityYears = 20
	// clockSkewMax is how far behind a machine's clock may be and still accept a
	// certificate that has just been made.
	clockSkewMax = time.Hour
)

// PEM is a certificate and its key, as their files hold them.
type PEM struct{ Cert, Key []byte }

// Authority signs the certificates of one cluster.
type Authority struct {
	cert *x509.Certificate
	key  crypto.PrivateKey
}

// NewAuthority makes the certificate and key of a new cluster's authority.
func NewAuthority() (PEM, error) {
	return sign(&x509.Certificate{
		// The random part tells clusters apart where only names are shown.
		Subject:  pkix.Name{Organization: []string{"Quorate"}, CommonName: "Quorate cluster " + rand.Text()[:8]},
		NotAfter: time.Now().AddDate(authorityYears, 0, 0),
		KeyUsage: x509.KeyUsageCertSign,
		IsCA:     true, MaxPathLenZero: true,
	}, nil)
}

// OpenAuthority reads what NewAuthority made.
func OpenAuthority(files PEM) (*Authority, error) {
	pair, err := tls.X509KeyPair(files.Cert, files.Key)
	if err != nil {
		return nil, err
	}
	if !pair.Leaf.IsCA {
		return nil, errors.New("the certificate is not that of an authority")
	}
	if time.Now().After(pair.Leaf.NotAfter) {
		return nil, fmt.Errorf("the authority expired on %s", stamp(pair.Leaf.NotAfter))
	}
	return &Authority{cert: pair.Leaf, key: pair.PrivateKey}, nil
}

// Issue makes a key and a certificate that lasts until the given time, or as
// long as the authority does. Without hosts it is good only for a client.
func (a *Authority) Issue(kind Kind, name string, hosts []string, until time.Time) (PEM, error) {
	cert := &x509.Certificate{
		Subject:     pkix.Name{Organization: []string{"Quorate"}, OrganizationalUnit: []string{string(kind)}, CommonName: name},
		NotAfter:    until,
		KeyUsage:    x509.KeyUsageDigitalSignature,
		ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth},
	}
	if until.After(a.cert.NotAfter) {
		cert.NotAfter = a.cert.NotAfter
	}
	if len(hosts) > 0 {
		cert.ExtKeyUsage = append(cert.ExtKeyUsage, x509.ExtKeyUsageServerAuth)
	}
	for _, host := range hosts {
		if ip := net.ParseIP(host); ip != nil {
			cert.IPAddresses = append(cert.IPAddresses, ip)
		} else {
			cert.DNSNames = append(cert.DNSNames, host)
		}
	}
	return sign(cert, a)
}

// Issued reports whether cert came from a's Issue, with these arguments.
func (a *Authority) Issued(cert *x509.Certificate, kind Kind, name string, hosts []string) bool {
	return cert.CheckSignatureFrom(a.cert) == nil && kindIn(cert) == kind && cert.Subject.CommonName == name &&
		slices.Equal(slices.Sorted(slices.Values(hostsOf(cert))), slices.Sorted(slices.Values(hosts)))
}

// sign gives cert a new key, with which it signs itself if by is nil.
func sign(cert *x509.Certificate, by *Authority) (PEM, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return PEM{}, err
	}
	if by == nil {
		by = &Authority{cert: cert, key: key}
	}
	cert.NotBefore, cert.BasicConstraintsValid = time.Now().Add(-clockSkewMax), true
	certDER, err := x509.CreateCertificate(rand.Reader, cert, by.cert, key.Public(), by.key)
	if err != nil {
		return PEM{}, fmt.Errorf("cannot make the certificate of %s: %w", cert.Subject.CommonName, err)
	}
	keyDER, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return PEM{}, err
	}
	return PEM{
		Cert: pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certDER}),
		Key:  pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER}),
	}, nil
}

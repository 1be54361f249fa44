package trust

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"go.uber.org/zap"
)

const (
	// rereadPause is the least time between two looks at a certificate's files.
	rereadPause = time.Second
	watchPause  = 5 * time.Second
	// renewalWindow is how long before its end a certificate is due for renewal.
	// One that lasts under three times as long is due in its last third.
	renewalWindow = 30 * 24 * time.Hour
	reminderPause = 24 * time.Hour
)

// keyPair follows a certificate and its key on disk. It keeps the last good
// pair while the files are half copied or wrong.
type keyPair struct {
	certPath, keyPath string
	admit             func(chain []*x509.Certificate) error

	mu struct {
		sync.Mutex
		cert *tls.Certificate
		text []byte // of the file that cert came from
		read time.Time
		// problem says why the files are not what is in use.
		problem error
	}
}

func loadKeyPair(certPath, keyPath string, admit func([]*x509.Certificate) error) (*keyPair, error) {
	p := &keyPair{certPath: certPath, keyPath: keyPath, admit: admit}
	_, err := p.state()
	return p, err
}

func (p *keyPair) current() *tls.Certificate {
	cert, _ := p.state() // Watch reports the problem.
	return cert
}

func (p *keyPair) state() (*tls.Certificate, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if time.Since(p.mu.read) >= rereadPause {
		p.mu.read, p.mu.problem = time.Now(), p.reread()
	}
	return p.mu.cert, p.mu.problem
}

func (p *keyPair) reread() error {
	text, err := os.ReadFile(p.certPath)
	if err != nil || (p.mu.cert != nil && bytes.Equal(text, p.mu.text)) {
		return err
	}
	key, err := os.ReadFile(p.keyPath)
	if errors.Is(err, os.ErrPermission) {
		return fmt.Errorf("%w: the key must belong to the user that runs this process", err)
	} else if err != nil {
		return err
	}
	cert, err := tls.X509KeyPair(text, key)
	if err != nil {
		return fmt.Errorf("%s and %s are not a certificate and its key: %w", p.certPath, p.keyPath, err)
	}
	chain, err := x509.ParseCertificates(bytes.Join(cert.Certificate, nil))
	if err == nil {
		err = p.admit(chain)
	}
	if err != nil {
		return fmt.Errorf("cannot use %s: %w", p.certPath, err)
	}
	cert.Leaf = chain[0]
	p.mu.cert, p.mu.text = &cert, text
	return nil
}

// Due reports whether cert should be renewed by now.
func Due(cert *x509.Certificate) bool {
	return time.Until(cert.NotAfter) < min(renewalWindow, cert.NotAfter.Sub(cert.NotBefore)/3)
}

// Watch logs renewals, files that cannot be used, and once a day a certificate
// that is due. It returns when ctx ends, or at once if there is no certificate.
func (id *Identity) Watch(ctx context.Context, log *zap.Logger) {
	var watchers sync.WaitGroup
	for _, pair := range id.pairs() {
		watchers.Go(func() { pair.watch(ctx, log.With(zap.String("certificate", pair.certPath))) })
	}
	watchers.Wait()
}

func (p *keyPair) watch(ctx context.Context, log *zap.Logger) {
	var complaint string
	var reminded time.Time
	for seen := p.current(); ; {
		cert, problem := p.state()
		expires := zap.String("expires", stamp(cert.Leaf.NotAfter))
		if cert != seen {
			seen, reminded = cert, time.Time{}
			log.Info("using a renewed certificate", expires)
		}
		if problem == nil {
			complaint = ""
		} else if problem.Error() != complaint {
			complaint = problem.Error()
			log.Warn("keeping the certificate in use, since its files have changed for the worse", zap.Error(problem))
		}
		if Due(cert.Leaf) && time.Since(reminded) >= reminderPause {
			reminded = time.Now()
			log.Warn("renew this certificate: no new connection works once it has expired", expires)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(watchPause):
		}
	}
}

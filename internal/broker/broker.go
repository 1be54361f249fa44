// Package broker connects to NATS. The broker need not be up: a connection is
// made in the background, and made again for as long as it is not closed.
// No error or log line of this package shows a password or a token.
package broker

import (
	"errors"
	"fmt"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"go.uber.org/zap"
)

const (
	reconnectWait = 250 * time.Millisecond
	// A broker that hangs, or a link that drops packets, is given up after three pings.
	pingInterval = 5 * time.Second
	writeTimeout = 10 * time.Second
)

// Config says how to reach a broker.
type Config struct {
	// URL is nats://HOST:PORT or tls://HOST:PORT, or several with commas between.
	// USER:PASSWORD@ or TOKEN@ may come before the host.
	URL string
	// Creds is the path of a NATS credentials file, if the broker wants one.
	Creds string
	// CA is the path of the certificates to trust in place of the system's. It demands TLS.
	CA string
}

// String gives the addresses without their credentials.
func (c Config) String() string {
	addresses, err := c.addresses()
	if err != nil {
		return "(a bad NATS URL)"
	}
	return strings.Join(addresses, ",")
}

// addresses checks the URLs. Its error quotes none, since in one that does not
// parse there is no telling which part is secret.
func (c Config) addresses() ([]string, error) {
	var addresses []string
	for text := range strings.SplitSeq(c.URL, ",") {
		// The scheme is demanded so that a comma in a password cannot pass for a separator.
		u, err := url.Parse(strings.TrimSpace(text))
		if err != nil || !slices.Contains([]string{"nats", "tls"}, u.Scheme) || u.Hostname() == "" ||
			strings.Trim(u.Path, "/") != "" || u.RawQuery != "" || u.Fragment != "" {
			return nil, errors.New("--nats is not a list of NATS URLs: write nats://HOST:PORT or tls://HOST:PORT, " +
				"with any USER:PASSWORD@ or TOKEN@ percent-encoded before the host")
		}
		addresses = append(addresses, u.Scheme+"://"+u.Host)
	}
	return addresses, nil
}

// Connect fails only if the Config is bad. The name shows in the broker's
// monitoring. While the connection is down, publishing fails at once: nothing
// is kept to be sent late. The caller closes the connection.
func Connect(config Config, name string, log *zap.Logger) (*nats.Conn, error) {
	if _, err := config.addresses(); err != nil {
		return nil, err
	}
	options := append(logging(log.With(zap.Stringer("broker", config))),
		nats.Name(name), nats.RetryOnFailedConnect(true), nats.MaxReconnects(-1), nats.IgnoreAuthErrorAbort(),
		nats.ReconnectWait(reconnectWait), nats.ReconnectBufSize(-1), nats.PingInterval(pingInterval),
		nats.FlusherTimeout(writeTimeout), nats.ReconnectOnFlusherError(), nats.NoCallbacksAfterClientClose(),
	)
	if config.Creds != "" {
		if _, err := os.ReadFile(config.Creds); err != nil {
			return nil, fmt.Errorf("read --nats-creds: %w", err)
		}
		options = append(options, nats.UserCredentials(config.Creds))
	}
	if config.CA != "" {
		options = append(options, nats.RootCAs(config.CA))
	}
	conn, err := nats.Connect(config.URL, options...)
	if err != nil {
		return nil, fmt.Errorf("set up the connection to %s: %w", config, err)
	}
	return conn, nil
}

// logging reports each change of state, and each new reason for being down.
func logging(log *zap.Logger) []nats.Option {
	var last string // The client runs its callbacks one at a time.
	up := func(*nats.Conn) {
		last = ""
		log.Info("connected to the broker")
	}
	trouble := func(message string) nats.ConnErrHandler {
		return func(_ *nats.Conn, err error) {
			if err != nil && err.Error() != last {
				last = err.Error()
				log.Warn(message, zap.Error(err))
			}
		}
	}
	return []nats.Option{
		nats.ConnectHandler(up), nats.ReconnectHandler(up),
		nats.DisconnectErrHandler(trouble("lost the broker; reconnecting")),
		nats.ReconnectErrHandler(trouble("cannot reach the broker; still trying")),
		nats.ErrorHandler(func(conn *nats.Conn, _ *nats.Subscription, err error) {
			trouble("the broker reports an error")(conn, err)
		}),
	}
}

package main

import (
	"crypto/tls"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/quorate-ledger/quorate/client"
	"github.com/quorate-ledger/quorate/internal/trust"
)

// credentials are the flags with which a command proves who it is.
type credentials struct {
	token, dir    string
	tokenOverHTTP bool
	// tls is nil until load, and without --tls.
	tls *tls.Config
}

func credentialFlags(cmd *cobra.Command) *credentials {
	c := new(credentials)
	flags := cmd.Flags()
	flags.StringVar(&c.token, "token", "", "API `TOKEN`; prefer QUORATE_TOKEN, since other users can see a command line")
	flags.StringVar(&c.dir, "tls", "", "`DIR` with the cluster's ca.crt, and perhaps a tls.crt and tls.key to use in place of a token")
	flags.BoolVar(&c.tokenOverHTTP, "token-over-http", false, "send the token even unencrypted to another machine")
	return c
}

// load reads --tls, and returns the client's options.
func (c *credentials) load() ([]client.Option, error) {
	c.token = strings.TrimSpace(c.token)
	options := []client.Option{client.WithToken(c.token)}
	if c.tokenOverHTTP {
		options = append(options, client.WithTokenOverHTTP())
	}
	if c.dir == "" {
		return options, nil
	}
	id, err := trust.Load(c.dir)
	if err != nil {
		return nil, err
	}
	c.tls = id.ClientConfig(trust.Front)
	return append(options, client.WithTLS(c.tls)), nil
}

// complete gives each URL a scheme, as the client does, and no slash at its end.
func (c *credentials) complete(urls []string) (whole []string) {
	for _, url := range urls {
		switch url = strings.TrimRight(strings.TrimSpace(url), "/"); {
		case strings.Contains(url, "://"):
		case c.tls != nil:
			url = "https://" + url
		default:
			url = "http://" + url
		}
		whole = append(whole, url)
	}
	return whole
}

// frontTransport adds the token to requests for the fronts, and to none that a
// redirect sends elsewhere. client.New must have accepted the token for these URLs.
type frontTransport struct {
	*http.Transport
	urls  []string
	token string
}

func (c *credentials) transport(urls []string) frontTransport {
	base := http.DefaultTransport.(*http.Transport).Clone()
	base.TLSClientConfig, base.ForceAttemptHTTP2 = c.tls.Clone(), false
	return frontTransport{Transport: base, urls: urls, token: c.token}
}

func (t frontTransport) RoundTrip(r *http.Request) (*http.Response, error) {
	origin := fmt.Sprintf("%s://%s/", r.URL.Scheme, r.URL.Host)
	isFront := func(url string) bool { return strings.HasPrefix(strings.ToLower(url)+"/", strings.ToLower(origin)) }
	if t.token != "" && slices.ContainsFunc(t.urls, isFront) {
		r = r.Clone(r.Context())
		r.Header.Set("Authorization", "Bearer "+t.token)
	}
	return t.Transport.RoundTrip(r)
}

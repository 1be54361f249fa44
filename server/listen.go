package server

import (
	"fmt"
	"net"
	"net/url"
	"os"
	"strconv"
	"strings"

	"github.com/quorate-ledger/quorate/internal/trust"
)

// listen binds the address, and returns the URL at which others reach the front.
func listen(cfg Config, id *trust.Identity) (net.Listener, string, error) {
	if id != nil && strings.HasPrefix(strings.ToLower(cfg.Advertise), "http://") {
		return nil, "", fmt.Errorf("cannot advertise %q: with --tls the URL begins with https://", cfg.Advertise)
	}
	listener, err := trust.Listen(cfg.Listen, id, cfg.Insecure)
	if err != nil {
		return nil, "", err
	}
	public, err := publicURL(listener.Addr().(*net.TCPAddr), cfg.Advertise)
	if err != nil {
		_ = listener.Close() // The bad address is the error to report.
		return nil, "", err
	}
	if rest, plain := strings.CutPrefix(public, "http://"); plain && id != nil {
		public = "https://" + rest
	}
	return listener, public, nil
}

func publicURL(bound *net.TCPAddr, advertise string) (string, error) {
	if advertise == "" {
		host := bound.IP.String()
		if bound.IP.IsUnspecified() {
			var err error
			if host, err = os.Hostname(); err != nil {
				return "", fmt.Errorf("cannot find the host name: %w; give an address to advertise", err)
			}
		}
		return "http://" + net.JoinHostPort(host, strconv.Itoa(bound.Port)), nil
	}
	public := advertise
	if !strings.Contains(public, "://") {
		public = "http://" + public
	}
	u, err := url.Parse(public)
	if err != nil || u.Hostname() == "" || (u.Scheme != "http" && u.Scheme != "https") {
		return "", fmt.Errorf("cannot advertise %q: give HOST:PORT or an http(s) URL", advertise)
	}
	return strings.TrimSuffix(public, "/"), nil
}

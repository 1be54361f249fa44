package server

import (
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"strconv"
	"strings"
	"syscall"
)

// listen binds address and returns the URL at which others reach it.
func listen(address, advertise string) (net.Listener, string, error) {
	if address == "" {
		return nil, "", errors.New("no address to listen on: give HOST:PORT, such as 127.0.0.1:7400")
	}
	listener, err := net.Listen("tcp", address)
	if errors.Is(err, syscall.EADDRINUSE) {
		return nil, "", fmt.Errorf("cannot listen on %s: %w; stop the process that has the port, or choose another",
			address, syscall.EADDRINUSE)
	}
	if err != nil {
		return nil, "", fmt.Errorf("cannot listen on %s: %w", address, err)
	}
	public, err := publicURL(listener.Addr().(*net.TCPAddr), advertise)
	if err != nil {
		_ = listener.Close() // The bad address is the error to report.
		return nil, "", err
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

package trust

import (
	"errors"
	"fmt"
	"io"
	"net"
	"time"
)

// PlainHeader marks a TLS server's answer to a request in plain HTTP.
const PlainHeader = "Quorate-Requires-Tls"

const (
	plainProblem = `{"title":"Bad Request","status":400,"code":"invalid_request",` +
		`"detail":"this port speaks TLS: use https:// in place of http://"}` + "\n"
	lingerMax      = time.Second
	lingerBytesMax = 16 << 20
)

var errPlain = errors.New("the caller spoke plain HTTP: it needs https://, or --tls if it is a member")

// plainListener lies under TLS, and answers a caller that speaks plain HTTP in
// a way that it can read. It serves nothing, and sends no redirect, which would
// hide that a token has just crossed the network in the clear.
type plainListener struct{ net.Listener }

func (l plainListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return &plainConn{Conn: conn}, nil
}

type plainConn struct {
	net.Conn
	begun bool
}

func (c *plainConn) Read(b []byte) (int, error) {
	n, err := c.Conn.Read(b)
	if c.begun || n == 0 {
		return n, err
	}
	// A method begins with a capital, and no TLS record does.
	if c.begun = true; b[0] < 'A' || b[0] > 'Z' {
		return n, err
	}
	_ = c.SetDeadline(time.Now().Add(lingerMax))
	_, _ = fmt.Fprintf(c.Conn, "HTTP/1.1 400 Bad Request\r\nContent-Type: application/problem+json\r\n%s: true\r\n"+
		"Content-Length: %d\r\nConnection: close\r\n\r\n%s", PlainHeader, len(plainProblem), plainProblem)
	// Closing with the request unread would reset the connection, and lose the answer.
	_, _ = io.CopyN(io.Discard, c.Conn, lingerBytesMax)
	return 0, errPlain
}

package quickio

import (
	"io"
	"net"
	"os"
	"sync"
	"syscall"
	"unsafe"
)

// callBytesMax keeps one call short, since the collector has to wait for it.
const callBytesMax = 256 << 10

// Conn returns a connection that behaves as c does.
func Conn(c net.Conn) net.Conn {
	tcp, ok := c.(*net.TCPConn)
	if !ok {
		return c
	}
	raw, err := tcp.SyscallConn()
	if err != nil {
		return c
	}
	q := &conn{TCPConn: tcp, raw: raw}
	q.in.step, q.out.step = q.in.read, q.out.write
	return q
}

type conn struct {
	*net.TCPConn
	raw     syscall.RawConn
	in, out transfer
}

// transfer holds the arguments of a Read or a Write, which spares a closure for each.
type transfer struct {
	sync.Mutex
	step  func(fd uintptr) (done bool)
	b     []byte
	n     int
	errno syscall.Errno
	// once gives up when the socket is full.
	once bool
}

func (t *transfer) call(trap, fd uintptr) (n int) {
	rest := t.b[t.n:]
	for {
		r, _, errno := syscall.RawSyscall(trap, fd, uintptr(unsafe.Pointer(&rest[0])), uintptr(min(len(rest), callBytesMax)))
		if t.errno = errno; errno == 0 {
			return int(r)
		} else if errno != syscall.EINTR {
			return 0
		}
	}
}

func (t *transfer) read(fd uintptr) bool {
	t.n = t.call(syscall.SYS_READ, fd)
	return t.errno != syscall.EAGAIN
}

func (t *transfer) write(fd uintptr) bool {
	for t.errno = 0; t.n < len(t.b) && t.errno == 0; {
		t.n += t.call(syscall.SYS_WRITE, fd)
	}
	return t.errno != syscall.EAGAIN || t.once
}

func (c *conn) run(op string, t *transfer, b []byte, once bool, wait func(func(uintptr) bool) error) (int, error) {
	if len(b) == 0 {
		return 0, nil
	}
	t.Lock()
	defer t.Unlock()
	t.b, t.n, t.errno, t.once = b, 0, 0, once
	err := wait(t.step)
	t.b = nil
	if failure, ok := err.(*net.OpError); ok { //nolint:errorlint // RawConn returns it bare.
		failure.Op = op // net/http tells a closed connection by this.
	} else if err == nil && t.errno != 0 {
		err = &net.OpError{Op: op, Net: "tcp", Source: c.LocalAddr(), Addr: c.RemoteAddr(), Err: os.NewSyscallError(op, t.errno)}
	}
	return t.n, err
}

func (c *conn) Read(b []byte) (int, error) {
	n, err := c.run("read", &c.in, b, false, c.raw.Read)
	if n == 0 && err == nil && len(b) > 0 {
		return 0, io.EOF
	}
	return n, err
}

func (c *conn) Write(b []byte) (int, error) { return c.run("write", &c.out, b, false, c.raw.Write) }

// TryWrite writes as much of b as a connection from Conn takes without waiting,
// and returns how much that was. An error is left for the next Write to meet. No
// Write may be under way.
func TryWrite(c net.Conn, b []byte) int {
	q, ok := c.(*conn)
	if !ok {
		return 0
	}
	n, _ := q.run("write", &q.out, b, true, q.raw.Write)
	return n
}

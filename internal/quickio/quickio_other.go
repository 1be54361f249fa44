//go:build !linux

package quickio

import (
	"net"

	"github.com/cockroachdb/pebble/v2/vfs"
)

// Conn returns c.
func Conn(c net.Conn) net.Conn { return c }

// TryWrite writes nothing, and leaves it all to a Write.
func TryWrite(net.Conn, []byte) int { return 0 }

// FS returns the operating system's files.
func FS() vfs.FS { return vfs.Default }

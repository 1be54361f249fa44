package quickio

import (
	"io/fs"
	"syscall"
	"unsafe"

	"github.com/cockroachdb/pebble/v2/vfs"
)

// FS returns the operating system's files. Those opened with OpenReadWrite make
// small writes, and the syncs that follow them, directly. Such a sync holds up
// the collector while it lasts, so this is for a caller that can do nothing
// until then anyway.
func FS() vfs.FS { return files{vfs.Default} }

type files struct{ vfs.FS }

func (f files) OpenReadWrite(name string, category vfs.DiskWriteCategory, options ...vfs.OpenOption) (vfs.File, error) {
	opened, err := f.FS.OpenReadWrite(name, category, options...)
	if err != nil {
		return nil, err
	}
	return &file{File: opened, name: name, fd: opened.Fd()}, nil
}

type file struct {
	vfs.File
	name string
	fd   uintptr
	// small says that the last write was.
	small bool
}

func (f *file) WriteAt(b []byte, offset int64) (int, error) {
	// A 32-bit system passes the offset in another way.
	if f.small = len(b) > 0 && len(b) <= callBytesMax && unsafe.Sizeof(uintptr(0)) == 8; !f.small {
		return f.File.WriteAt(b, offset)
	}
	r, _, errno := syscall.RawSyscall6(syscall.SYS_PWRITE64, f.fd, uintptr(unsafe.Pointer(&b[0])), uintptr(len(b)), uintptr(offset), 0, 0)
	if errno == 0 && int(r) == len(b) {
		return len(b), nil
	}
	// Writing the same bytes again is harmless, and reports what went wrong.
	return f.File.WriteAt(b, offset)
}

func (f *file) SyncData() error {
	if !f.small {
		return f.File.SyncData()
	}
	for {
		// Unlike a write, a sync that has failed must not be tried again.
		switch _, _, errno := syscall.RawSyscall(syscall.SYS_FDATASYNC, f.fd, 0, 0); errno {
		case 0:
			return nil
		case syscall.EINTR:
		default:
			return &fs.PathError{Op: "fdatasync", Path: f.name, Err: errno}
		}
	}
}

package main

import (
	"runtime"
	"syscall"
)

// adviseHugePages asks for huge pages where the heap is about to grow. Many
// systems give them only on request, and Go makes none. The slice is never
// touched, so it takes no memory, and the heap reuses its addresses.
func adviseHugePages(bytes int64) {
	_ = syscall.Madvise(make([]byte, bytes), syscall.MADV_HUGEPAGE) // It is only advice.
	runtime.GC()
}

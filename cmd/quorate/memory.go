package main

import (
	"os"
	"runtime/debug"
)

// tuneCollector lets a server's small heap grow further between collections, up
// to a soft limit. GOGC and GOMEMLIMIT override it.
func tuneCollector(limitBytes int64) {
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
		adviseHugePages(limitBytes)
		debug.SetGCPercent(400)
		debug.SetMemoryLimit(limitBytes)
	}
}

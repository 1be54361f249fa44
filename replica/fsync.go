package replica

import (
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/quorate-ledger/quorate/internal/metrics"
)

// fsyncSeconds belongs to the process, which opens its files before it has a registry.
var fsyncSeconds = prometheus.NewHistogram(prometheus.HistogramOpts{
	Name: "quorate_replica_fsync_duration_seconds", Help: "Time of one sync of the journal.", Buckets: metrics.DurationBuckets,
})

// timedFS times the syncs that acknowledgements wait for. Only the journal
// opens files with OpenReadWrite.
type timedFS struct{ vfs.FS }

func (f timedFS) OpenReadWrite(name string, category vfs.DiskWriteCategory, options ...vfs.OpenOption) (vfs.File, error) {
	file, err := f.FS.OpenReadWrite(name, category, options...)
	if err != nil {
		return nil, err
	}
	return timedFile{file}, nil
}

type timedFile struct{ vfs.File }

func (f timedFile) SyncData() error {
	began := time.Now()
	err := f.File.SyncData()
	fsyncSeconds.Observe(time.Since(began).Seconds())
	return err
}

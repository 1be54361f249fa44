package e2e

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/quorate-ledger/quorate/api"
)

func TestReplicaThatCannotWriteStopsAndRecovers(t *testing.T) {
	t.Parallel()
	c := startCluster(t, shape{replicas: 3, fronts: 1})
	r3 := c.node("r3")
	c.fill(256)
	c.awaitAgreement()

	// The limit is below the size of the journal, and above that of the log.
	var old unix.Rlimit
	must(t, unix.Prlimit(r3.pid(), unix.RLIMIT_FSIZE, nil, &old))
	if err := unix.Prlimit(r3.pid(), unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: 128 << 10, Max: old.Max}, nil); err != nil {
		t.Skipf("limiting the size of a child's files is not permitted here: %v", err)
	}
	surviveFullDisk(c, "file too large", func() { must(t, unix.Prlimit(r3.pid(), unix.RLIMIT_FSIZE, &old, nil)) })
}

func TestReplicaOnAFullDiskStopsAndRecovers(t *testing.T) {
	t.Parallel()
	const diskBytes = 16 << 20
	disk := t.TempDir()
	if err := unix.Mount("tmpfs", disk, "tmpfs", 0, "size=16m"); err != nil {
		t.Skipf("mounting a tmpfs is not permitted here: %v", err)
	}
	_, unmount, err := atExit(`umount -l "$1"`, disk)
	must(t, err)
	t.Cleanup(func() { must(t, unmount()) })

	c := planCluster(t, shape{replicas: 3, fronts: 1})
	must(t, os.Symlink(disk, c.node("r3").dir))
	c.start()
	c.awaitAgreement()
	ballast := filepath.Join(disk, "ballast")
	if err := os.WriteFile(ballast, make([]byte, diskBytes), 0o600); !errors.Is(err, unix.ENOSPC) {
		t.Fatalf("filling the disk: %v", err)
	}
	surviveFullDisk(c, "no space left on device", func() { must(t, os.Remove(ballast)) })
}

// surviveFullDisk expects the writes of r3 to fail with cause, until mend.
func surviveFullDisk(c *cluster, cause string, mend func()) {
	t, r3 := c.t, c.node("r3")
	c.fund("ana", "100.00")
	c.fill(64)
	r3.awaitOutput("stopped acknowledging")
	c.awaitView("r3 reports its disk", func(view api.Cluster) bool {
		r := replicaIn(view, "r3")
		return r.State == api.ReplicaDown && strings.Contains(r.Detail, cause)
	})
	wantText(t, c.cli("status").succeeds(), "disk error", cause)
	must(t, fetch(r3.url()+"/livez", nil)) // A restart would not help.

	// r3 is no part of a quorum meanwhile.
	c.fail("r1")
	c.awaitView("there is no quorum", func(view api.Cluster) bool { return !view.Available })
	waiting, err := c.client.Submit(t.Context(), api.Transfer{From: "ana", To: api.External, Asset: eur, Amount: "1.00"})
	must(t, err)
	if outcome, err := c.client.Poll(t.Context(), waiting.ID(), 0); err != nil || outcome.State != api.StatePending {
		t.Fatalf("with one replica that works, a write is %+v, %v", outcome, err)
	}
	c.restore("r1")
	_, err = waiting.Wait(t.Context())
	must(t, err)

	mend()
	r3.awaitOutput("the disk works again")
	c.wantSound("r3", "r1")
	c.wantBalance("ana", "99.00")
}

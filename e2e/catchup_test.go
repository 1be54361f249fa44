package e2e

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/quorate-ledger/quorate/api"
)

// What a replica and a front log about a checkpoint.
const (
	checkpointInstalled = "installed a checkpoint"
	checkpointBegun     = "sending r3 a checkpoint"
)

// fill stores about the given number of KiB, in holders whose metadata does not
// compress, 32 to a batch.
func (l *ledger) fill(kibibytes int) {
	l.t.Helper()
	for ; kibibytes > 0; kibibytes -= 32 {
		var batch []api.Operation
		for range 32 {
			var text strings.Builder
			for text.Len() < 1000 {
				text.WriteString(rand.Text())
			}
			batch = append(batch, api.Register{Holder: "filler-" + rand.Text(), Metadata: map[string]string{"text": text.String()}})
		}
		results, err := l.client.Batch(l.t.Context(), batch...)
		must(l.t, err)
		if results[0].State != api.StateCommitted {
			l.t.Fatalf("filling the ledger: %+v", results[0])
		}
	}
}

// files returns a replica's journal segments ("journal/*") or Pebble's tables
// ("records/*.sst"), oldest first.
func (n *node) files(pattern string) []string { return replicaFiles(n.t, n.dir, pattern) }

func replicaFiles(t testing.TB, dir, pattern string) []string {
	paths, err := filepath.Glob(filepath.Join(dir, "generation-*", pattern))
	must(t, err)
	return paths
}

// A replica that has served a lagging one, as it may when the cluster forms, keeps
// up to 32 times --journal-bytes for a minute. With shortJournals that is 1 MiB,
// and a journal of pinnedBytesMax has dropped the start of a fill(1024).
const (
	shortJournals  = "--journal-bytes=32768"
	pinnedBytesMax = 1<<20 + 256<<10
)

// awaitJournalsWithin waits for old batches to be dropped. Until then a replica
// that returns is served from a journal, and gets no checkpoint.
func awaitJournalsWithin(t *testing.T, bytesMax int64, dirs ...string) {
	t.Helper()
	for _, dir := range dirs {
		eventually(t, func() error {
			if size := sizeOf(replicaFiles(t, dir, "journal/*")...); size == 0 || size > bytesMax {
				return fmt.Errorf("the journal in %s has %d bytes, want at most %d", dir, size, bytesMax)
			}
			return nil
		})
	}
}

func sizeOf(paths ...string) (bytes int64) {
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil { // A running replica drops files.
			bytes += info.Size()
		}
	}
	return bytes
}

// wantSound checks what every repair must end in: equal digests, a history that
// verifies, and a replica that can make a quorum with only one other.
func (c *cluster) wantSound(repaired, other string) {
	c.t.Helper()
	c.awaitAgreement()
	c.fail(other)
	c.fund("after-"+rand.Text(), "1.00")
	c.cli("verify").succeeds()
	c.restore(other)
	if r := replicaIn(c.awaitAgreement(), repaired); !r.Voter {
		c.t.Fatalf("%s is %+v", repaired, r)
	}
}

func TestReturningReplicaGetsOnlyWhatItMissed(t *testing.T) {
	t.Parallel()
	c := startWiredCluster(t, shape{replicas: 3, fronts: 1})
	r3, sent := c.node("r3"), &c.links[0][2].carried[outward]
	c.fill(2048)
	c.awaitAgreement()
	r3.kill()
	whole := sent.Load()
	c.fill(64)
	// A new primary has nothing in memory, so the batches come from a journal.
	c.node("f1").restart()
	c.awaitPrimary("f1")

	r3.start()
	c.awaitAgreement()
	if again := sent.Load() - whole; again > whole/4 || strings.Contains(r3.output(), checkpointInstalled) {
		t.Errorf("r3 missed a thirtieth of %d bytes, and was sent %d", whole, again)
	}
	c.wantSound("r3", "r1")
}

func TestCheckpointsBoundTheJournalAndServeAReplicaFarBehind(t *testing.T) {
	t.Parallel()
	c := startCluster(t, shape{replicas: 3, fronts: 1, replicaFlags: frequentCheckpoints})
	r3 := c.node("r3")
	c.awaitAgreement()
	r3.kill()
	for _, r := range c.replicas[:2] {
		r.restart() // It then keeps no batches for having served a replica that lagged.
	}
	c.fill(2048)
	awaitJournalsWithin(t, 2*262144, c.replicas[0].dir, c.replicas[1].dir)
	c.node("f1").restart()

	load := c.startLoad(2)
	r3.start()
	r3.awaitOutput(checkpointInstalled)
	load.stop()
	c.awaitAgreement()
	r3.restart()
	c.wantSound("r3", "r1")
}

func TestCheckpointShowsProgressAndResumesAfterAKill(t *testing.T) {
	t.Parallel()
	// A chunk is no larger than --checkpoint-bytes, so this makes a few hundred.
	c := startCluster(t, shape{replicas: 3, fronts: 1, replicaFlags: []string{"--checkpoint-bytes", "8192", shortJournals}})
	f1, r3 := c.node("f1"), c.node("r3")
	c.awaitAgreement()
	r3.kill()
	c.fill(1024)
	awaitJournalsWithin(t, pinnedBytesMax, c.replicas[0].dir, c.replicas[1].dir)
	f1.restart()
	c.awaitPrimary("f1")

	r3.start()
	awaitProgress := func(least float64) {
		c.awaitView(fmt.Sprint("the checkpoint has reached ", least), func(view api.Cluster) bool {
			r := replicaIn(view, "r3")
			return r.State == api.ReplicaCatchingUp && r.Progress != nil && *r.Progress > least
		})
	}
	awaitProgress(0)
	wantText(t, c.cli("status").succeeds(), "catching_up", "%; receiving a checkpoint from r")
	awaitProgress(0.3)
	r3.kill()
	if strings.Contains(r3.output(), checkpointInstalled) {
		t.Fatal("the checkpoint ended before the kill: the test needs more chunks")
	}

	begun := strings.Count(f1.output(), checkpointBegun)
	r3.start()
	c.fund("ana", "1.00")
	r3.awaitOutput(checkpointInstalled)
	if strings.Count(f1.output(), checkpointBegun) != begun {
		t.Error("the checkpoint began again from its first chunk")
	}
	c.wantSound("r3", "r1")
}

func TestWipedReplicaIsRebuiltUnderLoad(t *testing.T) {
	t.Parallel()
	c := startCluster(t, shape{replicas: 3, fronts: 2, replicaFlags: frequentCheckpoints})
	r3 := c.node("r3")
	c.fill(512)
	load := c.startLoad(2)
	r3.kill()
	must(t, os.RemoveAll(r3.dir))
	r3.start()
	c.awaitReplica("r3", api.ReplicaUp)
	load.stop()
	c.wantSound("r3", "r1")
}

func TestWipedReplicaDoesNotVote(t *testing.T) {
	t.Parallel()
	c := startCluster(t, shape{replicas: 3, fronts: 1})
	r1, r2, r3 := c.node("r1"), c.node("r2"), c.node("r3")
	c.fund("ana", "100.00")
	c.awaitAgreement()
	r1.kill()
	c.transfer("ana", api.External, "40.00")
	c.kill()
	must(t, os.RemoveAll(r3.dir))

	// Together r1 and r3 are a majority that knows nothing of the transfer.
	r1.start()
	r3.start()
	c.node("f1").start()
	c.awaitView("r3 is seen to be wiped", func(view api.Cluster) bool { return strings.Contains(view.Detail, "r3 wiped") })
	wantProblem(t, c.node("f1").request(http.MethodGet, "/v1/holders/ana/balances/EUR", ""),
		http.StatusServiceUnavailable, api.CodeNoQuorum, "r3 wiped")

	r2.start()
	c.wantBalance("ana", "60.00")
	c.wantSound("r3", "r2")
}

package e2e

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/quorate-ledger/quorate/api"
)

// What a replica logs about damage.
const (
	journalCut       = "cutting the journal"
	journalRewritten = "rewriting the journal"
	recordsSetAside  = "the records are set aside"
)

// flipBit changes the middle of a file in place, so that a process that has it
// open sees the change too.
func flipBit(path string) error {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	defer file.Close()
	middle, b := sizeOf(path)/2, make([]byte, 1)
	if _, err := file.ReadAt(b, middle); err != nil {
		return err
	}
	b[0] ^= 0x10
	_, err = file.WriteAt(b, middle)
	return err
}

func largest(t testing.TB, paths []string) string {
	t.Helper()
	if len(paths) == 0 {
		t.Fatal("there is no file to damage")
	}
	return slices.MaxFunc(paths, func(a, b string) int { return int(sizeOf(a) - sizeOf(b)) })
}

func TestDamageToAStoppedReplicaIsNoticedAndRepaired(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		// clean stops the replica with SIGTERM, which moves its records into Pebble's files.
		clean  bool
		damage func(t *testing.T, r *node)
		logged string
	}{
		"torn tail": {logged: journalCut, damage: func(t *testing.T, r *node) {
			path := largest(t, r.files("journal/*"))
			must(t, os.Truncate(path, sizeOf(path)-1001))
		}},
		"bit in the journal": {logged: journalCut, damage: func(t *testing.T, r *node) {
			must(t, flipBit(largest(t, r.files("journal/*"))))
		}},
		"bit in a table": {clean: true, logged: recordsSetAside, damage: func(t *testing.T, r *node) {
			must(t, flipBit(largest(t, r.files("records/*.sst"))))
			r.command = append(r.command, "--scrub-interval", "200ms")
		}},
		"lost table": {clean: true, logged: recordsSetAside, damage: func(t *testing.T, r *node) {
			must(t, os.Remove(largest(t, r.files("records/*.sst"))))
		}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := startCluster(t, shape{replicas: 3, fronts: 1})
			r3 := c.node("r3")
			c.fund("ana", "100.00")
			c.fill(128)
			c.awaitAgreement()
			if test.clean {
				r3.terminate()
			}
			r3.kill()
			test.damage(t, r3)
			c.transfer("ana", api.External, "1.00")
			r3.start()
			r3.awaitOutput(test.logged)
			r3.awaitOutput("repaired")
			c.wantSound("r3", "r1")
			c.wantBalance("ana", "99.00")
		})
	}
}

func TestScrubFindsDamageThatNothingReads(t *testing.T) {
	t.Parallel()
	c := startCluster(t, shape{replicas: 3, fronts: 1, replicaFlags: []string{"--scrub-interval", "200ms"}})
	r3 := c.node("r3")
	c.fill(128)
	c.awaitAgreement()

	must(t, flipBit(largest(t, r3.files("journal/*"))))
	r3.awaitOutput(journalRewritten)
	c.awaitAgreement()

	// Rewriting the journal moves the records into tables. A compaction may replace
	// the damaged one with what it had read before, which leaves nothing to find.
	damaged := ""
	r3.await(func() error {
		tables := r3.files("records/*.sst")
		if strings.Contains(r3.output(), recordsSetAside) {
			return nil
		}
		if len(tables) > 0 && !slices.Contains(tables, damaged) {
			if table := largest(t, tables); sizeOf(table) > 64<<10 && flipBit(table) == nil {
				damaged = table
			}
		}
		return fmt.Errorf("r3 has not found the flipped bit in %q", damaged)
	})
	r3.awaitOutput(checkpointInstalled)
	c.wantSound("r3", "r1")
}

func TestDamagedTableIsNeverServed(t *testing.T) {
	t.Parallel()
	c := startCluster(t, shape{replicas: 3, fronts: 1})
	r3 := c.node("r3")
	c.fill(128)
	c.awaitAgreement()
	read := func(list string) response {
		return c.node("f1").request(http.MethodGet, list+"?limit=1000&consistency=sequential", "")
	}
	sound := map[string]response{"/v1/holders": read("/v1/holders"), "/v1/events": read("/v1/events")}
	r3.terminate()
	must(t, flipBit(largest(t, r3.files("records/*.sst"))))
	r3.start()
	c.awaitAgreement()

	// With the others failed, sequential reads can come only from r3.
	c.fail("r1", "r2")
	for list, want := range sound {
		r := read(list)
		if r.status != http.StatusOK {
			wantProblem(t, r, http.StatusServiceUnavailable, api.CodeNoQuorum)
			break
		}
		if string(r.body) != string(want.body) {
			t.Errorf("%s reads differently from the damaged replica", list)
		}
	}
	wantText(t, r3.output(), recordsSetAside)
	c.restore("r1", "r2")
	c.wantSound("r3", "r1")
}

func TestReplicaWithATornTailCannotOutvoteAnAcknowledgedWrite(t *testing.T) {
	t.Parallel()
	c := startCluster(t, shape{replicas: 3, fronts: 1})
	r1, r2, r3, f1 := c.node("r1"), c.node("r2"), c.node("r3"), c.node("f1")
	c.fund("ana", "100.00")
	c.awaitAgreement()
	r1.kill()
	journal := largest(t, r3.files("journal/*"))
	before := sizeOf(journal)
	c.transfer("ana", api.External, "40.00")
	c.kill()
	must(t, os.Truncate(journal, before+5))

	// Only r2 still has the transfer.
	r1.start()
	r3.start()
	f1.start()
	c.awaitView("r3 is seen to be damaged", func(view api.Cluster) bool { return strings.Contains(view.Detail, "r3 must first be repaired") })
	r3.restart() // The mark outlives the cut that it stands for.
	wantProblem(t, f1.request(http.MethodGet, "/v1/holders/ana/balances/EUR", ""), http.StatusServiceUnavailable, api.CodeNoQuorum)

	r2.start()
	c.wantBalance("ana", "60.00")
	c.wantSound("r3", "r2")
}

func TestTornTailsOnEveryReplicaNeedNoOperator(t *testing.T) {
	t.Parallel()
	c := startCluster(t, shape{replicas: 3, fronts: 1})
	c.fund("ana", "100.00")
	c.awaitAgreement()
	c.kill()
	for _, r := range c.replicas {
		// A power cut leaves the start of a frame that was never synced.
		file, err := os.OpenFile(largest(t, r.files("journal/*")), os.O_WRONLY|os.O_APPEND, 0)
		must(t, err)
		_, err = file.WriteString("half a frame, and no more")
		must(t, errors.Join(err, file.Close()))
	}
	c.start()
	c.wantBalance("ana", "100.00")
	c.wantSound("r3", "r1")
}

//go:build heavy

package e2e

import (
	"bufio"
	"crypto/sha256"
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"sort"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/quorate-ledger/quorate/api"
	"github.com/quorate-ledger/quorate/client"
)

var importMegabytes = flag.Int("import.megabytes", 5, "size of the generated file to import")

// generateTransfers writes a file with no ids, among as many holders as "bench" has.
// Some holders run dry, so the balances depend on the order of the rows.
func generateTransfers(t testing.TB) (path string, rows int) {
	const holders = 10_000
	path = filepath.Join(t.TempDir(), "transfers.csv")
	file, err := os.Create(path)
	must(t, err)
	out, random := bufio.NewWriter(file), rand.New(rand.NewPCG(1, 2))
	size, _ := fmt.Fprintln(out, "from,to,asset,amount,date")
	for ; size < *importMegabytes*1e6; rows++ {
		payer := random.IntN(holders)
		from, to, cents := fmt.Sprintf("holder-%05d", payer), (payer+1+random.IntN(holders-1))%holders, 1+random.IntN(10_000)
		if rows < holders {
			from, to, cents = api.External, rows, 10_000+100*rows
		}
		n, _ := fmt.Fprintf(out, "%s,holder-%05d,EUR,%d.%02d,2025-%02d-%02d\n", from, to, cents/100, cents%100, 1+rows%12, 1+rows%28)
		size += n
	}
	must(t, out.Flush())
	must(t, file.Close())
	return path, rows
}

func startImportCluster(t testing.TB) *cluster {
	c := startCluster(t, shape{replicas: 3, fronts: 2})
	c.do(api.CreateAsset{Code: eur, Scale: 2})
	return c
}

// background starts a command that may take longer than the harness's patience.
func (l *ledger) background(args ...string) *process {
	p := newProcess(l.t, args[0], append(append([]string{binary}, args...), "--json", "--url", strings.Join(l.urls, ","))...)
	p.spawn()
	return p
}

// finish waits for as long as the test may run, and decodes the first line of output.
func (p *process) finish(answer any) {
	p.t.Helper()
	<-p.exited
	if status := p.wait(); status != 0 && status != 3 {
		p.t.Fatalf("status %d: %s", status, p.output())
	}
	must(p.t, json.NewDecoder(strings.NewReader(p.output())).Decode(answer))
}

// awaitSequence waits while an importer runs, until the ledger has come that far.
func (l *ledger) awaitSequence(importer *process, sequence int) {
	l.t.Helper()
	for tick := time.Tick(20 * time.Millisecond); ; <-tick {
		running := importer.running()
		for _, err := range l.client.Events(l.t.Context(), uint64(sequence)) {
			must(l.t, err)
			return
		}
		if !running {
			l.t.Fatalf("the importer ended before sequence %d: %s", sequence, importer.output())
		}
	}
}

func TestImportSurvivesKillingThePrimaryAndTheImporter(t *testing.T) {
	path, rows := generateTransfers(t)
	args := []string{"import", "transfers", path, "--register"}
	digest := func(c *cluster) [sha256.Size]byte { return sha256.Sum256([]byte(c.cli("export").succeeds())) }

	calm := startImportCluster(t)
	var want, got importCounts
	calm.background(args...).finish(&want)
	wantDigest := digest(calm)
	calm.kill()
	if want.Committed+want.Rejected != rows || want.Rejected == 0 {
		t.Fatalf("undisturbed, %d rows give %+v", rows, want)
	}

	c := startImportCluster(t)
	importer := c.background(args...)
	c.awaitSequence(importer, rows/3)
	importer.kill()
	c.node("f1").kill()
	c.awaitPrimary("f2")
	c.node("f1").start()
	// The takeover has settled the batch that was in flight, so this count is final.
	before := c.latestSequence() - 1 - c.holderCount()

	// The second run lives through a failover, and must still count its own rows.
	importer = c.background(args...)
	c.awaitSequence(importer, 2*rows/3)
	c.node("f2").kill()
	importer.finish(&got)
	if expected := (importCounts{Committed: want.Committed - before, Rejected: want.Rejected, Already: before}); got != expected || got.Committed == 0 {
		t.Errorf("the second run counts %+v, want %+v", got, expected)
	}
	if gotDigest := digest(c); gotDigest != wantDigest {
		t.Errorf("the balances have the digest %x, and undisturbed %x", gotDigest, wantDigest)
	}
	t.Logf("%d rows, digest %x, second run %+v", rows, wantDigest, got)
}

// latestSequence is for a ledger that nothing is writing to.
func (l *ledger) latestSequence() int {
	return sort.Search(1<<32, func(after int) bool {
		for _, err := range l.client.Events(l.t.Context(), uint64(after)) {
			must(l.t, err)
			return false
		}
		return true
	})
}

func (l *ledger) holderCount() int {
	holders, err := client.Collect(l.client.Holders(l.t.Context(), ""))
	must(l.t, err)
	return len(holders)
}

// BenchmarkImport gives each side a new cluster and the same number of transfers.
func BenchmarkImport(b *testing.B) {
	path, rows := generateTransfers(b)
	for b.Loop() {
		c := startImportCluster(b)
		var batch struct {
			PerSecond float64 `json:"per_second"`
		}
		c.background("bench", "--batch", "8000", "--operations", strconv.Itoa(rows)).finish(&batch)
		c.kill()

		c = startImportCluster(b)
		var counts importCounts
		began := time.Now()
		importer := c.background("import", "transfers", path, "--register")
		importer.finish(&counts)
		rate := float64(rows) / time.Since(began).Seconds()
		c.kill()
		if counts.Committed+counts.Rejected != rows {
			b.Fatalf("%d rows give %+v", rows, counts)
		}
		peakBytes := float64(importer.cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
		if runtime.GOOS != "darwin" {
			peakBytes *= 1024
		}
		b.ReportMetric(rate, "rows/s")
		b.ReportMetric(batch.PerSecond, "bench-transfers/s")
		b.ReportMetric(rate/batch.PerSecond, "ratio")
		b.ReportMetric(peakBytes/(1<<20), "peak-MiB")
		b.ReportMetric(float64((importer.cmd.ProcessState.UserTime()+importer.cmd.ProcessState.SystemTime()).Nanoseconds())/float64(rows), "cpu-ns/row")
	}
}

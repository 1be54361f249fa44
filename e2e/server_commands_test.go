package e2e

import (
	"encoding/json"
	"runtime"
	"strings"
	"testing"

	"github.com/quorate-ledger/quorate/api"
)

func TestLogFlagsShapeEveryServersLog(t *testing.T) {
	t.Parallel()
	c := planCluster(t, shape{replicas: 2, fronts: 1})
	for _, n := range c.nodes() {
		n.env = []string{"QUORATE_LOG_FORMAT=json"}
	}
	quiet := c.node("r2")
	quiet.command = append(quiet.command, "--log-level", "error")
	c.start()
	c.kill()

	for _, name := range []string{"r1", "f1"} {
		for _, line := range strings.Split(strings.TrimSpace(c.node(name).output()), "\n") {
			var entry struct{ Level, Time, Msg string }
			if err := json.Unmarshal([]byte(line), &entry); err != nil || entry.Level == "" || entry.Time == "" || entry.Msg == "" {
				t.Errorf("%s logged %q, want JSON with a level, a time and a message", name, line)
			}
		}
	}
	if log := quiet.output(); log != "" {
		t.Errorf("r2 logged below the level error:\n%s", log)
	}
}

func TestVersionNamesTheBuild(t *testing.T) {
	t.Parallel()
	var build struct{ Version, Platform string }
	must(t, json.Unmarshal([]byte(quorate(t, "version", "--json").succeeds()), &build))
	if build.Version == "" || build.Platform != runtime.GOOS+"/"+runtime.GOARCH {
		t.Fatalf("got %+v", build)
	}
	wantText(t, quorate(t, "version").succeeds(), "quorate "+build.Version)
}

func TestRecoverActsOnlyWhenTheLossIsAccepted(t *testing.T) {
	t.Parallel()
	c := startCluster(t, shape{replicas: 3, fronts: 1})
	r1 := c.node("r1")
	c.fund("ana", "100.00")
	old := c.awaitAgreement()
	command := []string{"replica", "recover", "--name", "r1", "--data", r1.dir, "--listen", r1.address}
	quorate(t, append(command, "--accept-data-loss")...).fails("in use")
	c.kill()

	refused := quorate(t, command...)
	refused.fails("nothing was changed", "--accept-data-loss")
	wantText(t, refused.stdout, "are lost", "may become committed", "--replicas r1="+r1.address, "replica add")
	c.start()
	if view := c.awaitAgreement(); view.ID != old.ID || len(view.Replicas) != 3 {
		t.Fatalf("the cluster went from %+v to %+v", old, view)
	}
	c.kill()

	wantText(t, quorate(t, append(command, "--accept-data-loss")...).succeeds(), "only member")
	r1.start()
	c.newFront(r1).start()
	c.transfer("ana", api.External, "1.00")
	c.wantBalance("ana", "99.00")
	if view := c.view(); view.ID == old.ID || len(view.Replicas) != 1 {
		t.Errorf("the cluster went from %+v to %+v, want a new id and one replica", old, view)
	}
}

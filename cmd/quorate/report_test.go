package main

import (
	"net/http"
	"strconv"
	"strings"
	"testing"

	"github.com/quorate-ledger/quorate/api"
	"github.com/quorate-ledger/quorate/internal/report"
)

const doneReport = `{"id":"r","state":"done","columns":["metadata.k","count","sum(metadata.n)"],"types":["text","integer","decimal"],
	"rows":[["=1+1",1200000,"-5"],[null,2,null]],"truncated":true}`

func TestReportSendsItsFlags(t *testing.T) {
	requests := cannedFront(t, http.StatusAccepted, `{"id":"r","state":"running"}`)
	status, stdout, stderr := runLine(t, "", `report --async --id r --from 2026-Q1 --time-zone UTC --where true --group-by asset,month `+
		`--select count,avg(price,quantity) --select max(metadata["a,b"]) --order-by count --limit 3`)
	want := `POST /v1/reports {"id":"r","from":"2026-Q1","time_zone":"UTC","where":"true","group_by":["asset","month"],` +
		`"select":["count","avg(price,quantity)","max(metadata[\"a,b\"])"],"order_by":["count"],"limit":3}`
	if status != 0 || stdout != "r\n" {
		t.Fatalf("got status %d, %q and %q", status, stdout, stderr)
	}
	if got := <-requests; got != want {
		t.Errorf("sent %s\nwant %s", got, want)
	}
}

func TestReportPrintsATableOrGuardedCSVAndOwnsUpToTruncation(t *testing.T) {
	for line, want := range map[string]string{
		"report":              "metadata.k    count  sum(metadata.n)\n=1+1        1200000               -5\n-                 2                -\n",
		"report show r --csv": "metadata.k,count,sum(metadata.n)\n'=1+1,1200000,-5\n,2,\n",
	} {
		cannedFront(t, http.StatusOK, doneReport)
		if status, stdout, stderr := runLine(t, "", line); status != 0 || stdout != want || !strings.Contains(stderr, "first 2 rows") {
			t.Errorf("%s: got status %d, %q and\n%s", line, status, stderr, stdout)
		}
	}
}

func TestReportFailsWithItsJob(t *testing.T) {
	for answer, want := range map[string]string{
		`{"state":"failed","code":"mixed_assets","detail":"bad news"}`: "mixed_assets: bad news",
		`{"state":"cancelled"}`: "cancelled",
	} {
		for _, line := range []string{"report", "report show r"} {
			cannedFront(t, http.StatusOK, answer)
			if status, stdout, stderr := runLine(t, "", line); status != exitFailure || stdout != "" || !strings.Contains(stderr, want) {
				t.Errorf("%s: got status %d, %q and %q", line, status, stdout, stderr)
			}
		}
	}
}

func TestReportPointsAtAMistakeInTheFilter(t *testing.T) {
	_, err := report.Compile(api.ReportRequest{Where: "1<amuont"})
	cannedFront(t, http.StatusBadRequest, `{"code":"invalid_request","detail":`+strconv.Quote(err.Error())+`}`)
	if status, _, stderr := runLine(t, "", "report --where 1<amuont"); status != exitFailure || !strings.HasSuffix(stderr, "\n  1<amuont\n    ^\n") {
		t.Errorf("got status %d and\n%s", status, stderr)
	}
}

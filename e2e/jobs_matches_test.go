package e2e

import (
	"bufio"
	"fmt"
	"maps"
	"math/big"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/quorate-ledger/quorate/api"
)

// matchFile is a generated table of tennis matches, with the answers to two
// questions as they were counted while it was written.
type matchFile struct {
	path string
	rows int
	// bySurface has every match, and byHand those of 2018 between a left-hander and a right-hander.
	bySurface, byHand minuteTallies
}

type minuteTally struct{ matches, timed, sum, least, most int64 }

type minuteTallies map[string]*minuteTally

// add takes 0 minutes for an empty cell.
func (m minuteTallies) add(group string, minutes int64) {
	if m[group] == nil {
		m[group] = &minuteTally{least: 1 << 62}
	}
	t := m[group]
	if t.matches++; minutes > 0 {
		t.timed, t.sum, t.least, t.most = t.timed+1, t.sum+minutes, min(t.least, minutes), max(t.most, minutes)
	}
}

var minuteColumns = []string{"count", "sum(metadata.minutes)", "round(avg(metadata.minutes), 6)", "min(metadata.minutes)", "max(metadata.minutes)"}

func (m minuteTallies) table() string {
	var rows [][]any
	for _, group := range slices.Sorted(maps.Keys(m)) {
		t := m[group]
		rows = append(rows, []any{group, t.matches, t.sum, big.NewRat(t.sum, t.timed).FloatString(6), t.least, t.most})
	}
	return fmt.Sprint(rows)
}

// generateMatches writes a file of at least size bytes, in rows of about 200.
func generateMatches(t testing.TB, size int) *matchFile {
	const players, statistics = 500, 18
	m := &matchFile{path: filepath.Join(t.TempDir(), "matches.csv"), bySurface: minuteTallies{}, byHand: minuteTallies{}}
	file, err := os.Create(m.path)
	must(t, err)
	out, random := bufio.NewWriter(file), rand.New(rand.NewPCG(8, 2))
	header := "match,played,tourney_name,surface,minutes,winner_id,winner_name,winner_hand,winner_age,loser_id,loser_name,loser_hand,loser_age,score"
	for i := range statistics {
		header += fmt.Sprint(",stat_", i)
	}
	written, _ := fmt.Fprintln(out, header)
	for ; written < size; m.rows++ {
		year, surface := 2017+random.IntN(3), []string{"Hard", "Hard", "Clay", "Grass", "Carpet"}[random.IntN(5)]
		minutes, cell := int64(0), ""
		if random.IntN(10) > 0 {
			minutes = 40 + random.Int64N(260)
			cell = strconv.FormatInt(minutes, 10)
		}
		row := fmt.Appendf(nil, "m%09d,%d-%02d-%02d,Open of City %03d,%s,%s", m.rows, year, 1+random.IntN(12), 1+random.IntN(28), random.IntN(200), surface, cell)
		var hands string
		for range 2 {
			player := random.IntN(players)
			hand := []string{"R", "R", "R", "L", "U"}[player%5]
			row, hands = fmt.Appendf(row, ",%d,Player Number %03d,%s,%d.%d", 100_000+player, player, hand, 17+random.IntN(22), random.IntN(10)), hands+hand
		}
		row = append(row, ",6-4 3-6 7-6(5)"...)
		for range statistics {
			row = strconv.AppendInt(append(row, ','), random.Int64N(2000), 10)
		}
		n, _ := out.Write(append(row, '\n'))
		written += n
		if m.bySurface.add(surface, minutes); year == 2018 && (hands == "LR" || hands == "RL") {
			m.byHand.add(hands[:1], minutes)
		}
	}
	must(t, out.Flush())
	must(t, file.Close())
	return m
}

// importArgs makes each match a transfer of one WIN, an asset that must exist.
func (m *matchFile) importArgs() []string {
	return []string{
		"import", "transfers", m.path, "--register", "--keep-columns", "--map", "id={match}",
		"--map", "from=external", "--map", "to={winner_id}", "--map", "asset=WIN", "--map", "amount=1", "--map", "date={played}",
	}
}

// matchJobs is the two questions, submitted under one name.
type matchJobs struct {
	ledger *ledger
	ids    [2]string
	want   [2]string
}

func (l *ledger) askOfMatches(m *matchFile, name string) *matchJobs {
	l.t.Helper()
	j := &matchJobs{ledger: l, ids: [2]string{name + "-surface", name + "-hand"}, want: [2]string{m.bySurface.table(), m.byHand.table()}}
	for i, request := range []api.ReportRequest{
		{Where: `asset == "WIN"`, GroupBy: []string{"metadata.surface"}},
		{
			From: "2018-01-01", To: "2018-12-31", GroupBy: []string{"metadata.winner_hand"},
			Where: `metadata.winner_hand in ["L", "R"] && metadata.loser_hand in ["L", "R"] && metadata.winner_hand != metadata.loser_hand`,
		},
	} {
		request.ID, request.Select = j.ids[i], minuteColumns
		_, err := l.client.SubmitReport(l.t.Context(), request)
		must(l.t, err)
	}
	return j
}

// awaitBoth waits until holds is true of both jobs. Its patience starts again
// whenever a job advances, so that the history may be of any length.
func (j *matchJobs) awaitBoth(what string, holds func(api.Report) bool) {
	t := j.ledger.t
	t.Helper()
	for _, id := range j.ids {
		var r api.Report
		for held := false; !held; {
			before := r.Progress
			eventually(t, func() (err error) {
				if r, err = j.ledger.client.Report(t.Context(), id); err != nil {
					return err
				}
				if held = holds(r); !held && r.Progress <= before {
					return fmt.Errorf("waiting until %s: %s is %s at %.2f, and waits for %q", what, id, r.State, r.Progress, r.Waiting)
				}
				return nil
			})
		}
	}
}

func (j *matchJobs) awaitWaiting(reason string) {
	j.ledger.t.Helper()
	j.awaitBoth("they say "+reason, func(r api.Report) bool { return strings.Contains(r.Waiting, reason) })
}

// wantMidway expects that both jobs have begun and neither has ended.
func (j *matchJobs) wantMidway(when string) {
	t := j.ledger.t
	t.Helper()
	for _, id := range j.ids {
		r, err := j.ledger.client.Report(t.Context(), id)
		if must(t, err); r.State != api.ReportRunning || r.Progress <= 0 || r.Progress >= 1 {
			t.Fatalf("%s, %s is %s at %v", when, id, r.State, r.Progress)
		}
		t.Logf("%s, %s is at %.2f", when, id, r.Progress)
	}
}

// wantAnswers waits for the jobs, and checks them against the file's own tallies.
func (j *matchJobs) wantAnswers() (results [2]api.ReportResult) {
	t := j.ledger.t
	t.Helper()
	j.awaitBoth("they end", func(r api.Report) bool { return r.State != api.ReportRunning })
	for i, id := range j.ids {
		r, err := j.ledger.client.Report(t.Context(), id)
		if must(t, err); r.State != api.ReportDone || fmt.Sprint(r.Rows) != j.want[i] {
			t.Fatalf("%s is %s %s with\n%v, want\n%s", id, r.State, r.Detail, r.Rows, j.want[i])
		}
		results[i] = r.ReportResult
	}
	return results
}

package e2e

import (
	"regexp"
	"strings"
	"testing"
)

// matchAnswers were computed apart from Quorate, with exact decimal arithmetic.
// "…" stands for the rest of a line, which has no such answer.
const matchAnswers = `== All matches
Wins between a left-hander and a right-hander
metadata.winner_hand count round(share, 2)
L 1277 49.17
R 1320 50.83
Winners at least 20 years older than the loser
day metadata.winner_name metadata.loser_name
2018-12-31 …
2019-08-26 …
Mean minutes by surface
metadata.surface round(avg(metadata.minutes), 2) count
Carpet 97.95 510
Clay 111.07 2800
Grass 115.42 927
Hard 107.68 4634
== 2018-01-01 to 2018-12-31
Wins between a left-hander and a right-hander
metadata.winner_hand count round(share, 2)
L 335 …
R 398 …
Winners at least 20 years older than the loser
day metadata.winner_name metadata.loser_name
2018-12-31 …
Mean minutes by surface
metadata.surface round(avg(metadata.minutes), 2) count
Clay 112.74 892
Grass 115.36 330
Hard 108.20 1716`

func TestMatchStatisticsGiveEveryKnownAnswer(t *testing.T) {
	t.Parallel()
	folder := sharedData(t, "tennis")
	c := startCluster(t, shape{replicas: 3, fronts: 1})
	c.fund("ana", "5.00") // which is no match
	want := regexp.MustCompile("^" + strings.ReplaceAll(regexp.QuoteMeta(matchAnswers), "…", ".+") + "$")
	for range 2 {
		env := []string{"QUORATE=" + binary, "QUORATE_URL=" + c.urls[0]}
		var lines []string
		for line := range strings.Lines(runCommand(t, env, "../examples/match-statistics/run.sh", folder).succeeds()) {
			if line = squeeze(line); line != "" {
				lines = append(lines, line)
			}
		}
		if got := strings.Join(lines, "\n"); !want.MatchString(got) {
			t.Fatalf("got\n%s\nwant\n%s", got, matchAnswers)
		}
	}
}

#!/bin/sh
# Imports tennis matches into a ledger, and answers questions about them.
# QUORATE names the binary, and QUORATE_URL the cluster.
set -eu

if [ $# -ne 1 ] || ! ls "$1"/atp_matches_*.csv >/dev/null 2>&1; then
	echo "usage: $0 FOLDER, a folder with files such as atp_matches_2018.csv" >&2
	exit 2
fi
quorate=${QUORATE:-quorate}

# A match is one WIN for the winner. Its id makes a second run change nothing.
for file in "$1"/atp_matches_*.csv; do
	"$quorate" import transfers "$file" --register --keep-columns \
		--map 'id={tourney_id}-{match_num}' --map 'date={tourney_date}' \
		--map from=external --map 'to={winner_id}' --map asset=WIN --map scale=0 --map amount=1 >&2
done

# Its arguments go to each report.
questions() {
	printf '\nWins between a left-hander and a right-hander\n'
	"$quorate" report "$@" \
		--where 'asset == "WIN" && metadata.winner_hand + "-" + metadata.loser_hand in ["L-R", "R-L"]' \
		--group-by metadata.winner_hand --select 'count, round(share, 2)'

	printf '\nWinners at least 20 years older than the loser\n'
	"$quorate" report "$@" \
		--where 'asset == "WIN" && metadata.winner_age - metadata.loser_age >= 20' \
		--select day,metadata.winner_name,metadata.loser_name --order-by day

	printf '\nMean minutes by surface\n'
	"$quorate" report "$@" \
		--where 'asset == "WIN" && has(metadata.minutes)' \
		--group-by metadata.surface --select 'round(avg(metadata.minutes), 2), count'
}

echo '== All matches'
questions
printf '\n== 2018-01-01 to 2018-12-31\n'
questions --from 2018-01-01 --to 2018-12-31

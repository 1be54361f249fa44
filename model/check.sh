#!/bin/sh
# Runs the lines of checks.txt through Spin: all, or those named as arguments.
set -eu

model=$(cd "$(dirname "$0")" && pwd)
memory_mb=${MODEL_MEMORY_MB:-3500}
depth=${MODEL_DEPTH:-100000}

for tool in spin cc; do
	command -v $tool >/dev/null || { echo "$tool is missing: on Debian, run apt-get install spin gcc" >&2; exit 1; }
done

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp "$model"/*.pml "$work"
cd "$work"

fail() {
	cat out
	echo "FAIL $name: $1" >&2
	exit 1
}

# search OPTIMIZATION DEFINITION... leaves the verifier's output in the file out.
search() {
	optimization=$1
	shift
	spin $(printf -- '-D%s ' "$@") -a quorate.pml >out 2>&1 || fail "Spin rejects the model"
	# Every step touches shared state, so partial-order reduction has nothing to gain.
	cc "$optimization" -w -DSAFETY -DNOREDUCE -DNOFAIR -DMEMLIM="$memory_mb" -o pan pan.c >out 2>&1 ||
		fail "the verifier does not compile"
	# -E: a run that has used up its bounds is not a deadlock.
	./pan -E -n -w22 -m"$depth" >out 2>&1 || fail "the verifier stopped"
}

holds() {
	search -O1 $definitions
	grep -q 'errors: 0$' out || fail "a property is violated"
	# The verifier reports "errors: 0" for these too.
	if grep -Eq 'max search depth too small|Search not completed|out of memory|MEMLIM' out; then
		fail "the search is incomplete"
	fi
	for witness in $expected; do
		grep -qx "reached $witness" out || fail "the search never reaches $witness"
	done
	awk -v name="$name" '
		/states, stored/ { states = $1 }
		/transitions \(/ { transitions = $1 }
		/total actual memory/ { memory = $1 }
		END { printf "holds    %-22s %9d states %10d transitions %5d MB\n", name, states, transitions, memory }' out
}

fails() {
	search -O0 "BUG_$name" $definitions
	grep -qx "violated $expected" out && grep -q 'errors: 1$' out || fail "the planted bug does not violate $expected"
	printf 'refuted  %-22s %s\n' "$name" "$expected"
}

grep -Ev '^(#|$)' "$model/checks.txt" | sed 's/ *| */|/g' >checks
for name in "$@"; do
	grep -qF "|$name|" checks || { echo "checks.txt has no line named $name" >&2; exit 1; }
done
while IFS='|' read -r kind name definitions expected; do
	case " ${*:-$name} " in
	*" $name "*) "$kind" ;;
	esac
done <checks

#!/usr/bin/env bash
# Checks the units without a running systemd. It needs bin/quorate.
set -euo pipefail
cd "$(dirname "$0")"
program=$(cd ../.. && pwd)/bin/quorate

if ! command -v systemd-analyze >/dev/null; then
	echo "systemd-analyze is missing: install the package systemd" >&2
	exit 1
fi
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

mkdir "$scratch/etc"
systemd-sysusers --dry-run --root "$scratch" "$PWD/quorate.sysusers" >/dev/null 2>&1 ||
	{ echo "systemd-sysusers refuses quorate.sysusers" >&2 && exit 1; }

for template in *@.service; do
	unit=$scratch/${template/@/@member}
	# systemd-analyze wants the program to exist.
	sed "s|^ExecStart=/usr/bin/quorate |ExecStart=\"$program\" |" "$template" >"$unit"
	# An unknown setting is only a warning to it, so any output is a failure.
	if ! problems=$(systemd-analyze verify --recursive-errors=no "$unit" 2>&1) || [[ -n $problems ]]; then
		echo "$template: $problems" >&2
		exit 1
	fi
	# Exposure runs from 0 to 100, and a unit with no hardening scores above 90.
	systemd-analyze security --offline=true --threshold=20 "$unit" >"$scratch/security" ||
		{ cat "$scratch/security" >&2 && exit 1; }
	# The flags come from quorate.env, so only the command is checked here.
	read -ra words <<<"$(sed -n 's|^ExecStart=/usr/bin/quorate ||p' "$template")"
	"$program" "${words[@]}" --help | grep "^  quorate ${words[*]} " >/dev/null ||
		{ echo "$template: quorate has no command ${words[*]}" >&2 && exit 1; }
	echo "ok $template"
done

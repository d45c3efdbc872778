#!/bin/sh
# Runs the benchmark study with a commit's code and with the working tree's, and compares them.
# Usage: scripts/regress.sh COMMIT [FLAG of covlab run...]
#
# Both runs start from nothing. Stored results would hide a change that was made
# without raising its test's revision, which is the kind this is meant to catch.
set -eu
base=$1
shift
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
git archive --output "$work/source.tar" "$base"
mkdir "$work/source"
tar -xf "$work/source.tar" -C "$work/source"
go build -C "$work/source" -o "$work/covlab" ./cmd/covlab
"$work/covlab" run benchmark --quiet --out "$work/before" "$@" >&2
bin/covlab run benchmark --quiet --out "$work/after" "$@" >&2
now=$PWD/bin/covlab
cd "$work"
"$now" compare before after --format "${FORMAT:-text}"

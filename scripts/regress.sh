#!/bin/sh
# Runs the quick benchmark with a commit's code and with the working tree's, and compares them.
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
# A commit that has no benchmark-quick has a benchmark that is quick, and part of it.
study=benchmark
[ ! -f "$work/source/configs/benchmark-quick.yaml" ] || study=benchmark-quick
"$work/covlab" run "$study" --quiet --out "$work/before" "$@" >&2
bin/covlab run benchmark-quick --quiet --out "$work/after" "$@" >&2
now=$PWD/bin/covlab
cd "$work"
"$now" compare before after --format "${FORMAT:-text}"

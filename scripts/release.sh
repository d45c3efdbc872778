#!/bin/sh
# Holds the working tree to the latest release. It needs apidiff on the PATH.
# Usage: scripts/release.sh record COMMIT   notes what that commit offers, and runs that it stores
#        scripts/release.sh check           fails if an exported Go name of it is broken
#
# What is recorded is committed, so that checking needs no history.
set -eu
cd "$(dirname "$0")/.."
record=$PWD/cmd/covlab/testdata/release
module=$(go list -m)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# apidiff knows a type by its package, so it reports one that has left internal/ as
# changed, although no program could name it there. This drops a line if that move is
# all it shows. It then no longer sees those types' fields and methods; the tests
# hold them, by building $record/program against the working tree.
apart_from_moves() {
	sed -e "s|$module/internal/plan\.|$module/experiments/study.|g" -e "s|$module/internal/rng\.Stream|Rand|g" |
		sed '/: changed from \(.*\) to \1$/d'
}

if [ "$1" = check ]; then
	gzip -dc "$record/api.export.gz" >"$work/api.export"
	apidiff -m -incompatible "$work/api.export" "$module" >"$work/changed" 2>"$work/log" || { cat "$work/log" >&2; exit 1; }
	apart_from_moves <"$work/changed" >"$work/broken"
	if [ -s "$work/broken" ]; then
		echo "These break programs written against $(cat "$record/commit"):" >&2
		cat "$work/broken" >&2
		exit 1
	fi
	echo "No exported name of $(cat "$record/commit") is broken."
	exit 0
fi

commit=$(git rev-parse --short "$2")
mkdir "$work/source"
git archive "$commit" | tar -xf - -C "$work/source"
export GOFLAGS="$(go env GOFLAGS) -trimpath"
go build -C "$work/source" -o "$work/covlab" ./cmd/covlab
(cd "$work/source" && apidiff -m -w "$work/api.export" "$module" 2>/dev/null)
echo "$commit" >"$record/commit"
gzip -9n <"$work/api.export" >"$record/api.export.gz"
cp -R "$record/program" "$work/source/released"
(cd "$work/source" && go run ./released "$work/released-run") >"$record/program/output.txt"
go test ./cmd/covlab -run TestTheReleasedInterface -count 1 -args -record "$work/covlab"

# Earlier releases' runs stay, each in a folder of its own.
cp -R "$record/project" "$work/project"
cd "$work/project"
covlab="$work/covlab"
"$covlab" run study.yaml --allow-commands --quiet --out results/whole
"$covlab" run study.yaml --allow-commands --quiet --out results/flags --scale 3 --seed 7 --only n=6
for shard in 1/2 2/2; do
	"$covlab" run study.yaml --allow-commands --out results/shards --shard $shard
done
mkdir "$record/runs-$commit"
find results -name '*.sqlite' -o -name results.csv -o -name values.csv | tar -cf - -T - | tar -xf - -C "$record/runs-$commit" --strip-components 1

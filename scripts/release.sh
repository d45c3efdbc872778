#!/bin/sh
# Holds the working tree to every release. It needs apidiff on the PATH.
# Usage: scripts/release.sh record COMMIT   notes what that commit offers, and runs that it stores
#        scripts/release.sh check           fails if an exported Go name of any release is broken
#
# Each release has a folder of its own, which is committed, so that checking needs no history.
set -eu
cd "$(dirname "$0")/.."
releases=$PWD/cmd/covlab/testdata/release
module=$(go list -m)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# apidiff knows a type by its package, so it reports one that has left internal/ as
# changed, although no program could name it there. This drops a line if that move is
# all it shows. It then no longer sees those types' fields and methods; the tests
# hold them, by building $releases/program against the working tree.
apart_from_moves() {
	sed -e "s|$module/internal/plan\.|$module/experiments/study.|g" -e "s|$module/internal/rng\.Stream|Rand|g" |
		sed '/: changed from \(.*\) to \1$/d'
}

if [ "$1" = check ]; then
	for api in "$releases"/*/api.export.gz; do
		commit=$(basename "$(dirname "$api")")
		gzip -dc "$api" >"$work/api.export"
		apidiff -m -incompatible "$work/api.export" "$module" >"$work/changed" 2>"$work/log" || { cat "$work/log" >&2; exit 1; }
		apart_from_moves <"$work/changed" >"$work/broken"
		if [ -s "$work/broken" ]; then
			echo "These break programs written against $commit:" >&2
			cat "$work/broken" >&2
			exit 1
		fi
		echo "No exported name of $commit is broken."
	done
	exit 0
fi

commit=$(git rev-parse --short "$2")
record=$releases/$commit
mkdir "$record" "$work/source"
git archive "$commit" | tar -xf - -C "$work/source"
export GOFLAGS="$(go env GOFLAGS) -trimpath"
go build -C "$work/source" -o "$work/covlab" ./cmd/covlab
(cd "$work/source" && apidiff -m -w "$work/api.export" "$module" 2>/dev/null)
gzip -9n <"$work/api.export" >"$record/api.export.gz"
cp -R "$releases/program" "$work/source/released"
(cd "$work/source" && go run ./released "$work/released-run") >"$record/output.txt"
go test ./cmd/covlab -run TestTheReleasedInterface -count 1 -args -record "$work/covlab" -record-in "$record"

cp -R "$releases/project" "$work/project"
cd "$work/project"
covlab="$work/covlab"
"$covlab" run study.yaml --allow-commands --quiet --out results/whole
"$covlab" run study.yaml --allow-commands --quiet --out results/flags --scale 3 --seed 7 --only n=6
for shard in 1/2 2/2; do
	"$covlab" run study.yaml --allow-commands --out results/shards --shard $shard
done
mkdir "$record/runs"
find results -name '*.sqlite' -o -name results.csv -o -name values.csv | tar -cf - -T - | tar -xf - -C "$record/runs" --strip-components 1

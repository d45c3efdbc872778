//go:build linux && amd64

package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/numerics/kernel"
	"github.com/covlab/covlab/internal/testkit"
)

// Every table, distribution and hypothesis, with the cells in which rounding error decides.
const cutDown = " run morris2007 --quiet --only n=5,10 --replicates 4 --out "

// The compact forms, their roots and the vector products, with a formula.
const wideStudy = `{replicates: 3, plot: none, hypothesis: [sphericity, diagonal], n: 14, p: [20, 510],
  experiments: [{truth: [ar1, spiked, banded, factor, sparse], rho: n^-0.7, spikes: 3, loading: 0.5, directions: random,
    variances: [1, 3], variance-pattern: geometric, distribution: [independent, skew-normal], slant: 3, margins: gamma(0.5),
    tests: [chen-zhang-zhong, spatial-sign, schott, cai-jiang]}]}`

// Its samples are compared digit by digit, and its tests by their decisions.
const wideRun = " run wide.yaml --quiet --out "
const wideSample = " generate wide.yaml --only hypothesis=diagonal --only p=510 --only truth=ar1 --only distribution=independent --out "

func TestTheSameNumbersOnEveryCPU(t *testing.T) {
	slow(t)
	testkit.Need(t, "qemu-aarch64")
	s := newShell(t)
	s.write("wide.yaml", wideStudy)
	runAll := func(program, name string) {
		s.expect(0, program+cutDown+name+"; "+program+wideRun+name+"-wide; "+program+wideSample+name+".csv")
	}
	runAll("covlab", "plain")
	s.expect(0, `GOARCH=arm64 go build -C "$COVLAB" -trimpath -o "$PWD/arm" ./cmd/covlab`)
	programs := map[string]string{"no-fma": "GODEBUG=cpu.fma=off,cpu.avx512f=off covlab", "arm64": "qemu-aarch64 ./arm"}
	if slices.Contains(kernel.Available(), "avx2") {
		s.expect(0, `GOAMD64=v3 go build -C "$COVLAB" -o "$PWD/fused" ./cmd/covlab`)
		programs["v3"] = "./fused"
	}
	for name, program := range programs {
		runAll(program, name)
		s.sameResults(name, "plain")
		s.sameResults(name+"-wide", "plain-wide")
		s.expect(0, "cmp plain.csv "+name+".csv")
	}
}

func TestInstalledProgramsRunOutsideTheCheckout(t *testing.T) {
	slow(t)
	testkit.Need(t, "git", "tar", "sha256sum")
	s := newShell(t)
	s.expect(0, `go run -C "$COVLAB" ./scripts/dist -version 0 -out "$PWD/dist" -targets 'linux/amd64 windows/amd64'
		cd dist; sha256sum --check SHA256SUMS; tar -xzf covlab-0-linux-amd64.tar.gz`, "windows-amd64.zip: OK")
	checkLinks(t, strings.Fields(s.expect(0, `find "$PWD/dist" -name '*.md'`, "results/README.md")))

	// go install fetches the module from a local repository of the files as they stand, and its
	// dependencies from the module cache if it can. A cache of its own keeps that version out of the real one.
	s.expect(0, `mkdir repository; git -C "$COVLAB" ls-files -z --cached --others --exclude-standard | (cd "$COVLAB"; tar --null -T - --ignore-failed-read -cf -) | tar -xf - -C repository
		cd repository; git init -q; git add .; git -c user.name=test -c user.email=test@example.invalid commit -qm test; git tag v0.0.1
		export GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0="url.file://$PWD.insteadOf" GIT_CONFIG_VALUE_0=https://github.com/covlab/covlab GIT_ALLOW_PROTOCOL=file
		cd ..; export GOPROXY="file://$(go env GOMODCACHE)/cache/download,$(go env GOPROXY)"
		GOPRIVATE=github.com/covlab GOSUMDB=off GOMODCACHE="$PWD/modules" GOBIN="$PWD/bin" go install -modcacherw -trimpath github.com/covlab/covlab/cmd/covlab@v0.0.1
		bin/covlab version`, "covlab v0.0.1")
	for name, installed := range map[string]string{"archive": "../dist/covlab-0-linux-amd64/covlab", "installed": "../bin/covlab"} {
		s.expect(0, "mkdir "+name+"; cd "+name+"; "+installed+" run morris2007 --quiet; "+installed+" verify results/morris2007", "Of 5,652 printed values checked", " 0 differ")
	}
	s.sameResults("archive/results/morris2007", "installed/results/morris2007")
}

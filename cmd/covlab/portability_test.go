//go:build linux && amd64

package main

import (
	"fmt"
	"slices"
	"strconv"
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

// Long columns and long rows, and each kind of tabulated margin.
const longStudy = `{replicates: 3, plot: none, keep: p-values, hypothesis: sphericity, truth: ar1, rho: 0.05, permutations: 50,
  experiments: [{cases: [{n: 131, p: 5}, {n: 8, p: 130}], distribution: [normal, norta], tests: [hutson, rt, residual-rt, john],
    margins: ["t(5)"]}, {n: 9, p: 5, distribution: norta, tests: [clrt], name: margins,
    margins: [["chi-square(3)", "t(2.5)", "beta(2, 5)", "skew-normal(4)", laplace]]}]}`

// The weighted centre and fit, for structures that are searched for, for groups, and for rows that are screened one permutation at a time.
const heavyStudy = `{replicates: 3, plot: none, keep: statistics, tests: [residual-rt], permutations: 30,
  distribution: t, df: 3, truth: ar1, rho: 0.3, n: 20, p: 6,
  experiments: [
    {hypothesis: [arma, separable, banded, heterogeneous-toeplitz, confirmatory-factor], u: 2, blocks: [3, 3]},
    {hypothesis: equal-covariances, groups: [{}, {n: 9}]},
    {hypothesis: diagonal, n: 66, p: 128, rho: 0, replicates: 1}]}`

// Missing values, and all the digits of the mixed model's tests and intervals.
const trialStudy = `{replicates: 4, plot: none, keep: statistics, truth: ar1, rho: 0.5, p: 5, groups: [{n: 20}, {n: 25}],
  dropout: 0.3, dropout-slope: 1, missed: 0.1, experiments: [
    {hypothesis: no-interaction, tests: [mixed, {use: mixed, as: chosen, structure: aic, df-method: satterthwaite}]},
    {hypothesis: [heterogeneous-ar1, factor], permutations: 30, tests: [residual-rt]}]}`

const heavyRun = " run heavy.yaml --quiet --out "
const longRun = " run long.yaml --quiet --only n=8,131 --out "
const marginsSample = " generate long.yaml --only n=9 --out "

func TestTheSameNumbersOnEveryCPU(t *testing.T) {
	t.Parallel()
	slow(t)
	testkit.Need(t, "qemu-aarch64")
	s := newShell(t)
	s.write("wide.yaml", wideStudy)
	s.write("long.yaml", longStudy)
	s.write("heavy.yaml", heavyStudy)
	s.write("trial.yaml", trialStudy)
	runAll := func(program, name string) {
		s.expect(0, program+cutDown+name+"; "+program+wideRun+name+"-wide; "+program+wideSample+name+".csv")
		s.expect(0, program+longRun+name+"-long; "+program+marginsSample+name+"-margins.csv")
		s.expect(0, program+heavyRun+name+"-heavy")
		s.expect(0, program+" run trial.yaml --quiet --out "+name+"-trial")
		s.expect(0, "covlab report "+name+"-trial --quiet --statistics "+name+"-trial.csv")
	}
	runAll("covlab", "plain")
	s.expect(0, `GOARCH=arm64 go build -C "$COVLAB" -trimpath -o "$PWD/arm" ./cmd/covlab`)
	programs := map[string]string{"no-fma": "GODEBUG=cpu.fma=off,cpu.avx512f=off covlab", "arm64": "qemu-aarch64 -cpu neoverse-n1 ./arm"}
	if slices.Contains(kernel.Available(), "avx2") {
		s.expect(0, `GOAMD64=v3 go build -C "$COVLAB" -o "$PWD/fused" ./cmd/covlab`)
		programs["v3"] = "./fused"
	}
	for name, program := range programs {
		runAll(program, name)
		s.sameResults(name, "plain")
		s.sameResults(name+"-wide", "plain-wide")
		s.sameResults(name+"-long", "plain-long")
		s.sameResults(name+"-heavy", "plain-heavy")
		s.expect(0, "cmp plain-trial.csv "+name+"-trial.csv")
		s.expect(0, "cmp plain.csv "+name+".csv && cmp plain-margins.csv "+name+"-margins.csv")
	}
}

func TestTheNumericsPassOnArm64(t *testing.T) {
	t.Parallel()
	slow(t)
	testkit.Need(t, "qemu-aarch64")
	newShell(t).expect(0, `cd "$COVLAB/internal/numerics"; GOARCH=arm64 go vet ./kernel ./dense
		GOARCH=arm64 go test -exec 'qemu-aarch64 -cpu neoverse-n1' ./kernel ./dense ./rng -rapid.checks=20`)
}

// qemu logs each instruction that it runs, with its function. The difference between two runs leaves out the start.
func BenchmarkNEONTakesAFifthOfThePortableInstructions(b *testing.B) {
	testkit.Need(b, "qemu-aarch64")
	s := newShell(b)
	s.expect(0, `GOARCH=arm64 go build -C "$COVLAB" -o "$PWD/permute" ./internal/numerics/kernel/testdata/permute`)
	oneByOne := "-singlestep"
	if strings.Contains(s.expect(0, "qemu-aarch64 -h"), "-one-insn-per-tb") {
		oneByOne = "-one-insn-per-tb"
	}
	instructions := func(kernel string, permutations int) int {
		out := s.expect(0, fmt.Sprintf("qemu-aarch64 %s -d exec,nochain -D log ./permute %s %d >/dev/null; grep -c /numerics/ log",
			oneByOne, kernel, permutations))
		count, err := strconv.Atoi(strings.TrimSpace(out))
		testkit.Check(b, err)
		return count
	}
	each := func(kernel string) int { return (instructions(kernel, 64) - instructions(kernel, 0)) / 64 }
	neon, portable := each("neon"), each("portable")
	b.ReportMetric(float64(neon), "neon/permutation")
	b.ReportMetric(float64(portable), "portable/permutation")
	const multiplyAdds = 25 * 55 / 4 // which no count can be below
	if neon < multiplyAdds || 5*neon > portable {
		b.Errorf("a permutation takes %d instructions with NEON, and %d without", neon, portable)
	}
}

// makeRepository commits the checkout's files as they stand to a new one, in the folder repository, as v0.0.1.
func (s *shell) makeRepository() {
	s.expect(0, `mkdir repository; git -C "$COVLAB" ls-files -z --cached --others --exclude-standard | (cd "$COVLAB"; tar --null -T - --ignore-failed-read -cf -) | tar -xf - -C repository
		cd repository; git init -q; git add .; git -c user.name=test -c user.email=test@example.invalid commit -qm test; git tag v0.0.1`)
}

func TestInstalledProgramsRunOutsideTheCheckout(t *testing.T) {
	t.Parallel()
	slow(t)
	testkit.Need(t, "git", "tar", "sha256sum")
	s := newShell(t)
	s.expect(0, `go run -C "$COVLAB" ./scripts/dist -version 0 -out "$PWD/dist" -kinds 'archive wheel' -targets 'linux/amd64 windows/amd64'
		cd dist; sha256sum --check SHA256SUMS; tar -xzf covlab-0-linux-amd64.tar.gz`, "windows-amd64.zip: OK", "win_amd64.whl: OK")
	notices := s.expect(0, "cat dist/covlab-0-linux-amd64/THIRD-PARTY-NOTICES.txt",
		"== Go: LICENSE ==", "Cephes-LICENSE ==", ": NOTICE ==", "SIL OPEN FONT LICENSE")
	linked := s.expect(0, `go version -m dist/covlab-0-linux-amd64/covlab | awk '$1 == "dep" { print $2, $3 }'`, "gonum")
	for module := range strings.Lines(linked) {
		if !strings.Contains(notices, "== "+strings.TrimSpace(module)+": ") {
			t.Errorf("the archive has no licence of %s", module)
		}
	}
	checkLinks(t, strings.Fields(s.expect(0, `find "$PWD/dist" -name '*.md'`, "results/README.md")))

	// go install fetches the module from a local repository of the files as they stand, and its
	// dependencies from the module cache if it can. A cache of its own keeps that version out of the real one.
	s.makeRepository()
	s.expect(0, `cd repository
		export GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0="url.file://$PWD.insteadOf" GIT_CONFIG_VALUE_0=https://github.com/covlab/covlab GIT_ALLOW_PROTOCOL=file
		cd ..; export GOPROXY="file://$(go env GOMODCACHE)/cache/download,$(go env GOPROXY)"
		GOPRIVATE=github.com/covlab GOSUMDB=off GOMODCACHE="$PWD/modules" GOBIN="$PWD/bin" go install -modcacherw -trimpath github.com/covlab/covlab/cmd/covlab@v0.0.1
		bin/covlab version`, "covlab v0.0.1")
	for name, installed := range map[string]string{"archive": "../dist/covlab-0-linux-amd64/covlab", "installed": "../bin/covlab"} {
		s.expect(0, "mkdir "+name+"; cd "+name+"; "+installed+" run gokhale1986 --quiet; "+installed+" verify results/gokhale1986", "printed values checked", " 0 differ")
	}
	s.sameResults("archive/results/gokhale1986", "installed/results/gokhale1986")
}

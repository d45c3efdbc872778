//go:build unix

package main

import (
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/testkit"
)

// answering returns a test in sh that gives replicate $i the answer that the shell words make.
func answering(words string) string {
	return `echo "@covlab ready 2"; while read kind i seed first rest; do [ $kind != sample ] || echo "@covlab $i ` + words + `"; done`
}

// values returns those of values.csv for one test and experiment, by quantity.
func (s *shell) values(dir, experiment, test string) map[string]testkit.Record {
	values := map[string]testkit.Record{}
	for _, r := range testkit.ReadCSV(s, s.dir, dir, "values.csv") {
		if r["experiment"] == experiment && r["test"] == test {
			values[r["quantity"]] = r
		}
	}
	return values
}

// Of 400 replicates, 200 fail and 20 reject: 0.05 of all, and 0.1 of the rest.
func TestFailuresCannotBuyALevel(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.write("flaky.sh", answering(`$(case $((i % 20)) in 0) echo 0.01;; *[13579]) echo error no luck;; *) echo 0.5;; esac)`))
	s.write("study.yaml", `
replicates: 400
keep: p-values
experiments:
  - {name: rates, hypothesis: sphericity, truth: ar1, rho: [0, 0.3], n: 30, p: 4,
    tests: [{use: command, as: mine, run: [sh, flaky.sh]}, exact-lrt]}
  - {name: ranks, kind: ranking, of: rates}
  - {name: sizes, kind: average, of: rates, where: {rho: 0}}`)
	out := s.expect(0, "covlab run study.yaml --allow-commands --out run", "0.050‡ ", "400 of the 800 replicates of mine failed")
	if strings.Contains(out, "0.050*‡") || strings.Contains(out, "0.050‡*") {
		t.Errorf("the size is marked as good:\n%s", out)
	}
	ranks, sizes := s.values("run", "ranks", "mine"), s.values("run", "sizes", "mine")
	testkit.Near(t, "exists", ranks["exists"].Float("value"), 0.5, 1e-9)
	testkit.Near(t, "holds-level", ranks["holds-level"].Float("value"), 0, 0)
	testkit.Near(t, "worst-size", ranks["worst-size"].Float("value"), 0.1, 1e-9)
	testkit.Near(t, "the sizes in the band", sizes["in-band"].Float("value"), 0, 0)
	testkit.Near(t, "the failures behind the mean", sizes["average"].Float("failures"), 200, 0)
}

func TestNullsTakeALabelAndMayDifferOnlyInTheMean(t *testing.T) {
	t.Parallel()
	testkit.Need(t, "python3")
	s := newShell(t)
	s.write("z.py", `import math
import covlab

covlab.serve(lambda x: math.erfc(abs(sum(row[0] for row in x)) / math.sqrt(2 * len(x))))
`)
	const study = `
replicates: 2000
keep: p-values
experiments:
  - truth: sphericity
    n: 25
    p: 2
    cases: [{label: H0, mean: [0, 0]}, {label: H1, mean: [0.5, 0]}]
    tests: [{use: command, as: z, run: [python3, z.py], hypothesis: zero-mean, nulls: [NULLS]}]`
	for _, nulls := range []string{"{label: H0}", "{mean: [0, 0]}"} {
		s.write("study.yaml", strings.Replace(study, "NULLS", nulls, 1))
		s.expect(0, "covlab run study.yaml --allow-commands --out run")
		rows := testkit.ReadCSV(t, s.dir, "run", "results.csv")
		if rows[0]["null"] != "true" || rows[1]["null"] != "false" {
			t.Errorf("%s: %v", nulls, rows)
		}
		// Φ(2.5 − 1.96), within three standard errors.
		testkit.Near(t, "the adjusted power under "+nulls, rows[1].Float("size_adjusted"), 0.7054, 0.055)
	}
}

func TestDependsTakesFoldersAndPatterns(t *testing.T) {
	t.Parallel()
	for _, depends := range []string{"lib", `"lib/**/*.txt"`, `"l*"`} {
		s := newShell(t)
		s.write("lib/deep/p.txt", "0.5\n")
		s.write("mine.sh", "p=$(cat lib/deep/p.txt); "+answering("$p"))
		s.write("study.yaml", `experiments: [{replicates: 20, hypothesis: sphericity, truth: sphericity, n: 5, p: 2,
  tests: [{use: command, run: [sh, mine.sh], depends: [`+depends+`]}]}]`)
		const run = "covlab run study.yaml --allow-commands --out run"
		s.expect(0, run, "; 20 results computed")
		s.expect(0, "mkdir lib/__pycache__; touch lib/__pycache__/x.txt lib/.swap.txt; "+run, "; 0 results computed")
		s.expect(0, "echo 0.01 > lib/deep/p.txt; "+run, "; 20 results computed", "1.000")
		s.expect(0, "touch lib/new.txt; "+run, "; 20 results computed")
		s.expect(2, "rm -r lib; "+run, "there is no file")
	}
}

func TestAScriptThatCannotBeReproducedStops(t *testing.T) {
	t.Parallel()
	testkit.Need(t, "python3")
	s := newShell(t)
	s.write("mine.py", "import random\nimport covlab\n\ncovlab.serve(lambda x: random.SystemRandom().random())\n")
	s.write("study.yaml", `experiments: [{replicates: 50, hypothesis: sphericity, truth: sphericity, n: 5, p: 2,
  tests: [{use: command, run: [python3, mine.py]}]}]`)
	s.expect(2, "covlab run study.yaml --allow-commands --out run", `"python3 mine.py", replicate 1`, "on the same sample")
}

// Without PYTHONUTF8, Python's streams on Windows have the locale's encoding, and printing ρ is an error.
func TestPythonIsToldToUseUTF8(t *testing.T) {
	t.Parallel()
	testkit.Need(t, "python3")
	s := newShell(t)
	s.write("mine.py", "import os\nimport covlab\n\ncovlab.serve(lambda x: print('ρ') or 0.5 * int(os.environ['PYTHONUTF8']))\n")
	s.write("study.yaml", `experiments: [{replicates: 5, hypothesis: sphericity, truth: sphericity, n: 5, p: 2,
  tests: [{use: command, run: [python3, mine.py]}]}]`)
	s.expect(0, "unset PYTHONUTF8; covlab run study.yaml --allow-commands --out run", "0.000", "5 flagged")
}

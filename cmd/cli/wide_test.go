package cli

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/testkit"
)

// succeed runs a command in the working folder, and returns its transcript.
func succeed(t *testing.T, line string) string {
	t.Helper()
	text := transcript(line)
	if !strings.HasSuffix(text, "[exit status 0]\n") {
		t.Fatal(text)
	}
	return text
}

func inFolderWith(t *testing.T, study string) {
	t.Chdir(t.TempDir())
	testkit.Write(t, ".", "study.yaml", study)
}

func TestLabelsFormulasAndARankingPrintWhatWasReviewed(t *testing.T) {
	inFolderWith(t, `
replicates: 400
keep: p-values
experiments:
  - name: course
    hypothesis: sphericity
    tests: [ledoit-wolf, spatial-sign, exact-lrt]
    distribution: [normal, t]
    df: 4
    n: 20
    p: [n/4, 2*n]
    cases:
      - {label: null, truth: identity}
      - {label: 50% at 3; the rest at 1, truth: two-level, share: 0.5, level: 3}
      - {label: local, truth: ar1, c: [1, 2], rho: c/sqrt(n)}
    plot: {x: p, panels: [distribution], where: {label: "null"}, log: [x, y]}
  - {name: ranked, kind: ranking, of: course}
`)
	requireGolden(t, "commands/run-wide.txt", succeed(t, "run study.yaml --out run"))
	testkit.Contains(t, testkit.Read(t, "run/figures/course.svg"), ">0.1<", ">10<", ">20<")

	// The ranking, worked out again from results.csv.
	rates := testkit.ReadCSV(t, "run/results.csv")
	for _, ranked := range testkit.ReadCSV(t, "run/values.csv") {
		own := lists.Filter(rates, func(r testkit.Record) bool { return r["test"] == ranked["test"] && r["null"] != "" })
		nulls := lists.Filter(own, func(r testkit.Record) bool { return r["null"] == "true" })
		var score, power float64
		for _, r := range lists.Filter(own, func(r testkit.Record) bool { return r["null"] == "false" }) {
			alike := func(null testkit.Record) bool {
				return null["p"] == r["p"] && null["distribution"] == r["distribution"]
			}
			credit := min(1, max(0, 2.5-lists.Filter(nulls, alike)[0].Float("rate")/0.05))
			score += credit * min(r.Float("rate"), r.Float("size_adjusted")) / 12
			power += r.Float("size_adjusted") / float64(len(own)-len(nulls))
		}
		held := lists.Count(nulls, func(r testkit.Record) bool { return r.Float("rate") <= 0.075 })
		want, isChecked := map[string]float64{
			"score":       score,
			"mean-power":  power,
			"exists":      float64(len(own)) / 16,
			"holds-level": float64(held) / float64(len(nulls)),
		}[ranked["quantity"]]
		if isChecked {
			testkit.Near(t, ranked["test"]+" "+ranked["quantity"], ranked.Float("value"), want, 1e-6)
		}
	}
}

func TestAMatrixFromAFileIsKeyedByItsNumbers(t *testing.T) {
	inFolderWith(t, "experiments: [{hypothesis: matrix, truth: matrix, sigma: [a.csv, b 2.csv], sigma0: a.csv, n: 10*p, tests: [lrt]}]")
	testkit.Write(t, ".", "a.csv", "x,y\n2,0.5\n0.5,1\n")
	testkit.Write(t, ".", "b 2.csv", "2,-0.5\n-0.5,1\n")
	testkit.Contains(t, succeed(t, "run study.yaml --out run"), "│ a.csv ", "│ b 2.csv ")
	if rows := testkit.ReadCSV(t, "run/results.csv"); rows[0]["null"] != "true" || rows[1].Float("rate") < 0.5 {
		t.Errorf("got %v", rows)
	}
	testkit.Write(t, ".", "b 2.csv", "2,-0.6\n-0.6,1\n")
	testkit.Contains(t, succeed(t, "run study.yaml --out run"), "1000 results computed and 1000 reused")
	testkit.Check(t, os.Remove("a.csv"))
	testkit.Contains(t, transcript("check study.yaml"), "study.yaml:1: sigma: ", "a.csv", "status 2")
}

func TestVariancesAndAMeanGoWithAnyTruthAndLaw(t *testing.T) {
	t.Chdir(t.TempDir())
	const n = 40_000
	for pattern, want := range map[string][]float64{
		"linear":    {1, 3, 5, 7, 9},
		"geometric": {1, math.Sqrt(3), 3, math.Sqrt(27), 9},
		"steps":     {1, 1, 1, 9, 9},
		"cycle":     {1, 9, 1, 9, 1},
	} {
		succeed(t, fmt.Sprint("generate --out x.csv --set truth=ar1 --set rho=0.5 --set p=5 --set variances=1,9 --set mean=0,1,2,3,4",
			" --set distribution=independent --set margins=beta(2,2) --set variance-pattern=", pattern, " --set n=", n))
		rows := testkit.ReadCSV(t, "x.csv")
		for j := 1; j < 5; j++ {
			var mean, variance, covariance float64
			for _, r := range rows {
				x, before := r.Float(fmt.Sprint("x", j+1))-float64(j), r.Float(fmt.Sprint("x", j))-float64(j-1)
				mean += x / math.Sqrt(want[j]) / n
				variance += x * x / want[j] / n
				covariance += x * before / math.Sqrt(want[j]*want[j-1]) / n
			}
			tolerance := 4.5 * math.Sqrt(2.0/n)
			testkit.Near(t, pattern+" mean", mean, 0, tolerance)
			testkit.Near(t, pattern+" variance", variance, 1, tolerance)
			testkit.Near(t, pattern+" correlation", covariance, 0.5, tolerance)
		}
	}
}

func TestSolveLetsDerivedSettingsFollowN(t *testing.T) {
	const start = "experiments: [{hypothesis: sphericity, truth: compound-symmetry, rho: 0.1, tests: [ledoit-wolf], "
	inFolderWith(t, start+"n: [10, 50], p: 2*n - 12, exclude: {n: 10}}]")
	text := succeed(t, "solve study.yaml --max-n 200")
	var n int
	_, row, _ := strings.Cut(text, "ledoit-wolf")
	testkit.Contains(t, text, "2*n - 12")
	_, err := fmt.Sscan(row, &n)
	testkit.Check(t, err)
	testkit.Write(t, ".", "at.yaml", fmt.Sprintf("%s cases: [{n: %d, p: %d}, {n: %d, p: %d}]}]", start, n-1, 2*n-14, n, 2*n-12))
	succeed(t, "run at.yaml --out run")
	if rows := testkit.ReadCSV(t, "run/results.csv"); rows[0].Float("rate") >= 0.8 || rows[1].Float("rate") < 0.8 {
		t.Errorf("at the n of\n%s\nthe powers are %v", text, rows)
	}
	testkit.Write(t, ".", "edge.yaml", strings.Replace(start, "rho: 0.1", "rho: 3/sqrt(n)", 1)+"n: 20, p: 20}]")
	testkit.Contains(t, succeed(t, "solve edge.yaml"), "first n that can be run. At n = 9: rho: ")
	testkit.Write(t, ".", "half.yaml", start+"n: 10, p: n/2}]")
	testkit.Contains(t, transcript("solve half.yaml"), "floor()", "status 2")
}

func TestAStudyAtTheLargestP(t *testing.T) {
	inFolderWith(t, `
replicates: 2
n: 6
p: 5000
permutations: 3
hypothesis: [sphericity, type-h, diagonal]
experiments:
  - truth: [two-level, ar1, banded, factor, sparse]
    distribution: [normal, independent]
    margins: gamma(4)
    share: 0
    level: 2
    rho: 0.3
    loading: 0.5
    tests: [ledoit-wolf, residual-rt, schott, rt]
    plot: none
`)
	succeed(t, "run study.yaml --out run --quiet")
	testkit.Contains(t, testkit.Read(t, "run/results.csv"), "takes up to 1000 columns")
	for _, r := range testkit.ReadCSV(t, "run/results.csv") {
		isNull := r["truth"] == "two-level" || r["truth"] == "factor" && r["hypothesis"] == "type-h"
		if r["null"] != "" && (r["null"] != fmt.Sprint(isNull) || r["failures"] != "0") {
			t.Errorf("got %v", r)
		}
	}
}

func TestAFileWithFarMoreColumnsThanSubjects(t *testing.T) {
	t.Chdir(t.TempDir())
	succeed(t, "generate --out x.csv --set truth=identity --set n=30 --set p=600 --set distribution=t --set df=4")
	overview := succeed(t, "test x.csv --permutations 99")
	testkit.Contains(t, overview, "residual-rt *", "schott *", "also rejects for dependence without correlation", "serial")
	if strings.Contains(overview, "AIC") {
		t.Errorf("it ranks what it has not fitted:\n%s", overview)
	}
	testkit.Contains(t, succeed(t, "test x.csv --hypothesis sphericity --permutations 99"), "do not reject", "Believe residual-rt")
	testkit.Contains(t, succeed(t, "test x.csv --hypothesis sphericity --tests spatial-sign --skip-lines 2-10"), "beyond n² = 441")
}

func TestARankingCountsWhatItLeavesOutAndAFigureFollowsFormulas(t *testing.T) {
	inFolderWith(t, `
{replicates: 50, keep: p-values, hypothesis: sphericity, distribution: independent, margins: gamma(4), tests: [wang-yao],
 experiments: [
  {name: size, truth: identity, n: 20, p: 10},
  {name: power, truth: ar1, rho: 0.3, root: cholesky, n: [20, 80], p: [n/2, 2*n], plot: {x: n, panels: [p]}},
  {kind: ranking, of: [size, power]}]}`)
	testkit.Contains(t, succeed(t, "run study.yaml --out run"), "Caution: 3 of the 4 alternatives are left out")
	testkit.Contains(t, testkit.Read(t, "run/figures/power.svg"), "p = n/2", "p = 2*n")
}

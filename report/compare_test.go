package report_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/testkit"
	"github.com/covlab/covlab/report"
)

func init() {
	// At a power near 0.6, forgetting one rejection in twenty loses 3 points.
	altered("weaker", "exact-lrt", func(s *covtest.Sample, r *covtest.Result) {
		if s.Rand().Float64() < 0.05 {
			r.P = 1
		}
	})
	altered("fragile", "exact-lrt", func(s *covtest.Sample, r *covtest.Result) {
		if r.P > 0.5 && s.Rand().Float64() < 0.05 {
			panic(errors.New("unlucky"))
		}
	})
}

func course(t *testing.T, more string) string {
	return run(t, `{plot: none, replicates: 10000, hypothesis: sphericity, n: 12, p: 3, `+more+`,
	  experiments: [{name: size, truth: sphericity}, {name: power, truth: ar1, rho: [0.6, 0.62, 0.64]}]}`)
}

func compare(t *testing.T, old, new report.Side, regression bool, want ...string) {
	t.Helper()
	c, err := report.Compare(old, new, 0.01)
	testkit.Check(t, err)
	testkit.Contains(t, c.Text(), want...)
	if (c.Regressions > 0) != regression {
		t.Errorf("%d regressions:\n%s", c.Regressions, c.Text())
	}
	testkit.Contains(t, c.Markdown(), "\n### ", "| test")
}

func TestCompareRuns(t *testing.T) {
	t.Parallel()
	side := func(more string) report.Side { return report.Side{Dir: course(t, more)} }
	old := side("tests: [exact-lrt]")
	compare(t, old, side("tests: [exact-lrt]"), false, "4 of 4 cells are paired", "+0.0000", "Time a replicate")
	compare(t, old, side("tests: [exact-lrt], seed: 2"), false, "0 of 4 cells are paired")
	compare(t, old, side("tests: [{use: weaker, as: exact-lrt}]"), true, "less power", "-0.03")
	compare(t, old, side("tests: [{use: weaker, as: exact-lrt}], seed: 2"), true, "less power")
	compare(t, side("tests: [{use: weaker, as: exact-lrt}]"), old, false, "more power")
	compare(t, old, side("tests: [{use: fragile, as: exact-lrt}]"), true, "more failures")
	compare(t, old, side("tests: [{use: roy, as: exact-lrt}]"), true, "no longer defined")
	_, err := report.Compare(old, side("tests: [clrt]"), 0.01)
	testkit.Fails(t, err, "no result in common")
}

// lrt and exact-lrt have one statistic; lrt rejects more only because it is liberal.
func TestALiberalTestDoesNotWinOnPower(t *testing.T) {
	t.Parallel()
	dir := course(t, "tests: [exact-lrt, lrt]")
	exact := report.Side{Dir: dir, Test: "exact-lrt"}
	liberal := report.Side{Dir: dir, Test: "lrt"}
	compare(t, exact, liberal, true, "too liberal", "not counted: the new test is more liberal")
	compare(t, liberal, exact, false, "nearer α", "not counted: the old test was more liberal")
	exact.Dir = course(t, "tests: [exact-lrt, lrt], keep: p-values")
	liberal.Dir = exact.Dir
	compare(t, liberal, exact, false, "size-adjusted powers", "power (adjusted)")
}

// duel compares two tests of one study.
func duel(t *testing.T, study, baseline, candidate string, regressions int, want ...string) {
	t.Helper()
	dir := run(t, study)
	c, err := report.Compare(report.Side{Dir: dir, Test: baseline}, report.Side{Dir: dir, Test: candidate}, 0.01)
	testkit.Check(t, err)
	testkit.Contains(t, words(c.Text()), want...)
	if c.Regressions != regressions {
		t.Errorf("%d regressions, want %d:\n%s", c.Regressions, regressions, c.Text())
	}
}

// With 9 permutations, p is at least 0.1.
func TestATestThatNeverRejectsIsARegression(t *testing.T) {
	t.Parallel()
	const course = "n: 10, p: 5, replicates: 4000, plot: none, tests: [rt, {use: residual-rt, as: dead, permutations: 9}]"
	duel(t, "{"+course+", hypothesis: compound-symmetry, experiments: [{truth: compound-symmetry, rho: 0.5}, {truth: ar1, rho: [-0.8, 0.6]}]}",
		"rt", "dead", 3, "size collapsed", "as run, 0.9180 to 0.0000")
	duel(t, "{"+course+", hypothesis: sphericity, keep: p-values, experiments: [{truth: ar1, rho: [0, 0.8]}]}",
		"rt", "dead", 2, "power (adjusted)", "less power")
	duel(t, "{"+course+", hypothesis: sphericity, experiments: [{truth: sphericity}]}", "rt", "dead", 1, "size collapsed")
}

// The adjusted difference is that of results.csv, and has its sign.
func TestAdjustedPowersAreThoseOfTheResults(t *testing.T) {
	t.Parallel()
	const study = `{keep: p-values, plot: none, replicates: 4000, hypothesis: sphericity, truth: ar1, n: 12, p: 3,
	  tests: [lrt, blind-half], experiments: [{rho: [0, 0.7]}]}`
	dir := run(t, study)
	write(t, dir)
	rates := testkit.ReadCSV(t, dir, "results.csv")
	if size := rates[1].Float("rate"); size > 0.05 {
		t.Fatalf("the other side's size is %v, so lrt is not brought down to α", size)
	}
	adjusted := rates[2].Float("size_adjusted")
	other := rates[3].Float("rate")
	duel(t, study, "lrt", "blind-half", 1, fmt.Sprintf("%.4f %.4f -%.4f", adjusted, other, adjusted-other), "less power")
	duel(t, study, "blind-half", "lrt", 1, fmt.Sprintf("%.4f %.4f +%.4f", other, adjusted, adjusted-other), "more power", "too liberal")
}

// The t data have a null of their own, with a much larger size, which the study passes over.
func TestCompareAdjustsByTheNullThatTheStudyNames(t *testing.T) {
	t.Parallel()
	const study = `{keep: p-values, plot: none, replicates: 4000, hypothesis: sphericity, truth: ar1, n: 12, p: 3, tests: [lrt, blind-half],
	  experiments: [{rho: 0}, {rho: [0.7, 0], distribution: t, df: 5, adjust-by: {distribution: normal}}]}`
	dir := run(t, study)
	write(t, dir)
	rates := testkit.ReadCSV(t, dir, "results.csv")
	adjusted := rates[2].Float("size_adjusted")
	other := rates[3].Float("rate")
	c, err := report.Compare(report.Side{Dir: dir, Test: "lrt"}, report.Side{Dir: dir, Test: "blind-half"}, 0.01)
	testkit.Check(t, err)
	testkit.Contains(t, words(c.Text()), fmt.Sprintf("power (adjusted) 1 %.4f %.4f", adjusted, other))
}

func TestPowersThatAreEqualAfterAdjustingAreNoRegression(t *testing.T) {
	t.Parallel()
	duel(t, `{precision: 0.003, replicates: 200, keep: p-values, plot: none,
	  experiments: [{hypothesis: sphericity, truth: ar1, rho: [0, 0.3], n: 20, p: 4, tests: [clrt, {use: residual-rt, residual-centre: plain}]}]}`,
		"clrt", "residual-rt", 0, "power (adjusted) 1 0.2555 0.2578")
}

func TestEachSideHasItsOwnNull(t *testing.T) {
	t.Parallel()
	const study = "{plot: none, experiments: [{hypothesis: compound-symmetry, truth: compound-symmetry, rho: %s, n: 30, p: 4, tests: [exact-lrt, {use: hutson, rho0: 0.5}]}]}"
	duel(t, fmt.Sprintf(study, "[0.1, 0.5]"), "exact-lrt", "hutson", 0, "different nulls", "ρ = 0.1, the old test's rate is a size", "over 1 cell.")
	duel(t, fmt.Sprintf(study, "[0.1, 0.5]"), "hutson", "exact-lrt", 0, "ρ = 0.1, the new test's rate is a size")
	dir := run(t, fmt.Sprintf(study, "0.1"))
	_, err := report.Compare(report.Side{Dir: dir, Test: "exact-lrt"}, report.Side{Dir: dir, Test: "hutson"}, 0.01)
	testkit.Fails(t, err, "nothing to compare", "different nulls")
}

func TestACellCountsOnce(t *testing.T) {
	t.Parallel()
	duel(t, `{plot: none, alpha: [0.01, 0.05], hypothesis: sphericity, truth: ar1, rho: 0.7, n: 12, p: 3, tests: [exact-lrt, blind-half],
	  experiments: [{name: a}, {name: again}]}`, "exact-lrt", "blind-half", 1, "1 regression from", "over 1 cell.")
}

func TestSidesOfDifferentHypothesesAreToldSo(t *testing.T) {
	t.Parallel()
	side := func(hypothesis string) report.Side {
		return report.Side{Dir: run(t, "{plot: none, experiments: [{hypothesis: "+hypothesis+
			", truth: sphericity, n: 9, p: 3, tests: [clrt]}]}")}
	}
	_, err := report.Compare(side("sphericity"), side("diagonal"), 0.01)
	testkit.Fails(t, err, "one side tests sphericity and the other diagonal")
}

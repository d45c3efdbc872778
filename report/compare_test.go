package report_test

import (
	"errors"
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
	if testkit.Contains(t, c.Text(), want...); (c.Regressions > 0) != regression {
		t.Errorf("%d regressions:\n%s", c.Regressions, c.Text())
	}
	testkit.Contains(t, c.Markdown(), "### Means over the scenarios", "| test")
}

func TestCompareRuns(t *testing.T) {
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
	testkit.Fails(t, err, "no rate in common")
}

// lrt and exact-lrt have one statistic; lrt rejects more only because it is liberal.
func TestALiberalTestDoesNotWinOnPower(t *testing.T) {
	dir := course(t, "tests: [exact-lrt, lrt]")
	exact, liberal := report.Side{Dir: dir, Test: "exact-lrt"}, report.Side{Dir: dir, Test: "lrt"}
	compare(t, exact, liberal, true, "too liberal", "not counted: the new test is more liberal")
	compare(t, liberal, exact, false, "nearer α", "not counted: the old test was more liberal")
	exact.Dir = course(t, "tests: [exact-lrt, lrt], keep: p-values")
	liberal.Dir = exact.Dir
	compare(t, liberal, exact, false, "size-adjusted powers", "+0.0000")
}

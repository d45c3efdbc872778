package engine_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/covlab/covlab/engine"
	"github.com/covlab/covlab/experiments"
	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/testkit"
)

func init() {
	// For two normal groups, the ratio of their variances of the first column is F.
	covtest.RegisterHypothesis(covtest.Hypothesis{Name: "same-sigma", Holds: func(covtest.Design, []float64) bool { return true }})
	covtest.Register(covtest.Test{Name: "variance-ratio", Grouped: true, Prepare: func(d covtest.Design) (covtest.Func, error) {
		f := distuv.F{D1: float64(d.Groups[1] - 1), D2: float64(d.Groups[0] - 1)}
		return func(s *covtest.Sample) (covtest.Result, error) {
			first := mat.Col(nil, 0, mat.NewDense(s.N, s.P, s.X))
			ratio := stat.Variance(first[s.Groups[0]:], nil) / stat.Variance(first[:s.Groups[0]], nil)
			return covtest.Result{Statistic: ratio, P: 1 - f.CDF(ratio)}, nil
		}, nil
	}})
}

func requireRate(t *testing.T, row study.Row, want float64) {
	t.Helper()
	testkit.Near(t, row.Get("test")+" at "+row.Get("groups"), row.Value, want, 4*math.Sqrt(want*(1-want)/float64(row.Replicates)))
}

func TestEachGroupIsDrawnFromItsOwnSettings(t *testing.T) {
	t.Parallel()
	const text = `{replicates: 10000, experiments: [{hypothesis: same-sigma, truth: ar1, rho: 0.4, p: 3, n: 27,
	  groups: [[{n: 13}, {}], [{n: 13}, {sigma2: 2}]], tests: [variance-ratio]}]}`
	_, rows := rowsOf(t, load(t, text, experiments.Overrides{}))
	f := distuv.F{D1: 26, D2: 12}
	requireRate(t, rows[0], 0.05)
	requireRate(t, rows[1], 1-f.CDF(f.Quantile(0.95)/2))
	if !rows[0].Cell.Null || rows[1].Cell.Null || rows[1].Get("groups") != "{n: 13}, {sigma2: 2}" {
		t.Errorf("null: %v and %v, for %s", rows[0].Cell.Null, rows[1].Cell.Null, rows[1].Get("groups"))
	}
}

func TestBundledTestsAllowForGroupMeansOrAreNA(t *testing.T) {
	t.Parallel()
	const text = `{replicates: 10000, hypothesis: compound-symmetry, p: 3, groups: [{n: 2}, {n: 3}, {n: 4}], experiments: [
	  {truth: compound-symmetry, rho: 0.5, tests: [exact-lrt, rt]}, {truth: heteroscedastic, d: 9, tests: [roy]}]}`
	_, rows := rowsOf(t, load(t, text, experiments.Overrides{}))
	requireRate(t, rows[0], 0.05)
	testkit.Contains(t, rows[1].Note, "does not allow for removing group means")
	requireRate(t, rows[2], rows[3].Value) // its exact power, on n − 3 degrees of freedom
}

func TestAStudyOfGroupsRunsWhatAnalyseDoes(t *testing.T) {
	t.Parallel()
	const text = `experiments: [{hypothesis: type-h, truth: ar1, rho: 0.5, p: 3, groups: [{n: 4}, {n: 3, distribution: uniform}],
	  tests: [{use: residual-rt, p-value-rule: data}, clrt]}]`
	x, cells, err := engine.Replay(context.Background(), load(t, text, experiments.Overrides{}), 3, engine.Options{})
	testkit.Check(t, err)
	request := covtest.Request{Hypothesis: "type-h", Tests: []string{"residual-rt", "clrt"}, Groups: strings.Fields("a a a a b b b")}
	analysis, err := covtest.Analyse(slices.Collect(slices.Chunk(x, 3)), request)
	testkit.Check(t, err)
	for i, finding := range analysis.Findings {
		if cells[i].Result != finding.Result || finding.P == 0 {
			t.Errorf("%s gives %+v in a study, and %+v on its data", finding.Test, cells[i].Result, finding.Result)
		}
	}
}

func TestGroupsAreKeyedByWhatTheyComeTo(t *testing.T) {
	t.Parallel()
	keyOf := func(settings string) string {
		plan := load(t, "experiments: [{hypothesis: sphericity, truth: sphericity, p: 2, tests: [clrt], "+settings+"}]", experiments.Overrides{})
		return plan.Experiments[0].Scenarios[0].Cells[0].Key
	}
	want := keyOf("groups: [{n: 5}, {n: 7, sigma2: 2}]")
	if keyOf("n: 7, sigma2: 2.0, groups: [{sigma2: 1, N: 5}, {}]") != want {
		t.Error("another spelling has another key")
	}
	for _, other := range []string{"groups: [{n: 7}, {n: 5, sigma2: 2}]", "groups: [{n: 5}, {n: 7}]", "n: 12"} {
		if keyOf(other) == want {
			t.Errorf("%s has the same key", other)
		}
	}
}

func TestSolveFindsTheSizeOfEachGroup(t *testing.T) {
	t.Parallel()
	const text = "experiments: [{hypothesis: same-sigma, truth: sphericity, p: 2, n: 5, replicates: 4000, tests: [variance-ratio], groups: %s}]"
	got, err := engine.Solve(context.Background(), load(t, fmt.Sprintf(text, "[{}, {sigma2: 3}]"), experiments.Overrides{}), 0.8, 100, engine.Options{})
	testkit.Check(t, err)
	// By R's pf, the power is 0.795 with 22 in each group, and 0.811 with 23.
	if got[0].Low > 23 || got[0].High < 23 || got[0].High-got[0].Low > 4 {
		t.Errorf("%+v", got[0])
	}
	got, err = engine.Solve(context.Background(), load(t, fmt.Sprintf(text, "[{}, {n: 10, sigma2: 3}]"), experiments.Overrides{}), 0.8, 100, engine.Options{})
	testkit.Check(t, err)
	// With twice as many in the second, it is 0.787 at 17 and 34, and 0.811 at 18 and 36.
	if n := got[0].N; got[0].Low > 18 || got[0].High < 18 || fmt.Sprint(got[0].Groups()) != fmt.Sprint([]int{n, 2 * n}) {
		t.Errorf("%+v", got[0])
	}
}

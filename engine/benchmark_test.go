package engine_test

import (
	"math"
	"slices"
	"testing"

	"github.com/covlab/covlab/engine"
	"github.com/covlab/covlab/experiments"
	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/numerics/law"
	"github.com/covlab/covlab/internal/testkit"
)

// aboutItsMean makes a χ² test that is exact for standard normal data, of a mean that the weights pick from the first
// and the last column. Its weights have the length 1.
func aboutItsMean(first, last float64) func(covtest.Design) (covtest.Func, error) {
	return func(d covtest.Design) (covtest.Func, error) {
		return func(s *covtest.Sample) (covtest.Result, error) {
			sum := 0.0
			for row := range slices.Chunk(s.X, d.P) {
				sum += first*row[0] + last*row[d.P-1]
			}
			variance := s.Covariance()[0] * float64(d.N) / float64(d.N-1)
			return covtest.Result{P: law.ChiSquare(1)(sum * sum / float64(d.N) / variance)}, nil
		}, nil
	}
}

// Each of these holds its level, or nearly, on standard normal data.
func init() {
	covtest.Register(covtest.Test{Name: "takes-means-as-0", Prepare: aboutItsMean(1, 0)})
	covtest.Register(covtest.Test{Name: "takes-means-as-equal", Prepare: aboutItsMean(math.Sqrt(0.5), -math.Sqrt(0.5))})
	covtest.Register(covtest.Test{Name: "takes-scale-as-1", Prepare: func(d covtest.Design) (covtest.Func, error) {
		return func(s *covtest.Sample) (covtest.Result, error) {
			return covtest.Result{P: law.ChiSquare(float64(d.N - 1))(float64(d.N) * s.Covariance()[0])}, nil
		}, nil
	}})
}

func TestTheBenchmarkShowsAStatisticThatTakesTheMeansOrTheScaleAsKnown(t *testing.T) {
	t.Parallel()
	const extension = `{extends: benchmark, inherit: [sphericity, sphericity-course], replicates: 200,
	  add-tests: [takes-means-as-0, takes-means-as-equal, takes-scale-as-1]}`
	only := []string{"test=takes-means-as-0,takes-means-as-equal,takes-scale-as-1", "distribution=normal", "truth=identity,sphericity"}
	_, rows := rowsOf(t, load(t, extension, experiments.Overrides{Only: only}))
	for _, row := range rows {
		if !row.Cell.Null || row.Value < 0.25 {
			t.Errorf("%s has the size %g at %s", row.Cell.Label, row.Value, row.Scenario.Settings)
		}
	}
	if len(rows) != 3*(2+4) {
		t.Errorf("there are %d sizes", len(rows))
	}
}

func TestTheMeansGoEvenlyToThatOfTheLastColumn(t *testing.T) {
	t.Parallel()
	sample := func(means string) []float64 {
		plan := load(t, "experiments: [{hypothesis: sphericity, truth: sphericity, sigma2: 1e-20, n: 3, p: 5, tests: [lrt], "+means+"}]", experiments.Overrides{})
		x, _, err := engine.Replay(t.Context(), plan, 1, engine.Options{})
		testkit.Check(t, err)
		return x
	}
	for means, want := range map[string][]float64{"mean: 1, mean-last: 3": {1, 1.5, 2, 2.5, 3}, "mean-last: -4": {0, -1, -2, -3, -4}} {
		for i, x := range sample(means) {
			testkit.Near(t, means, x, want[i%5], 1e-8)
		}
	}
	const listed = "experiments: [{hypothesis: sphericity, truth: identity, n: 3, p: 2, tests: [lrt], mean: [1, 2], mean-last: 3}]"
	_, err := experiments.Load(testkit.Write(t, t.TempDir(), "study.yaml", listed), experiments.Overrides{})
	testkit.Fails(t, err, "needs one number for mean")
}

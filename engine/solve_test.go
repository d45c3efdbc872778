package engine_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/covlab/covlab/engine"
	"github.com/covlab/covlab/experiments"
	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/testkit"
)

func TestSolveBracketsTheExactAnswer(t *testing.T) {
	t.Parallel()
	const scenario = "hypothesis: compound-symmetry, truth: heteroscedastic, d: 2, p: 3, tests: [roy], plot: none"
	dir := t.TempDir()
	run(t, "experiments: [{kind: exact-power, n: {from: 4, to: 100}, "+scenario+"}]", dir, engine.Options{})
	numbers(t, dir)
	exact := 4
	for _, r := range testkit.ReadCSV(t, dir, "values.csv") {
		if r.Float("value") < 0.8 {
			exact++
		}
	}
	study := load(t, "experiments: [{replicates: 4000, n: [5, 6], "+scenario+"}]", experiments.Overrides{})
	got, err := engine.Solve(context.Background(), study, 0.8, 500, engine.Options{})
	testkit.Check(t, err)
	if s := got[0]; len(got) != 1 || s.Low > exact || s.High < exact || s.High-s.Low > 8 || s.Power < 0.8 {
		t.Errorf("%+v; the exact answer is %d", got, exact)
	}
	got, err = engine.Solve(context.Background(), study, 0.8, 10, engine.Options{})
	if err != nil || got[0].N != 0 {
		t.Errorf("within 10 subjects: %+v, %v", got, err)
	}
}

func init() {
	// Its power is 0.5 + (n − 20)/50. It applies from n = 5 to 40, and always fails from 38.
	covtest.Register(covtest.Test{Name: "window", Prepare: func(d covtest.Design) (covtest.Func, error) {
		if d.N < 5 || d.N > 40 {
			return nil, covtest.NotApplicable("out of its range")
		}
		return func(s *covtest.Sample) (covtest.Result, error) {
			if d.N >= 38 {
				return covtest.Result{}, errors.New("overflow")
			}
			if s.Rand().Float64() < 0.5+float64(d.N-20)/50 {
				return covtest.Result{P: 0}, nil
			}
			return covtest.Result{P: 1}, nil
		}, nil
	}})
}

func solve(t *testing.T, experiment string, power float64) engine.Solution {
	t.Helper()
	got, err := engine.Solve(context.Background(), load(t, "experiments: [{"+experiment+"}]", experiments.Overrides{}), power, 1000, engine.Options{})
	testkit.Check(t, err)
	return got[0]
}

func TestSolveTakesNAForNoAnswerAndNotForNoPower(t *testing.T) {
	t.Parallel()
	const course = "hypothesis: sphericity, truth: heteroscedastic, d: 4, p: 2, n: 16, replicates: 20000, tests: "
	if s := solve(t, course+"[window]", 0.79); s.N != 35 {
		t.Errorf("between the last step that has a power and the first that has none: %+v", s)
	}
	if s := solve(t, course+"[window]", 0.9); s.N != 0 || s.Limit != 37 || !strings.Contains(s.Undefined, "overflow") || math.Abs(s.Power-0.84) > 0.01 {
		t.Errorf("beyond the test's range: %+v", s)
	}
	if s := solve(t, course+"[roy]", 0.8); s.Limit != 0 || !math.IsNaN(s.Power) || !strings.Contains(s.Undefined, "not a test of sphericity") {
		t.Errorf("where the test never applies: %+v", s)
	}
}

// pt is NA from n = 27, and takes hours a little below that.
func TestSolveFindsTheNOfATestThatListsPermutations(t *testing.T) {
	t.Parallel()
	const course = "hypothesis: sphericity, truth: heteroscedastic, d: 8, p: 2, n: 10, replicates: 200, tests: "
	listed := solve(t, course+"[pt]", 0.8)
	random := solve(t, course+"[rt]", 0.8)
	if listed.N < random.Low || listed.N > random.High {
		t.Errorf("pt: %+v; rt: %+v", listed, random)
	}
}

// At n = 8 and p = 7, lrt rejects nine true nulls in ten.
func TestSolveIsNotFooledByATestThatAlwaysRejectsAtSmallN(t *testing.T) {
	t.Parallel()
	s := solve(t, "hypothesis: sphericity, truth: ar1, rho: [0, 0.2], p: 7, n: 20, tests: [lrt]", 0.8)
	if s.N < 60 || s.Size < 0.03 || s.Size > 0.1 {
		t.Errorf("%+v", s)
	}
}

func TestSolveGivesTheSizeUnderAFilter(t *testing.T) {
	t.Parallel()
	const text = "experiments: [{hypothesis: sphericity, truth: ar1, rho: [0, 0.6], p: 3, n: 20, tests: [exact-lrt]}]"
	study := load(t, text, experiments.Overrides{Only: []string{"rho=0.6"}, Replicates: 4000})
	got, err := engine.Solve(context.Background(), study, 0.8, 100, engine.Options{})
	testkit.Check(t, err)
	testkit.Near(t, "size", got[0].Size, 0.05, 0.012)
}

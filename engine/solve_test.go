package engine_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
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

// The noncentral t distribution gives the two-sample test a power of 0.7995 at 52 + 82, and of 0.8060 at 53 + 83.
func TestSolveKeepsAGroupToItsFormula(t *testing.T) {
	t.Parallel()
	const start = "hypothesis: equal-at-last, truth: identity, p: 2, n: 10, replicates: 20000, tests: [anova-f], "
	for _, groups := range []string{"groups: [{}, {n: n + 30, mean: [0, 0.5]}]", "more: n + 30, groups: [{}, {n: more, mean: [0, 0.5]}]"} {
		s := solve(t, start+groups, 0.8)
		if !slices.Equal(s.Groups(), []int{s.N, s.N + 30}) || s.Low > 53 || s.High < 53 || s.High-s.Low > 3 {
			t.Errorf("%s: %v, from %d to %d", groups, s.Groups(), s.Low, s.High)
		}
	}
	if s := solve(t, start+"groups: [{}, {n: 15, mean: [0, 0.5]}]", 0.8); !slices.Equal(s.Groups(), []int{s.N, (3*s.N + 1) / 2}) {
		t.Errorf("sizes that are written out have lost their ratio: %v", s.Groups())
	}
	plan := load(t, "experiments: [{"+strings.Replace(start, "n: 10", "m: 4", 1)+" groups: [{n: 2*m}, {n: 3*m, mean: [0, 0.5]}]}]", experiments.Overrides{})
	_, err := engine.Solve(t.Context(), plan, 0.8, 1000, engine.Options{})
	testkit.Fails(t, err, "make n that size")
}

// lrt and exact-lrt have one statistic. At p = 6 the first rejects a true null in about a third of the samples of 12.
func TestSolveGivesNoSizeOfTrialForALiberalTest(t *testing.T) {
	t.Parallel()
	const course = "hypothesis: sphericity, truth: ar1, rho: [0, 0.6], p: 6, n: 10, replicates: 2000, tests: "
	exact := solve(t, course+"[exact-lrt]", 0.8)
	liberal := solve(t, course+"[lrt]", 0.8)
	if exact.N == 0 || exact.Liberal != 0 {
		t.Errorf("the exact test: %+v", exact)
	}
	if liberal.N != 0 || liberal.Low != 0 || liberal.Liberal == 0 || liberal.Liberal >= exact.N || liberal.Size < 0.2 {
		t.Errorf("the liberal one: %+v", liberal)
	}
	// With 20 replicates, two rejections are above 1.5α by chance alone.
	for seed := range 10 {
		plan := load(t, fmt.Sprintf("{seed: %d, experiments: [{%s[exact-lrt]}]}", seed+1, course), experiments.Overrides{Replicates: 20})
		got, err := engine.Solve(t.Context(), plan, 0.8, 1000, engine.Options{})
		if err != nil || got[0].Liberal != 0 {
			t.Errorf("with the seed %d: %+v, %v", seed+1, got, err)
		}
	}
}

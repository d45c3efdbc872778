package mixed

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/testkit"
)

// linearTest is a hypothesis C·B·Uᵀ = 0 on complete data, by least squares: its matrices H and E, and ν.
type linearTest struct {
	h, e *mat.Dense
	nu   float64
}

func linearTestOf(s sample, ofGroups, ofColumns [][]float64) linearTest {
	groupOf := structure.BlockOf(s.Groups)
	n, q := len(groupOf), s.terms()
	x := mat.NewDense(n, q, nil)
	for i, g := range groupOf {
		x.Set(i, g, 1)
	}
	for k := range s.Covariates {
		values := mat.Col(nil, k, mat.NewDense(n, s.Covariates, s.covariates))
		for i, value := range values {
			x.Set(i, len(s.Groups)+k, value-num.Sum(values)/float64(n))
		}
	}
	c := mat.NewDense(len(ofGroups), q, nil)
	for r, weights := range ofGroups {
		copy(c.RawRowView(r), weights)
	}
	scores := product(mat.NewDense(n, s.P, s.x), mat.NewDense(len(ofColumns), s.P, slices.Concat(ofColumns...)).T())
	spread := inverted(product(x.T(), x))
	coefficients := product(spread, x.T(), scores)
	var residuals mat.Dense
	residuals.Sub(scores, product(x, coefficients))
	estimates := product(c, coefficients)
	h := product(estimates.T(), inverted(product(c, spread, c.T())), estimates)
	return linearTest{h: h, e: product(residuals.T(), &residuals), nu: float64(n - q)}
}

func crossed(ofGroups, ofColumns [][]float64) (all Contrasts) {
	for _, ofGroup := range ofGroups {
		for _, ofColumn := range ofColumns {
			row := make([]float64, len(ofGroup)*len(ofColumn))
			addOuter(row, ofGroup, ofColumn)
			all = append(all, row)
		}
	}
	return all
}

// smallSample has from p to p + 4 error degrees of freedom, one to three groups, and up to two covariates.
func smallSample(t *rapid.T) sample {
	d := Design{
		Groups:     slices.Repeat([]int{1}, rapid.IntRange(1, 3).Draw(t, "groups")),
		P:          rapid.IntRange(2, 7).Draw(t, "p"),
		Covariates: rapid.IntRange(0, 2).Draw(t, "covariates"),
	}
	for range d.Covariates + d.P + rapid.IntRange(0, 4).Draw(t, "ν - p") {
		d.Groups[rapid.IntRange(0, len(d.Groups)-1).Draw(t, "group")]++
	}
	return drawn(rapid.IntRange(0, 1e6).Draw(t, "sample"), d, 0, 0)
}

func requireTest(t *rapid.T, what string, f *Fitter, contrasts Contrasts, want Test) {
	in := NewInference(KenwardRoger)
	if err := in.At(f); err != nil {
		t.Fatalf("%s: %v", what, err)
	}
	got, err := in.Test(contrasts)
	if err != nil || got.DF1 != want.DF1 || !(math.Abs(got.F/want.F-1) < 1e-4 && math.Abs(got.DF2/want.DF2-1) < 1e-4) {
		t.Fatalf("%s: %+v, %v; the exact test is %+v", what, got, err, want)
	}
}

func TestKenwardRogerIsTheExactTestDownToOneDegreeOfFreedom(t *testing.T) {
	testkit.DefaultFlag(t, "rapid.checks", "1000")
	testkit.Property(t, func(t *rapid.T) {
		s := smallSample(t)
		f := NewFitter(Unstructured(s.P, true), s.Design)
		if _, err := f.Fit(s.data()); err != nil {
			t.Fatal(err)
		}
		everyGroup := [][]float64{slices.Repeat([]float64{1}, len(s.Groups))}
		eachColumn := slices.Collect(slices.Chunk(num.TwoValued(nil, s.P, 1, 0), s.P))
		hypotheses := map[string][2][][]float64{
			"time":      {everyGroup, orthonormal(s.P)},
			"all means": {everyGroup, eachColumn},
		}
		if between := orthonormal(len(s.Groups)); between != nil {
			hypotheses["groups"] = [2][][]float64{between, {slices.Repeat([]float64{1}, s.P)}}
			hypotheses["last column"] = [2][][]float64{between, eachColumn[s.P-1:]}
			hypotheses["two groups in time"] = [2][][]float64{between[:1], orthonormal(s.P)}
		}
		for name, weights := range hypotheses {
			exact := linearTestOf(s, weights[0], weights[1])
			df1 := float64(len(weights[0]) * len(weights[1]))
			df2 := exact.nu - float64(len(weights[1])) + 1
			ratio := mat.Trace(product(exact.h, inverted(exact.e)))
			requireTest(t, name, f, crossed(weights[0], weights[1]), Test{F: ratio * df2 / df1, DF1: df1, DF2: df2})
		}
	})
}

func TestUnderCompoundSymmetryItIsThePlainFAtTheEdges(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		s := smallSample(t)
		f := fitterOf(families["cs"](s.P), s.Design, true)
		if _, err := f.Fit(s.data()); err != nil {
			t.Fatal(err)
		}
		ofGroups := orthonormal(len(s.Groups))
		if ofGroups == nil {
			ofGroups = [][]float64{{1}}
		}
		exact := linearTestOf(s, ofGroups, orthonormal(s.P))
		df1, df2 := float64(len(ofGroups)*(s.P-1)), exact.nu*float64(s.P-1)
		want := Test{F: mat.Trace(exact.h) / mat.Trace(exact.e) * df2 / df1, DF1: df1, DF2: df2}
		requireTest(t, "the interaction", f, interaction(s.Design), want)
	})
}

func TestTheClosedFormOfCompleteDataEqualsTheSearch(t *testing.T) {
	s := drawn(1, Design{Groups: []int{7, 9, 8}, P: 4, Covariates: 1}, 0, 0)
	for _, way := range []struct {
		rule       Rule
		restricted bool
	}{{KenwardRoger, true}, {Satterthwaite, true}, {Satterthwaite, false}} {
		searched, want := fitted(t, s, "us", way.restricted)
		closed := NewFitter(Unstructured(s.P, way.restricted), s.Design)
		got, err := closed.Fit(s.data())
		testkit.Check(t, err)
		if !closed.isWishart() || searched.isWishart() {
			t.Fatal("both fits take the same path")
		}
		testkit.Near(t, fmt.Sprint(way, " deviance"), got.Deviance, want.Deviance, 1e-8)
		for _, contrasts := range []Contrasts{interaction(s.Design), atLast(s.Design)} {
			own, other := tested(t, closed, way.rule, contrasts), tested(t, searched, way.rule, contrasts)
			testkit.Near(t, fmt.Sprint(way, " F"), own.F, other.F, 1e-8)
			testkit.Near(t, fmt.Sprint(way, " df"), own.DF2, other.DF2, 1e-7)
		}
	}
}

// With three groups the interaction has no exact test, and at ν = p its F has no mean to be matched.
func TestAnApproximationWithoutAMeanIsAFailure(t *testing.T) {
	s := drawn(0, Design{Groups: []int{2, 2, 3}, P: 4}, 0, 0)
	f, _ := fitted(t, s, "us", true)
	in := NewInference(KenwardRoger)
	testkit.Check(t, in.At(f))
	if test, err := in.Test(interaction(s.Design)); !errors.Is(err, ErrBreaksDown) {
		t.Errorf("the test is %+v, %v", test, err)
	}
}

func TestNoSmallSampleGivesDegreesOfFreedomThatMeanNothing(t *testing.T) {
	d := Design{Groups: []int{5}, P: 4}
	failures := 0
	for i := range 300 {
		f, in := fitterOf(families["toeph"](d.P), d, true), NewInference(KenwardRoger)
		if _, err := f.Fit(drawn(i, d, 0.1, 0).data()); err != nil || in.At(f) != nil {
			continue
		}
		for least, contrasts := range map[float64]Contrasts{2: interaction(d), 0.999: atLast(d)} {
			test, err := in.Test(contrasts)
			if errors.Is(err, ErrBreaksDown) {
				failures++
			} else if err == nil && test.DF2 <= least {
				t.Errorf("sample %d has %+v", i, test)
			}
		}
	}
	if failures == 0 {
		t.Error("no approximation broke down, so these samples show nothing")
	}
}

// Under a diagonal Σ each column's mean has its own t test, on one less than its number of values.
func TestSatterthwaitesDegreesOfSeveralContrastsAreFaiAndCorneliuss(t *testing.T) {
	for values, want := range map[int]float64{2: 2, 3: 2, 6: 2 * (9.0/7 + 5.0/3) / (9.0/7 + 5.0/3 - 2), 10: 9} {
		s := drawn(0, Design{Groups: []int{10}, P: 2}, 0, 0).without(func(i, j int) bool { return j == 1 && i >= values })
		f := fitterOf(structure.Independence([]int{1, 1}).Family, s.Design, true)
		_, err := f.Fit(s.data())
		testkit.Check(t, err)
		testkit.Near(t, fmt.Sprint("with ", values, " values"), tested(t, f, Satterthwaite, Contrasts{{1, 0}, {0, 1}}).DF2, want, 1e-3)
	}
}

func TestNoFitFollowsAVarianceDownToRoundingError(t *testing.T) {
	s := drawn(0, Design{Groups: []int{20, 20}, P: 4, Covariates: 1}, 0.1, 0)
	for i, baseline := range s.covariates {
		s.x[i*s.P] = 0.1 + baseline/3
	}
	for _, name := range []string{"us", "csh", "ar1h", "toeph", "adh"} {
		if fit, err := fitterOf(families[name](s.P), s.Design, true).Fit(s.data()); err == nil {
			t.Errorf("%s has the fit %+v", name, fit)
		}
	}
}

package mixed

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/law"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/testkit"
)

// without returns a sample that lacks the values which lose picks.
func (s sample) without(lose func(i, j int) bool) sample {
	s.x = slices.Clone(s.x)
	for at := range s.x {
		if lose(at/s.P, at%s.P) {
			s.x[at] = math.NaN()
		}
	}
	return s
}

var twoArms = Design{Groups: []int{12, 12}, P: 4}

func TestNoUnitOriginOrOrderOfSubjectsChangesATest(t *testing.T) {
	testkit.DefaultFlag(t, "rapid.checks", "40")
	testkit.Property(t, func(r *rapid.T) {
		s := anySample(r)
		name := rapid.SampledFrom([]string{"us", "cs", "ar1", "ar1h", "toep"}).Draw(r, "structure")
		unit := rapid.SampledFrom([]float64{1e-30, 1e-3, 1e6, 1e30}).Draw(r, "unit")
		other := sample{Design: s.Design, covariates: slices.Clone(s.covariates)}
		for _, v := range s.x {
			other.x = append(other.x, (v+1e6)*unit)
		}
		last := s.Groups[0] - 1
		swapRows(other.x, s.P, last)
		swapRows(other.covariates, s.Covariates, last)
		f, _ := fitted(t, s, name, true)
		g, _ := fitted(t, other, name, true)
		want, got := tested(t, f, KenwardRoger, interaction(s.Design)), tested(t, g, KenwardRoger, interaction(s.Design))
		testkit.Near(t, name+": F", got.F/want.F, 1, 1e-4)
		testkit.Near(t, name+": its degrees of freedom", got.DF2/want.DF2, 1, 1e-4)
	})
}

// swapRows swaps the first row with another.
func swapRows(x []float64, width, other int) {
	first := slices.Clone(x[:width])
	copy(x, x[other*width:][:width])
	copy(x[other*width:], first)
}

func TestOneFitterServesSamplesOfAnyPatterns(t *testing.T) {
	data, f := NewData(twoArms), fitterOf(structure.HeterogeneousAR1(4), twoArms, true)
	for i, misses := range []float64{0.3, 0, 0.1, 0.3} {
		s := drawn(i, twoArms, 0.1, misses)
		data.Read(s.x, nil)
		got, err := f.Fit(data)
		testkit.Check(t, err)
		if _, want := fitted(t, s, "ar1h", true); got != want {
			t.Errorf("sample %d: %v, and by itself %v", i, got, want)
		}
	}
}

func TestASubjectWithoutValuesCountsForNothing(t *testing.T) {
	s := drawn(0, twoArms, 0.1, 0)
	fewer := sample{Design: Design{Groups: []int{11, 12}, P: 4}, x: s.x[4:]}
	_, got := fitted(t, s.without(func(i, _ int) bool { return i == 0 }), "csh", true)
	_, want := fitted(t, fewer, "csh", true)
	testkit.Near(t, "BIC", got.BIC(), want.BIC(), 1e-8)
}

// Half of the subjects lack column 2 and the others column 3. The means are still those of two sets of three columns.
func TestColumnsThatAreNeverSeenTogether(t *testing.T) {
	s := drawn(0, twoArms, 0, 0).without(func(i, j int) bool { return j == 1+i%2 })
	f, fit := fitted(t, s, "us", true)
	testkit.Contains(t, fit.Remark, "not identified", "columns 2 and 3 are never seen together")
	testkit.Near(t, "the parameters", float64(fit.Parameters), 9, 0)
	testkit.Near(t, "the last column's degrees of freedom", tested(t, f, KenwardRoger, atLast(twoArms)).DF2, 22, 1e-3)

	f, fit = fitted(t, s, "toep", true)
	if fit.Remark != "" || fit.Parameters != 4 {
		t.Errorf("the other pairs identify a Toeplitz matrix: %+v", fit)
	}
	testkit.Near(t, "what is left to test", float64(shufflerOf(t, f).Degrees), 5, 0)
}

func TestAFitSaysWhatItCannotGive(t *testing.T) {
	whole := drawn(0, twoArms, 0, 0)
	lastSeenBy := func(count int) sample {
		return whole.without(func(i, j int) bool { return j == 3 && i%12 >= count })
	}
	_, err := fitterOf(structure.AnyMatrix(4), twoArms, true).Fit(lastSeenBy(2).data())
	testkit.Fails(t, err, "no peak", "too few subjects have column 4")
	fitted(t, lastSeenBy(3), "us", true)

	f, fit := fitted(t, lastSeenBy(1), "csh", true)
	testkit.Contains(t, fit.Remark, "column 4 does not vary about its means")
	testkit.Fails(t, NewInference(KenwardRoger).At(f), "flat")
	f, _ = fitted(t, lastSeenBy(1), "cs", true)
	tested(t, f, KenwardRoger, atLast(twoArms))

	_, fit = fitted(t, lastSeenBy(0), "us", true)
	testkit.Contains(t, fit.Remark, "no subject has column 4")

	oneArm := whole.without(func(i, j int) bool { return j == 3 && i >= 12 })
	_, fit = fitted(t, oneArm, "cs", true)
	testkit.Near(t, "N − b", float64(fit.Residuals), 84-7, 0)
	testkit.Fails(t, oneArm.data().Check(atLast(twoArms)), "no subject of group 2 has column 4")

	adjusted := drawn(0, Design{Groups: twoArms.Groups, P: 4, Covariates: 1}, 0, 0)
	adjusted = adjusted.without(func(i, j int) bool { return j == 3 && i%12 > 0 })
	testkit.Fails(t, adjusted.data().Check(atLast(twoArms)), "to tell the covariates from the means")

	_, err = f.Fit(sample{Design: twoArms, x: slices.Repeat([]float64{0.1}, 96)}.data())
	testkit.Fails(t, err, "do not vary")
	whole.x[0] = 1e200
	_, err = f.Fit(whole.data())
	testkit.Fails(t, err, "change their units")
}

// Each subject has two of three columns, with correlations near 1, 1 and −1, which no matrix has together.
func TestPairsThatFitNoCovarianceMatrixAreAFailure(t *testing.T) {
	d := Design{Groups: []int{30}, P: 3}
	s := drawn(0, d, 0, 0)
	for i := range 30 {
		row := s.x[3*i:][:3]
		shared := 10 * row[0]
		copy(row, []float64{shared, shared + row[1], shared + row[2]})
		if i%3 == 0 {
			row[2] *= -1
		}
		row[i%3] = math.NaN()
	}
	_, err := fitterOf(structure.AnyMatrix(3), d, true).Fit(s.data())
	testkit.Fails(t, err, "not positive definite")
}

// With the correlation held at 0, the model is σ²I, and its test the t test on N − b degrees of freedom.
func TestAParameterOnItsBoundIsFlaggedAndCountsAsKnown(t *testing.T) {
	s := drawn(0, twoArms, 0.1, 0)
	for at := 1; at < len(s.x); at += 2 {
		s.x[at] *= -1
	}
	f := fitterOf(structure.Spatial([]float64{0, 1, 2, 3}), twoArms, true)
	fit, err := f.Fit(s.data())
	testkit.Check(t, err)
	testkit.Contains(t, fit.Remark, "ends on a boundary")
	testkit.Near(t, "the degrees of freedom", tested(t, f, KenwardRoger, atLast(twoArms)).DF2, float64(fit.Residuals), 1e-4)
}

func TestAGivenMatrixMakesTheTestChiSquare(t *testing.T) {
	s := drawn(0, twoArms, 0.1, 0)
	f := fitterOf(structure.Given(num.TwoValued(nil, 4, 2, 1)).Family, twoArms, true)
	_, err := f.Fit(s.data())
	testkit.Check(t, err)
	for _, rule := range []Rule{KenwardRoger, Satterthwaite} {
		test := tested(t, f, rule, interaction(twoArms))
		testkit.Near(t, string(rule), test.P(), law.ChiSquare(3)(3*test.F), 1e-6)
	}
	if !shufflerOf(t, f).FixesScale {
		t.Error("a given matrix fixes the scale")
	}
}

func TestTheIntervalIsStudents(t *testing.T) {
	low, high := Test{Estimate: 1, SE: 2, DF2: 10}.Interval(0.9)
	testkit.Near(t, "the lower end", low, 1-2*1.812461123, 1e-8)
	testkit.Near(t, "the upper end", high, 1+2*1.812461123, 1e-8)
}

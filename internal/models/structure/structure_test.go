package structure

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/rng"
	"github.com/covlab/covlab/internal/testkit"
)

// covarianceOf returns S for rows drawn from a seed, with unequal variances and a common factor.
func covarianceOf(seed, n, p int) []float64 {
	random := rng.NewKey("structure").At(seed, 0)
	x := mat.NewDense(n, p, nil)
	for i := range n {
		common := random.Normal()
		for j := range p {
			x.Set(i, j, common+random.Normal()*(1+float64(j)/4))
		}
	}
	var s mat.SymDense
	stat.CovarianceMatrix(&s, x, nil)
	return num.Fill(nil, p, s.At)
}

// objectiveAt is ln|Σ| + tr(Σ⁻¹S) − p, by gonum. Maximum likelihood makes it least.
func objectiveAt(sigma, s []float64, p int) float64 {
	var product mat.Dense
	if err := product.Solve(mat.NewDense(p, p, sigma), mat.NewDense(p, p, s)); err != nil {
		return math.Inf(1)
	}
	logDet, _ := mat.LogDet(mat.NewDense(p, p, sigma))
	return logDet + mat.Trace(&product) - float64(p)
}

// family is a structure written out from its parameters, apart from any fitter.
type family struct {
	model *Model
	start []float64
	entry func(theta []float64, i, j int) float64
}

func same(i, j int) float64 {
	if i == j {
		return 1
	}
	return 0
}

func families(p int) map[string]family {
	ones := func(k int) []float64 { return slices.Repeat([]float64{1}, k) }
	return map[string]family{
		"sphericity":        {Sphericity(p), ones(1), func(t []float64, i, j int) float64 { return t[0] * t[0] * same(i, j) }},
		"compound symmetry": {CompoundSymmetry(p), ones(2), func(t []float64, i, j int) float64 { return t[0]*t[0]*same(i, j) + t[1]*t[1] }},
		"diagonal":          {Independence(slices.Repeat([]int{1}, p)), ones(p), func(t []float64, i, j int) float64 { return t[i] * t[i] * same(i, j) }},
		"serial": {Serial(p), ones(2), func(t []float64, i, j int) float64 {
			return t[0] * t[0] * math.Pow(math.Tanh(t[1]), math.Abs(float64(i-j)))
		}},
		"factor": {Factor(p, 1), ones(2 * p), func(t []float64, i, j int) float64 { return t[i]*t[j] + t[p+i]*t[p+i]*same(i, j) }},
	}
}

// minimise steps along one axis at a time, and halves its step when none helps.
func minimise(f func([]float64) float64, start []float64) (x []float64, least float64) {
	x = slices.Clone(start)
	least = f(x)
	for step := 0.25; step > 1e-7; {
		before := least
		for i := range 2 * len(x) {
			trial := slices.Clone(x)
			trial[i/2] += step * float64(2*(i%2)-1)
			if value := f(trial); value < least {
				x, least = trial, value
			}
		}
		if least == before {
			step /= 2
		}
	}
	return x, least
}

func TestFitsAreThoseOfABlindSearch(t *testing.T) {
	const p = 5
	s := covarianceOf(1, 200, p)
	for name, f := range families(p) {
		sigmaAt := func(theta []float64) []float64 {
			return num.Fill(nil, p, func(i, j int) float64 { return f.entry(theta, i, j) })
		}
		best, least := minimise(func(theta []float64) float64 { return objectiveAt(sigmaAt(theta), s, p) }, f.start)

		fitted := make([]float64, p*p)
		logDet, err := f.model.Fit(fitted, s)
		testkit.Check(t, err)
		testkit.Near(t, name+": the least objectiveAt", logDet, least, 1e-9)
		for at, want := range sigmaAt(best) {
			testkit.Near(t, name+": an entry", fitted[at], want, 1e-4)
		}
		if want := p*(p+1)/2 - len(f.start); f.model.DF != want {
			t.Errorf("%s has %d degrees of freedom, want %d", name, f.model.DF, want)
		}
	}
}

// The mean of G follows from its exact law, and Bartlett's multiplier is made to give mG the mean of χ².
func TestMultipliersAgreeWithTheExactLaws(t *testing.T) {
	const nu = 400
	for name, model := range map[string]*Model{"sphericity": Sphericity(4), "compound symmetry": CompoundSymmetry(4), "blocks": Independence([]int{2, 1, 3})} {
		mean := 0.0
		for _, beta := range model.Factors(nu) {
			mean += mathext.Digamma(beta.A+beta.B) - mathext.Digamma(beta.A)
		}
		testkit.Near(t, name, model.Multiplier(nu)*mean/float64(model.DF), 1, 1e-4)
	}
}

func TestAGeneralModelGivesTheLikelihoodRatioAtAnyScale(t *testing.T) {
	const p = 3
	s := covarianceOf(2, 30, p)
	given := num.TwoValued(nil, p, 5, 1)
	got, err := General(p, 6, func([]float64) ([]float64, error) { return given, nil }).Fit(make([]float64, p*p), s)
	testkit.Check(t, err)
	testkit.Near(t, "the objectiveAt", got, objectiveAt(given, s, p), 1e-12)

	_, err = General(p, 6, func([]float64) ([]float64, error) { return make([]float64, p*p), nil }).Fit(given, s)
	testkit.Fails(t, err, "not positive definite")
}

func TestASingularMatrixHasNoFit(t *testing.T) {
	for name, f := range families(5) {
		if _, err := f.model.Fit(make([]float64, 25), make([]float64, 25)); !errors.Is(err, ErrSingular) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestContrastsTurnTypeHIntoASphere(t *testing.T) {
	testkit.Property(t, func(r *rapid.T) {
		shifts := rapid.SliceOfN(rapid.Float64Range(0, 5), 2, 7).Draw(r, "shifts")
		p := len(shifts)
		typeH := num.Fill(nil, p, func(i, j int) float64 { return shifts[i] + shifts[j] + 3*same(i, j) })
		for at, got := range ContrastCovariance(typeH, p) {
			if want := 3 * same(at/(p-1), at%(p-1)); math.Abs(got-want) > 1e-12 {
				r.Fatalf("entry %d is %v, want %v", at, got, want)
			}
		}
	})
}

func TestEpsilons(t *testing.T) {
	testkit.Near(t, "Box's ε of eigenvalues 3 and 1", BoxEpsilon([]float64{2, 1, 1, 2}, 2), 16.0/20, 1e-15)
	testkit.Near(t, "Box's ε at rank 1", BoxEpsilon(num.TwoValued(nil, 4, 1, 1), 4), 0.25, 1e-15)
	// (n·q·ε − 2)/(q(n − 1 − q·ε)), with n = 10 and q = 3.
	testkit.Near(t, "Huynh and Feldt's", HuynhFeldt(0.5, 3, 9), 13/22.5, 1e-15)
	testkit.Near(t, "its cap", HuynhFeldt(0.95, 3, 9), 1, 0)
}

func TestBlockSymmetryRecoversItsParts(t *testing.T) {
	made := NewBlockSymmetry(6, 3)
	copy(made.Gamma0, []float64{4, 1, 1, 3})
	copy(made.Gamma1, []float64{1, 0.5, 0.5, -0.5})
	sigma := made.Fill(nil, 1)
	b := NewBlockSymmetry(6, 3)
	b.Split(sigma)
	if !slices.Equal(b.Delta0, []float64{3, 0.5, 0.5, 3.5}) || !slices.Equal(b.Delta1, []float64{6, 2, 2, 2}) {
		t.Errorf("Δ₀ = %v, Δ₁ = %v", b.Delta0, b.Delta1)
	}
	got, err := b.LogRatio()
	testkit.Check(t, err)
	testkit.Near(t, "the log ratio", got, objectiveAt(b.Fill(nil, 0), sigma, 6)-objectiveAt(sigma, sigma, 6), 1e-12)
}

// Rows whose cross-products are A must come out with cross-products I.
func TestWhiteningUnderEveryRuleForSigns(t *testing.T) {
	const p = 4
	a := covarianceOf(3, 20, p)
	factor, x := make([]float64, p*p), make([]float64, p*p)
	dense.Cholesky(factor, a, p)
	num.Transpose(x, num.Fill(nil, p, func(i, j int) float64 { return factor[i*p+j] * same(max(i, j), i) }), p, p)
	for _, signs := range Signs.Choices {
		random := rng.NewKey(signs).At(0, 0)
		y := mat.NewDense(p, p, nil)
		if !NewWhitener([]int{p}, signs).Whiten(y.RawMatrix().Data, x, a, 1e-13, &random) {
			t.Fatal("the matrix is taken for singular")
		}
		var products mat.Dense
		products.Mul(y.T(), y)
		if !mat.EqualApprox(&products, mat.NewDense(p, p, num.TwoValued(nil, p, 1, 0)), 1e-12) {
			t.Errorf("%s:\n%v", signs, mat.Formatted(&products))
		}
	}
}

func TestAlikeAndAsymmetryGoByTheVariances(t *testing.T) {
	for _, unit := range []float64{1e-12, 1, 1e12} {
		sigma := []float64{unit, 0, 0, unit}
		off := func(by float64) []float64 { return []float64{unit, by * unit, 0, unit} }
		if !Alike(off(1e-7), sigma, 2) || Alike(off(1e-5), sigma, 2) || Alike(off(math.NaN()), sigma, 2) || Alike(nil, sigma, 2) {
			t.Errorf("Alike is wrong in units of %g", unit)
		}
		_, _, slight := Asymmetry(off(1e-12), 2)
		row, column, clear := Asymmetry(off(1e-6), 2)
		if slight || !clear || row != 1 || column != 0 {
			t.Errorf("Asymmetry is wrong in units of %g", unit)
		}
	}
}

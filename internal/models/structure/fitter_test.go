package structure

import (
	"errors"
	"maps"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/rng"
	"github.com/covlab/covlab/internal/testkit"
)

func parametric(p int) map[string]Family {
	positions := make([]float64, p)
	for j := range positions {
		positions[j] = float64(j*(j+3)) / 7
	}
	return map[string]Family{
		"toeplitz":          Toeplitz(p),
		"compound symmetry": HeterogeneousCompoundSymmetry(p),
		"ar1":               HeterogeneousAR1(p),
		"antedependence":    Antedependence(p),
		"spatial":           Spatial(positions),
		"slope":             RandomSlope(positions),
		"any variances":     HeterogeneousToeplitz(p),
		"arma":              ARMA(p),
		"banded":            Pattern(p, BandMarks(p, 1)),
	}
}

// chainSample returns the covariance matrix of so many rows of an AR(1) series.
func chainSample(rows, p, seed int, rho, unit float64) []float64 {
	random := rng.NewKey("fitter").At(seed, 0)
	columns := make([]float64, p*rows)
	random.Normals(columns)
	for at := rows; at < len(columns); at++ {
		columns[at] = rho*columns[at-rows] + math.Sqrt(1-rho*rho)*columns[at]
	}
	s := make([]float64, p*p)
	new(dense.Workspace).GramOfRows(s, columns, p, rows)
	dense.Scale(s, unit*unit/float64(rows))
	return s
}

// fitted is a family, a sample, and the fit of one to the other.
type fitted struct {
	Family
	fitter   *Fitter
	s, sigma []float64
	value    float64
}

func drawFit(t *rapid.T) fitted {
	p := rapid.IntRange(3, 9).Draw(t, "p")
	all := parametric(p)
	f := fitted{Family: all[rapid.SampledFrom(slices.Sorted(maps.Keys(all))).Draw(t, "family")]}
	f.s = chainSample(
		rapid.SampledFrom([]int{p, 30, 500}).Draw(t, "rows"),
		p,
		rapid.IntRange(0, 1<<20).Draw(t, "seed"),
		rapid.SampledFrom([]float64{0, 0.5, 0.95}).Draw(t, "rho"),
		rapid.SampledFrom([]float64{1, 1e-9, 1e9}).Draw(t, "unit"),
	)
	f.fitter = NewFitter(f.Family)
	f.sigma = make([]float64, p*p)
	var err error
	f.value, err = f.fitter.Model().Fit(f.sigma, f.s)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestNoNearbyMemberFitsBetter(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		f := drawFit(t)
		other := make([]float64, len(f.s))
		discrepancy := General(f.P, 0, func([]float64) ([]float64, error) { return other, nil })
		random := rng.NewKey("moves").At(0, 0)
		for range 20 {
			theta := slices.Clone(f.fitter.Theta)
			for k := range theta {
				theta[k] = f.Parameters[k].Clamp(theta[k] * (1 + (random.Float64()-0.5)/1000))
			}
			f.Sigma(other, theta)
			if value, err := discrepancy.Fit(make([]float64, len(f.s)), f.s); err == nil && value < f.value-1e-9 {
				t.Fatalf("%v gives %v, below the fit's %v", theta, value, f.value)
			}
		}
	})
}

func TestAMemberIsItsOwnFit(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		f := drawFit(t)
		again := make([]float64, len(f.s))
		if _, err := f.fitter.Model().Fit(again, f.sigma); err != nil || !Alike(again, f.sigma, f.P) {
			t.Fatalf("%v is fitted by %v: %v", f.sigma, again, err)
		}
	})
}

func TestDifferencesLeadToTheSameFitFromAnotherStart(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		f := drawFit(t)
		start := slices.Clone(f.fitter.Theta)
		start[0] *= 1.001
		f.Derivative = nil
		f.Starts = func([]float64) ([][]float64, error) { return [][]float64{start}, nil }
		value, err := NewFitter(f.Family).Model().Fit(make([]float64, len(f.s)), f.s)
		if err != nil || math.Abs(value-f.value) > 1e-8 {
			t.Fatalf("%v, not %v: %v", value, f.value, err)
		}
	})
}

func TestEachDerivativeIsThatOfItsSigma(t *testing.T) {
	random := rng.NewKey("near").At(0, 0)
	families := parametric(6)
	families["separable"] = Separable(6, 3)
	families["three factors"] = Confirmatory(9, Indicators{{0, 1, 2}, {2, 3, 4, 5}, {6, 7, 8}})
	families["four factors"] = Confirmatory(8, Indicators{{0, 1}, {2, 3}, {4, 5}, {6, 7}})
	for name, family := range families {
		starts, err := family.Starts(chainSample(40, family.P, 1, 0.6, 1))
		testkit.Check(t, err)
		theta, found := family.Near(starts[0], &random)
		if !found {
			theta, _ = family.Near(starts[1], &random)
		}
		if k, wrong := family.WrongDerivative(theta); wrong {
			t.Errorf("%s: derivative %d", name, k)
		}
		testkit.Near(t, "the rank of "+name, float64(family.Rank(theta)), float64(len(theta)), 0)
	}
}

// At a maximum of the likelihood, S − Σ̂ has no part along the ways the fit can move.
func TestTheTangentIsOrthonormalAndOrthogonalToTheResidual(t *testing.T) {
	const p = 6
	models := map[string]*Model{
		"sphericity": Sphericity(p),
		"symmetry":   CompoundSymmetry(p),
		"serial":     Serial(p),
		"blocks":     Independence([]int{2, 1, 3}),
		"factor":     Factor(p, 2),
	}
	for name, family := range parametric(p) {
		models[name] = NewFitter(family).Model()
	}
	s := chainSample(2000, p, 3, 0.6, 5)
	for name, model := range models {
		sigma := make([]float64, p*p)
		_, err := model.Fit(sigma, s)
		testkit.Check(t, err)
		tangent := NewTangent(p)
		testkit.Check(t, tangent.At(model, sigma))
		testkit.Near(t, "directions of "+name, float64(len(tangent.Directions)), float64(Entries(p)-model.DF), 0)
		white, identity := make([]float64, Entries(p)), make([]float64, Entries(p))
		newPacker(p).whiten(white, tangent.W, s)
		Pack(identity, num.TwoValued(nil, p, 1, 0), p)
		for k, direction := range tangent.Directions {
			testkit.Near(t, "score of "+name, num.Dot(direction, white), num.Dot(direction, identity), 1e-5)
			testkit.Near(t, "length", num.Dot(direction, direction), 1, 1e-12)
			for _, earlier := range tangent.Directions[:k] {
				testkit.Near(t, "angle", num.Dot(direction, earlier), 0, 1e-12)
			}
		}
	}
}

func TestAFitOnABoundarySaysSo(t *testing.T) {
	const p = 5
	negative := num.TwoValued(nil, p, 2, -0.3)
	for name, want := range map[string]string{"spatial": "the correlation is 0", "slope": "a variance of 0"} {
		model := NewFitter(parametric(p)[name]).Model()
		sigma := make([]float64, p*p)
		_, err := model.Fit(sigma, negative)
		testkit.Check(t, err)
		testkit.Contains(t, model.Remark(), "ends on a boundary", want)
		testkit.Near(t, "the mean variance", num.Trace(sigma, p)/p, 2, 1e-9)
	}
}

// A constant row is a Toeplitz matrix of rank 1, so the likelihood has no maximum.
func TestAFitThatFailsSaysSo(t *testing.T) {
	const p = 4
	_, err := NewFitter(Toeplitz(p)).Model().Fit(make([]float64, p*p), num.TwoValued(nil, p, 1, 1))
	if !errors.Is(err, ErrNoFit) {
		t.Errorf("the error is %v", err)
	}
}

func TestFactorsOfASingularMatrixAreThoseOfOneNearIt(t *testing.T) {
	const p = 8
	s := chainSample(6, p, 4, 0.5, 1)
	near := slices.Clone(s)
	for j := range p {
		near[j*p+j] *= 1 + 1e-9
	}
	model := Factor(p, 1)
	sigma := make([]float64, p*p)
	value, err := model.Fit(sigma, s)
	testkit.Check(t, err)
	literal, err := Given(sigma).Fit(make([]float64, p*p), near)
	testkit.Check(t, err)
	testkit.Near(t, "the fit's value", value, literal, 1e-6)
	for j := range p {
		testkit.Near(t, "a variance", sigma[j*p+j]/s[j*p+j], 1, 0.01)
	}
}

// Σ(θ) = diag(exp θ, exp θ²) comes near S twice, at about ±1.4. A search of a grid tells which is nearer.
func TestTheFitIsTheBestThatAnyStartLeadsTo(t *testing.T) {
	s := []float64{math.Exp(0.3), 0, 0, math.Exp(2)}
	want := math.Inf(1)
	for theta := -3.0; theta < 3; theta += 1e-5 {
		want = min(want, theta+s[0]*math.Exp(-theta)+theta*theta+s[3]*math.Exp(-theta*theta)-2)
	}
	for _, starts := range [][][]float64{{{-1.4}, {1.4}}, {{1.4}, {-1.4}}} {
		family := Family{
			P:          2,
			Parameters: free(1),
			Sigma: func(dst, theta []float64) {
				copy(dst, []float64{math.Exp(theta[0]), 0, 0, math.Exp(theta[0] * theta[0])})
			},
			Starts: func([]float64) ([][]float64, error) { return starts, nil },
		}
		got, err := NewFitter(family).Model().Fit(make([]float64, 4), s)
		testkit.Check(t, err)
		testkit.Near(t, "the least discrepancy", got, want, 1e-8)
	}
}

// With nine rows of 20 columns, this likelihood goes on rising towards a singular matrix. Rounding
// hides the slope from a search in θ, which would take the point where it stalls for a maximum.
func TestASearchThatStallsNearASingularMatrixIsNoFit(t *testing.T) {
	const p = 20
	_, err := NewFitter(Toeplitz(p)).Model().Fit(make([]float64, p*p), chainSample(9, p, 75, 0.6, 1))
	testkit.Fails(t, err, "did not converge")
}

// Each family's own fit is independent of the search, and so checks Σ(θ) and its starts.
func TestTheSearchReachesEachClosedForm(t *testing.T) {
	const p = 5
	s := chainSample(60, p, 3, 0.6, 2)
	for name, model := range map[string]*Model{
		"sphericity":        Sphericity(p),
		"compound symmetry": CompoundSymmetry(p),
		"independence":      Independence([]int{2, 3}),
		"unstructured":      Independence([]int{p}),
		"serial":            Serial(p),
		"factor":            Factor(p, 1),
		"given":             Given(num.TwoValued(nil, p, 3, 1)),
	} {
		own, searched := make([]float64, p*p), make([]float64, p*p)
		want, err := model.Fit(own, s)
		testkit.Check(t, err)
		got, err := NewFitter(model.Family).Model().Fit(searched, s)
		testkit.Check(t, err)
		testkit.Near(t, name, got, want, 1e-9)
		for at := range own {
			testkit.Near(t, name+"'s Σ", searched[at], own[at], 1e-5)
		}
	}
}

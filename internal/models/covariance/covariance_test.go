package covariance

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/rng"
	"github.com/covlab/covlab/internal/testkit"
)

// forms returns a matrix of each, with unequal variances.
func forms(p int) map[string]*Matrix {
	random := rng.NewKey("forms").At(p, 0)
	uniform := func(count int, low, high float64) (values []float64) {
		for range count {
			values = append(values, low+(high-low)*random.Float64())
		}
		return values
	}
	loadings := uniform(3*p, -0.5, 0.5)
	all := map[string]*Matrix{
		"diagonal":     Diagonal(ones(p)),
		"band":         Toeplitz([]float64{1, 0.4, -0.05, 0.02}, p),
		"low rank":     LowRank(ones(p), loadings, loadings),
		"exchangeable": Exchangeable(1, 0.9, p),
		"negative":     Exchangeable(1, -0.9/float64(p), p),
		"type H":       TypeH(uniform(p, 2, 2.1), 1),
		"chain":        Chain(1, uniform(p-1, -0.95, 0.95)),
		"sparse":       Sparse(ones(p), []Pair{{p - 1, 0}, {2, 1}, {p - 1, 3}}, 0.6),
		"whole":        Whole(Exchangeable(2, 1, p).Dense(), p),
	}
	for name, m := range all {
		all[name] = m.Scaled(uniform(p, 0.1, 9))
	}
	return all
}

// matrixOf returns Γᵀ.
func matrixOf(root Root, p int) *mat.Dense {
	entries := num.TwoValued(nil, p, 1, 0)
	root(entries)
	return mat.NewDense(p, p, entries)
}

func TestEveryFormHasTheRootsOfTheWholeMatrix(t *testing.T) {
	for _, p := range []int{5, 23} {
		for name, m := range forms(p) {
			sigma := mat.NewSymDense(p, m.Dense())
			var cholesky mat.Cholesky
			var upper mat.TriDense
			if !cholesky.Factorize(sigma) {
				t.Fatalf("%s is not positive definite", name)
			}
			cholesky.UTo(&upper)
			root, ok := m.Cholesky()
			if !ok || !mat.EqualApprox(matrixOf(root, p), &upper, 1e-11) {
				t.Errorf("%s, p = %d: not gonum's Cholesky factor", name, p)
			}
			var symmetric mat.SymDense
			testkit.Check(t, symmetric.PowPSD(sigma, 0.5))
			root, err := m.Symmetric()
			if err != nil || !mat.EqualApprox(matrixOf(root, p), &symmetric, 1e-10) {
				t.Errorf("%s, p = %d: not gonum's symmetric root (%v)", name, p, err)
			}
		}
	}
}

func TestTheSymmetricRootTwiceIsTheMatrixAtLargeP(t *testing.T) {
	const p = 700
	for name, m := range forms(p) {
		if m.IsWhole() || name == "type H" { // which is not positive definite at this p
			continue
		}
		root, err := m.Symmetric()
		testkit.Check(t, err)
		column := make([]float64, p)
		column[p-1] = 1
		root(column)
		root(column)
		for j, got := range column {
			testkit.Near(t, name, got, m.At(p-1, j), 1e-9)
		}
		if m.Bytes() > 200*p {
			t.Errorf("%s holds %d bytes", name, m.Bytes())
		}
	}
}

func TestTheTermsAddUpToTheSquareRoot(t *testing.T) {
	for _, high := range []float64{1.5, 100, 1e6, 1e14} {
		terms := squareRootTerms(1, high)
		for share := 0.0; share <= 1; share += 0.01 {
			x, sum := math.Pow(high, share), 0.0
			for _, term := range terms {
				sum += term.weight * x / (x + term.shift)
			}
			testkit.Near(t, fmt.Sprint("up to ", high), sum/math.Sqrt(x), 1, 1e-12)
		}
	}
}

func TestEveryFormKnowsWhenItIsNotPositiveDefinite(t *testing.T) {
	const p = 30
	for name, m := range map[string]*Matrix{
		"diagonal":     Diagonal([]float64{1, 0}),
		"band":         Toeplitz([]float64{1, 0.51}, p),
		"exchangeable": Exchangeable(1, -1.0/(p-1), p),
		"chain":        Chain(1, []float64{0.5, 1}),
		"sparse":       Sparse(ones(p), []Pair{{4, 1}, {9, 4}}, 0.75),
		"whole":        Whole(num.TwoValued(nil, p, 1, 1), p),
	} {
		if _, ok := m.Cholesky(); ok {
			t.Errorf("%s has a factor", name)
		}
	}
}

// Stored results rest on the whole matrix's factor.
func TestDiagonalAndBandedFactorsGiveItsVeryBits(t *testing.T) {
	const n, p = 9, 17
	for _, name := range []string{"diagonal", "band"} {
		m := forms(p)[name]
		random := rng.NewKey("bits").At(0, 0)
		got := make([]float64, n*p)
		random.Normals(got)
		want, factor := slices.Clone(got), m.Dense()
		dense.Cholesky(factor, factor, p)
		dense.Colour(want, factor, p)
		root, _ := m.Cholesky()
		root(got)
		if !slices.Equal(got, want) {
			t.Errorf("%s differs", name)
		}
	}
}

func TestMapCorrelationsAndAlike(t *testing.T) {
	const p = 9
	cube := func(_, _ int, r float64) float64 { return r * r * r }
	for name, m := range forms(p) {
		want := make([]float64, p*p)
		num.Correlation(want, m.Dense(), p)
		for at, r := range want {
			want[at] = cube(0, 0, r)
		}
		mapped := m.MapCorrelations(cube)
		if !Alike(mapped, Whole(want, p)) || mapped.KeepsZeros() != m.KeepsZeros() {
			t.Errorf("%s: the mapped matrix differs", name)
		}
		want[(p-1)*p+2] += 1e-5
		if Alike(mapped, Whole(want, p)) {
			t.Errorf("%s: one changed entry went unseen", name)
		}
	}
}

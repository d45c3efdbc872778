package centre

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/rng"
	"github.com/covlab/covlab/internal/testkit"
)

// scaled returns normal rows, each times its scale.
func scaled(scales []float64, p, seed int) []float64 {
	x := make([]float64, len(scales)*p)
	random := rng.NewKey("rows").At(seed, 0)
	random.Normals(x)
	for i, scale := range scales {
		dense.Scale(x[i*p:][:p], scale)
	}
	return x
}

// weighed returns the centre of x with those covariates, and leaves the residuals in x.
func weighed(d Design, x, covariates []float64) *Centre {
	c := New(d)
	c.Reset(covariates)
	c.refit()
	c.Remove(x)
	c.Weigh(x)
	return c
}

func TestTheResidualsAndLeveragesAreThoseOfWeightedLeastSquares(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		d := Design{Groups: rapid.SliceOfN(rapid.IntRange(4, 9), 1, 3).Draw(t, "groups"), P: 12, Dimensions: 12}
		d.Covariates = rapid.IntRange(0, 2).Draw(t, "covariates")
		n, k, seed := len(New(d).Weights), len(d.Groups)+d.Covariates, rapid.IntRange(0, 1<<20).Draw(t, "seed")
		x := scaled(rapid.SliceOfN(rapid.Float64Range(0.2, 5), n, n).Draw(t, "scales"), d.P, seed)
		covariates := scaled(slices.Repeat([]float64{1}, n), d.Covariates, seed+1)
		design, first := mat.NewDense(n, k, nil), 0
		for g, size := range d.Groups {
			for i := first; i < first+size; i++ {
				design.Set(i, g, 1)
				copy(design.RawRowView(i)[len(d.Groups):], covariates[i*d.Covariates:])
			}
			first += size
		}
		residuals := slices.Clone(x)
		c := weighed(d, residuals, covariates)

		var normal, hat, fitted mat.Dense
		weights := mat.NewDiagDense(n, c.Weights)
		normal.Product(design.T(), weights, design)
		if err := normal.Inverse(&normal); err != nil {
			t.Fatal(err)
		}
		hat.Product(design, &normal, design.T(), weights)
		fitted.Mul(&hat, mat.NewDense(n, d.P, x))
		fitted.Add(&fitted, mat.NewDense(n, d.P, residuals))
		if !mat.EqualApprox(&fitted, mat.NewDense(n, d.P, x), 1e-8) {
			t.Fatal("the residuals are not those of the weights")
		}
		for i, h := range c.Leverage {
			if math.Abs(h-hat.At(i, i)) > 1e-8 {
				t.Fatalf("row %d has the leverage %v, not %v", i, h, hat.At(i, i))
			}
		}
	})
}

// With many columns a row's scale is known, and its weight is one over the square of that.
func TestManyColumnsGiveTheTrueWeights(t *testing.T) {
	const p = 20_000
	scales := []float64{1, 1, 2, 0.5, 30, 1, 3, 1}
	c := weighed(Design{Groups: []int{8}, P: p, Dimensions: p}, scaled(scales, p, 1), nil)
	for i, scale := range scales {
		testkit.Near(t, "a weight times its squared scale", c.Weights[i]*scale*scale/c.Weights[0], 1, 2*settled)
	}
}

func TestTheWeightsFadeAsTheRowsOutnumberTheColumns(t *testing.T) {
	const n, p = 3000, 1000
	scales := slices.Repeat([]float64{1, 4}, n/2)
	c := weighed(Design{Groups: []int{n}, P: p, Dimensions: p}, scaled(scales, p, 2), nil)
	testkit.Near(t, "the ratio of two weights", c.Weights[0]/c.Weights[1], math.Pow(16, 0.25), 0.06)
	testkit.Near(t, "that of their precisions", c.Precision(0, 0.5)/c.Precision(1, 0.5), 4, 0.25)
}

// Whatever their own kurtosis, independent entries give rows of one scale, whose lengths differ by noise alone.
func TestNoiseIsToldFromScale(t *testing.T) {
	const n, p = 4000, 400
	for name, c := range map[string]struct {
		entry func(z float64) float64
		sd    float64 // of the logarithms of the squared scales
	}{
		"normal":               {func(z float64) float64 { return z }, 0},
		"heavy entries":        {func(z float64) float64 { return z * math.Sqrt(math.Abs(z)) }, 0},
		"as much of each kind": {func(z float64) float64 { return z }, math.Sqrt(2. / p)},
	} {
		scales := scaled([]float64{c.sd / 2}, n, 3)
		for i, log := range scales {
			scales[i] = math.Exp(log)
		}
		x := scaled(scales, p, 4)
		for at, z := range x {
			x[at] = c.entry(z)
		}
		centre := New(Design{Groups: []int{n}, P: p, Dimensions: p})
		centre.Reset(nil)
		centre.Remove(x)
		testkit.Near(t, "the share of "+name, centre.measure(x), c.sd*c.sd/(c.sd*c.sd+2./p), 0.06)
		testkit.Near(t, "the logs' mean", stat.Mean(centre.scales.logs, nil), 0, 1e-12)
	}
}

func TestDegenerateRowsGetFiniteWeights(t *testing.T) {
	for name, x := range map[string][]float64{
		"nothing varies":      make([]float64, 12),
		"rows on the mean":    {0, 0, 0, 0, 0, 0, 1, 2, 3, -1, -2, -3},
		"all but one are one": {1, 1, 1, 1, 1, 1, 1, 1, 1, 1e9, 5, -7},
	} {
		for _, groups := range [][]int{{4}, {1, 3}} {
			residuals := slices.Clone(x)
			c := weighed(Design{Groups: groups, P: 3, Dimensions: 3}, residuals, nil)
			if !num.IsFinite(num.Sum(residuals)+num.Sum(c.Weights)) || !(slices.Min(c.Weights) > 0) {
				t.Errorf("%s: the weights are %v", name, c.Weights)
			}
		}
	}
}

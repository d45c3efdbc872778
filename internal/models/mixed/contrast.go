package mixed

import (
	"errors"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/law"
	"github.com/covlab/covlab/internal/numerics/num"
)

// Contrasts has a row for each, with a weight for the mean of each group and column.
type Contrasts [][]float64

// Test is the F test that some contrasts are 0.
type Test struct {
	F, DF1, DF2 float64
	// Estimate and SE are those of a lone contrast.
	Estimate, SE float64
}

// P returns the p-value.
func (t Test) P() float64 { return num.FTail(t.F, t.DF1, t.DF2) }

// Interval returns a lone contrast's t interval, at a level such as 0.95.
func (t Test) Interval(confidence float64) (low, high float64) {
	tail := law.Tail(func(x float64) float64 { return num.FTail(x*math.Abs(x), 1, t.DF2) })
	half := float64(tail.Critical(1-confidence) * t.SE)
	return t.Estimate - half, t.Estimate + half
}

// contrast holds c contrasts L, turned into uncorrelated ones whose estimates have the variance 1 under Φ.
type contrast struct {
	count     int
	rows      []float64 // in the coordinates that make Φ the identity
	estimates []float64
	variances []float64 // that they had

	given, values, half, square []float64
	eigens                      map[int]*num.Eigen
}

var errNoVariance = errors.New("the contrasts have a singular covariance matrix")

// Test follows At. No exact test has less than one denominator degree of freedom, so an approximation that gives less has failed.
func (in *Inference) Test(contrasts Contrasts) (Test, error) {
	test, err := in.approximate(contrasts)
	if err == nil && !(test.DF2 > 1-exactness) {
		return Test{}, ErrBreaksDown
	}
	return test, err
}

func (in *Inference) approximate(contrasts Contrasts) (Test, error) {
	if err := in.fitter.data.Check(contrasts); err != nil {
		return Test{}, err
	}
	c := &in.contrast
	if !c.set(in.fitter, contrasts) {
		return Test{}, errNoVariance
	}
	test := Test{DF1: float64(c.count), Estimate: c.values[0], SE: math.Sqrt(c.variances[0])}
	if in.rule == Satterthwaite {
		test.DF2 = in.satterthwaite()
		test.F = num.Dot(c.estimates, c.estimates) / test.DF1
		return test, nil
	}
	df, scale, err := in.kenwardRoger()
	if err != nil {
		return Test{}, err
	}
	covariance := c.within(in.fitter, in.adjusted)
	test.SE *= math.Sqrt(covariance[0])
	if !dense.Cholesky(covariance, covariance, c.count) {
		return Test{}, errNoVariance
	}
	dense.Forward(c.estimates, covariance)
	test.DF2 = df
	test.F = scale * num.Dot(c.estimates, c.estimates) / test.DF1
	return test, nil
}

// set turns the contrasts by the eigenvectors of LΦLᵀ, and reports whether that is regular.
func (c *contrast) set(f *Fitter, contrasts Contrasts) bool {
	count, b := len(contrasts), len(f.change)
	c.count = count
	c.given = zeros(c.given, count*b)
	c.values = zeros(c.values, count)
	for m, weights := range contrasts {
		c.values[m] = num.Dot(weights, f.data.leastSquares) + num.Dot(weights, f.change)
		copy(c.given[m*b:], weights)
		whiten(c.given[m*b:][:b], f.whitener)
	}
	c.square = zeros(c.square, count*count)
	f.dense.GramOfRows(c.square, c.given, count, b)
	eigen := c.eigen()
	if !eigen.Decompose(c.square) || !dense.IsPivot(eigen.Values[count-1], eigen.Values[0]) {
		return false
	}
	c.variances = eigen.Values
	c.rows = zeros(c.rows, count*b)
	c.estimates = zeros(c.estimates, count)
	for m, variance := range c.variances {
		vector := eigen.Vectors[m*count:][:count]
		addRows(c.rows[m*b:], 1/math.Sqrt(variance), vector, c.given)
		c.estimates[m] = num.Dot(vector, c.values) / math.Sqrt(variance)
	}
	return true
}

func (c *contrast) eigen() *num.Eigen {
	if c.eigens == nil {
		c.eigens = map[int]*num.Eigen{}
	}
	if c.eigens[c.count] == nil {
		c.eigens[c.count] = num.NewEigen(c.count)
	}
	return c.eigens[c.count]
}

// within returns LALᵀ for a symmetric matrix of the means. It is valid until the next call.
func (c *contrast) within(f *Fitter, a []float64) []float64 {
	b := len(f.change)
	c.half = slices.Grow(c.half[:0], c.count*b)[:c.count*b]
	f.dense.Project(c.half, c.rows, a, c.count, b, b)
	f.dense.Project(c.square, c.half, c.rows, c.count, b, c.count)
	return c.square
}

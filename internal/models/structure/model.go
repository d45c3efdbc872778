package structure

import (
	"errors"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/base/matrices"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/law"
	"github.com/covlab/covlab/internal/numerics/num"
)

// ErrSingular reports a covariance matrix without an inverse.
var ErrSingular = errors.New("the sample covariance matrix is singular")

// Model is a family of covariance matrices with the way to fit it to S, which may be a
// closed form. It has scratch space, so each goroutine needs its own.
type Model struct {
	// Family is the zero value for a user's hypothesis that has only a Fit.
	Family Family
	// Fit sets dst to the maximum likelihood estimate Σ̂₀ from the covariance
	// matrix s, and returns ln|Σ̂₀|. dst is set even if the estimate is singular.
	Fit func(dst, s []float64) (logDet float64, err error)
	// Refit, if set, is Fit from the last estimate alone, for an s that is near the last.
	Refit func(dst, s []float64) (logDet float64, err error)
	// DF is the number of constraints that the family puts on Σ.
	DF int
	// Multiplier returns the m of the corrected statistic m·G, when s has nu
	// degrees of freedom (n − 1 in one sample).
	Multiplier func(nu float64) float64
	// Factors, if set, returns the independent Beta variables whose product has
	// the null law of exp(−G) = |S|/|Σ̂₀|.
	Factors func(nu float64) []law.Factor
	// Remark, if set, returns what a user should know about the last fit, if anything.
	Remark func() string
	// Direction sets dst to the way in which fitted, the last fit, moves with the family's
	// k-th parameter. Only the span of those counts, and one at a bound is 0.
	Direction func(dst, fitted []float64, k int)
	// Solution, if set, returns the loadings of the last fit.
	Solution func() Solution
	// BoundFollowsScale says that the bounds are shares of the variances of S. A fit
	// that ends on one then says nothing of the scale of Σ.
	BoundFollowsScale bool
}

// fittedBy returns the family's model with that Fit. Its Direction is the Derivative at no
// particular θ, which is right if Σ is linear in θ.
func (f Family) fittedBy(fit func(dst, s []float64) (float64, error)) *Model {
	return &Model{
		Family:    f,
		Fit:       fit,
		DF:        Entries(f.P) - len(f.Parameters),
		Direction: func(dst, fitted []float64, k int) { f.Derivative(dst, nil, fitted, k) },
	}
}

func logOrSingular(x float64, times int) (float64, error) {
	if !(x > 0) || math.IsInf(x, 0) {
		return 0, ErrSingular
	}
	return float64(times) * num.Log(x), nil
}

// General is the family of any function that returns the maximum likelihood
// estimate from s. Its Fit adds tr(Σ̂₀⁻¹S) − p to ln|Σ̂₀|. That is 0 if the family
// has every multiple of its members, and keeps G the likelihood ratio if it has not.
func General(p, df int, fit func(s []float64) ([]float64, error)) *Model {
	factor := make([]float64, p*p)
	column := make([]float64, p)
	return &Model{
		DF: df,
		Fit: func(dst, s []float64) (float64, error) {
			fitted, err := fit(s)
			if err != nil {
				return 0, err
			}
			copy(dst, fitted)
			if !dense.Cholesky(factor, dst, p) {
				return 0, errors.New("the fitted matrix is not positive definite")
			}
			trace := 0.0
			for j := range p {
				copy(column, s[j*p:])
				dense.Solve(column, factor)
				trace += column[j]
			}
			return dense.LogDet(factor, p) + trace - float64(p), nil
		},
	}
}

// Given is the family whose one member is sigma.
func Given(sigma []float64) *Model {
	p := num.Order(sigma)
	m := General(p, Entries(p), func([]float64) ([]float64, error) { return sigma, nil })
	m.Family = Family{
		P:      p,
		Sigma:  func(dst, _ []float64) { copy(dst, sigma) },
		Starts: func([]float64) ([][]float64, error) { return [][]float64{{}}, nil },
	}
	return m
}

// Alike reports whether a is the covariance matrix sigma, to within a millionth of
// its variances. That is loose enough for a fit by iteration. A nil a is like nothing.
func Alike(a, sigma []float64, p int) bool {
	for at := range a {
		i, j := at/p, at%p
		if !(math.Abs(a[at]-sigma[at]) <= 1e-6*math.Sqrt(sigma[i*p+i]*sigma[j*p+j])) {
			return false
		}
	}
	return a != nil
}

// AlikeWhitened reports whether a is within 1% of sigma in every direction. Alike cannot
// see that where one direction, such as the subjects' levels, has nearly all of the variance.
func AlikeWhitened(a, sigma []float64, p int) bool {
	var work dense.Workspace
	factor := make([]float64, p*p)
	if slices.Equal(a, sigma) || !dense.Cholesky(factor, sigma, p) {
		return true
	}
	whitener := make([]float64, p*p)
	dense.InvertLower(whitener, factor, p)
	difference := num.Fill(nil, p, func(i, j int) float64 { return a[i*p+j] - sigma[i*p+j] })
	work.Sandwich(difference, factor, whitener, difference, p)
	return slices.Max(difference) <= 0.01 && slices.Min(difference) >= -0.01
}

// Asymmetry returns an entry of the p×p matrix that differs from its mirror image
// by more than rounding, and whether there is one.
func Asymmetry(a []float64, p int) (row, column int, found bool) {
	for j := range p {
		for k := range j {
			if matrices.Differ(a[j*p+k], a[k*p+j], a[j*p+j], a[k*p+k]) {
				return j, k, true
			}
		}
	}
	return 0, 0, false
}

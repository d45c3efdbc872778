package structure

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/law"
	"github.com/covlab/covlab/internal/numerics/num"
)

// ErrSingular reports a covariance matrix without an inverse.
var ErrSingular = errors.New("the sample covariance matrix is singular")

// Model is a family of covariance matrices. It has scratch space, so each goroutine needs its own.
type Model struct {
	// Fit sets dst to the maximum likelihood estimate Σ̂₀ from the covariance
	// matrix s, and returns ln|Σ̂₀|. dst is set even if the estimate is singular.
	Fit func(dst, s []float64) (logDet float64, err error)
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
	// Derivative, if set, sets dst to the k-th of so many Derivatives of Σ at fitted,
	// the last fit. They need only span the ways in which that can move, so one
	// whose parameter is at a bound is 0.
	Derivative  func(dst, fitted []float64, k int)
	Derivatives int
	// BoundFollowsScale says that the bounds are shares of the variances of S. A fit
	// that ends on one then says nothing of the scale of Σ.
	BoundFollowsScale bool
}

func logOrSingular(x float64, times int) (float64, error) {
	if !(x > 0) || math.IsInf(x, 0) {
		return 0, ErrSingular
	}
	return float64(times) * num.Log(x), nil
}

// Sphericity is σ²I (section 2.1).
func Sphericity(p int) *Model {
	return &Model{
		DF: p*(p+1)/2 - 1,
		Fit: func(dst, s []float64) (float64, error) {
			v := num.Trace(s, p) / float64(p)
			num.TwoValued(dst, p, v, 0)
			return logOrSingular(v, p)
		},
		Multiplier: func(nu float64) float64 { return nu - float64(2*p*p+p+2)/float64(6*p) },
		Factors:    func(nu float64) []law.Factor { return sphericityFactors(p, nu) },

		Derivatives: 1,
		Derivative:  func(dst, _ []float64, _ int) { num.TwoValued(dst, p, 1, 0) },
	}
}

func sphericityFactors(p int, nu float64) []law.Factor {
	var factors []law.Factor
	for j := 1.0; j < float64(p); j++ {
		factors = append(factors, law.Factor{A: (nu - j) / 2, B: float64(j/2) + j/float64(p)})
	}
	return factors
}

// Exchangeable returns the mean variance and the mean covariance in s.
func Exchangeable(s []float64, p int) (variance, covariance float64) {
	trace := num.Trace(s, p)
	return trace / float64(p), (num.Sum(s) - trace) / float64(p*(p-1))
}

// CompoundSymmetry is equal variances and equal covariances (section 2.2).
func CompoundSymmetry(p int) *Model {
	return &Model{
		DF: p*(p+1)/2 - 2,
		Fit: func(dst, s []float64) (float64, error) {
			v, c := Exchangeable(s, p)
			num.TwoValued(dst, p, v, c)
			along, err1 := logOrSingular(v+float64(float64(p-1)*c), 1)
			across, err2 := logOrSingular(v-c, p-1)
			return along + across, errors.Join(err1, err2)
		},
		Multiplier: func(nu float64) float64 {
			return nu - float64(p*(p+1)*(p+1)*(2*p-3))/float64(6*(p-1)*(p*p+p-4))
		},
		// The row mean is independent of the contrasts, and those are spherical.
		Factors: func(nu float64) []law.Factor {
			return append(sphericityFactors(p-1, nu), law.Factor{
				A: (nu - float64(p-1)) / 2,
				B: float64(p-1) / 2,
			})
		},
		Derivatives: 2,
		Derivative:  func(dst, _ []float64, k int) { num.TwoValued(dst, p, 1, float64(k)) },
	}
}

// Independence is a block-diagonal matrix (section 2.5).
func Independence(blocks []int) *Model {
	of := BlockOf(blocks)
	p := len(of)
	squares, cubes := p*p, p*p*p
	for _, size := range blocks {
		squares, cubes = squares-size*size, cubes-size*size*size
	}
	factor := make([]float64, p*p)
	var work dense.Workspace
	var inside [][2]int // the entries that are free
	for j := range p {
		for k := j; k < p && of[k] == of[j]; k++ {
			inside = append(inside, [2]int{j, k})
		}
	}
	singular := fmt.Errorf("%w within a block", ErrSingular)
	if len(blocks) == p {
		singular = fmt.Errorf("%w: a column does not vary", ErrSingular)
	}
	return &Model{
		DF:          squares / 2,
		Derivatives: len(inside),
		Derivative: func(dst, _ []float64, k int) {
			i, j := inside[k][0], inside[k][1]
			clear(dst)
			dst[i*p+j] = 1
			dst[j*p+i] = 1
		},
		Fit: func(dst, s []float64) (float64, error) {
			clear(dst)
			first := 0
			for _, size := range blocks {
				for j := first; j < first+size; j++ {
					copy(dst[j*p+first:j*p+first+size], s[j*p+first:])
				}
				first += size
			}
			if !work.Cholesky(factor, dst, p) {
				return 0, singular
			}
			return num.LogDet(factor, p), nil
		},
		Multiplier: func(nu float64) float64 { return nu - 0.5 - float64(cubes)/float64(3*squares) },
		Factors: func(nu float64) []law.Factor {
			var factors []law.Factor
			before := 0
			for j := blocks[0]; j < p; j++ {
				if of[j] != of[j-1] {
					before = j
				}
				factors = append(factors, law.Factor{A: (nu - float64(j)) / 2, B: float64(before) / 2})
			}
			return factors
		},
	}
}

// General is the family of any function that returns the maximum likelihood
// estimate from s. Its Fit adds tr(Σ̂₀⁻¹S) − p to ln|Σ̂₀|. That is 0 if the family
// has every multiple of its members, and keeps G the likelihood ratio if it has not.
func General(p, df int, fit func(s []float64) ([]float64, error)) *Model {
	factor := make([]float64, p*p)
	var work dense.Workspace
	column := make([]float64, p)
	return &Model{
		DF: df,
		Fit: func(dst, s []float64) (float64, error) {
			fitted, err := fit(s)
			if err != nil {
				return 0, err
			}
			copy(dst, fitted)
			if !work.Cholesky(factor, dst, p) {
				return 0, errors.New("the fitted matrix is not positive definite")
			}
			trace := 0.0
			for j := range p {
				copy(column, s[j*p:])
				num.Solve(column, factor)
				trace += column[j]
			}
			return num.LogDet(factor, p) + trace - float64(p), nil
		},
	}
}

// Given is the family whose one member is sigma.
func Given(sigma []float64) *Model {
	p := num.Order(sigma)
	return General(p, Entries(p), func([]float64) ([]float64, error) { return sigma, nil })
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
	if slices.Equal(a, sigma) || !work.Cholesky(factor, sigma, p) {
		return true
	}
	whitener := make([]float64, p*p)
	num.InvertLower(whitener, factor, p)
	difference := num.Fill(nil, p, func(i, j int) float64 { return a[i*p+j] - sigma[i*p+j] })
	work.Sandwich(difference, factor, whitener, difference, p)
	return slices.Max(difference) <= 0.01 && slices.Min(difference) >= -0.01
}

// Asymmetry returns an entry of the p×p matrix that differs from its mirror image
// by more than rounding, and whether there is one.
func Asymmetry(a []float64, p int) (row, column int, found bool) {
	for j := range p {
		for k := range j {
			scale := math.Sqrt(math.Abs(a[j*p+j])) * math.Sqrt(math.Abs(a[k*p+k]))
			if math.Abs(a[j*p+k]-a[k*p+j]) > 1e-9*scale {
				return j, k, true
			}
		}
	}
	return 0, 0, false
}

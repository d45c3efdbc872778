package structure

import (
	"errors"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/numerics/num"
)

// The families here leave the variances free: Σᵢⱼ = σᵢσⱼRᵢⱼ. θ is ln σ₁ … ln σₚ, and
// then the parameters of the correlation matrix R.

// correlations is a family of R.
type correlations struct {
	count int
	fill  func(dst, rho []float64)
	// derivative sets dst to ∂R/∂ρₖ.
	derivative func(dst, rho []float64, k int)
	// starts returns first guesses of rho from a correlation matrix.
	starts func(r []float64) [][]float64
}

var errConstantColumn = errors.New("the fit needs every column to vary")

func withAnyVariances(p int, c correlations) Family {
	sd := make([]float64, p)
	r := make([]float64, p*p)
	scale := func(dst []float64) {
		for i := range p {
			for j := range p {
				dst[i*p+j] *= sd[i] * sd[j]
			}
		}
	}
	return Family{
		P:          p,
		Parameters: free(p + c.count),
		Sigma: func(dst, theta []float64) {
			for j := range sd {
				sd[j] = num.Exp(theta[j])
			}
			c.fill(dst, theta[p:])
			scale(dst)
		},
		Derivative: func(dst, theta, sigma []float64, k int) {
			if k < p {
				clear(dst)
				addCross(dst, k, sigma[k*p:k*p+p])
				return
			}
			for j := range sd {
				sd[j] = math.Sqrt(sigma[j*p+j])
			}
			c.derivative(dst, theta[p:], k-p)
			scale(dst)
		},
		Starts: func(s []float64) ([][]float64, error) {
			logs := make([]float64, p)
			for j := range p {
				if !(s[j*p+j] > 0) {
					return nil, errConstantColumn
				}
				logs[j] = num.Log(math.Sqrt(s[j*p+j]))
			}
			num.Correlation(r, s, p)
			return lists.Map(c.starts(r), func(rho []float64) []float64 { return slices.Concat(logs, rho) }), nil
		},
	}
}

// addCross adds v to row k of dst, and to column k.
func addCross(dst []float64, k int, v []float64) {
	p := len(v)
	for j, x := range v {
		dst[k*p+j] += x
		dst[j*p+k] += x
	}
}

// HeterogeneousCompoundSymmetry has Rᵢⱼ = ρ.
func HeterogeneousCompoundSymmetry(p int) Family {
	return withAnyVariances(p, correlations{
		count:      1,
		fill:       func(dst, rho []float64) { num.TwoValued(dst, p, 1, rho[0]) },
		derivative: func(dst, _ []float64, _ int) { num.TwoValued(dst, p, 0, 1) },
		starts: func(r []float64) [][]float64 {
			_, rho := Exchangeable(r, p)
			return [][]float64{{rho}}
		},
	})
}

// HeterogeneousAR1 has Rᵢⱼ = ρ^|i−j|.
func HeterogeneousAR1(p int) Family {
	byLag := make([]float64, p)
	return withAnyVariances(p, correlations{
		count: 1,
		fill: func(dst, rho []float64) {
			byLag[0] = 1
			for lag := 1; lag < p; lag++ {
				byLag[lag] = byLag[lag-1] * rho[0]
			}
			fillByLag(dst, byLag)
		},
		derivative: func(dst, rho []float64, _ int) { fillPowerSlopes(dst, byLag, rho[0]) },
		starts: func(r []float64) [][]float64 {
			return [][]float64{{NewSerialSums(r, p).neighbours / float64(2*(p-1))}}
		},
	})
}

// HeterogeneousToeplitz has Rᵢⱼ = ρ(|i − j|), with any correlation at each lag.
func HeterogeneousToeplitz(p int) Family {
	byLag := make([]float64, p)
	return withAnyVariances(p, correlations{
		count: p - 1,
		fill: func(dst, rho []float64) {
			byLag[0] = 1
			copy(byLag[1:], rho)
			fillByLag(dst, byLag)
		},
		derivative: func(dst, _ []float64, k int) {
			clear(byLag)
			byLag[k+1] = 1
			fillByLag(dst, byLag)
		},
		starts: func(r []float64) [][]float64 { return [][]float64{lagMeans(r, p)[1:], taperedLagMeans(r, p)[1:]} },
	})
}

// fillPowerSlopes sets dst to the derivative of ρ^|i−j|. byLag is scratch space.
func fillPowerSlopes(dst, byLag []float64, rho float64) {
	byLag[0] = 0
	power := 1.0
	for lag := 1; lag < len(byLag); lag++ {
		byLag[lag] = float64(lag) * power
		power *= rho
	}
	fillByLag(dst, byLag)
}

// Antedependence, of the first order, has a correlation ρₖ between columns k and
// k + 1, and Rᵢⱼ is the product of those from i to j. So Σ⁻¹ is tridiagonal. The
// start is the estimate itself.
func Antedependence(p int) Family {
	return withAnyVariances(p, correlations{
		count: p - 1,
		fill:  FillChain,
		derivative: func(dst, rho []float64, k int) {
			clear(dst)
			left := 1.0
			for i := k; i >= 0; i-- {
				if i < k {
					left *= rho[i]
				}
				product := left
				for j := k + 1; j < p; j++ {
					if j > k+1 {
						product *= rho[j-1]
					}
					dst[i*p+j] = product
					dst[j*p+i] = product
				}
			}
		},
		starts: func(r []float64) [][]float64 {
			rho := make([]float64, p-1)
			for k := range rho {
				rho[k] = r[k*p+k+1]
			}
			return [][]float64{rho}
		},
	})
}

// FillChain sets dst to the correlation matrix of a Markov chain whose neighbours
// have the correlations rho.
func FillChain(dst, rho []float64) {
	p := len(rho) + 1
	for i := range p {
		product := 1.0
		dst[i*p+i] = product
		for j := i + 1; j < p; j++ {
			product *= rho[j-1]
			dst[i*p+j] = product
			dst[j*p+i] = product
		}
	}
}

package structure

import (
	"errors"
	"fmt"
	"slices"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/law"
	"github.com/covlab/covlab/internal/numerics/num"
)

// The structures that are linear in θ, and whose estimates have closed forms.

// twoValued is θ₀I, or with two parameters θ₀I + θ₁J.
func twoValued(p, parameters int) Family {
	return Family{
		P:          p,
		Parameters: free(parameters),
		IsLinear:   true,
		Sigma:      func(dst, theta []float64) { num.TwoValued(dst, p, num.Sum(theta), num.Sum(theta[1:])) },
		Derivative: func(dst, _, _ []float64, k int) { num.TwoValued(dst, p, 1, float64(k)) },
		Starts: func(s []float64) ([][]float64, error) {
			variance, _ := Exchangeable(s, p)
			return [][]float64{[]float64{variance, 0}[:parameters]}, nil
		},
	}
}

// Sphericity is σ²I (section 2.1).
func Sphericity(p int) *Model {
	m := twoValued(p, 1).fittedBy(func(dst, s []float64) (float64, error) {
		v := num.Trace(s, p) / float64(p)
		num.TwoValued(dst, p, v, 0)
		return logOrSingular(v, p)
	})
	m.Multiplier = func(nu float64) float64 { return nu - float64(2*p*p+p+2)/float64(6*p) }
	m.Factors = func(nu float64) []law.Factor { return sphericityFactors(p, nu) }
	return m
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
	m := twoValued(p, 2).fittedBy(func(dst, s []float64) (float64, error) {
		v, c := Exchangeable(s, p)
		num.TwoValued(dst, p, v, c)
		along, err1 := logOrSingular(v+float64(float64(p-1)*c), 1)
		across, err2 := logOrSingular(v-c, p-1)
		return along + across, errors.Join(err1, err2)
	})
	m.Multiplier = func(nu float64) float64 {
		return nu - float64(p*(p+1)*(p+1)*(2*p-3))/float64(6*(p-1)*(p*p+p-4))
	}
	// The row mean is independent of the contrasts, and those are spherical.
	m.Factors = func(nu float64) []law.Factor {
		return append(sphericityFactors(p-1, nu), law.Factor{A: (nu - float64(p-1)) / 2, B: float64(p-1) / 2})
	}
	return m
}

// withEntries has a parameter for each of some entries of the upper triangle, and 0 in the others.
func withEntries(p int, entries [][2]int) Family {
	set := func(dst []float64, k int, value float64) {
		i, j := entries[k][0], entries[k][1]
		dst[i*p+j] = value
		dst[j*p+i] = value
	}
	return Family{
		P:          p,
		Parameters: free(len(entries)),
		IsLinear:   true,
		Sigma: func(dst, theta []float64) {
			clear(dst)
			for k, value := range theta {
				set(dst, k, value)
			}
		},
		Derivative: func(dst, _, _ []float64, k int) {
			clear(dst)
			set(dst, k, 1)
		},
		Starts: func(s []float64) ([][]float64, error) {
			return [][]float64{lists.Map(entries, func(at [2]int) float64 { return s[at[0]*p+at[1]] })}, nil
		},
	}
}

// AnyMatrix is the family without any pattern.
func AnyMatrix(p int) Family { return Independence([]int{p}).Family }

// TypeH is γI + a1ᵀ + 1aᵀ, whose contrasts are spherical. θ is a, and then γ.
func TypeH(p int) Family {
	ones := slices.Repeat([]float64{1}, p)
	return Family{
		P:          p,
		Parameters: free(p + 1),
		IsLinear:   true,
		Sigma: func(dst, theta []float64) {
			num.Fill(dst, p, func(i, j int) float64 { return theta[i] + theta[j] })
			for j := range p {
				dst[j*p+j] += theta[p]
			}
		},
		Derivative: func(dst, _, _ []float64, k int) {
			if k == p {
				num.TwoValued(dst, p, 1, 0)
				return
			}
			clear(dst)
			addCross(dst, k, ones)
		},
		Starts: func(s []float64) ([][]float64, error) { // compound symmetry
			variance, covariance := Exchangeable(s, p)
			return [][]float64{append(slices.Repeat([]float64{covariance / 2}, p), variance-covariance)}, nil
		},
	}
}

// Independence is a block-diagonal matrix (section 2.5). With one block it is any Σ.
func Independence(blocks []int) *Model {
	of := BlockOf(blocks)
	p := len(of)
	squares, cubes := p*p, p*p*p
	for _, size := range blocks {
		squares, cubes = squares-size*size, cubes-size*size*size
	}
	factor := make([]float64, p*p)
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
	m := withEntries(p, inside).fittedBy(func(dst, s []float64) (float64, error) {
		clear(dst)
		first := 0
		for _, size := range blocks {
			for j := first; j < first+size; j++ {
				copy(dst[j*p+first:j*p+first+size], s[j*p+first:])
			}
			first += size
		}
		if !dense.Cholesky(factor, dst, p) {
			return 0, singular
		}
		return dense.LogDet(factor, p), nil
	})
	m.Multiplier = func(nu float64) float64 { return nu - 0.5 - float64(cubes)/float64(3*squares) }
	m.Factors = func(nu float64) []law.Factor {
		var factors []law.Factor
		before := 0
		for j := blocks[0]; j < p; j++ {
			if of[j] != of[j-1] {
				before = j
			}
			factors = append(factors, law.Factor{A: (nu - float64(j)) / 2, B: float64(before) / 2})
		}
		return factors
	}
	return m
}

package covtest

import (
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/law"
	"github.com/covlab/covlab/internal/numerics/num"
)

// The test of Roy (1954): the squared multiple correlation of the row sums with the contrasts,
//
//	R² = 1 − p²/(1ᵀS1 · 1ᵀS⁻¹1),
//
// is Beta((p−1)/2, (n−p)/2) under compound symmetry. At p = 2 it is Pitman's
// test. It has no power against a Σ whose rows have equal sums.
func init() {
	builtin(Test{
		Name:       "roy",
		Summary:    "Roy's (1954) multiple correlation test",
		Revision:   1,
		Grouped:    true,
		Hypotheses: []string{compoundSymmetry},
		Prepare:    prepareRoy,
		Critical: func(d Design, alpha float64) (float64, error) {
			return royLaw(d, 0).Critical(alpha), nil
		},
		Power:  royPower,
		traits: &traits{fromMatrix: true, trust: exactIfNormal},
	})
}

// royPower refers the critical value to the law of R² at the multiple correlation of Σ.
func royPower(d Design, sigma []float64, alpha float64) (float64, error) {
	factor := make([]float64, len(sigma))
	if !dense.Cholesky(factor, sigma, d.P) {
		return 0, structure.ErrSingular
	}
	rho2 := royR2(sigma, factor, make([]float64, d.P))
	critical := royLaw(d, 0).Critical(alpha)
	return royLaw(d, rho2)(critical), nil
}

func royLaw(d Design, rho2 float64) law.Tail {
	return law.MultipleCorrelation(float64(d.P-1), float64(d.nu()), rho2)
}

// royR2 takes s, its Cholesky factor, and p numbers of scratch space.
func royR2(s, factor, ones []float64) float64 {
	for j := range ones {
		ones[j] = 1
	}
	dense.Forward(ones, factor)
	return max(0, 1-float64(len(s))/(num.Sum(s)*num.Dot(ones, ones)))
}

func prepareRoy(d Design) (Func, error) {
	if err := d.needs(d.P); err != nil {
		return nil, err
	}
	tail := d.refer("roy", royLaw(d, 0))
	ones := make([]float64, d.P)
	return func(s *Sample) (Result, error) {
		factor, _, err := s.cholesky()
		if err != nil {
			return Result{}, err
		}
		r2 := royR2(s.Covariance(), factor, ones)
		return Result{Statistic: r2, DF: float64(d.P - 1), DF2: float64(d.nu() + 1 - d.P), P: tail(r2)}, nil
	}, nil
}

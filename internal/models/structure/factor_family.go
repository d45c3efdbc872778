package structure

import (
	"math"
	"slices"

	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/search"
)

// family is the factor model for the general search, which data with missing values need.
// θ has the p unique variances, and then each factor's loadings.
func (f *factorFit) family() Family {
	p := f.p
	unique := Parameter{Bound: search.Bound{Low: 0, High: math.Inf(1)}, AtBound: "a unique variance is 0 (a Heywood case)"}
	return Family{
		P:          p,
		Parameters: append(slices.Repeat([]Parameter{unique}, p), free(p*f.k)...),
		Sigma: func(dst, theta []float64) {
			num.Fill(dst, p, func(i, j int) (sum float64) {
				for loadings := range slices.Chunk(theta[p:], p) {
					sum += float64(loadings[i] * loadings[j])
				}
				return sum
			})
			for j, unique := range theta[:p] {
				dst[j*p+j] += unique
			}
		},
		Derivative: func(dst, theta, _ []float64, k int) {
			clear(dst)
			column := k % p
			if k < p {
				dst[column*p+column] = 1
				return
			}
			addCross(dst, column, theta[k-column:][:p])
		},
		Starts: f.starts,
	}
}

// starts returns the fit to s, if there is one, and a guess in which each factor loads on one column fewer, to tell them apart.
func (f *factorFit) starts(s []float64) ([][]float64, error) {
	p, k := f.p, f.k
	guess := make([]float64, p+p*k)
	for j := range p {
		guess[j] = s[j*p+j] / 2
		for m := range min(j+1, k) {
			guess[p+m*p+j] = math.Sqrt(guess[j] / float64(k))
		}
	}
	if _, err := f.fit(make([]float64, p*p), s); err != nil {
		return [][]float64{guess}, nil
	}
	solution := f.solution()
	fitted := make([]float64, len(guess))
	for j, unique := range solution.Uniquenesses {
		fitted[j] = unique * s[j*p+j]
		for m := range k {
			fitted[p+m*p+j] = solution.Loadings[j*k+m] * math.Sqrt(s[j*p+j])
		}
	}
	return [][]float64{fitted, guess}, nil
}

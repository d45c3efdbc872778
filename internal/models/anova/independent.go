package anova

import (
	"github.com/covlab/covlab/internal/numerics/dense"
)

// Independent returns the covariates that do not follow from those before them and the groups, of which there may be none.
func Independent(groups []string, covariates []Covariate) (kept []Covariate) {
	const rounding = 1e-10
	if covariates == nil {
		return nil
	}
	n, k := len(covariates[0].Values), len(covariates)
	if groups == nil {
		groups = make([]string, n)
	}
	var deviations []float64
	for _, c := range covariates {
		sums, counts := map[string]float64{}, map[string]float64{}
		for i, x := range c.Values {
			sums[groups[i]] += x
			counts[groups[i]]++
		}
		for i, x := range c.Values {
			deviations = append(deviations, x-sums[groups[i]]/counts[groups[i]])
		}
	}
	products := make([]float64, k*k)
	new(dense.Workspace).GramOfRows(products, deviations, k, n)
	dense.Whitener(products, products, k, rounding)
	for j, c := range covariates {
		if products[j*k+j] != 0 {
			kept = append(kept, c)
		}
	}
	return kept
}

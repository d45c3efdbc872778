package anova

import (
	"cmp"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/numerics/law"
	"github.com/covlab/covlab/internal/numerics/num"
)

// A subject can stand out in a column, or in the change from one column to the next. Each of those is normal
// whatever Σ is. So for a subject with the residual e and the leverage h there, on ν error degrees of freedom,
//
//	e² / ((1 − h)·Σe²) ~ Beta(1/2, (ν − 1)/2).
//
// That is the t test of the externally studentised residual. Unlike a Mahalanobis distance, it needs
// neither a structure for Σ nor more subjects than columns.

// OutlierChances returns each subject's least p-value by that test, times the number of tests over all
// subjects, which is Bonferroni's bound. NaN marks a missing value, and groups may be nil.
func OutlierChances(rows [][]float64, groups []string, covariates []Covariate) []float64 {
	least := slices.Repeat([]float64{1}, len(rows))
	tests := 0
	terms := newColumnTerms(len(rows), groups, covariates)
	try := func(values []float64) {
		terms.follow(values)
		tests += terms.lowerToTails(least, values)
	}
	sizes := largestValues(rows)
	for j, size := range sizes {
		try(lists.Map(rows, func(row []float64) float64 { return row[j] / cmp.Or(size, 1) }))
		if j > 0 {
			larger := cmp.Or(max(size, sizes[j-1]), 1)
			try(lists.Map(rows, func(row []float64) float64 { return (row[j] - row[j-1]) / larger }))
		}
	}
	return lists.Map(least, func(p float64) float64 { return min(p*float64(max(tests, 1)), 1) })
}

// lowerToTails lowers each subject's entry of least to its p-value, if that is less, and returns the number
// of tests. The values must have been divided by the size of the data, so that rounding error can be told.
func (t *columnTerms) lowerToTails(least, values []float64) (tests int) {
	t.centre(values)
	t.takeOffCovariates(values)
	squares := num.Dot(values, values)
	if t.errorDF < 2 || t.isRounding(squares) {
		return 0
	}
	tail := law.Beta(0.5, float64(t.errorDF-1)/2)
	for i, e := range values {
		const fitted = 1e-9 // A subject with a leverage of 1, as one who is alone in a group has, leaves no residual.
		if t.lacks[i] {
			continue
		}
		leverage := t.leverage(i)
		if leverage > 1-fitted {
			continue
		}
		tests++
		share := min(e*e/((1-leverage)*squares), 1)
		// The normal tail is cheap, and is less than t's. Where even that makes the bound 1, t's is not needed.
		studentised := math.Sqrt(float64(t.errorDF-1) * share / (1 - share))
		if law.Normal(studentised)*float64(t.errorDF) < 0.5 {
			least[i] = min(least[i], tail(share))
		}
	}
	return tests
}

package anova

import (
	"math"
	"slices"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// columnTerms is the model's terms among the subjects who have some column. Its vectors have 0 for the other subjects.
type columnTerms struct {
	cellOf     []int
	covariates []Covariate

	// These are of the column that it has last followed.
	lacks   []bool
	counts  []float64   // of the subjects in each cell
	basis   [][]float64 // of the centred covariates, orthonormal
	errorDF int
}

// newColumnTerms returns terms for n subjects that have yet to follow a column. groups may be nil.
func newColumnTerms(n int, groups []string, covariates []Covariate) columnTerms {
	cellOf, cells := filledCells(n, Grouping{Labels: groups})
	return columnTerms{cellOf: cellOf, covariates: covariates, counts: make([]float64, cells)}
}

// follow keeps the terms to the subjects who have a column. They stay as they are if the last column had the same gaps.
func (t *columnTerms) follow(column []float64) {
	const rounding = 1e-20 // of a sum of squares
	lacks := lists.Map(column, math.IsNaN)
	if slices.Equal(lacks, t.lacks) {
		return
	}
	t.lacks = lacks
	clear(t.counts)
	t.basis = nil
	t.errorDF = 0
	for i, cell := range t.cellOf {
		if lacks[i] {
			continue
		}
		if t.counts[cell] > 0 {
			t.errorDF++
		}
		t.counts[cell]++
	}
	for _, c := range t.covariates {
		values := slices.Clone(c.Values)
		t.centre(values)
		before := num.Dot(values, values)
		t.takeOffCovariates(values)
		if left := num.Dot(values, values); left > rounding*before {
			dense.Scale(values, 1/math.Sqrt(left))
			t.basis = append(t.basis, values)
			t.errorDF--
		}
	}
}

// centre takes the cells' means off. The second pass removes the rounding error of the first.
func (t *columnTerms) centre(values []float64) {
	for range 2 {
		sums := make([]float64, len(t.counts))
		for i, cell := range t.cellOf {
			if t.lacks[i] {
				values[i] = 0
			}
			sums[cell] += values[i]
		}
		for i, cell := range t.cellOf {
			if !t.lacks[i] {
				values[i] -= sums[cell] / t.counts[cell]
			}
		}
	}
}

func (t *columnTerms) takeOffCovariates(values []float64) {
	for _, direction := range t.basis {
		num.AddScaled(values, -num.Dot(values, direction), direction)
	}
}

// leverage takes a subject who has the column.
func (t *columnTerms) leverage(i int) float64 {
	h := 1 / t.counts[t.cellOf[i]]
	for _, direction := range t.basis {
		h += float64(direction[i] * direction[i])
	}
	return h
}

// isRounding reports whether a sum of squared residuals, of values that are at most 1, is within the rounding of a float64.
func (t *columnTerms) isRounding(squares float64) bool {
	const rounding = 1e-13
	return squares <= rounding*rounding*float64(t.errorDF)
}

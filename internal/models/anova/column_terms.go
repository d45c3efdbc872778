package anova

import (
	"math"
	"slices"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// columnTerms is the model's terms among the subjects who have some column. Its vectors have 0 for the other subjects.
type columnTerms struct {
	lacks   []bool
	cellOf  []int
	counts  []float64   // of the subjects in each cell
	basis   [][]float64 // of the centred covariates, orthonormal
	errorDF int
}

func newColumnTerms(lacks []bool, cellOf []int, cells int, covariates []Covariate) columnTerms {
	const rounding = 1e-20 // of a sum of squares
	t := columnTerms{lacks: lacks, cellOf: cellOf, counts: make([]float64, cells)}
	for i, cell := range cellOf {
		if lacks[i] {
			continue
		}
		if t.counts[cell] > 0 {
			t.errorDF++
		}
		t.counts[cell]++
	}
	for _, c := range covariates {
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
	return t
}

// centre takes the cells' means off. The second pass removes the rounding error of the first.
func (t columnTerms) centre(values []float64) {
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

func (t columnTerms) takeOffCovariates(values []float64) {
	for _, direction := range t.basis {
		num.AddScaled(values, -num.Dot(values, direction), direction)
	}
}

// leverage takes a subject who has the column.
func (t columnTerms) leverage(i int) float64 {
	h := 1 / t.counts[t.cellOf[i]]
	for _, direction := range t.basis {
		h += float64(direction[i] * direction[i])
	}
	return h
}

// isRounding reports whether a sum of squared residuals, of values that are at most 1, is within the rounding of a float64.
func (t columnTerms) isRounding(squares float64) bool {
	const rounding = 1e-13
	return squares <= rounding*rounding*float64(t.errorDF)
}

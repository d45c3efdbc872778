package anova

import (
	"cmp"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// FlatColumns returns the places of the columns that have no variance left after the groups' means and
// the covariates, though they have more values than those take. NaN marks a missing value, and groups may be nil.
//
// What is left counts as none if it is within the rounding of the values themselves, or if the covariates explain all
// but 10⁻¹⁰ of the variance, which allows for a copy in single precision. If the columns share a unit, the
// rounding is at least that of a typical column, since a change from baseline inherits the rounding of the baseline.
func FlatColumns(rows [][]float64, groups []string, covariates []Covariate, shareAUnit bool) (places []int) {
	const rounding, unexplained = 1e-13, 1e-10
	cellOf, cells := filledCells(len(rows), Grouping{Labels: groups})
	sizes := largestValues(rows)
	if shareAUnit {
		typical := slices.Sorted(slices.Values(sizes))[len(sizes)/2]
		sizes = lists.Map(sizes, func(size float64) float64 { return max(size, typical) })
	}
	var terms columnTerms
	for j, size := range sizes {
		values := lists.Map(rows, func(row []float64) float64 { return row[j] / cmp.Or(size, 1) })
		if lacks := lists.Map(values, math.IsNaN); !slices.Equal(lacks, terms.lacks) {
			terms = newColumnTerms(lacks, cellOf, cells, covariates)
		}
		terms.centre(values)
		before := num.Dot(values, values)
		terms.takeOffCovariates(values)
		left := num.Dot(values, values)
		if terms.errorDF > 0 && left <= max(unexplained*before, rounding*rounding*float64(terms.errorDF)) {
			places = append(places, j)
		}
	}
	return places
}

// largestValues returns each column's largest absolute value.
func largestValues(rows [][]float64) []float64 {
	sizes := make([]float64, len(rows[0]))
	for _, row := range rows {
		for j, x := range row {
			if math.Abs(x) > sizes[j] {
				sizes[j] = math.Abs(x)
			}
		}
	}
	return sizes
}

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

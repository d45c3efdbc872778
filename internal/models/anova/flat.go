package anova

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/numerics/num"
)

// FlatColumns returns the places of the columns that have no variance left after the groups' means and
// the covariates, though they have more values than those take. NaN marks a missing value, and groups may be nil.
//
// What is left counts as none if it is within the rounding of a float64, if the covariates explain all but 10⁻¹⁰
// of the variance, or if the column is a covariate but for the decimals to which the two are written. If the columns share
// a unit, the rounding is at least that of a typical column, since a change from baseline inherits the rounding of the baseline.
func FlatColumns(rows [][]float64, groups []string, covariates []Covariate, shareAUnit bool) (places []int) {
	sizes := largestValues(rows)
	if shareAUnit {
		typical := slices.Sorted(slices.Values(sizes))[len(sizes)/2]
		sizes = lists.Map(sizes, func(size float64) float64 { return max(size, typical) })
	}
	terms := newColumnTerms(len(rows), groups, covariates)
	for j, size := range sizes {
		column := lists.Map(rows, func(row []float64) float64 { return row[j] })
		terms.follow(column)
		if terms.isFlat(column, size) {
			places = append(places, j)
		}
	}
	return places
}

// isFlat takes the column that the terms follow, and the size of the values whose rounding it may hold.
func (t *columnTerms) isFlat(column []float64, size float64) bool {
	const unexplained = 1e-10 // This allows for a copy in single precision.
	if t.errorDF <= 0 {
		return false
	}
	values := lists.Map(column, func(x float64) float64 { return x / cmp.Or(size, 1) })
	t.centre(values)
	before := num.Dot(values, values)
	t.takeOffCovariates(values)
	left := num.Dot(values, values)
	if left <= unexplained*before || t.isRounding(left) {
		return true
	}
	isCopy := func(c Covariate) bool { return t.isRoundedCopy(column, c.Values) }
	return left <= mostRounding*before && slices.ContainsFunc(t.covariates, isCopy)
}

// mostRounding is the largest share of a column's variance that is put down to the decimals of a copy.
// Ratings and counts are coarser than that, and what a covariate leaves of them is real.
const mostRounding = 0.01

// isRoundedCopy reports whether y is a line of x, within the groups, but for rounding. A value that is rounded
// to the step u has an error of variance u²/12. So with the slope b, a copy leaves the variance
//
//	(u_y² + b²u_x²)/12,
//
// and its estimate on ν degrees of freedom is all but never more than 1 + 4/√ν times that.
func (t *columnTerms) isRoundedCopy(y, x []float64) bool {
	stepOfY, stepOfX := decimalStep(y), decimalStep(x)
	y, x = slices.Clone(y), slices.Clone(x)
	t.centre(y)
	t.centre(x)
	before := num.Dot(y, y)
	slope := num.Dot(x, y) / num.Dot(x, x)
	num.AddScaled(y, -slope, x)
	nu := float64(t.errorDF + len(t.basis) - 1)
	ofRounding := nu * (float64(stepOfY*stepOfY) + float64(slope*slope*stepOfX*stepOfX)) / 12
	return ofRounding <= mostRounding*before && num.Dot(y, y) <= (1+4/math.Sqrt(nu))*ofRounding
}

// decimalStep returns 1 for whole numbers, 0.1 for numbers with one decimal, and so on.
func decimalStep(values []float64) float64 {
	decimals := 0
	for _, x := range values {
		_, fraction, _ := strings.Cut(strconv.FormatFloat(x, 'f', -1, 64), ".")
		decimals = max(decimals, len(fraction))
	}
	return math.Pow10(-decimals)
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

package covariance

import (
	"math"

	"github.com/covlab/covlab/internal/base/lists"
)

// This file compares and changes matrices a row at a time, and so without a p×p copy.

// tolerance is that of structure.Alike, as a share of the standard deviations.
const tolerance = 1e-6

// Alike reports whether two matrices of one order agree to within a millionth of the variances.
func Alike(a, b *Matrix) bool {
	for j, variance := range a.Variances {
		if !(math.Abs(variance-b.Variances[j]) <= tolerance*variance) {
			return false
		}
	}
	if a == b || a.IsDiagonal() && b.IsDiagonal() {
		return true
	}
	sd := lists.Map(a.Variances, math.Sqrt)
	ofA, ofB := make([]float64, len(sd)), make([]float64, len(sd))
	for i := range sd {
		a.Row(ofA[:i])
		b.Row(ofB[:i])
		for j := range i {
			if !(math.Abs(ofA[j]-ofB[j]) <= tolerance*sd[i]*sd[j]) {
				return false
			}
		}
	}
	return true
}

// negligibleCorrelation is below any rounding error. Where a chain's correlations
// have fallen to it, taking them as 0 leaves a band, which is quicker to multiply by.
const negligibleCorrelation = 1e-18

// MapCorrelations returns the correlation matrix whose entries are f of this
// matrix's correlations, for j < i. f must take 0 to 0, so that the zeros stay.
func (m *Matrix) MapCorrelations(f func(i, j int, r float64) float64) *Matrix {
	p := m.Order()
	inverse := lists.Map(m.Variances, func(v float64) float64 { return 1 / math.Sqrt(v) })
	ofEntry := func(i, j int, entry float64) float64 { return f(i, j, entry*inverse[i]*inverse[j]) }
	out := Diagonal(ones(p))
	switch own := m.form.(type) {
	case nil:
		return out
	case band:
		out.form = own.mapped(ofEntry)
		return out
	case *sparse:
		out.form = own.mapped(ofEntry)
		return out
	}
	_, decays := m.form.(separable)
	entries := make([]float64, p*p)
	for i := range p {
		row := entries[i*p:][:i]
		m.Row(row)
		for j, entry := range row {
			if decays && math.Abs(entry*inverse[i]*inverse[j]) < negligibleCorrelation {
				entry = 0
			}
			row[j] = ofEntry(i, j, entry)
			entries[j*p+i] = row[j]
		}
		entries[i*p+i] = 1
	}
	return Whole(entries, p)
}

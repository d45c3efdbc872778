package mixed

import (
	"errors"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// score is REML's score statistic for a fit against an unstructured Σ:
//
//	T = gᵀH⁻¹g over the entries of Σ, less the same over the directions in which the fit can move,
//
// with H the expected Hessian. The residuals enter g alone, through V = ΣKrrᵀK. So T = ‖Z(v − v₀)‖², for
// the entries v of V and their expectations v₀. Multiplying Σ by a number always counts among the directions.
type score struct {
	// entries has a direction for each entry of the lower triangle that the data inform.
	entries  []direction
	all      []direction
	expected []float64 // v₀
	matrix   []float64 // Z
	// Degrees is the rank of Z. FixesScale says that the fit cannot multiply Σ by a number.
	Degrees    int
	FixesScale bool

	hessian, slopes, spare, products []float64
	basis, gaps                      []float64
	scale                            direction
}

// ErrNoConstraint reports a structure that the data cannot tell from an unstructured Σ.
var ErrNoConstraint = errors.New("the structure puts no constraint on the entries of Σ that the data give")

// at readies the statistic for a fitter's last fit.
func (s *score) at(f *Fitter) error {
	s.findEntries(f)
	s.setHessian(f)
	count := len(s.entries)
	s.matrix = zeros(s.matrix, count*count)
	rank, _ := dense.Whitener(s.matrix, s.hessian, count, 0)

	s.basis = s.basis[:0]
	for _, direction := range f.free {
		s.addToBasis(f, direction)
	}
	s.scale = directionOf(s.scale, f.sigma, f.data.P)
	s.FixesScale = s.addToBasis(f, s.scale)
	s.Degrees = rank - len(s.basis)/count
	if s.Degrees == 0 && !s.FixesScale {
		return ErrNoConstraint
	}
	for unit := range slices.Chunk(s.basis, count) {
		s.gaps = zeros(s.gaps, count)
		addRows(s.gaps, -1, unit, s.matrix)
		addOuter(s.matrix, unit, s.gaps)
	}
	return nil
}

func (s *score) findEntries(f *Fitter) {
	p := f.data.P
	for i := 0; len(s.all) < p*(p+1)/2; i++ {
		for j := range i {
			s.all = append(s.all, direction{{j, i, 1}, {i, j, 1}})
		}
		s.all = append(s.all, direction{{i, i, 1}})
	}
	s.entries = s.entries[:0]
	for _, d := range s.all {
		if f.coverage.informed[d[0].row*p+d[0].column] {
			s.entries = append(s.entries, d)
		}
	}
}

// setHessian sets Hⱼₖ = Σtr((mK − 2KTK)DⱼKDₖ) + tr ΦPⱼΦPₖ, and v₀ from Σ(mK − KTK).
func (s *score) setHessian(f *Fitter) {
	count, p, b := len(s.entries), f.data.P, len(f.change)
	s.slopes = zeros(s.slopes, count*b*b)
	s.spare = zeros(s.spare, b*b)
	f.meanSlopes(s.slopes, nil, s.spare, s.entries)
	s.hessian = zeros(s.hessian, count*count)
	f.dense.GramOfRows(s.hessian, s.slopes, count, b*b)

	s.expected = zeros(s.expected, count)
	for _, pt := range f.data.patterns {
		k, taken, a := f.inverse(pt), f.matrix, s.spare[:p*p]
		clear(taken)
		f.addTaken(taken, pt)
		f.dense.Sandwich(taken, f.half, k, taken, p)
		clear(a)
		num.AddScaled(a, pt.count, k)
		num.AddScaled(a, -1, taken)
		for j, entry := range s.entries {
			s.expected[j] += entry.along(a, p)
		}
		num.AddScaled(a, -1, taken)
		f.multiplier.addTraces(s.hessian, pt, a, k, s.entries)
	}
	for j := range count {
		for l := range j {
			s.hessian[l*count+j] = s.hessian[j*count+l]
		}
	}
}

// addToBasis adds what is new in a direction, in the coordinates that make H the identity, and reports whether anything is.
func (s *score) addToBasis(f *Fitter, d direction) bool {
	count, p := len(s.entries), f.data.P
	clear(f.matrix)
	d.addTo(f.matrix, 1, p)
	s.gaps = zeros(s.gaps, count)
	for j, entry := range s.entries {
		num.AddScaled(s.gaps, f.matrix[entry[0].row*p+entry[0].column], s.hessian[j*count:][:count])
	}
	whiten(s.gaps, s.matrix)
	before := num.Dot(s.gaps, s.gaps)
	for range 2 { // the second pass removes the rounding error of the first
		for unit := range slices.Chunk(s.basis, count) {
			num.AddScaled(s.gaps, -num.Dot(unit, s.gaps), unit)
		}
	}
	after := num.Dot(s.gaps, s.gaps)
	if !(after > leastShare*before) {
		return false
	}
	dense.Scale(s.gaps, 1/math.Sqrt(after))
	s.basis = append(s.basis, s.gaps...)
	return true
}

// of returns T for factor·V, of which it reads the lower triangle.
func (s *score) of(v []float64, factor float64, p int) (statistic float64) {
	for j, entry := range s.entries {
		lower := entry[len(entry)-1]
		s.gaps[j] = float64(factor*float64(len(entry))*v[lower.row*p+lower.column]) - s.expected[j]
	}
	for row := range slices.Chunk(s.matrix, len(s.entries)) {
		part := num.Dot(row, s.gaps)
		statistic += float64(part * part)
	}
	return statistic / 2 // g and H are those of the deviance, and not of the log-likelihood
}

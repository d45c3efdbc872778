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
	fitted   []float64 // the rows that Z has lost to the fit's directions, but for that of the scale
	// Degrees is the rank of Z. FixesScale says that the fit cannot multiply Σ by a number.
	Degrees    int
	FixesScale bool

	hessian, slopes, spare []float64
	basis, gaps            []float64
	scale                  direction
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

	s.scale = directionOf(s.scale, f.sigma, f.data.P)
	ofFit := s.setBasis(f, nil)
	withScale := s.setBasis(f, s.scale)
	s.FixesScale = withScale > ofFit
	s.Degrees = rank - withScale
	if s.Degrees == 0 && !s.FixesScale {
		return ErrNoConstraint
	}
	for unit := range slices.Chunk(s.basis, count) {
		clear(s.gaps)
		addRows(s.gaps, -1, unit, s.matrix)
		addOuter(s.matrix, unit, s.gaps)
		copy(unit, s.gaps)
	}
	s.fitted = s.basis[count:]
	return nil
}

// setBasis makes it that of one direction and then the fit's, and returns its size.
func (s *score) setBasis(f *Fitter, first direction) int {
	s.basis = s.basis[:0]
	s.addToBasis(f, first)
	for _, direction := range f.free {
		s.addToBasis(f, direction)
	}
	return len(s.basis) / len(s.entries)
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

// addToBasis adds what is new in a direction, in the coordinates that make H the identity.
func (s *score) addToBasis(f *Fitter, d direction) {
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
	if after > leastShare*before {
		dense.Scale(s.gaps, 1/math.Sqrt(after))
		s.basis = append(s.basis, s.gaps...)
	}
}

// of returns T for factor·V, of which it reads the lower triangle.
func (s *score) of(v []float64, factor float64, p int) float64 {
	s.gather(v, factor, p)
	num.AddScaled(s.gaps, -1, s.expected)
	return s.squared(s.matrix)
}

// length returns T for a V that departs by so much from its expectation.
func (s *score) length(departure []float64, p int) float64 {
	s.gather(departure, 1, p)
	return s.squared(s.matrix)
}

// gather sets gaps to tr(factor·VD) for each entry's direction D.
func (s *score) gather(v []float64, factor float64, p int) {
	for j, entry := range s.entries {
		lower := entry[len(entry)-1]
		s.gaps[j] = factor * float64(len(entry)) * v[lower.row*p+lower.column]
	}
}

// squared returns the squared length of some rows times gaps.
func (s *score) squared(rows []float64) (sum float64) {
	for row := range slices.Chunk(rows, len(s.entries)) {
		part := num.Dot(row, s.gaps)
		sum += float64(part * part)
	}
	return sum
}

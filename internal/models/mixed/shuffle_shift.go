package mixed

import (
	"github.com/covlab/covlab/internal/numerics/num"
)

// T has a term for each subject by itself, ‖A(zzᵀ − I)‖², where A takes a pattern's whitened products
// to the score. A shuffle spreads the subject's kurtosis evenly over its columns, and in the data it need not
// be even. So the observed T is shifted by the mean of those terms under shuffles, less their sum in the data.
//
// With d = z² − 1, and means taken over a subject's m columns or over their pairs, that mean is
//
//	mean(dⱼ²)·ΣAⱼⱼ² + mean(dⱼdₗ)·((ΣAⱼⱼ)² − ΣAⱼⱼ²) + mean(zⱼ²zₗ²)·Σⱼ<ₗ(Aⱼₗ + Aₗⱼ)².
//
// The fit has shrunk each term's part along its own directions, by (ν − 1)/ν. The shift gives that back, as on complete data.

// reach has those sums for a pattern.
type reach struct{ squares, crossed, offDiagonal float64 }

// Shift returns what is to be added to the observed statistic.
func (s *Shuffler) Shift() (shift float64) {
	f, d := s.fitter, s.fitter.data
	p := d.P
	others := float64(max(d.Subjects-d.terms()-1, 1))
	s.reaches = s.reaches[:0]
	for _, pt := range d.patterns {
		s.reaches = append(s.reaches, s.reachOf(pt))
	}
	for i, pt := range d.patternOf {
		own := s.white[i*p:][:p]
		shift += s.reaches[pt.index].shuffled(own, float64(len(pt.columns)))
		clear(s.mean)
		addRows(s.mean, 1, own, s.root(pt))
		clear(s.sums)
		addOuter(s.sums, s.mean, s.mean)
		num.AddScaled(s.sums, -1, f.inverse(pt))
		shift -= s.length(s.sums, p)
		shift += s.squared(s.fitted) / others
	}
	return shift
}

func (s *Shuffler) reachOf(pt *pattern) (r reach) {
	p := s.fitter.data.P
	for at, j := range pt.columns {
		first := s.root(pt)[j*p:][:p]
		clear(s.sums)
		addOuter(s.sums, first, first)
		r.squares += s.length(s.sums, p)
		for _, l := range pt.columns[:at] {
			second := s.root(pt)[l*p:][:p]
			clear(s.sums)
			addOuter(s.sums, first, second)
			addOuter(s.sums, second, first)
			r.offDiagonal += s.length(s.sums, p)
		}
	}
	r.crossed = s.length(s.fitter.inverse(pt), p) - r.squares
	return r
}

// shuffled returns the mean of a subject's term. It has so many values, and zeros for the rest.
func (r reach) shuffled(z []float64, count float64) float64 {
	if count == 0 {
		return 0
	}
	m2, m4 := num.EvenPowers(z)
	sum, squares := m2-count, m4-float64(2*m2)+count // of d
	pairs := max(count*(count-1), 1)
	ofPairs := float64(r.crossed*(float64(sum*sum)-squares)) + float64(r.offDiagonal*(float64(m2*m2)-m4))
	return r.squares*squares/count + ofPairs/pairs
}

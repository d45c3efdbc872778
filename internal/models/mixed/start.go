package mixed

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// This file has the matrices from which a search starts.

var (
	errNoVariation = errors.New("the values do not vary about their means")
	errScale       = errors.New("the values are too large or too small to square; change their units")
)

// pairwise sets s to a covariance matrix that takes each correlation from the subjects who have both columns.
// Those need not fit together, and are drawn towards 0 until they do with room to spare.
func (d *Data) pairwise(s, spare []float64) error {
	const room, shrinkage = 0.02, 0.9
	p := d.P
	for j := range p {
		for k := range j {
			s[j*p+k] = d.correlation(j, k)
		}
		s[j*p+j] = 1
	}
	for rank, _ := dense.Whitener(spare, s, p, room); rank < p; rank, _ = dense.Whitener(spare, s, p, room) {
		for j := range p {
			dense.Scale(s[j*p:][:j], shrinkage)
		}
	}
	deviations := spare[:p]
	if err := d.deviations(deviations); err != nil {
		return err
	}
	for j := range p {
		for k := range j + 1 {
			s[j*p+k] *= deviations[j] * deviations[k]
			s[k*p+j] = s[j*p+k]
		}
	}
	return nil
}

// correlation is 0 where the data do not give one.
func (d *Data) correlation(j, k int) float64 {
	var jj, jk, kk float64
	for _, pt := range d.patterns {
		if d.varies(pt, j) && d.varies(pt, k) {
			jj += pt.products[j*d.P+j]
			jk += pt.products[j*d.P+k]
			kk += pt.products[k*d.P+k]
		}
	}
	if r := jk / math.Sqrt(jj) / math.Sqrt(kk); num.IsFinite(r) {
		return r
	}
	return 0
}

// deviations sets dst to the columns' standard deviations. One that does not vary gets the largest of the others.
func (d *Data) deviations(dst []float64) error {
	for j, c := range d.columns {
		squares := 0.0
		for _, pt := range d.patterns {
			if d.varies(pt, j) {
				squares += pt.products[j*d.P+j]
			}
		}
		variance := squares / float64(max(c.values-c.means, 1))
		if math.IsInf(c.noise, 0) || variance != 0 && !structure.IsOfWorkableScale(variance) {
			return errScale
		}
		dst[j] = math.Sqrt(variance)
	}
	largest := slices.Max(dst)
	if largest == 0 {
		return errNoVariation
	}
	for j := range dst {
		if dst[j] == 0 {
			dst[j] = largest
		}
	}
	return nil
}

// isMonotone reports whether subjects only drop out, and each column has more values than means.
func (d *Data) isMonotone() bool {
	hasGap := func(pt *pattern) bool { return slices.Contains(pt.has[:len(pt.columns)], false) }
	isSpent := func(c column) bool { return c.values == c.means }
	return !slices.ContainsFunc(d.patterns, hasGap) && !slices.ContainsFunc(d.columns, isSpent)
}

// regressions sets s to the estimate of an unstructured Σ from monotone data. Their likelihood is a product
// of regressions, of each column on the terms and the columns before it (Anderson 1957). REML
// divides each sum of squares by the subjects less the terms, and ML by the subjects.
func (d *Data) regressions(s, spare []float64, restricted bool) error {
	p, q := d.P, d.terms()
	for j, c := range d.columns {
		order := q + j + 1
		sums := spare[:order*order]
		d.sumUpTo(sums, j)
		dense.Whitener(sums, sums, order, leastShare)
		last := sums[(order-1)*order+q:] // (−slopes, 1) over the root of the sum of squares
		if last[j] == 0 && d.isConstant(j) {
			return errConstant(j)
		}
		if last[j] == 0 || c.values-c.means <= j {
			return fmt.Errorf("the likelihood has no peak: too few subjects have column %d, or it follows from those before it", j+1)
		}
		divisor := c.values
		if restricted {
			divisor -= c.means
		}
		row := s[j*p:][:j]
		clear(row)
		for k := range j {
			num.AddScaled(row, -last[k]/last[j], s[k*p:][:j])
		}
		s[j*p+j] = 1/(last[j]*last[j]*float64(divisor)) - num.Dot(row, last)/last[j]
		for k, covariance := range row {
			s[k*p+j] = covariance
		}
	}
	return nil
}

// sumUpTo sets the lower triangle of dst to the products of the terms and the columns up to j, among the subjects who have that.
func (d *Data) sumUpTo(dst []float64, j int) {
	p, q := d.P, d.terms()
	order := q + j + 1
	clear(dst)
	for _, pt := range d.patterns {
		if !pt.has[j] {
			continue
		}
		for a := range q {
			num.AddScaled(dst[a*order:], 1, pt.design[a*q:][:q])
		}
		for k := range j + 1 {
			row := dst[(q+k)*order:]
			for a := range q {
				row[a] += pt.cross[a*p+k]
			}
			num.AddScaled(row[q:], 1, pt.products[k*p:][:k+1])
		}
	}
}

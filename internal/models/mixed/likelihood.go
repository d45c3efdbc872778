package mixed

import (
	"math"

	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// likelihood is the objective of a fit: the deviance for each subject, without its constant.
// A pattern has m subjects, the inverse K of Σ at its columns, and the sums U = Σuuᵀ and
// R = Σrrᵀ, with r the residuals about β̂. With sums over the patterns,
//
//	Φ⁻¹ = ΣU ⊗ K,   deviance = Σ(tr KR − m ln|K|), by REML less ln|Φ|,
//	gⱼ = tr GDⱼ,    G = Σ(mK − K(R + T)K).
//
// T is 0 for ML. For REML it is what estimating β has taken from R: the sum of the blocks Φₐᵦ, times Uₐᵦ.
type likelihood struct {
	family     structure.Family
	restricted bool
	data       *Data

	// These are at the last θ of Value.
	sigma    []float64
	inverses []float64 // K of each pattern
	whitener []float64 // the W with WᵀW = Φ
	change   []float64 // β̂ less the least-squares β

	// These are at the last θ of Score.
	phi, slope []float64   // Φ and G
	directions []direction // each Dⱼ

	matrix, half, cross []float64
	multiplier          *multiplier
	dense               dense.Workspace
}

func newLikelihood(family structure.Family, design Design, restricted bool) *likelihood {
	p, b := design.P, design.order()
	return &likelihood{
		family:     family,
		restricted: restricted,
		sigma:      make([]float64, p*p),
		whitener:   make([]float64, b*b),
		change:     make([]float64, b),
		phi:        make([]float64, b*b),
		slope:      make([]float64, p*p),
		matrix:     make([]float64, p*p),
		half:       make([]float64, p*p),
		cross:      make([]float64, b),
		multiplier: newMultiplier(p),
	}
}

func (l *likelihood) use(data *Data) {
	l.data = data
	l.inverses = zeros(l.inverses, len(data.patterns)*len(l.sigma))
}

func (l *likelihood) inverse(pt *pattern) []float64 {
	return l.inverses[pt.index*len(l.sigma):][:len(l.sigma)]
}

func (l *likelihood) Value(theta []float64) float64 {
	d := l.data
	p, q := d.P, d.terms()
	l.family.Sigma(l.sigma, theta)
	clear(l.whitener)
	clear(l.change)
	deviance := 0.0
	for _, pt := range d.patterns {
		logDet, isPositive := l.invert(pt)
		if !isPositive {
			return math.Inf(1)
		}
		k := l.inverse(pt)
		deviance += float64(pt.count*logDet) + num.Dot(k, pt.products)
		addKronecker(l.whitener, pt.design, k, q, p)
		for a := range q {
			addRows(l.change[a*p:], 1, pt.cross[a*p:][:p], k)
		}
	}
	logDet, isRegular := l.factorMeans()
	if !isRegular {
		return math.Inf(1)
	}
	whiten(l.change, l.whitener)
	deviance -= num.Dot(l.change, l.change) // what β̂ gains over least squares
	whitenBack(l.change, l.whitener)
	if l.restricted {
		deviance += logDet
	}
	return deviance / float64(d.Subjects)
}

// invert sets a pattern's K, and returns −ln|K|.
func (l *likelihood) invert(pt *pattern) (logDet float64, isPositive bool) {
	p := l.data.P
	copy(l.matrix, l.sigma)
	for j, has := range pt.has {
		if !has {
			l.matrix[j*p+j] = 0
		}
	}
	rank, logDet := dense.Whitener(l.matrix, l.matrix, p, 0)
	dense.InverseFrom(l.inverse(pt), l.matrix, p)
	return logDet, rank == len(pt.columns)
}

// factorMeans replaces Φ⁻¹ with its whitener, and returns −ln|Φ|.
func (l *likelihood) factorMeans() (logDet float64, isRegular bool) {
	l.data.leaveOutUnfitted(l.whitener)
	rank, logDet := dense.Whitener(l.whitener, l.whitener, len(l.change), 0)
	return logDet, rank == l.data.Means
}

func (l *likelihood) Score(dst, theta []float64) {
	d := l.data
	dense.InverseFrom(l.phi, l.whitener, len(l.change))
	clear(l.slope)
	for _, pt := range d.patterns {
		num.AddScaled(l.slope, pt.count, l.inverse(pt))
		num.AddScaled(l.slope, -1, l.spread(pt))
	}
	l.differentiate(theta)
	for j, direction := range l.directions {
		dst[j] = direction.along(l.slope, d.P) / float64(d.Subjects)
	}
}

func (l *likelihood) differentiate(theta []float64) {
	if l.directions != nil && l.family.IsLinear {
		return
	}
	if l.directions == nil {
		l.directions = make([]direction, len(theta))
	}
	for j, spare := range l.directions {
		l.family.Derivative(l.matrix, theta, l.sigma, j)
		l.directions[j] = directionOf(spare, l.matrix, l.data.P)
	}
}

// residualCross returns a pattern's Σurᵀ, which is valid until the next call. Only its own columns have a meaning.
func (l *likelihood) residualCross(pt *pattern) []float64 {
	p, q := l.data.P, l.data.terms()
	copy(l.cross, pt.cross)
	for a := range q {
		addRows(l.cross[a*p:], -1, pt.design[a*q:][:q], l.change)
	}
	return l.cross
}

// spread returns a pattern's K(R + T)K, which is valid until the next use of matrix.
func (l *likelihood) spread(pt *pattern) []float64 {
	p := l.data.P
	cross := l.residualCross(pt)
	copy(l.matrix, pt.products)
	for a := range l.data.terms() {
		for _, i := range pt.columns {
			row := l.matrix[i*p:]
			num.AddScaled(row, -l.change[a*p+i], cross[a*p:][:p])
			num.AddScaled(row, -pt.cross[a*p+i], l.change[a*p:][:p])
		}
	}
	if l.restricted {
		l.addTaken(l.matrix, pt)
	}
	l.dense.Sandwich(l.matrix, l.half, l.inverse(pt), l.matrix, p)
	return l.matrix
}

// addTaken adds a pattern's T to dst.
func (l *likelihood) addTaken(dst []float64, pt *pattern) {
	p, q := l.data.P, l.data.terms()
	for at, u := range pt.design {
		if u == 0 {
			continue
		}
		block := l.phi[(at/q*q*p+at%q)*p:]
		for _, i := range pt.columns {
			num.AddScaled(dst[i*p:], u, block[i*q*p:][:p])
		}
	}
}

func (l *likelihood) Information(dst, _ []float64) {
	l.inform(dst, l.directions)
	for j := range l.directions {
		for k := range j {
			dst[k*len(l.directions)+j] = dst[j*len(l.directions)+k]
		}
	}
}

// inform sets the lower triangle of dst to Σm·tr(KDⱼKDₖ), which is the expected Hessian of ML. For
// REML it takes (N − b)/N of that, which is exact on complete data, and near enough to steer by.
func (l *likelihood) inform(dst []float64, directions []direction) {
	d := l.data
	share := 1 / float64(d.Subjects)
	if l.restricted {
		share *= float64(d.Values-d.Means) / float64(d.Values)
	}
	clear(dst)
	for _, pt := range d.patterns {
		copy(l.matrix, l.inverse(pt))
		dense.Scale(l.matrix, pt.count*share)
		l.multiplier.addTraces(dst, pt, l.matrix, l.inverse(pt), directions)
	}
}

// meanSlopes sets dst to each WPⱼWᵀ, with Pⱼ = ΣU ⊗ KDⱼK. That is how Φ moves along a direction, in coordinates that make it I.
// If pulls is not nil, it gets each WΣXᵀKDⱼKr, which is likewise how β̂ moves.
func (l *likelihood) meanSlopes(dst, pulls, spare []float64, directions []direction) {
	p, q, b := l.data.P, l.data.terms(), len(l.change)
	for _, pt := range l.data.patterns {
		k, cross := l.inverse(pt), l.residualCross(pt)
		for j, direction := range directions {
			product := l.multiplier.between(pt, k, direction, k)
			addKronecker(dst[j*b*b:], pt.design, product, q, p)
			for a := 0; pulls != nil && a < q; a++ {
				addRows(pulls[j*b+a*p:], 1, cross[a*p:][:p], product)
			}
		}
	}
	for j := range directions {
		own := dst[j*b*b:][:b*b]
		l.dense.Sandwich(own, spare, l.whitener, own, b)
		if pulls != nil {
			whiten(pulls[j*b:][:b], l.whitener)
		}
	}
}

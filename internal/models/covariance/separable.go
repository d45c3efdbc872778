package covariance

import (
	"math"
	"slices"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// separable has, for j < i,
//
//	Σᵢⱼ = (uᵢ·vⱼ)·dⱼ₊₁⋯dᵢ,
//
// where uᵢ and vⱼ have rank entries. Without the d it is a diagonal matrix plus one
// of low rank; at rank 1, the d are a Markov chain's correlations.
type separable struct {
	rank  int
	u, v  []float64 // p×rank
	decay []float64
}

// LowRank returns the matrix with these variances and, for j < i, Σᵢⱼ = uᵢ·vⱼ.
// u and v have a row for each column of Σ.
func LowRank(variances, u, v []float64) *Matrix {
	p := len(variances)
	return &Matrix{Variances: variances, form: separable{len(u) / p, u, v, ones(p)}}
}

// Exchangeable returns the p×p matrix with one variance and one covariance.
func Exchangeable(variance, covariance float64, p int) *Matrix {
	return LowRank(slices.Repeat([]float64{variance}, p), ones(p), slices.Repeat([]float64{covariance}, p))
}

// TypeH returns the matrix with these variances, and Σᵢⱼ = (Σᵢᵢ + Σⱼⱼ)/2 − γ.
func TypeH(variances []float64, gamma float64) *Matrix {
	var u, v []float64
	for _, variance := range variances {
		half := float64(variance / 2)
		u = append(u, half-gamma, 1)
		v = append(v, 1, half)
	}
	return LowRank(variances, u, v)
}

// Chain returns the matrix of a Markov chain with one variance, whose neighbours have these correlations.
func Chain(variance float64, neighbours []float64) *Matrix {
	p := len(neighbours) + 1
	variances := slices.Repeat([]float64{variance}, p)
	decay := slices.Concat([]float64{1}, neighbours)
	return &Matrix{Variances: variances, form: separable{1, ones(p), variances, decay}}
}

func ones(count int) []float64 { return slices.Repeat([]float64{1}, count) }

// at returns row i of u, of v, or of another matrix of their shape.
func (s separable) at(matrix []float64, i int) []float64 { return matrix[i*s.rank : (i+1)*s.rank] }

func (s separable) row(dst []float64) {
	// Below this, a product would go on in subnormal numbers, which are slow.
	const negligible = 1e-290
	i := len(dst)
	clear(dst)
	decay := 1.0
	for j := i - 1; j >= 0 && math.Abs(decay) > negligible; j-- {
		decay *= s.decay[j+1]
		dst[j] = num.Dot(s.at(s.u, i), s.at(s.v, j)) * decay
	}
}

func (s separable) stored() [][]float64 { return [][]float64{s.u, s.v, s.decay} }

func (s separable) scaled(sd []float64) form {
	s.u = slices.Clone(s.u)
	s.v = slices.Clone(s.v)
	for i, f := range sd {
		dense.Scale(s.at(s.u, i), f)
		dense.Scale(s.at(s.v, i), f)
	}
	return s
}

// separableFactor is L, which is separable too: Lᵢⱼ = (uᵢ·wⱼ)·dⱼ₊₁⋯dᵢ.
type separableFactor struct {
	separable
	w, diagonal []float64
}

// factor is Cholesky's recurrence. With C = Σⱼ wⱼwⱼᵀ(dⱼ₊₁⋯dᵢ)² over j < i,
//
//	Lᵢᵢ² = Σᵢᵢ − uᵢᵀCuᵢ   and   wᵢ = (vᵢ − Cuᵢ)/Lᵢᵢ.
func (s separable) factor(variances []float64) (triangle, bool) {
	l := separableFactor{s, make([]float64, len(s.u)), make([]float64, len(variances))}
	c := make([]float64, s.rank*s.rank)
	for i, variance := range variances {
		dense.Scale(c, s.decay[i]*s.decay[i])
		u, w := s.at(s.u, i), s.at(l.w, i)
		for k := range w {
			w[k] = num.Dot(u, s.at(c, k))
		}
		pivot := variance - num.Dot(u, w)
		if !dense.IsPivot(pivot, variance) {
			return nil, false
		}
		l.diagonal[i] = math.Sqrt(pivot)
		for k, v := range s.at(s.v, i) {
			w[k] = (v - w[k]) / l.diagonal[i]
		}
		for k := range w {
			addMultiple(s.at(c, k), w[k], w)
		}
	}
	return l, true
}

func addMultiple(dst []float64, f float64, v []float64) {
	for k := range dst {
		dst[k] += float64(f * v[k])
	}
}

func (s separable) cholesky(variances []float64) (Root, bool) { return rootOf(s, variances) }

// colour carries Σⱼ wⱼzⱼ·dⱼ₊₁⋯dᵢ along the row.
func (l separableFactor) colour(x []float64) {
	if l.rank == 1 {
		l.colourRankOne(x)
		return
	}
	carried := make([]float64, l.rank)
	for row := range slices.Chunk(x, len(l.diagonal)) {
		clear(carried)
		for i, z := range row {
			dense.Scale(carried, l.decay[i])
			row[i] = num.Dot(l.at(l.u, i), carried) + float64(l.diagonal[i]*z)
			addMultiple(carried, z, l.at(l.w, i))
		}
	}
}

func (l separableFactor) solve(x []float64) {
	if l.rank == 1 {
		l.solveRankOne(x)
		return
	}
	carried := make([]float64, l.rank)
	for i := range x {
		dense.Scale(carried, l.decay[i])
		x[i] = (x[i] - num.Dot(l.at(l.u, i), carried)) / l.diagonal[i]
		addMultiple(carried, x[i], l.at(l.w, i))
	}
	clear(carried)
	for i := len(x) - 1; i >= 0; i-- {
		x[i] = (x[i] - num.Dot(l.at(l.w, i), carried)) / l.diagonal[i]
		addMultiple(carried, x[i], l.at(l.u, i))
		dense.Scale(carried, l.decay[i])
	}
}

// Rank 1 is the usual case, and is several times as quick with the carried sum in a register.

// colourRankOne takes four rows at a time, since each sum waits on itself. If fewer
// are left, the last takes the others' places, and is written with the same values again.
func (l separableFactor) colourRankOne(x []float64) {
	p := len(l.diagonal)
	decays, us, ws := l.decay[:p], l.u[:p], l.w[:p]
	for ; len(x) > 0; x = x[min(4*p, len(x)):] {
		row := func(k int) []float64 { return x[min(k*p, len(x)-p):][:p] }
		a, b, c, d := row(0), row(1), row(2), row(3)
		var inA, inB, inC, inD float64
		for i, diagonal := range l.diagonal {
			decay, u, w := decays[i], us[i], ws[i]
			step := func(z, carried float64) (value, next float64) {
				carried = float64(carried * decay)
				return float64(u*carried) + float64(diagonal*z), carried + float64(z*w)
			}
			za, zb, zc, zd := a[i], b[i], c[i], d[i]
			a[i], inA = step(za, inA)
			b[i], inB = step(zb, inB)
			c[i], inC = step(zc, inC)
			d[i], inD = step(zd, inD)
		}
	}
}

func (l separableFactor) solveRankOne(x []float64) {
	carried := 0.0
	for i := range x {
		carried = float64(carried * l.decay[i])
		x[i] = (x[i] - float64(l.u[i]*carried)) * (1 / l.diagonal[i])
		carried += float64(x[i] * l.w[i])
	}
	carried = 0
	for i := len(x) - 1; i >= 0; i-- {
		x[i] = (x[i] - float64(l.w[i]*carried)) * (1 / l.diagonal[i])
		carried = float64((carried + float64(x[i]*l.u[i])) * l.decay[i])
	}
}

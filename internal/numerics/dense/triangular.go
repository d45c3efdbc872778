package dense

import (
	"math"

	"github.com/covlab/covlab/internal/numerics/num"
)

// pivotFloor is the share of a variable's variance that must be left after
// regression on the variables before it. Below it, what is left is rounding error.
const pivotFloor = 1e-13

// IsPivot reports whether what is left of a variance is enough for a factorisation to go on.
func IsPivot(left, variance float64) bool { return left > pivotFloor*variance && !math.IsInf(left, 0) }

// Rank is Cholesky by the plain loop, but returns how many leading variables were factored before
// one turned out to be a linear function of those before it.
func Rank(l, a []float64, p int) int {
	for j := range p {
		row := l[j*p : j*p+j]
		pivot := a[j*p+j] - num.Dot(row, row)
		if !IsPivot(pivot, a[j*p+j]) {
			return j
		}
		root := math.Sqrt(pivot)
		l[j*p+j] = root
		for i := j + 1; i < p; i++ {
			l[i*p+j] = (a[i*p+j] - num.Dot(row, l[i*p:])) / root
			l[j*p+i] = 0
		}
	}
	return p
}

// LogDet returns ln|LLᵀ| for a Cholesky factor l.
func LogDet(l []float64, p int) float64 {
	sum, product := 0.0, 1.0
	for j := range p {
		product *= l[j*p+j]
		if product > 1e100 || product < 1e-100 {
			sum, product = sum+num.Log(product), 1
		}
	}
	sum += num.Log(product)
	return sum + sum
}

// Forward replaces x with L⁻¹x for a lower triangular l.
func Forward(x, l []float64) {
	p := len(x)
	for j := range x {
		x[j] = (x[j] - num.Dot(x[:j], l[j*p:])) / l[j*p+j]
	}
}

// ForwardRows is Forward for each row of x. It goes by columns, so that no division waits for another.
func ForwardRows(x, l []float64, p int) {
	for j := range p {
		before, diagonal := l[j*p:][:j], l[j*p+j]
		for row := x; len(row) >= p; row = row[p:] {
			row[j] = (row[j] - num.Dot(before, row)) / diagonal
		}
	}
}

// InvertLower sets dst to L⁻¹ for the p×p lower triangular l.
func InvertLower(dst, l []float64, p int) {
	clear(dst)
	for i := range p {
		row := dst[i*p : i*p+i+1]
		row[i] = 1
		for k := range i {
			weight := l[i*p+k]
			for j, v := range dst[k*p : k*p+k+1] {
				row[j] -= float64(weight * v)
			}
		}
		Scale(row, 1/l[i*p+i])
	}
}

// Solve replaces x with (LLᵀ)⁻¹x for a Cholesky factor l.
func Solve(x, l []float64) {
	Forward(x, l)
	Backward(x, l)
}

// Backward sets x to L⁻ᵀx.
func Backward(x, l []float64) {
	p := len(x)
	for j := p - 1; j >= 0; j-- {
		for i := j + 1; i < p; i++ {
			x[j] -= float64(l[i*p+j] * x[i])
		}
		x[j] /= l[j*p+j]
	}
}

// Colour replaces each row z of x with Lz for the p×p lower triangular l.
func Colour(x, l []float64, p int) {
	for ; len(x) >= 4*p; x = x[4*p:] {
		for j := p - 1; j >= 0; j-- {
			row := l[j*p : j*p+j+1]
			a, b, c, d := x[:len(row)], x[p:][:len(row)], x[2*p:][:len(row)], x[3*p:][:len(row)]
			var sa, sb, sc, sd float64
			for k, v := range row {
				sa += float64(v * a[k])
				sb += float64(v * b[k])
				sc += float64(v * c[k])
				sd += float64(v * d[k])
			}
			a[j], b[j], c[j], d[j] = sa, sb, sc, sd
		}
	}
	for ; len(x) > 0; x = x[p:] {
		for j := p - 1; j >= 0; j-- {
			x[j] = num.Dot(l[j*p:j*p+j+1], x)
		}
	}
}

package num

import "math"

// pivotFloor is the share of a variable's variance that must be left after
// regression on the variables before it. Below it, what is left is rounding error.
const pivotFloor = 1e-13

// IsPivot reports whether what is left of a variance is enough for a factorisation to go on.
func IsPivot(left, variance float64) bool { return left > pivotFloor*variance && !math.IsInf(left, 0) }

// Cholesky sets l to the lower triangular L with LLᵀ = a, and reports whether a
// is positive definite beyond rounding error. l may be a itself.
func Cholesky(l, a []float64, p int) bool {
	return Rank(l, a, p) == p
}

// Rank is Cholesky, but returns how many leading variables were factored before
// one turned out to be a linear function of those before it.
func Rank(l, a []float64, p int) int {
	for j := range p {
		row := l[j*p : j*p+j]
		pivot := a[j*p+j] - Dot(row, row)
		if !IsPivot(pivot, a[j*p+j]) {
			return j
		}
		root := math.Sqrt(pivot)
		l[j*p+j] = root
		for i := j + 1; i < p; i++ {
			l[i*p+j] = (a[i*p+j] - Dot(row, l[i*p:])) / root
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
			sum, product = sum+Log(product), 1
		}
	}
	sum += Log(product)
	return sum + sum
}

// Forward replaces x with L⁻¹x for a lower triangular l.
func Forward(x, l []float64) {
	p := len(x)
	for j := range x {
		x[j] = (x[j] - Dot(x[:j], l[j*p:])) / l[j*p+j]
	}
}

// ForwardRows is Forward for each row of x. It goes by columns, so that no division waits for another.
func ForwardRows(x, l []float64, p int) {
	for j := range p {
		before, diagonal := l[j*p:][:j], l[j*p+j]
		for row := x; len(row) >= p; row = row[p:] {
			row[j] = (row[j] - Dot(before, row)) / diagonal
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
			x[j] = Dot(l[j*p:j*p+j+1], x)
		}
	}
}

// SolveGeneral replaces x with A⁻¹x by elimination with row pivoting, destroys
// a, and reports whether a was regular.
func SolveGeneral(x, a []float64) bool {
	p := len(x)
	for j := range p {
		best := j
		for i := j + 1; i < p; i++ {
			if math.Abs(a[i*p+j]) > math.Abs(a[best*p+j]) {
				best = i
			}
		}
		if !(math.Abs(a[best*p+j]) > 0) {
			return false
		}
		for k := range p {
			a[j*p+k], a[best*p+k] = a[best*p+k], a[j*p+k]
		}
		x[j], x[best] = x[best], x[j]
		for i := j + 1; i < p; i++ {
			f := a[i*p+j] / a[j*p+j]
			for k := j; k < p; k++ {
				a[i*p+k] -= float64(f * a[j*p+k])
			}
			x[i] -= float64(f * x[j])
		}
	}
	for j := p - 1; j >= 0; j-- {
		x[j] = (x[j] - Dot(x[j+1:], a[j*p+j+1:])) / a[j*p+j]
	}
	return true
}

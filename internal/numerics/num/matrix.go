package num

import "math"

// IsFinite reports whether x is neither NaN nor an infinity.
func IsFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// Dot returns Σ aᵢbᵢ, summed in order.
func Dot(a, b []float64) float64 {
	b = b[:len(a)]
	sum := 0.0
	for i, v := range a {
		sum += float64(v * b[i])
	}
	return sum
}

// Sum returns Σ aᵢ, summed in order.
func Sum(a []float64) float64 {
	sum := 0.0
	for _, v := range a {
		sum += v
	}
	return sum
}

// Order returns p for a p×p matrix.
func Order(a []float64) int { return int(math.Round(math.Sqrt(float64(len(a))))) }

// Trace returns the trace of the p×p matrix a.
func Trace(a []float64, p int) float64 {
	sum := 0.0
	for j := range p {
		sum += a[j*p+j]
	}
	return sum
}

// Fill sets the p×p matrix dst to entry(i, j) and returns it. A nil dst is allocated.
func Fill(dst []float64, p int, entry func(i, j int) float64) []float64 {
	if dst == nil {
		dst = make([]float64, p*p)
	}
	for i := range p {
		for j := range p {
			dst[i*p+j] = entry(i, j)
		}
	}
	return dst
}

// TwoValued sets the p×p matrix dst to one value on its diagonal and another
// off it, and returns it. A nil dst is allocated.
func TwoValued(dst []float64, p int, diagonal, off float64) []float64 {
	if dst == nil {
		dst = make([]float64, p*p)
	}
	for i := range dst {
		dst[i] = off
	}
	for j := range p {
		dst[j*p+j] = diagonal
	}
	return dst
}

// Correlation sets dst to the correlation matrix of the covariance matrix s.
// The two must not overlap.
func Correlation(dst, s []float64, p int) {
	for j := range p {
		dst[j*p+j] = 1 / math.Sqrt(s[j*p+j])
		for k := range j {
			r := s[j*p+k] * dst[j*p+j] * dst[k*p+k]
			dst[j*p+k], dst[k*p+j] = r, r
		}
	}
	for j := range p {
		dst[j*p+j] = 1
	}
}

// Transpose sets dst to the transpose of the n×p matrix a. Inlined into a larger
// function, its loop would keep its counters in memory.
//
//go:noinline
func Transpose(dst, a []float64, n, p int) {
	for j := range p {
		column := dst[j*n : j*n+n]
		for i := range column {
			column[i] = a[i*p+j]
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

// AddScaled adds factor·v to the start of dst.
func AddScaled(dst []float64, factor float64, v []float64) {
	for j, x := range v {
		dst[j] += float64(factor * x)
	}
}

// EvenPowers returns Σx² and Σx⁴.
func EvenPowers(x []float64) (squares, fourths float64) {
	for _, v := range x {
		square := float64(v * v)
		squares += square
		fourths += float64(square * square)
	}
	return squares, fourths
}

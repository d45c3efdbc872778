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

// Gram sets the p×p matrix dst to AAᵀ for the p×n matrix a.
func Gram(dst, a []float64, p, n int) {
	clear(dst[:p*p])
	AddGram(dst, a, p, n)
}

// AddGram adds AAᵀ to dst. Adding the parts of a matrix in turn to zeros gives the
// bits that Gram gives for the whole. It takes two rows against two at a time, so
// that four sums stay in registers; an odd last row is paired with itself.
func AddGram(dst, a []float64, p, n int) {
	for j := 0; j < p; j += 2 {
		j1 := min(j+1, p-1)
		for k := 0; k <= j; k += 2 {
			k1 := min(k+1, p-1)
			s := sums{dst[j*p+k], dst[j*p+k1], dst[j1*p+k], dst[j1*p+k1]}
			s = s.add(a[j*n:j*n+n], a[j1*n:], a[k*n:], a[k1*n:])
			dst[j*p+k], dst[j*p+k1], dst[j1*p+k], dst[j1*p+k1] = s.a0b0, s.a0b1, s.a1b0, s.a1b1
			dst[k*p+j], dst[k1*p+j], dst[k*p+j1], dst[k1*p+j1] = s.a0b0, s.a0b1, s.a1b0, s.a1b1
		}
	}
}

// Project sets the n×q matrix dst to XBᵀ, for X of n×p and B of q×p.
func Project(dst, x, b []float64, n, p, q int) {
	for i := 0; i < n; i += 2 {
		i1 := min(i+1, n-1)
		for k := 0; k < q; k += 2 {
			k1 := min(k+1, q-1)
			s := sums{}.add(x[i*p:i*p+p], x[i1*p:], b[k*p:], b[k1*p:])
			dst[i*q+k], dst[i*q+k1], dst[i1*q+k], dst[i1*q+k1] = s.a0b0, s.a0b1, s.a1b0, s.a1b1
		}
	}
}

// sums are the four dot products of two rows, a0 and a1, with two others, b0 and b1.
type sums struct{ a0b0, a0b1, a1b0, a1b1 float64 }

// add goes on with the products, over the length of a0. Cutting the other rows
// to that length keeps bounds checks out of the loop.
func (s sums) add(a0, a1, b0, b1 []float64) sums {
	a1, b0, b1 = a1[:len(a0)], b0[:len(a0)], b1[:len(a0)]
	for i, u := range a0 {
		v, x, y := a1[i], b0[i], b1[i]
		s.a0b0 += float64(u * x)
		s.a0b1 += float64(u * y)
		s.a1b0 += float64(v * x)
		s.a1b1 += float64(v * y)
	}
	return s
}

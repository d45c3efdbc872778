package mixed

import "github.com/covlab/covlab/internal/numerics/num"

// The small products that the formulas are made of. Each passes over zeros, of which
// the groups' indicators and the patterns bring many.

// addOuter adds abᵀ to dst.
func addOuter(dst, a, b []float64) {
	for i, v := range a {
		if v != 0 {
			num.AddScaled(dst[i*len(b):], v, b)
		}
	}
}

// addRows adds factor·xᵀA to dst, for a matrix A with a row for each entry of x.
func addRows(dst []float64, factor float64, x, a []float64) {
	width := len(a) / len(x)
	for i, v := range x {
		if v != 0 {
			num.AddScaled(dst, factor*v, a[i*width:][:width])
		}
	}
}

// addKronecker adds U ⊗ A to dst, for U of order q and A of order p.
func addKronecker(dst, u, a []float64, q, p int) {
	for at, v := range u {
		if v == 0 {
			continue
		}
		block := dst[(at/q*q*p+at%q)*p:]
		for i := range p {
			num.AddScaled(block[i*q*p:], v, a[i*p:][:p])
		}
	}
}

// whiten replaces x with Wx, for a lower triangular W.
func whiten(x, w []float64) {
	for i := len(x) - 1; i >= 0; i-- {
		x[i] = num.Dot(x[:i+1], w[i*len(x):])
	}
}

// whitenBack replaces x with Wᵀx.
func whitenBack(x, w []float64) {
	for i, v := range x {
		x[i] = 0
		num.AddScaled(x, v, w[i*len(x):][:i+1])
	}
}

// zeros returns so many, in the memory of a buffer if that is large enough.
func zeros(buffer []float64, length int) []float64 {
	if cap(buffer) < length {
		return make([]float64, length)
	}
	buffer = buffer[:length]
	clear(buffer)
	return buffer
}

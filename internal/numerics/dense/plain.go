package dense

// The plain loops, which small matrices and CPUs without vectors take.

// plainGram sets the p×p matrix dst to AAᵀ for the p×n matrix a.
func plainGram(dst, a []float64, p, n int) {
	clear(dst[:p*p])
	AddGram(dst, a, p, n)
}

// AddGram adds AAᵀ to dst. Adding the parts of a matrix in turn to zeros gives the
// bits that GramOfRows gives for the whole. It takes two rows against two at a time, so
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

// plainProject sets the n×q matrix dst to XBᵀ, for X of n×p and B of q×p.
func plainProject(dst, x, b []float64, n, p, q int) {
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

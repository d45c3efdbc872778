package dense

import (
	"math"

	"github.com/covlab/covlab/internal/numerics/num"
)

// Whitener sets the p×p matrix dst to the lower triangular W that makes WAWᵀ the identity, for a
// matrix A that may be singular. A variable is left out, with a row and a column of zeros, if those
// before it leave no more than that share of its variance. A share of 0 stands for rounding error.
//
// So WᵀW is the inverse of A on the variables that are kept. It returns how many those are, and
// the logarithm of their determinant. dst may be a itself.
func Whitener(dst, a []float64, p int, share float64) (rank int, logDet float64) {
	share = max(share, pivotFloor)
	product := 1.0
	for i := range p {
		// The row of Cholesky's factor, whose diagonal holds one over each root.
		row := dst[i*p:][:p]
		variance := a[i*p+i]
		if variance == 0 {
			clear(row)
			continue
		}
		for k := range i {
			row[k] = (a[i*p+k] - num.Dot(row[:k], dst[k*p:])) * dst[k*p+k]
		}
		left := variance - num.Dot(row[:i], row)
		if !(left > share*variance && left > 0) || math.IsInf(left, 0) {
			clear(row)
			continue
		}
		root := math.Sqrt(left)
		row[i] = 1 / root
		clear(row[i+1:])
		rank++
		product *= root
		if product > 1e100 || product < 1e-100 {
			logDet += num.Log(product)
			product = 1
		}
	}
	invertInPlace(dst, p)
	logDet += num.Log(product)
	return rank, logDet + logDet
}

// invertInPlace inverts a lower triangular matrix whose diagonal is inverted already.
func invertInPlace(l []float64, p int) {
	for i := range p {
		row := l[i*p:][:i+1]
		if row[i] == 0 {
			continue
		}
		for k := range i {
			weight := float64(-row[k] * row[i])
			row[k] = 0
			num.AddScaled(row, weight, l[k*p:][:k+1])
		}
	}
}

// InverseFrom sets the p×p matrix dst to WᵀW, for a lower triangular W.
func InverseFrom(dst, w []float64, p int) {
	clear(dst[:p*p])
	for k := range p {
		row := w[k*p:][:k+1]
		if row[k] == 0 {
			continue
		}
		for i, v := range row {
			if v != 0 {
				num.AddScaled(dst[i*p:], v, row[:i+1])
			}
		}
	}
	for i := range p {
		for j := range i {
			dst[j*p+i] = dst[i*p+j]
		}
	}
}

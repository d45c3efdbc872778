package structure

import (
	"math"
	"slices"

	"github.com/covlab/covlab/internal/numerics/num"
)

// Where Σ is nearly singular, some combinations of the parameters move it a hundred million
// times as far as others. H has the square of that ratio, which rounding and the ridge of
// solveFree swamp, and the search creeps. It then goes on in the coordinates φ = Rᵀθ, with
// RRᵀ = H. R comes from the whitened derivatives themselves, so nothing is squared.

// changeBasis changes to those coordinates if rounding may be what holds the search back, and
// reports whether it did. A bound on θ would be none on φ, so a family that has one keeps θ.
func (f *Fitter) changeBasis() bool {
	const leastShare = 1e-9 // of a derivative's squared length that the earlier ones leave
	isBounded := func(p Parameter) bool { return !math.IsInf(p.Low, -1) || !math.IsInf(p.High, 1) }
	if slices.ContainsFunc(f.family.Parameters, isBounded) {
		return false
	}
	count := len(f.point)
	root := make([]float64, count*count)
	f.whitenDerivatives()
	f.orthonormalise(root)
	for k := range count {
		row := root[k*count:][:k+1]
		if row[k]*row[k] < leastShare*num.Dot(row, row) {
			f.basis = root
			f.damping = 0
			clear(f.stiffness)
			return true
		}
	}
	return false
}

// rebase sets the basis from the whitened derivatives at point, in which H is the identity.
func (f *Fitter) rebase() {
	f.orthonormalise(f.basis)
	num.TwoValued(f.curvature, len(f.point), 1, 0)
	f.differentiate()
}

// orthonormalise overwrites the whitened derivatives by modified Gram–Schmidt, and sets
// the lower triangular root to R. One that the earlier ones stand in for keeps its own scale.
func (f *Fitter) orthonormalise(root []float64) {
	const rounding = 1e-13
	count, entries := len(f.point), Entries(f.family.P)
	clear(root)
	for k := range count {
		own := f.whitened[k*entries:][:entries]
		length := math.Sqrt(num.Dot(own, own))
		for l := range k {
			earlier := f.whitened[l*entries:][:entries]
			along := num.Dot(own, earlier)
			root[k*count+l] = along
			for at, v := range earlier {
				own[at] -= float64(along * v)
			}
		}
		left := math.Sqrt(num.Dot(own, own))
		if left > rounding*length {
			root[k*count+k] = left
			num.Scale(own, 1/left)
			continue
		}
		root[k*count+k] = length
		if length == 0 {
			root[k*count+k] = 1
		}
		clear(own)
	}
}

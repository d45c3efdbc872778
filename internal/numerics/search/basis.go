package search

import (
	"math"
	"slices"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// Near a singular Σ, some combinations of the parameters move a model a hundred million
// times as far as others. H has the square of that ratio, which rounding and the ridge of
// solveFree swamp, and the search creeps. It then goes on in the coordinates φ = Rᵀθ, with
// RRᵀ = H. R comes from a root of H, so nothing is squared.

// Rooted is an Objective that has such a root.
type Rooted interface {
	// InformationRoot returns a row for each parameter, whose products are the information. They may be overwritten.
	InformationRoot(theta []float64) []float64
}

// changeBasis changes to those coordinates if rounding may be what holds the search back, and
// reports whether it did. A bound on θ would be none on φ, so a search that has one keeps θ.
func (s *Search) changeBasis() bool {
	const leastShare = 1e-9 // of a derivative's squared length that the earlier ones leave
	isBounded := func(p Bound) bool { return !math.IsInf(p.Low, -1) || !math.IsInf(p.High, 1) }
	if _, hasRoot := s.objective.(Rooted); !hasRoot || slices.ContainsFunc(s.bounds, isBounded) {
		return false
	}
	count := len(s.Point)
	root := make([]float64, count*count)
	s.orthonormalise(root)
	for k := range count {
		row := root[k*count:][:k+1]
		if row[k]*row[k] < leastShare*num.Dot(row, row) {
			s.basis = root
			s.damping = 0
			clear(s.stiffness)
			return true
		}
	}
	return false
}

// rebase sets the basis at Point, so that H is the identity.
func (s *Search) rebase() {
	s.orthonormalise(s.basis)
	num.TwoValued(s.curvature, len(s.Point), 1, 0)
	s.differentiate()
}

// orthonormalise goes through the rows of the information's root by modified Gram–Schmidt, and sets
// the lower triangular root to R. One that the earlier ones stand in for keeps its own scale.
func (s *Search) orthonormalise(root []float64) {
	const rounding = 1e-13
	rows := s.objective.(Rooted).InformationRoot(s.Point)
	count, entries := len(s.Point), len(rows)/len(s.Point)
	clear(root)
	for k := range count {
		own := rows[k*entries:][:entries]
		length := math.Sqrt(num.Dot(own, own))
		for l := range k {
			earlier := rows[l*entries:][:entries]
			along := num.Dot(own, earlier)
			root[k*count+l] = along
			num.AddScaled(own, -along, earlier)
		}
		left := math.Sqrt(num.Dot(own, own))
		if left > rounding*length {
			root[k*count+k] = left
			dense.Scale(own, 1/left)
			continue
		}
		root[k*count+k] = length
		if length == 0 {
			root[k*count+k] = 1
		}
		clear(own)
	}
}

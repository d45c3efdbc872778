package rng

import (
	"math"

	"github.com/covlab/covlab/internal/numerics/num"
)

// Gammas fills dst with independent gamma numbers of that shape and scale 1, by the
// method of Marsaglia and Tsang (2000). It draws all the normals first, and then
// replaces the few that are rejected.
func (s *Stream) Gammas(dst []float64, shape float64) {
	if shape < 1 {
		s.Gammas(dst, shape+1)
		for i := range dst {
			dst[i] *= num.Exp(num.Log(s.Float64()) / shape)
		}
		return
	}
	d := shape - 1./3
	c := 1 / math.Sqrt(9*d)
	s.Normals(dst)
	for i, z := range dst {
		for !accepts(s.Float64(), float64(c*z), d) {
			z = s.Normal()
		}
		base := 1 + float64(c*z)
		dst[i] = d * base * base * base
	}
}

// accepts reports whether u is below their probability for the value d(1 + w)³, which is
//
//	exp(3d·[ln(1 + w) − w + w²/2 − w³/3]).
//
// The bracket is at least −w⁴/(4·min(1, 1 + w)), and that bound nearly always decides.
func accepts(u, w, d float64) bool {
	if w <= -1 {
		return false
	}
	square := float64(w * w)
	lesser := 1 + float64((w-math.Abs(w))/2)
	if (1-u)*lesser > 0.75*d*square*square {
		return true
	}
	return num.Log(u) < 3*d*(num.Log(1+w)-w+float64(square/2)-square*w/3)
}

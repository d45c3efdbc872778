package rng

import (
	"math"

	"github.com/covlab/covlab/internal/numerics/num"
)

// The ziggurat of Marsaglia and Tsang (2000) covers exp(−x²/2) with layers of
// equal area; the base layer ends at tailStart and includes the tail.
const (
	layers    = 256
	tailStart = 3.6541528853610088
)

// edge[i] is the half-width of layer i and height[i] the density at that edge.
var edge, height = buildZiggurat()

func bell(x float64) float64 { return num.Exp(-x * x / 2) }

func buildZiggurat() (edge, height [layers + 1]float64) {
	area := float64(tailStart*bell(tailStart)) + float64(math.Sqrt2*math.SqrtPi*num.Phi(-tailStart))
	edge[0], edge[1] = area/bell(tailStart), tailStart
	for i := 1; i < layers-1; i++ {
		edge[i+1] = math.Sqrt(-2 * num.Log(area/edge[i]+bell(edge[i])))
	}
	for i, x := range edge {
		height[i] = bell(x)
	}
	return edge, height
}

// coreTable describes the part of each layer that lies wholly under the curve. A random word picks a
// layer with its low byte, and with its top 54 bits an odd number m. The point is m units from 0.
type coreTable struct {
	unit  [layers]float64 // 2⁻⁵³ of the layer's half-width
	reach [layers]int64   // the largest m that is within the core
	span  [layers]uint64  // twice that
}

var cores = func() (all coreTable) {
	for layer := range layers {
		unit := 0x1p-53 * edge[layer]
		// The point never falls as m rises, so bisection finds the last one inside.
		inside, outside := int64(0), int64(1<<53)
		for outside-inside > 1 {
			if m := (inside + outside) / 2; float64(m)*unit < edge[layer+1] {
				inside = m
			} else {
				outside = m
			}
		}
		all.unit[layer] = unit
		all.reach[layer] = inside
		all.span[layer] = uint64(2 * inside)
	}
	return all
}()

// Normals fills dst with independent standard normal numbers. Each takes the stream's next
// words, and how many is known only afterwards, so vectors cannot share the work.
func (s *Stream) Normals(dst []float64) {
	for len(dst) > 0 {
		filled, layer := fillFromCores(s, dst)
		if filled == len(dst) {
			return
		}
		x, accepted := s.fringe(dst[filled], int(layer))
		if accepted {
			dst[filled] = x
			filled++
		}
		dst = dst[filled:]
	}
}

// fillFromCoresInGo stops at the first point outside a core. It writes that too, and returns its place and layer.
// dst must not be empty.
func fillFromCoresInGo(s *Stream, dst []float64) (filled int, layer uint8) {
	s0, s1, s2, s3 := s.s0, s.s1, s.s2, s.s3
	for ; filled < len(dst); filled++ {
		var word uint64
		word, s0, s1, s2, s3 = Step(s0, s1, s2, s3)
		layer = uint8(word)
		m := int64(word)>>10 | 1
		dst[filled] = float64(m) * cores.unit[layer]
		if uint64(m+cores.reach[layer]) > cores.span[layer] {
			break
		}
	}
	*s = Stream{s0, s1, s2, s3}
	return filled, layer
}

// isUnderBell reports whether y < bell(x), for an x in the fringe of a layer. That is the height at
// the core's edge times exp(−d), which its series brackets closely enough to decide nearly always.
func isUnderBell(x, y float64, layer int) bool {
	const margin = 1e-12 // for rounding error
	inner, top := edge[layer+1], height[layer+1]
	d := float64((float64(x*x) - float64(inner*inner)) / 2)
	above := 1 - d + float64(d*d/2)
	below := above - float64(d*d*d*(1./6))
	if y > float64(top*(below-margin)) && y < float64(top*(above+margin)) {
		return y < bell(x)
	}
	return y < float64(top*below)
}

// fringe decides a point that fell outside the core of its layer.
func (s *Stream) fringe(x float64, layer int) (float64, bool) {
	if layer > 0 {
		return x, isUnderBell(x, height[layer]+float64(s.Float64()*(height[layer+1]-height[layer])), layer)
	}
	for {
		beyond := -num.Log(s.Float64()) / tailStart
		if -2*num.Log(s.Float64()) > beyond*beyond {
			return math.Copysign(tailStart+beyond, x), true
		}
	}
}

// Normal returns one standard normal number.
func (s *Stream) Normal() float64 {
	var one [1]float64
	s.Normals(one[:])
	return one[0]
}

// ChiSquare returns a χ² number with df > 0 degrees of freedom, by the gamma
// method of Marsaglia and Tsang (2000).
func (s *Stream) ChiSquare(df float64) float64 {
	if df < 2 {
		return s.ChiSquare(df+2) * num.Exp(2*num.Log(s.Float64())/df)
	}
	d := float64((df - 2./3) * 0.5)
	c := 1 / math.Sqrt(9*d)
	for {
		z := s.Normal()
		v := 1 + float64(c*z)
		v = float64(v * v * v)
		if v > 0 && num.Log(s.Float64()) < float64(z*z*0.5)+float64(d*(1-v+num.Log(v))) {
			return 2 * d * v
		}
	}
}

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

// Normals fills dst with independent standard normal numbers.
func (s *Stream) Normals(dst []float64) {
	s0, s1, s2, s3 := s.s0, s.s1, s.s2, s.s3
	for i := 0; i < len(dst); {
		var word uint64
		word, s0, s1, s2, s3 = Step(s0, s1, s2, s3)
		layer := word % layers
		x := float64(int64(word)>>10|1) * 0x1p-53 * edge[layer]
		if math.Abs(x) >= edge[layer+1] {
			*s = Stream{s0, s1, s2, s3}
			var accepted bool
			x, accepted = s.fringe(x, layer)
			s0, s1, s2, s3 = s.s0, s.s1, s.s2, s.s3
			if !accepted {
				continue
			}
		}
		dst[i] = x
		i++
	}
	*s = Stream{s0, s1, s2, s3}
}

// fringe decides a point that fell outside the part of its layer known to lie under the curve.
func (s *Stream) fringe(x float64, layer uint64) (float64, bool) {
	if layer > 0 {
		return x, height[layer]+float64(s.Float64()*(height[layer+1]-height[layer])) < bell(x)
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

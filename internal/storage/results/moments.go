package results

import "math"

// moments are a count, a mean, and the sums of the powers of the deviations from it.
type moments struct {
	n, mean                 float64
	squares, cubes, fourths float64
}

func (m moments) encode() []byte {
	return encodeFloats([]float64{m.n, m.mean, m.squares, m.cubes, m.fourths})
}

// decodeMoments gives NaN for the moments that format 1 did not store.
func decodeMoments(data []byte) moments {
	m := moments{floatAt(data, 0), floatAt(data, 1), floatAt(data, 2), math.NaN(), math.NaN()}
	if len(data) > 3*8 {
		m.cubes = floatAt(data, 3)
		m.fourths = floatAt(data, 4)
	}
	return m
}

// momentsOf leaves out failures, which are NaN.
func momentsOf(values []float64) (m moments) {
	for _, x := range values {
		if !math.IsNaN(x) {
			gap, share := x-m.mean, 1/(m.n+1)
			m.squares += float64(gap * gap * m.n * share)
			m.mean += float64(gap * share)
			m.n++
		}
	}
	for _, x := range values {
		if !math.IsNaN(x) {
			square := float64((x - m.mean) * (x - m.mean))
			m.cubes += float64(square * (x - m.mean))
			m.fourths += float64(square * square)
		}
	}
	return m
}

// plus pools two sets of moments (Chan, Golub and LeVeque 1979).
func (a moments) plus(b moments) moments {
	if b.n == 0 {
		return a
	}
	gap, share := b.mean-a.mean, b.n/(a.n+b.n)
	pooled := moments{n: a.n + b.n, mean: a.mean + float64(gap*share)}
	pooled.squares = a.squares + b.squares + float64(gap*gap*a.n*share)
	for _, part := range []moments{a, b} {
		// The binomial expansion of Σ(deviation + d)ᵏ; the deviations sum to 0.
		d := part.mean - pooled.mean
		pooled.cubes += part.cubes + float64(3*d*part.squares) + float64(part.n*d*d*d)
		pooled.fourths += part.fourths + float64(4*d*part.cubes) + float64(6*d*d*part.squares) + float64(part.n*d*d*d*d)
	}
	return pooled
}

// sd returns the standard deviation s, and its standard error by the delta method:
//
//	Var(s²) = (μ₄ − σ⁴(n − 3)/(n − 1))/n,   se(s) = √Var(s²) / 2s.
//
// Without the fourth moment it takes that of a normal law, 3σ⁴.
func (m moments) sd() (sd, mcse float64) {
	variance := m.squares / (m.n - 1)
	if variance == 0 {
		return 0, 0
	}
	sigma4 := float64(variance * variance)
	fourth := m.fourths / m.n
	if math.IsNaN(fourth) {
		fourth = float64(3 * sigma4)
	}
	sd = math.Sqrt(variance)
	return sd, math.Sqrt((fourth-sigma4*(m.n-3)/(m.n-1))/m.n) / (2 * sd)
}

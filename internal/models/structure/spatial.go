package structure

import (
	"cmp"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/search"
)

// Spatial is σ²ρ^|tᵢ−tⱼ|, for distinct positions t and ρ ≥ 0. θ is σ² and r, the
// correlation of the two nearest columns, so that the unit of t does not matter.
func Spatial(positions []float64) Family {
	p := len(positions)
	shortest := ShortestGap(positions)
	gaps := num.Fill(nil, p, func(i, j int) float64 { return math.Abs(positions[i]-positions[j]) / shortest })
	fill := func(dst []float64, entry func(gap float64) float64) {
		for i := range p {
			for j := range i + 1 {
				dst[i*p+j] = entry(gaps[i*p+j])
				dst[j*p+i] = dst[i*p+j]
			}
		}
	}
	return Family{
		P:          p,
		Parameters: append(free(1), Parameter{Bound: search.Bound{Low: 0, High: math.Inf(1)}, AtBound: "the correlation is 0"}),
		Sigma: func(dst, theta []float64) {
			logR := num.Log(theta[1])
			fill(dst, func(gap float64) float64 { return theta[0] * raised(logR, gap) })
		},
		Derivative: func(dst, theta, sigma []float64, k int) {
			if k == 0 {
				copy(dst, sigma)
				dense.Scale(dst, 1/theta[0])
				return
			}
			logR := num.Log(theta[1])
			fill(dst, func(gap float64) float64 { return theta[0] * gap * raised(logR, max(gap-1, 0)) })
		},
		Starts: func(s []float64) ([][]float64, error) { return [][]float64{spatialStart(s, positions, shortest)}, nil },
	}
}

// ShortestGap returns the least distance between two positions.
func ShortestGap(positions []float64) float64 {
	sorted := slices.Sorted(slices.Values(positions))
	shortest := math.Inf(1)
	for j := 1; j < len(sorted); j++ {
		shortest = min(shortest, sorted[j]-sorted[j-1])
	}
	return shortest
}

// raised returns r^power from ln r, with 0⁰ = 1. A power that only rounding keeps from 0 is 0.
func raised(logR, power float64) float64 {
	if power < 1e-9 {
		return 1
	}
	return num.Exp(power * logR)
}

// spatialStart searches a grid of r, since with uneven gaps the likelihood can have
// several peaks. In the order of their positions the columns are a Markov chain, so
// σ̂² and the likelihood at any r take one pass over the neighbours.
func spatialStart(s, positions []float64, shortest float64) []float64 {
	p := len(positions)
	order := make([]int, p)
	for j := range order {
		order[j] = j
	}
	slices.SortFunc(order, func(j, k int) int { return cmp.Compare(positions[j], positions[k]) })
	profile := func(logR float64) (variance, value float64) {
		variance = s[order[0]*p+order[0]]
		for at := 1; at < p; at++ {
			j, k := order[at-1], order[at]
			phi := raised(logR, (positions[k]-positions[j])/shortest)
			unexplained := 1 - float64(phi*phi)
			variance += (s[k*p+k] - float64(2*phi*s[j*p+k]) + float64(phi*phi*s[j*p+j])) / unexplained
			value += num.Log(unexplained)
		}
		variance /= float64(p)
		return variance, value + float64(float64(p)*num.Log(variance))
	}
	variance, best := profile(math.Inf(-1))
	start := []float64{variance, 0}
	span := (positions[order[p-1]] - positions[order[0]]) / shortest
	for logR := -6.0; logR*span < -1e-3; logR /= 1.5 {
		if variance, value := profile(logR); value < best {
			best = value
			start = []float64{variance, num.Exp(logR)}
		}
	}
	return start
}

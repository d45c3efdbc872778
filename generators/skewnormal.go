package generators

import (
	"math"
	"slices"
	"sort"
	"sync"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/numerics/num"
)

// The skew-normal law of Azzalini (1985) has the density 2φ(x)Φ(αx), with α the slant.
// It is that of δ|U| + √(1 − δ²)V, for independent normals U and V and δ = α/√(1 + α²).
//
// The multivariate law (Azzalini and Dalla Valle 1996) is skewed along one direction,
// and normal across it. Here a row is Σ^(1/2)Z, where Z has covariance I and is skewed
// along the vector of ones, so that the law has mean 0 and covariance Σ.
func init() {
	builtin(Distribution{
		Name:     "skew-normal",
		Summary:  "multivariate skew-normal, skewed along Σ^(1/2)·1 (Azzalini and Dalla Valle 1996)",
		Revision: 1,
		Settings: []setting.Spec{{
			Name:  "slant",
			Doc:   "the slant α along that direction; 0 is the normal law",
			Range: setting.Between(-mostSlant, mostSlant),
		}},
		Prepare: prepareSkewNormal,
	})
	distributions.Yield("skew-normal")
}

const mostSlant = 50

func prepareSkewNormal(t Target) (Sampler, error) {
	sigma := t.matrix()
	if _, ok := sigma.Cholesky(); !ok {
		return Sampler{}, errNotDefinite
	}
	root, err := sigma.Symmetric()
	if err != nil {
		return Sampler{}, err
	}
	skewed := skewNormal(t.Settings.Float("slant"))
	p := float64(t.P)
	sampler := Sampler{Draw: func(x []float64, r *Rand) {
		r.Normals(x)
		var along [1]float64
		for z := range slices.Chunk(x, t.P) {
			skewed.fill(along[:], r)
			shift := along[0]/math.Sqrt(p) - num.Sum(z)/p
			for j := range z {
				z[j] += shift
			}
		}
		root(x)
	}}
	shares := repeated(1/math.Sqrt(p), t.P) // of the skewed component in each column
	root(shares)
	for j, share := range shares {
		share /= math.Sqrt(sigma.Variances[j])
		sampler.Skewness = append(sampler.Skewness, num.Power(share, 3)*skewed.skewness)
		sampler.Kurtosis = append(sampler.Kurtosis, num.Power(share, 4)*skewed.kurtosis)
	}
	return sampler, nil
}

func skewNormal(slant float64) *margin {
	rest := 1 / math.Sqrt(1+float64(slant*slant))
	delta := slant * rest
	mean := float64(delta * math.Sqrt(2/math.Pi))
	sd := math.Sqrt(1 - float64(mean*mean))
	quantiles := sync.OnceValue(func() []knot { return skewQuantiles(slant) })
	return &margin{
		skewness: (4 - math.Pi) / 2 * num.Power(mean/sd, 3),
		kurtosis: 2 * (math.Pi - 3) * num.Power(mean/sd, 4),
		direct: oneByOne(func(r *Rand) float64 {
			return (float64(delta*math.Abs(r.Normal())) + float64(rest*r.Normal()) - mean) / sd
		}),
		of: func(z float64) float64 { return (interpolate(quantiles(), z) - mean) / sd },
	}
}

// knot is a point of the function x = F⁻¹(Φ(z)), with its slope.
type knot struct{ z, x, slope float64 }

// skewQuantiles tabulates that function. Each tail of F is integrated from its own
// end, by Simpson's rule, and so keeps its digits.
func skewQuantiles(slant float64) []knot {
	const reach, leastTail = 10.0, 1e-16
	density := func(x float64) float64 { return float64(2 * num.Density(x) * num.Phi(slant*x)) }
	var xs []float64
	for x := -reach; x < reach; {
		xs = append(xs, x)
		steepness := 1.0
		if math.Abs(slant*x) < 1.5*reach { // where Φ(αx) rises
			steepness = max(1, math.Abs(slant))
		}
		x += 0.01 / steepness
	}
	mass := func(k int) float64 { // between two points
		a, b := xs[k], xs[k+1]
		return (density(a) + float64(4*density((a+b)/2)) + density(b)) * (b - a) / 6
	}
	below, above := make([]float64, len(xs)), make([]float64, len(xs))
	for k := 1; k < len(xs); k++ {
		below[k] = below[k-1] + mass(k-1)
		back := len(xs) - 1 - k
		above[back] = above[back+1] + mass(back)
	}
	knots := make([]knot, len(xs))
	for k, x := range xs {
		tail := min(below[k], above[k])
		if tail < leastTail {
			continue
		}
		z := num.Root(func(z float64) float64 { return num.Phi(z) - tail }, -reach, 1)
		if above[k] < below[k] {
			z = -z
		}
		knots[k] = knot{z, x, num.Density(z) / density(x)}
	}
	return lists.Filter(knots, func(k knot) bool { return k.slope > 0 })
}

// interpolate is Hermite's cubic between the knots, and constant beyond them.
func interpolate(knots []knot, z float64) float64 {
	next := sort.Search(len(knots), func(k int) bool { return knots[k].z > z })
	if next == 0 || next == len(knots) {
		return knots[max(next-1, 0)].x
	}
	a, b := knots[next-1], knots[next]
	width := b.z - a.z
	rise, first, last := b.x-a.x, float64(a.slope*width), float64(b.slope*width)
	cubic := []float64{a.x, first, float64(3*rise) - float64(2*first) - last, first + last - float64(2*rise)}
	return num.Polynomial(cubic, (z-a.z)/width)
}

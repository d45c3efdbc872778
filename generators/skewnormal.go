package generators

import (
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/numerics/num"
)

// The skew-normal law of Azzalini (1985) has the density 2φ(x)Φ(αx), with α the slant.
// Its mean is δ√(2/π), with δ = α/√(1 + α²).
//
// The multivariate law (Azzalini and Dalla Valle 1996) is skewed along one direction,
// and normal across it. Here a row is Σ^(1/2)Z, where Z has covariance I and is skewed
// along the vector of ones, so that the law has mean 0 and covariance Σ.
func init() {
	builtin(Distribution{
		Name:     "skew-normal",
		Summary:  "multivariate skew-normal, skewed along Σ^(1/2)·1 (Azzalini and Dalla Valle 1996)",
		Revision: 2,
		Settings: []setting.Spec{{
			Name:  "slant",
			Doc:   "the slant α along that direction; 0 is the normal law",
			Range: setting.Between(-mostSlant, mostSlant),
		}},
		Prepare: prepareSkewNormal,
	})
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
	slant := t.Settings.Float("slant")
	skewed := named.Get("skew-normal("+setting.Format(slant)+")", skewNormal(slant).completed)
	p := float64(t.P)
	sampler := Sampler{Draw: func(x []float64, r *Rand) {
		r.Normals(x)
		for z := range slices.Chunk(x, t.P) {
			along := num.Sum(z) / math.Sqrt(p) // a standard normal, independent of the rest
			shift := (skewed.of(along) - along) / math.Sqrt(p)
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
	delta := slant / math.Sqrt(1+float64(slant*slant))
	mean := float64(delta * math.Sqrt(2/math.Pi))
	sd := math.Sqrt(1 - float64(mean*mean))
	law := unimodal{logDensity: func(x float64) float64 { return num.Log(num.Phi(slant*x)) - float64(x*x/2) }}
	return &margin{
		skewness: (4 - math.Pi) / 2 * num.Power(mean/sd, 3),
		kurtosis: 2 * (math.Pi - 3) * num.Power(mean/sd, 4),
		exact:    byDensity(law, func(x float64) float64 { return (x - mean) / sd }),
	}
}

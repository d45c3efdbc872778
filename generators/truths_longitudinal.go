package generators

import (
	"math"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// The structures among which a mixed model for repeated measures is chosen.
func init() {
	for _, t := range []Truth{
		{
			Name:    "identity",
			Summary: "I",
			Entries: func(setting.Values, int) entry {
				return func(i, j int) float64 { return pick(i, j, 1, 0) }
			},
		},
		{
			Name:     "toeplitz",
			Summary:  "σ² times a correlation for each lag",
			Settings: []setting.Spec{sigma2, lagCorrelations},
			Entries:  toeplitzEntries,
		},
		{
			Name:     "heterogeneous-compound-symmetry",
			Summary:  "correlation ρ, and variances evenly spaced from σ² to σ²(1+d)",
			Settings: []setting.Spec{sigma2, rho, varianceGrowth},
			Entries: func(v setting.Values, p int) entry {
				r := v.Float("rho")
				return withGrowingVariances(v, p, func(i, j int) float64 { return pick(i, j, 1, r) })
			},
		},
		{
			Name:     "heterogeneous-ar1",
			Summary:  "correlation ρ^|i−j|, and variances evenly spaced from σ² to σ²(1+d)",
			Settings: []setting.Spec{sigma2, rho, varianceGrowth},
			Entries: func(v setting.Values, p int) entry {
				r := v.Float("rho")
				return withGrowingVariances(v, p, func(i, j int) float64 { return num.Power(r, lag(i, j)) })
			},
		},
		{
			Name:     "heterogeneous-toeplitz",
			Summary:  "a correlation for each lag, and variances evenly spaced from σ² to σ²(1+d)",
			Settings: []setting.Spec{sigma2, lagCorrelations, varianceGrowth},
			Entries: func(v setting.Values, p int) entry {
				return withGrowingVariances(v, p, toeplitzEntries(v.With(setting.Values{"sigma2": "1"}), p))
			},
		},
		{
			Name:     "arma",
			Summary:  "σ² on the diagonal, and σ²γρ^(|i−j|−1) off it",
			Settings: []setting.Spec{sigma2, neighboursGamma, decay},
			Entries:  armaEntries,
		},
		{
			Name:     "antedependence",
			Summary:  "a Markov chain whose neighbours' correlations go evenly from ρ to rho-last, and variances from σ² to σ²(1+d)",
			Settings: []setting.Spec{sigma2, rho, lastRho, varianceGrowth},
			Entries:  antedependenceEntries,
		},
		{
			Name:      "random-slope",
			Summary:   "ZGZᵀ + σ²I with Z = [1, t], where the intercept and the slope have the correlation ρ",
			Settings:  []setting.Spec{interceptVariance, slopeVariance, effectsRho, sigma2, structure.OptionalPositions},
			Dimension: func(v setting.Values) int { return len(v.Floats("positions")) },
			Entries:   slopeEntries,
		},
		{
			Name:     "epsilon",
			Summary:  "compound symmetry, with a random slope that brings the Greenhouse–Geisser ε down to a given value",
			Settings: []setting.Spec{boxEpsilon, sigma2, meanRho},
			Check:    checkEpsilon,
			Entries:  epsilonEntries,
		},
	} {
		builtinTruth(t)
	}
}

var (
	lagCorrelations = setting.Spec{
		Name:  "lag-correlations",
		Kind:  setting.Numbers,
		Doc:   "the correlations at lags 1, 2 and so on; later ones are 0",
		Range: rho.Range,
	}
	varianceGrowth = setting.Spec{Name: growth.Name, Doc: growth.Doc, Range: setting.Inside(-1, math.Inf(1))}
	lastRho        = setting.Spec{
		Name:  "rho-last",
		Doc:   "the correlation of the last two columns",
		Range: rho.Range,
	}
	neighboursGamma   = setting.Spec{Name: "gamma", Doc: "the correlation γ of neighbours", Range: rho.Range}
	decay             = setting.Spec{Name: rho.Name, Doc: "the ratio ρ of each lag's correlation to the one before", Range: setting.Between(-1, 1)}
	interceptVariance = setting.Spec{
		Name:    "intercept-variance",
		Doc:     "the variance of the random intercept, at t = 0",
		Default: "1",
		Range:   setting.Between(0, math.Inf(1)),
	}
	slopeVariance = setting.Spec{
		Name:  "slope-variance",
		Doc:   "the variance of the random slope",
		Range: interceptVariance.Range,
	}
	boxEpsilon = setting.Spec{
		Name:  "epsilon",
		Doc:   "Box's ε of the contrasts, above 1/(p − 1) and up to 1",
		Range: setting.Between(0, 1),
	}
	meanRho    = setting.Spec{Name: rho.Name, Doc: "the mean covariance over the mean variance", Default: "0.5", Range: rho.Range}
	effectsRho = setting.Spec{Name: rho.Name, Doc: rho.Doc, Default: "0", Range: setting.Between(-1, 1)}
)

// toeplitzLags returns the covariance at each lag.
func toeplitzLags(v setting.Values, p int) []float64 {
	byLag := make([]float64, p)
	byLag[0] = 1
	copy(byLag[1:], v.Floats(lagCorrelations.Name))
	dense.Scale(byLag, v.Float("sigma2"))
	return byLag
}

func toeplitzEntries(v setting.Values, p int) entry {
	byLag := toeplitzLags(v, p)
	return func(i, j int) float64 { return byLag[lag(i, j)] }
}

func armaEntries(v setting.Values, p int) entry {
	byLag := make([]float64, p)
	variance := v.Float("sigma2")
	structure.ARMALags(byLag, variance, variance*v.Float("gamma"), v.Float("rho"))
	return func(i, j int) float64 { return byLag[lag(i, j)] }
}

// evenly returns the k-th of count values from first to last.
func evenly(first, last float64, k, count int) float64 {
	return first + (last-first)*float64(k)/float64(max(count-1, 1))
}

// growingVariances go from σ² to σ²(1 + d).
func growingVariances(v setting.Values, p int) []float64 {
	first, ratio := v.Float("sigma2"), 1+v.Float("d")
	return tabulate(p, func(j int) float64 { return first * evenly(1, ratio, j, p) })
}

// withGrowingVariances gives a correlation matrix those variances.
func withGrowingVariances(v setting.Values, p int, correlation entry) entry {
	sd := lists.Map(growingVariances(v, p), math.Sqrt)
	return func(i, j int) float64 { return sd[i] * sd[j] * correlation(i, j) }
}

func antedependenceNeighbours(v setting.Values, p int) []float64 {
	first, last := v.Float("rho"), v.Float(lastRho.Name)
	return tabulate(p-1, func(k int) float64 { return evenly(first, last, k, p-1) })
}

func antedependenceEntries(v setting.Values, p int) entry {
	r := make([]float64, p*p)
	structure.FillChain(r, antedependenceNeighbours(v, p))
	return withGrowingVariances(v, p, func(i, j int) float64 { return r[i*p+j] })
}

// randomEffects returns the entries of G.
func randomEffects(v setting.Values) (intercept, covariance, slope float64) {
	intercept, slope = v.Float(interceptVariance.Name), v.Float(slopeVariance.Name)
	return intercept, v.Float("rho") * math.Sqrt(intercept*slope), slope
}

func slopeEntries(v setting.Values, p int) entry {
	t := structure.Times(v.Floats("positions"), p)
	intercept, covariance, slope := randomEffects(v)
	noise := v.Float("sigma2")
	return func(i, j int) float64 {
		return intercept + float64(covariance*(t[i]+t[j])) + float64(slope*(t[i]*t[j])) + pick(i, j, noise, 0)
	}
}

func checkEpsilon(v setting.Values) error {
	epsilon, p := v.Float(boxEpsilon.Name), v.Int("p")
	switch {
	case epsilon == 1 || p < 2 || epsilon*float64(p-1) > 1:
		return nil
	case p == 2:
		return setting.Errorf(boxEpsilon.Name, "is always 1 with two columns; use more, or drop the combination with exclude")
	}
	return setting.Errorf(boxEpsilon.Name, "must be above 1/(p − 1) = %.4g at p = %d, not %s; "+
		"raise it, or drop the combination with exclude", 1/float64(p-1), p, v[boxEpsilon.Name])
}

// epsilonEntries moves a share t of the q contrasts' variance to the linear trend u, with |u| = 1:
//
//	Σ/σ² = (1 − ρ)[(1 − t)(I − J/p) + qt·uuᵀ] + (1 + qρ)J/p,   ε = 1/(1 + (q − 1)t²).
func epsilonEntries(v setting.Values, p int) entry {
	columns, q := float64(p), float64(p-1)
	t := math.Sqrt((1/v.Float(boxEpsilon.Name) - 1) / max(q-1, 1))
	r, variance := v.Float("rho"), v.Float("sigma2")
	level := (1 + float64(q*r)) / columns
	trendSquares := columns * (columns + 1) * q / 12
	return func(i, j int) float64 {
		trend := float64((2*i-(p-1))*(2*j-(p-1))) / 4 / trendSquares
		within := float64((1-t)*(pick(i, j, 1, 0)-1/columns)) + float64(q*t*trend)
		return variance * (float64((1-r)*within) + level)
	}
}

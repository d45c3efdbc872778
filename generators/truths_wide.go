package generators

import (
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/covariance"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/rng"
)

// The alternatives of the literature on large p. Each is defined by its compact form.
func init() {
	for _, t := range []Truth{
		{
			Name:     "two-level",
			Summary:  "diagonal; the first ⌊share·p⌋ variances are at level, and the rest at σ²",
			Settings: []setting.Spec{shareOfColumns, otherLevel, sigma2},
			compact:  twoLevel,
		},
		{
			Name:     "spiked",
			Summary:  "the eigenvalues spikes, and σ² for the rest",
			Settings: []setting.Spec{spikes, sigma2, directions, covariance.PatternSeed},
			compact:  spiked,
		},
		{
			Name:     "banded",
			Summary:  "σ² times a correlation of ρ up to a lag, and 0 beyond",
			Settings: []setting.Spec{sigma2, rho, structure.Bandwidth},
			compact:  banded,
		},
		{
			Name:     "moving-average",
			Summary:  "that of Zⱼ + θ₁Zⱼ₋₁ + θ₂Zⱼ₋₂ + …, with σ² the variance of Z",
			Settings: []setting.Spec{sigma2, maCoefficients},
			compact:  movingAverage,
		},
		{
			Name:     "factor",
			Summary:  "ΛΛᵀ + (1 − λ²)I, where each row of Λ has the length λ",
			Settings: []setting.Spec{factorCount, loading, directions, covariance.PatternSeed},
			compact:  factorModel,
		},
		{
			Name:     "sparse",
			Summary:  "σ² times a correlation of ρ at some pairs of columns, drawn once from the seed",
			Settings: []setting.Spec{sigma2, rho, pairCount, covariance.PatternSeed},
			compact:  sparse,
		},
	} {
		t.Entries = entriesOf(t.compact)
		builtinTruth(t)
	}
}

var (
	shareOfColumns = setting.Spec{
		Name:  "share",
		Doc:   "the share of the columns with the other variance",
		Range: setting.Between(0, 1),
	}
	otherLevel = setting.Spec{Name: "level", Doc: "that other variance", Range: setting.Positive()}
	spikes     = setting.Spec{
		Name:  "spikes",
		Kind:  setting.Numbers,
		Doc:   "the eigenvalues that differ from σ²",
		Range: setting.Positive(),
	}
	directions = setting.Spec{
		Name:    "directions",
		Kind:    setting.Word,
		Choices: []string{"axes", "random"},
		Default: "axes",
		Doc:     "of the spikes, or of each column's loadings: along one axis, or drawn once from the seed",
	}
	maCoefficients = setting.Spec{
		Name: "ma-coefficients",
		Kind: setting.Numbers,
		Doc:  "θ₁, θ₂ and so on",
	}
	factorCount = setting.Spec{
		Name:    "factors",
		Kind:    setting.Integer,
		Default: "1",
		Doc:     "the number of common factors",
		Range:   setting.Between(1, mostRank),
	}
	loading   = setting.Spec{Name: "loading", Doc: "the loading λ", Range: setting.Inside(-1, 1)}
	pairCount = setting.Spec{
		Name:    "pairs",
		Kind:    setting.Integer,
		Default: "1",
		Doc:     "the number of correlated pairs of columns",
		Range:   setting.Between(0, 1e6),
	}
)

// entriesOf returns the Entries of a truth that has a compact form.
func entriesOf(compact func(setting.Values, int) (*covariance.Matrix, error)) func(setting.Values, int) entry {
	return func(v setting.Values, p int) entry {
		m, err := compact(v, p)
		if err != nil {
			panic(err)
		}
		sigma := m.Dense()
		return func(i, j int) float64 { return sigma[i*p+j] }
	}
}

func twoLevel(v setting.Values, p int) (*covariance.Matrix, error) {
	const rounding = 1e-7 // 0.29·100 is just under 29, and a third may be written with ten digits
	count := min(max(int(float64(v.Float("share")*float64(p))+rounding), 0), p)
	variances := slices.Concat(repeated(v.Float("level"), count), repeated(v.Float("sigma2"), p-count))
	return covariance.Diagonal(variances), nil
}

func spiked(v setting.Values, p int) (*covariance.Matrix, error) {
	eigenvalues, rest := v.Floats("spikes"), v.Float("sigma2")
	count := len(eigenvalues)
	if count > p {
		return nil, setting.Errorf("spikes", "has %d eigenvalues for p = %d columns; "+
			"give fewer (an axis is a list of lists, as in [[2], [3]])", count, p)
	}
	variances := repeated(rest, p)
	if v["directions"] != "random" {
		copy(variances, eigenvalues)
		return covariance.Diagonal(variances), nil
	}
	if count > mostRank {
		return nil, setting.Errorf("spikes", "takes at most %d eigenvalues in random directions; give fewer", mostRank)
	}
	random := covariance.Stream("spikes", v, p)
	q := make([]float64, p*count)
	num.Transpose(q, orthonormalRows(count, p, &random), count, p)
	weighted := tabulate(len(q), func(at int) float64 { return q[at] * (eigenvalues[at%count] - rest) })
	for j := range variances {
		variances[j] += num.Dot(weighted[j*count:][:count], q[j*count:])
	}
	m := covariance.LowRank(variances, weighted, q)
	m.Drawn = true
	return m, nil
}

// orthonormalRows draws so many orthogonal unit vectors of length p, uniformly.
func orthonormalRows(count, p int, random *rng.Stream) []float64 {
	rows := make([]float64, count*p)
	random.Normals(rows)
	for k := range count {
		row := rows[k*p:][:p]
		for earlier := range slices.Chunk(rows[:k*p], p) {
			along := num.Dot(row, earlier)
			for j, v := range earlier {
				row[j] -= float64(along * v)
			}
		}
		dense.Scale(row, 1/math.Sqrt(num.Dot(row, row)))
	}
	return rows
}

func banded(v setting.Values, p int) (*covariance.Matrix, error) {
	variance := v.Float("sigma2")
	byLag := repeated(variance*v.Float("rho"), 1+v.Int("bandwidth"))
	byLag[0] = variance
	return covariance.Toeplitz(byLag, p), nil
}

func movingAverage(v setting.Values, p int) (*covariance.Matrix, error) {
	weights := slices.Concat([]float64{1}, v.Floats(maCoefficients.Name))
	variance := v.Float("sigma2")
	byLag := tabulate(len(weights), func(h int) float64 { return variance * num.Dot(weights[h:], weights) })
	m := covariance.Toeplitz(byLag, p)

	slices.Reverse(weights) // the latest innovation comes last
	dense.Scale(weights, math.Sqrt(variance))
	m.Model = &covariance.Model{Width: p + len(weights) - 1, Row: func(x, z []float64) {
		for j := range x {
			x[j] = num.Dot(weights, z[j:])
		}
	}}
	return m, nil
}

// factorModel has, along the axes, a simple structure: each of k runs of columns loads on one factor.
func factorModel(v setting.Values, p int) (*covariance.Matrix, error) {
	k, lambda := v.Int("factors"), v.Float("loading")
	if k > p {
		return nil, setting.Errorf("factors", "is %d, and there are only %d columns; use fewer", k, p)
	}
	isRandom := v["directions"] == "random"
	random := covariance.Stream("loadings", v, p)
	loadings := make([]float64, p*k)
	for j := range p {
		row := loadings[j*k:][:k]
		row[j*k/p] = 1
		if isRandom {
			copy(row, orthonormalRows(1, k, &random))
		}
		dense.Scale(row, lambda)
	}
	m := covariance.LowRank(repeated(1, p), loadings, loadings)
	m.Drawn = isRandom

	unique := math.Sqrt(1 - float64(lambda*lambda))
	m.Model = &covariance.Model{Width: p + k, Row: func(x, z []float64) {
		for j := range x {
			x[j] = num.Dot(z[p:], loadings[j*k:]) + float64(unique*z[j])
		}
	}}
	return m, nil
}

func sparse(v setting.Values, p int) (*covariance.Matrix, error) {
	count, most := v.Int("pairs"), p*(p-1)/2
	if count > most {
		return nil, setting.Errorf("pairs", "is %d, and %d columns have only %d; use fewer", count, p, most)
	}
	random := covariance.Stream("pairs", v, p)
	variance := v.Float("sigma2")
	m := covariance.Sparse(repeated(variance, p), drawPairs(count, p, &random), variance*v.Float("rho"))
	m.Drawn = true
	return m, nil
}

// drawPairs matches the columns at random, round after round, until it has so many
// distinct pairs. The first ⌊p/2⌋ share no column, so Σ is then positive definite for any ρ.
func drawPairs(count, p int, random *rng.Stream) (pairs []covariance.Pair) {
	taken := map[covariance.Pair]bool{}
	order := make([]int, p)
	for len(pairs) < count {
		random.Permute(order)
		for two := range slices.Chunk(order[:p/2*2], 2) {
			pair := covariance.Pair{Row: slices.Max(two), Column: slices.Min(two)}
			if !taken[pair] && len(pairs) < count {
				taken[pair] = true
				pairs = append(pairs, pair)
			}
		}
	}
	return pairs
}

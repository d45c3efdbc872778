package generators

import (
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/num"
)

// This file, and the others named truths_*.go, have the bundled truths. Each gives its formula in its Summary.

func lag(i, j int) int { return max(i-j, j-i) }

// pick returns same where i and j are equal, and different elsewhere.
func pick(i, j int, same, different float64) float64 {
	if i == j {
		return same
	}
	return different
}

// entry gives Σᵢⱼ.
type entry = func(i, j int) float64

// The settings that several truths read.
var (
	sigma2 = setting.Spec{Name: "sigma2", Doc: "the variance σ²", Default: "1", Range: setting.Positive()}
	rho    = setting.Spec{Name: "rho", Doc: "the correlation ρ", Range: setting.Inside(-1, 1)}
	theta  = setting.Spec{Name: "theta", Doc: "the correlation θ between blocks", Default: "0", Range: rho.Range}
	growth = setting.Spec{Name: "d", Doc: "the growth of the variances"}
)

func init() {
	for _, t := range []Truth{
		{
			Name:     "sphericity",
			Summary:  "σ²I",
			Settings: []setting.Spec{sigma2},
			Entries: func(v setting.Values, _ int) entry {
				s := v.Float("sigma2")
				return func(i, j int) float64 { return pick(i, j, s, 0) }
			},
		},
		{
			Name:     "heteroscedastic",
			Summary:  "diagonal, evenly spaced from 1 to 1+d",
			Settings: []setting.Spec{growth},
			Entries: func(v setting.Values, p int) entry {
				step := v.Float("d") / float64(p-1)
				return func(i, j int) float64 { return pick(i, j, 1+float64(float64(i)*step), 0) }
			},
		},
		{
			Name:     "compound-symmetry",
			Summary:  "σ²[(1−ρ)I + ρJ]",
			Settings: []setting.Spec{sigma2, rho},
			Entries: func(v setting.Values, _ int) entry {
				s, r := v.Float("sigma2"), v.Float("rho")
				return func(i, j int) float64 { return pick(i, j, s, s*r) }
			},
		},
		{
			Name:     "type-h",
			Summary:  "σii = 1 + (i−1)d, σij = (σii + σjj)/2 − γ",
			Settings: []setting.Spec{{Name: "gamma", Doc: "half the variance γ of a difference"}, growth},
			Entries: func(v setting.Values, _ int) entry {
				gamma, step := v.Float("gamma"), v.Float("d")/2
				return func(i, j int) float64 { return 1 + float64(float64(i+j)*step) - pick(i, j, 0, gamma) }
			},
		},
		{
			Name:     "serial",
			Summary:  "σ²/(1−ρ²)·ρ^|i−j|, with σ² the innovation variance",
			Settings: []setting.Spec{sigma2, rho},
			Entries: func(v setting.Values, _ int) entry {
				s, r := v.Float("sigma2"), v.Float("rho")
				return func(i, j int) float64 { return s / (1 - float64(r*r)) * num.Power(r, lag(i, j)) }
			},
		},
		{
			Name:     "ar1",
			Summary:  "σ²ρ^|i−j|",
			Settings: []setting.Spec{sigma2, rho},
			Entries: func(v setting.Values, _ int) entry {
				s, r := v.Float("sigma2"), v.Float("rho")
				return func(i, j int) float64 { return s * num.Power(r, lag(i, j)) }
			},
		},
		{
			Name:    "spatial-power",
			Summary: "ρ^distance",
			Settings: []setting.Spec{
				{Name: "rho", Doc: rho.Doc, Range: setting.Between(0, 1)},
				structure.Positions,
			},
			Dimension: func(v setting.Values) int { return len(v.Floats("positions")) },
			Entries: func(v setting.Values, _ int) entry {
				return structure.SpatialPower(v.Float("rho"), v.Floats("positions"))
			},
		},
		{
			Name:      "blocks",
			Summary:   "unit variances, ρ inside a block, θ between blocks",
			Settings:  []setting.Spec{structure.Blocks, rho, theta},
			Dimension: func(v setting.Values) int { return int(num.Sum(v.Floats("blocks"))) },
			Entries: func(v setting.Values, _ int) entry {
				block := structure.BlockOf(v.Ints("blocks"))
				r := v.Float("rho")
				between := v.Float("theta")
				return func(i, j int) float64 { return pick(i, j, 1, pick(block[i], block[j], r, between)) }
			},
		},
		{
			Name:    "block-compound-symmetry",
			Summary: "I⊗Γ₀ + (J−I)⊗λΓ₁, with u blocks",
			Settings: []setting.Spec{
				{Name: "gamma0", Kind: setting.Matrix, Doc: "the covariance Γ₀ inside a block"},
				{Name: "gamma1", Kind: setting.Matrix, Doc: "the covariance Γ₁ between blocks"},
				structure.U, {Name: "lambda", Doc: "the multiplier λ of Γ₁", Default: "1"}},
			Check: func(v setting.Values) error {
				if len(v.Floats("gamma0")) != len(v.Floats("gamma1")) {
					return setting.Errorf("gamma1", "must have the size of gamma0")
				}
				return nil
			},
			Dimension: func(v setting.Values) int { return v.Int("u") * num.Order(v.Floats("gamma0")) },
			Entries: func(v setting.Values, _ int) entry {
				inside := v.Floats("gamma0")
				between := v.Floats("gamma1")
				lambda := v.Float("lambda")
				m := num.Order(inside)
				return func(i, j int) float64 {
					return pick(i/m, j/m, inside[i%m*m+j%m], lambda*between[i%m*m+j%m])
				}
			},
		},
		{
			Name:      "matrix",
			Summary:   "as given",
			Settings:  []setting.Spec{{Name: "sigma", Kind: setting.Matrix, Doc: "the covariance matrix Σ"}},
			Dimension: func(v setting.Values) int { return num.Order(v.Floats("sigma")) },
			Entries: func(v setting.Values, p int) entry {
				sigma := v.Floats("sigma")
				return func(i, j int) float64 { return sigma[i*p+j] }
			},
		},
	} {
		builtinTruth(t)
	}
}

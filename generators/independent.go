package generators

import (
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/covariance"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/num"
)

// Independent components: X = ΓZ, where ΓΓᵀ = Σ and Z has independent entries of mean
// 0 and variance 1. Unless Z is normal or Σ diagonal, the law depends on which Γ it is.
func init() {
	builtin(Distribution{
		Name:     "independent",
		Summary:  "X = ΓZ, with independent components Z of named margins and a root Γ of Σ",
		Revision: 2,
		Settings: []setting.Spec{marginsSetting, rootSetting},
		Prepare:  prepareIndependent,
	})
}

var rootSetting = setting.Spec{
	Name:    "root",
	Kind:    setting.Word,
	Choices: []string{"symmetric", "cholesky", "model"},
	Default: "symmetric",
	Doc:     "Γ: Σ^(1/2), the Cholesky factor, or the innovations and factors of the truths moving-average and factor",
}

func prepareIndependent(t Target) (Sampler, error) {
	margins, err := namedMargins(t.Settings.Words(marginsSetting.Name), t.P, false)
	if err != nil {
		return Sampler{}, err
	}
	sigma := t.matrix()
	root, ok := sigma.Cholesky()
	if !ok {
		return Sampler{}, errNotDefinite
	}
	switch choice := t.Settings[rootSetting.Name]; {
	case choice == "model" && sigma.Model != nil:
		return byModel(sigma.Model, margins)
	case choice == "model" && !sigma.IsDiagonal():
		return Sampler{}, setting.Errorf(rootSetting.Name, "only the truths moving-average and factor, and diagonal ones, "+
			"have a model of their own; use symmetric or cholesky")
	case choice == "symmetric":
		root, err = sigma.Symmetric()
		if err != nil {
			return Sampler{}, setting.Errorf(rootSetting.Name, "%w; use root: cholesky", err)
		}
	}
	draw := components(margins)
	sampler := Sampler{Warnings: warningsOf(margins), Draw: func(x []float64, r *Rand) {
		draw(x, r)
		root(x)
	}}
	const mostWithShapes = 50 // columns; beyond, the root is left until samples are drawn
	if t.P <= mostWithShapes || sigma.IsDiagonal() {
		sampler.addShapes(sigma, margins, root)
	}
	return sampler, nil
}

// components returns the function that fills rows with a value of each margin.
func components(margins []*margin) func(z []float64, r *Rand) {
	if areAlike(margins) {
		return margins[0].fill
	}
	toMargins := byColumn(margins)
	return func(z []float64, r *Rand) {
		r.Normals(z)
		toMargins(z)
	}
}

func byModel(model *covariance.Model, margins []*margin) (Sampler, error) {
	if !areAlike(margins) {
		return Sampler{}, setting.Errorf(marginsSetting.Name, "with root: model there are more components than columns; "+
			"give one margin for all")
	}
	draw := func(x []float64, r *Rand) {
		z := make([]float64, model.Width)
		for row := range slices.Chunk(x, len(margins)) {
			margins[0].fill(z, r)
			model.Row(row, z)
		}
	}
	return Sampler{Draw: draw, Warnings: warningsOf(margins)}, nil
}

// addShapes sets the skewness and the kurtosis of X = ΓZ. Cumulants of independent terms add.
func (s *Sampler) addShapes(sigma *covariance.Matrix, margins []*margin, root covariance.Root) {
	p := sigma.Order()
	if sigma.IsDiagonal() {
		s.Skewness = lists.Map(margins, func(m *margin) float64 { return m.skewness })
		s.Kurtosis = lists.Map(margins, func(m *margin) float64 { return m.kurtosis })
		return
	}
	if p > structure.NarrowColumns {
		return
	}
	columns := num.TwoValued(nil, p, 1, 0) // of Γ, one after another
	root(columns)
	s.Skewness = make([]float64, p)
	s.Kurtosis = make([]float64, p)
	for at, entry := range columns {
		j, m := at%p, margins[at/p]
		if share := entry / math.Sqrt(sigma.Variances[j]); share != 0 { // a kurtosis may be infinite
			s.Skewness[j] += float64(num.Power(share, 3) * m.skewness)
			s.Kurtosis[j] += float64(num.Power(share, 4) * m.kurtosis)
		}
	}
}

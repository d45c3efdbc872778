package generators

import (
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/covariance"
	"github.com/covlab/covlab/internal/models/structure"
)

// compactForm gives a truth that is defined by its Entries in less than p×p memory.
// A test holds the two to each other.
type compactForm struct {
	// build returns nil if the settings allow for no such form.
	build func(v setting.Values, p int, entries func() entry) *covariance.Matrix
	// sameBits says that its Cholesky factor gives the very samples of the whole matrix's.
	sameBits bool
}

func (f compactForm) of(t Truth) func(setting.Values, int) (*covariance.Matrix, error) {
	return func(v setting.Values, p int) (*covariance.Matrix, error) {
		return f.build(v, p, func() entry { return t.Entries(v, p) }), nil
	}
}

var compactForms = map[string]compactForm{
	"sphericity":      {build: diagonalForm, sameBits: true},
	"heteroscedastic": {build: diagonalForm, sameBits: true},
	"identity":        {build: diagonalForm, sameBits: true},
	"toeplitz":        {build: toeplitzForm, sameBits: true},

	"compound-symmetry":               {build: exchangeableForm},
	"heterogeneous-compound-symmetry": {build: growingExchangeableForm},
	"type-h":                          {build: typeHForm},
	"random-slope":                    {build: slopeForm},
	"blocks":                          {build: blocksForm},

	"serial":            {build: stationaryForm},
	"ar1":               {build: stationaryForm},
	"heterogeneous-ar1": {build: growingChainForm},
	"antedependence":    {build: antedependenceForm},
	"spatial-power":     {build: spatialForm},
}

// tabulate returns f(0) to f(count − 1).
func tabulate(count int, f func(j int) float64) []float64 {
	values := make([]float64, count)
	for j := range values {
		values[j] = f(j)
	}
	return values
}

func repeated(value float64, count int) []float64 { return slices.Repeat([]float64{value}, count) }

func diagonalOf(entries entry, p int) []float64 {
	return tabulate(p, func(j int) float64 { return entries(j, j) })
}

func diagonalForm(_ setting.Values, p int, entries func() entry) *covariance.Matrix {
	return covariance.Diagonal(diagonalOf(entries(), p))
}

func toeplitzForm(v setting.Values, p int, _ func() entry) *covariance.Matrix {
	return covariance.Toeplitz(toeplitzLags(v, p), p)
}

func exchangeableForm(_ setting.Values, p int, entries func() entry) *covariance.Matrix {
	at := entries()
	return covariance.Exchangeable(at(0, 0), at(1, 0), p)
}

func growingExchangeableForm(v setting.Values, p int, _ func() entry) *covariance.Matrix {
	return covariance.Exchangeable(1, v.Float("rho"), p).Scaled(growingVariances(v, p))
}

func typeHForm(v setting.Values, p int, entries func() entry) *covariance.Matrix {
	return covariance.TypeH(diagonalOf(entries(), p), v.Float("gamma"))
}

// slopeForm has ZG for u, and Z for v.
func slopeForm(v setting.Values, p int, entries func() entry) *covariance.Matrix {
	intercept, between, slope := randomEffects(v)
	var zg, z []float64
	for _, t := range structure.Times(v.Floats("positions"), p) {
		zg = append(zg, intercept+float64(between*t), between+float64(slope*t))
		z = append(z, 1, t)
	}
	return covariance.LowRank(diagonalOf(entries(), p), zg, z)
}

// mostRank bounds the rank of a form, whose root takes p·rank² steps.
const mostRank = 100

// blocksForm has the indicator of a column's block for u, and its correlation with each block for v.
func blocksForm(v setting.Values, p int, _ func() entry) *covariance.Matrix {
	sizes := v.Ints("blocks")
	if len(sizes) > mostRank {
		return nil
	}
	inside, between := v.Float("rho"), v.Float("theta")
	var indicators, correlations []float64
	for _, own := range structure.BlockOf(sizes) {
		for block := range sizes {
			indicators = append(indicators, pick(own, block, 1, 0))
			correlations = append(correlations, pick(own, block, inside, between))
		}
	}
	return covariance.LowRank(repeated(1, p), indicators, correlations)
}

func stationaryForm(v setting.Values, p int, entries func() entry) *covariance.Matrix {
	return covariance.Chain(entries()(0, 0), repeated(v.Float("rho"), p-1))
}

func growingChainForm(v setting.Values, p int, _ func() entry) *covariance.Matrix {
	return covariance.Chain(1, repeated(v.Float("rho"), p-1)).Scaled(growingVariances(v, p))
}

func antedependenceForm(v setting.Values, p int, _ func() entry) *covariance.Matrix {
	return covariance.Chain(1, antedependenceNeighbours(v, p)).Scaled(growingVariances(v, p))
}

func spatialForm(v setting.Values, p int, entries func() entry) *covariance.Matrix {
	if !slices.IsSorted(v.Floats("positions")) {
		return nil
	}
	at := entries()
	return covariance.Chain(1, tabulate(p-1, func(j int) float64 { return at(j+1, j) }))
}

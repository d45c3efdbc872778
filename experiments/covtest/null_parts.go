package covtest

import (
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// This file has the parts from which the files null_*.go build their hypotheses.

// fitFunc is the type of Hypothesis.Fit.
type fitFunc = func(d Design, s []float64) ([]float64, error)

// fitOf returns the Fit of a model whose estimate has a closed form, and so
// exists even where it is singular.
func fitOf(model func(Design) *structure.Model) fitFunc {
	return func(d Design, s []float64) ([]float64, error) {
		fitted := make([]float64, len(s))
		_, _ = model(d).Fit(fitted, s) // only its logarithm can be undefined
		return fitted, nil
	}
}

// iteratedFit returns the Fit of a model whose search for an estimate can fail.
func iteratedFit(model func(Design) *structure.Model) fitFunc {
	return func(d Design, s []float64) ([]float64, error) {
		fitted := make([]float64, len(s))
		if _, err := model(d).Fit(fitted, s); err != nil {
			return nil, err
		}
		return fitted, nil
	}
}

// builtinFamily registers a hypothesis whose Σ is a function of parameters, for the
// general fitter.
func builtinFamily(h Hypothesis, family func(Design) structure.Family) {
	model := func(d Design) *structure.Model { return structure.NewFitter(family(d)).Model() }
	h.Fit = iteratedFit(model)
	if h.matrix != nil {
		h.Fit = scaledOr(h.matrix, h.Fit)
	}
	if h.startsExactly {
		h.member = firstStart(family)
	}
	h.model = model
	h.hasDerivatives = true
	h.iterates = true
	h.advice = iteratedAdvice()
	check := h.Check
	h.Check = func(d Design) error {
		if check != nil {
			if err := check(d); err != nil {
				return err
			}
		}
		return d.roomFor(len(family(d).Parameters))
	}
	builtinHypothesis(h)
}

// firstStart returns the member function of a family whose first guess is exact for a matrix in it.
func firstStart(family func(Design) structure.Family) func(Design, []float64) []float64 {
	return func(d Design, sigma []float64) []float64 {
		f := family(d)
		starts, err := f.Starts(sigma)
		if err != nil {
			return nil
		}
		member := make([]float64, len(sigma))
		f.Sigma(member, starts[0])
		return member
	}
}

// iteratedAdvice is that of a structure whose fit is a search, with any other tests
// before lrt. The bootstrap repeats that search, so it is left out where that takes minutes.
func iteratedAdvice(others ...string) func(Design) []string {
	const mostColumns = 20
	return func(d Design) []string {
		names := []string{"residual-rt", "satorra-bentler"}
		if d.P <= mostColumns {
			names = append(names, "bootstrap")
		}
		return slices.Concat(names, others, []string{"lrt"})
	}
}

// mostDerivativeEntries bounds the memory of a fit, which holds a matrix for each
// parameter. Its time is about 4p times that many products a step.
const mostDerivativeEntries = 1 << 23

// roomFor refuses a design whose Σ has too many parameters to differentiate.
func (d Design) roomFor(parameters int) error {
	if parameters*structure.Entries(d.P) > mostDerivativeEntries {
		return NotApplicable("%s has %d parameters with %d columns, which is too many to fit; use fewer columns",
			d.Hypothesis, parameters, d.P)
	}
	return nil
}

// givenTheory is the theory of a hypothesis that leaves nothing to estimate.
func givenTheory(sigma func(Design) []float64) theory {
	return theory{
		model:          func(d Design) *structure.Model { return structure.Given(sigma(d)) },
		hasDerivatives: true,
		matrix:         sigma,
		residualTrust:  trustInAGivenScale,
		advice:         always("residual-rt", "hutson", "satorra-bentler", "bootstrap", "lrt"),
	}
}

// scaledOr returns a Fit that scales the matrix to the mean variance of s, or that
// is otherwise if there is no matrix.
func scaledOr(matrix func(Design) []float64, otherwise fitFunc) fitFunc {
	return func(d Design, s []float64) ([]float64, error) {
		given := matrix(d)
		if given == nil {
			return otherwise(d, s)
		}
		dense.Scale(given, num.Trace(s, d.P)/float64(d.P))
		return given, nil
	}
}

// atRho0 returns the matrix function of a family of correlation matrices.
func atRho0(entries func(d Design, rho float64) func(i, j int) float64) func(Design) []float64 {
	return func(d Design) []float64 {
		if !d.givesRho() {
			return nil
		}
		return num.Fill(nil, d.P, entries(d, d.Settings.Float(rho0Option.Name)))
	}
}

// givesRho reports whether the option rho0 narrows the hypothesis to one correlation.
func (d Design) givesRho() bool { return d.Settings[rho0Option.Name] != "" && d.null().Usage.TakesRho0 }

// always returns the advice of a hypothesis whose best tests are the same for any design.
func always(names ...string) func(Design) []string {
	return func(Design) []string { return names }
}

// covers refuses a setting that describes another number of columns than the data have.
func (d Design) covers(name string, columns int) error {
	if columns != d.P {
		return setting.Errorf(name, "covers %d columns, but there are %d; make them agree", columns, d.P)
	}
	return nil
}

// firstCorrelation summarises a fit by the correlation of its first two columns.
func firstCorrelation(d Design, _ *Sample, fitted []float64) []Estimate {
	return []Estimate{{"correlation", fitted[1] / math.Sqrt(fitted[0]) / math.Sqrt(fitted[d.P+1])}}
}

// varianceAndCorrelation summarises a fit by its first two entries.
func varianceAndCorrelation(_ Design, _ *Sample, fitted []float64) []Estimate {
	return []Estimate{{"variance", fitted[0]}, {"correlation", fitted[1] / fitted[0]}}
}

package covtest

import (
	"math"
	"slices"

	"github.com/covlab/covlab/internal/models/structure"
)

// Likelihood is the maximum of the normal likelihood under a structure, with the
// criteria by which structures are ranked. The smaller those are, the better. They
// are NaN where the maximum does not exist or was not found.
type Likelihood struct {
	Log float64
	// Parameters counts those of Σ.
	Parameters int
	// AIC is −2·Log + 2k, and BIC is −2·Log + k·ln N. k counts the means' parameters too.
	AIC, BIC float64
}

// likelihoodAt takes ln|Σ̂| + tr(Σ̂⁻¹S) − p.
func (d Design) likelihoodAt(logDet float64, parameters int) *Likelihood {
	fit := structure.Fitted{Deviance: structure.Deviance(logDet, d.N, d.P), Parameters: parameters + d.P*(d.N-d.nu()), Subjects: d.N}
	return &Likelihood{Log: -fit.Deviance / 2, Parameters: parameters, AIC: fit.AIC(), BIC: fit.BIC()}
}

// logDet returns ln|S|, or NaN if S is singular.
func (d Design) logDet(s *Sample) float64 {
	_, logDet, err := s.cholesky()
	if err != nil || d.nu() < d.P {
		return math.NaN()
	}
	return logDet
}

// describeModel fills in the likelihood of the hypothesis's model, and what there is
// to say of its fit. It returns that fit, if there is one of all the columns.
func (d Design) describeModel(a *Analysis, s *Sample) (fitted []float64) {
	h := d.null()
	ratio := newLogRatio(d)
	parameters := structure.Entries(d.P) - max(ratio.model.DF, 0)
	a.Likelihood = d.likelihoodAt(math.NaN(), parameters)
	if h.onContrasts { // what the contrasts leave is unstructured
		if g, err := ratio.of(h.view(s)); err == nil {
			a.Likelihood = d.likelihoodAt(d.logDet(s)+g, parameters)
		}
		return nil
	}
	logDet, err := ratio.model.Fit(ratio.fitted, s.Covariance())
	if err != nil {
		a.FitRemark = err.Error()
		return nil
	}
	a.Likelihood = d.likelihoodAt(logDet, parameters)
	a.FitRemark = ratio.remark()
	if ratio.model.Solution != nil {
		a.Factors = factorsOf(ratio.model.Solution())
	}
	return ratio.fitted
}

func factorsOf(s structure.Solution) *Factors {
	rows := func(matrix []float64) [][]float64 { return slices.Collect(slices.Chunk(matrix, s.Factors)) }
	return &Factors{Loadings: rows(s.Loadings), Uniquenesses: s.Uniquenesses, Correlations: rows(s.Correlations)}
}

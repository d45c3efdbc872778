package covtest

import (
	"fmt"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/structure"
)

// The factor model is Σ = ΛΛᵀ + Ψ, with Λ of p×k and Ψ diagonal. Its estimate is found by iteration.
func init() {
	builtinHypothesis(Hypothesis{
		Name:    "factor",
		Summary: "a few common factors, ΛΛᵀ + Ψ",
		Settings: []setting.Spec{{
			Name:    "factors",
			Kind:    setting.Integer,
			Doc:     "the number of common factors",
			Default: "1",
			Range:   setting.Between(1, structure.MaxColumns),
		}},
		Check: checkFactors,
		Fit:   iteratedFit(factorModel),
		Usage: Usage{Phrase: "the factor model", AnyUnits: true, ScaleFree: true, AnyOrder: true},
		theory: theory{
			model:  factorModel,
			member: factorMember,
			beyondFit: "a unique variance is below 0.005 of its column's variance, which is the bound of the fit, " +
				"so the tests of a true factor model reject too often",
			hasMultiplier:  true,
			hasDerivatives: true,
			notes:          factorNotes,
			residualTrust:  trustWithLoadings,
			iterates:       true,
			advice:         iteratedAdvice("clrt"),
		},
	})
}

func factorModel(d Design) *structure.Model { return structure.Factor(d.P, d.Settings.Int("factors")) }

func factorMember(d Design, sigma []float64) []float64 {
	member := make([]float64, len(sigma))
	if _, err := structure.UnboundedFactor(d.P, d.Settings.Int("factors")).Fit(member, sigma); err != nil {
		return d.nearest(sigma)
	}
	return member
}

// checkFactors asks that the degrees of freedom, ((p−k)² − p − k)/2, be positive.
func checkFactors(d Design) error {
	p, k := d.P, d.Settings.Int("factors")
	if k >= p || (p-k)*(p-k) <= p+k {
		return NotApplicable("%d factors leave no degrees of freedom with %d variables; "+
			"use fewer factors or more variables", k, p)
	}
	return nil
}

func factorNotes(d Design) []string {
	return []string{fmt.Sprintf("The number of common factors is %d; --factors sets it.", d.Settings.Int("factors"))}
}

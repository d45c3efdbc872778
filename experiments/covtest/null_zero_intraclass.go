package covtest

const zeroIntraclass = "zero-intraclass"

// A zero intraclass correlation is the Σ of sphericity. What differs is the model
// around it: all columns share one mean, and the alternative is compound symmetry.
func init() {
	builtinHypothesis(Hypothesis{
		Name:    zeroIntraclass,
		Summary: "ρ = 0 within compound symmetry, against ρ > 0",
		Fit:     fitOf(sphericalModel),
		Usage:   Usage{Phrase: "an intraclass correlation of 0", AnyOrder: true},
		theory:  theory{ownMean: true, advice: always("gokhale"), estimates: sphericalEstimates},
	})
}

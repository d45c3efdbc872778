package covtest

import (
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/structure"
)

// A random intercept and slope give Σ = ZGZᵀ + σ²I, with Z = [1, t] and G a covariance matrix.
func init() {
	builtinFamily(Hypothesis{
		Name:     "random-slope",
		Summary:  "a random intercept and slope, ZGZᵀ + σ²I",
		Settings: []setting.Spec{structure.OptionalPositions},
		Check:    checkTimes,
		Usage:    Usage{Phrase: "a random intercept and slope", InTime: true},
		theory:   theory{estimates: slopeEstimates},
	}, func(d Design) structure.Family { return structure.RandomSlope(timesOf(d)) })
}

func timesOf(d Design) []float64 { return structure.Times(d.Settings.Floats("positions"), d.P) }

func checkTimes(d Design) error {
	times := timesOf(d)
	if err := d.covers("positions", len(times)); err != nil {
		return err
	}
	if slices.Min(times) == slices.Max(times) {
		return setting.Errorf("positions", "are all the same, so there is no slope; give each column its time")
	}
	if d.P < 3 {
		return NotApplicable("a random intercept and slope need at least 3 columns")
	}
	return nil
}

func slopeEstimates(d Design, _ *Sample, fitted []float64) []Estimate {
	parts := structure.ComponentsOf(fitted, timesOf(d))
	return []Estimate{
		{"intercept-variance", parts.Intercept},
		{"slope-variance", parts.Slope},
		{"covariance", parts.Covariance},
		{"residual-variance", parts.Residual},
	}
}

package verify

import (
	"math"
	"strings"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/numerics/infer"
)

// That a value agrees says little unless the check could have found a difference. This file says how large one must be.

// reachAt returns the difference that a test at that level finds four times in five:
//
//	d = z·se₀ + 0.84·se₁ + the rounding of the print,
//
// where se₀ is the error of the difference as the test takes it, and se₁ its true error. The errors
// of a rate change with d, and are taken in the direction of ½, where they are largest.
func (c *Check) reachAt(level float64) float64 {
	const zOfPower, rounds = 0.8416, 20
	r, z := c.Row, infer.NormalZ(level)
	value := c.nearest(r.Value)
	rounding := 0.0
	if !strings.ContainsAny(c.Text, "<>") {
		rounding = (c.high - c.low) / 2
	}
	ours, theirs := 1/float64(r.Replicates), 0.0 // the reciprocals of the replicates
	if c.replicates > 0 {
		theirs = 1 / float64(c.replicates)
	}
	if !c.IsOfARate() {
		if se := errorAt(r, value); se > 0 {
			return (z+zOfPower)*se*math.Sqrt(1+theirs/ours) + rounding
		}
		return math.NaN()
	}
	variance := func(rate float64) float64 { return min(rate, 1) * (1 - min(rate, 1)) }
	low, d := max(min(value, 1-value), 0), 0.5
	for range rounds {
		pooled := low + d*theirs/(ours+theirs)
		asTested := math.Sqrt(variance(pooled) * (ours + theirs))
		d = z*asTested + zOfPower*math.Sqrt(variance(low+d)*ours+variance(low)*theirs)
	}
	return min(d+rounding, 1)
}

// IsOfARate reports whether the check is of a simulated rejection rate.
func (c *Check) IsOfARate() bool { return c.Row.Quantity == study.RateQuantity && c.Row.Replicates > 0 }

// HasTooFewReplicates reports whether a simulated value agrees on less than a quarter of the reference's replicates, so that
// the run's own error hides what the reference could show. A value that theory gives counts as the usual 1,000.
func (c *Check) HasTooFewReplicates() bool {
	const byTheory, usual = 1e9, 1000
	theirs := c.replicates
	if theirs == 0 || theirs >= byTheory {
		theirs = usual
	}
	isSimulated := c.Row.Experiment.Simulated() && c.Row.Defined()
	ours := c.Row.Replicates
	if c.Row.Pending { // The verdict tells of an unfinished cell apart, and where a run was stopped must not decide it.
		ours = c.Row.Experiment.Replicates
	}
	return c.Status != Differs && isSimulated && 4*ours < theirs
}

package verify

import (
	"fmt"
	"math"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/numerics/infer"
)

// markDrift looks for a test whose rates lean one way over a whole table, by too
// little for any cell to show.
//
// Printed cells may share random numbers. The variance of the summed z scores is
// therefore taken at its worst: as if the printed errors of all cells with one n
// and one distribution were perfectly correlated, and ours wherever cells share samples.
func markDrift(checks []*Check) {
	rates := lists.Filter(checks, func(c *Check) bool {
		return c.HasZ() && c.Row.Quantity == study.RateQuantity
	})
	tables := lists.Group(rates, func(c *Check) string {
		return string(c.Source) + rowset.Join(c.Row, "experiment", "test", "alpha")
	})
	for i, drifts := range infer.Holm(lists.Map(tables, driftP), familyLevel) {
		if !drifts {
			continue
		}
		cells := tables[i]
		first := cells[0].Row
		mean := sumOfZ(cells) / float64(len(cells))
		reason := fmt.Sprintf("drift: the z scores of %s in %s average %+.2f over %d cells",
			first.Cell.Label, first.Experiment.Name, mean, len(cells))
		for _, c := range cells {
			if c.Status == Agrees {
				c.differs(reason)
			}
		}
	}
}

// sumOfZ caps each score: a gross error is caught in its own cell, and must not condemn the rest.
func sumOfZ(checks []*Check) (sum float64) {
	const most = 4
	for _, c := range checks {
		sum += min(max(c.Z, -most), most)
	}
	return sum
}

// driftP tests whether the z scores have mean 0.
func driftP(checks []*Check) float64 {
	theirs := infer.Clustered(checks,
		func(c *Check) string { return rowset.Join(c.Row, "n", "distribution") },
		func(c *Check) float64 { return math.Sqrt(c.printedShare()) })
	ours := infer.Clustered(checks,
		func(c *Check) string { return c.Row.Scenario.Stream },
		func(c *Check) float64 { return math.Sqrt(1 - c.printedShare()) })
	return infer.NormalP(sumOfZ(checks) / math.Sqrt(theirs+ours))
}

// printedShare returns the part of the variance of z that comes from the reference value.
func (c *Check) printedShare() float64 {
	if c.replicates == 0 {
		return 0
	}
	return float64(c.Row.Replicates) / float64(c.Row.Replicates+c.replicates)
}

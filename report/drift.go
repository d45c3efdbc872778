package report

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
func markDrift(checks []*check) {
	rates := lists.Filter(checks, func(c *check) bool {
		return c.hasZ() && c.row.Quantity == study.RateQuantity
	})
	tables := lists.Group(rates, func(c *check) string {
		return string(c.source) + rowset.Join(c.row, "experiment", "test", "alpha")
	})
	for i, drifts := range infer.Holm(lists.Map(tables, driftP), familyLevel) {
		if !drifts {
			continue
		}
		cells := tables[i]
		first := cells[0].row
		mean := sumOfZ(cells) / float64(len(cells))
		reason := fmt.Sprintf("drift: the z scores of %s in %s average %+.2f over %d cells",
			first.Cell.Label, first.Experiment.Name, mean, len(cells))
		for _, c := range cells {
			if c.status == agrees {
				c.differs(reason)
			}
		}
	}
}

// sumOfZ caps each score: a gross error is caught in its own cell, and must not condemn the rest.
func sumOfZ(checks []*check) (sum float64) {
	const most = 4
	for _, c := range checks {
		sum += min(max(c.z, -most), most)
	}
	return sum
}

// driftP tests whether the z scores have mean 0.
func driftP(checks []*check) float64 {
	theirs := clustered(checks,
		func(c *check) string { return rowset.Join(c.row, "n", "distribution") },
		func(c *check) float64 { return math.Sqrt(c.printedShare()) })
	ours := clustered(checks,
		func(c *check) string { return c.row.Scenario.Stream },
		func(c *check) float64 { return math.Sqrt(1 - c.printedShare()) })
	return infer.NormalP(sumOfZ(checks) / math.Sqrt(theirs+ours))
}

// printedShare returns the part of the variance of z that comes from the reference value.
func (c *check) printedShare() float64 {
	if c.replicates == 0 {
		return 0
	}
	return float64(c.row.Replicates) / float64(c.row.Replicates+c.replicates)
}

// clustered returns the variance of a sum whose terms are perfectly correlated within clusters.
func clustered[T any](terms []T, cluster func(T) string, sd func(T) float64) (variance float64) {
	for _, group := range lists.Group(terms, cluster) {
		sum := 0.0
		for _, term := range group {
			sum += sd(term)
		}
		variance += sum * sum
	}
	return variance
}

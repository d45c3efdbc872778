package report

import (
	"fmt"
	"math"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/numerics/infer"
	"github.com/covlab/covlab/internal/plan"
)

// markDrift looks for a test whose rates lean one way over a whole table, by too
// little for any cell to show.
//
// Printed cells may share random numbers. The variance of the summed z scores is
// therefore taken at its worst: as if the printed errors of all cells with one n
// and one distribution were perfectly correlated, and ours wherever cells share samples.
func markDrift(checks []*check) {
	groups := plan.Group(lists.Filter(checks, func(c *check) bool {
		return c.hasZ() && c.row.Quantity == plan.RateQuantity
	}),

		func(c *check) string { return string(c.source) + c.row.Join([]string{"experiment", "test", "alpha"}) })
	p, means := make([]float64, len(groups)), make([]float64, len(groups))
	for i, group := range groups {
		sum := 0.0
		for _, c := range group {
			sum += min(max(c.z, -4), 4) // a gross error is caught in its own cell, and must not condemn the rest
		}
		theirs := clustered(group,
			func(c *check) string { return c.row.Join([]string{"n", "distribution"}) },
			func(c *check) float64 { return math.Sqrt(c.printedShare()) })
		ours := clustered(group,
			func(c *check) string { return c.row.Scenario.Stream },
			func(c *check) float64 { return math.Sqrt(1 - c.printedShare()) })
		p[i], means[i] = infer.NormalP(sum/math.Sqrt(theirs+ours)), sum/float64(len(group))
	}
	for i, drifts := range infer.Holm(p, familyLevel) {
		for _, c := range groups[i] {
			if drifts && c.status == agrees {
				c.differs(fmt.Sprintf("drift: the z scores of %s in %s average %+.2f over %d cells", c.row.Cell.Label, c.row.Experiment.Name, means[i], len(groups[i])))
			}
		}
	}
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
	for _, group := range plan.Group(terms, cluster) {
		sum := 0.0
		for _, term := range group {
			sum += sd(term)
		}
		variance += sum * sum
	}
	return variance
}

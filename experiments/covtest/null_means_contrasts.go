package covtest

import (
	"slices"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/mixed"
	"github.com/covlab/covlab/internal/numerics/num"
)

// This file spells the hypotheses about means as contrasts, with a weight for each group and column.

// contrasts returns those of the groups' means that the hypothesis says are 0.
func (m *meanTheory) contrasts(d Design) (all mixed.Contrasts) {
	groups := len(d.groupSizes())
	ofGroups := [][]float64{slices.Repeat([]float64{1 / float64(groups)}, groups)}
	if m.betweenGroups {
		ofGroups = weightsOf(contrastScores, groups, groups-1)
	}
	for _, ofGroup := range ofGroups {
		for _, ofColumns := range weightsOf(m.scores, d.P, m.count(d.P)) {
			all = append(all, outer(ofGroup, ofColumns))
		}
	}
	return all
}

// effect returns the one contrast that is estimated. It takes the second group less the first, or
// the mean of all. Of the columns it takes a lone score, or else the last less the first.
func (m *meanTheory) effect(d Design) []float64 {
	groups := len(d.groupSizes())
	ofGroups := slices.Repeat([]float64{1 / float64(groups)}, groups)
	if m.betweenGroups {
		ofGroups = difference(groups, 1)
	}
	if m.isSingle {
		return outer(ofGroups, weightsOf(m.scores, d.P, 1)[0])
	}
	return outer(ofGroups, difference(d.P, d.P-1))
}

// difference returns the weights that take the first of so many values off another.
func difference(count, other int) []float64 {
	weights := make([]float64, count)
	weights[0] = -1
	weights[other] = 1
	return weights
}

// weightsOf returns those that each of so many scores gives to p values.
func weightsOf(scores func(dst, x []float64, p int), p, count int) [][]float64 {
	ofValues, ofScores := make([]float64, p*count), make([]float64, p*count)
	scores(ofValues, num.TwoValued(nil, p, 1, 0), p)
	num.Transpose(ofScores, ofValues, p, count)
	return slices.Collect(slices.Chunk(ofScores, p))
}

func outer(a, b []float64) (products []float64) {
	for _, factor := range a {
		products = append(products, lists.Map(b, func(v float64) float64 { return factor * v })...)
	}
	return products
}

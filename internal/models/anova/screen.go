package anova

import (
	"math"

	"github.com/covlab/covlab/internal/base/lists"
)

// Screen returns a p-value for the hypothesis that a further grouping leaves the means
// as they are within the given groups. There is a label for each row; given may be nil.
//
// It tests each column, and each column less its row's mean, where a difference in
// course shows best, and takes Bonferroni's bound. So it is linear in the size of the
// data, and exists for any number of columns. It is 1 if there is nothing to test.
func Screen(rows [][]float64, given []string, further []string) float64 {
	n, p := len(rows), len(rows[0])
	coarse, groups := filledCells(n, Grouping{Labels: given})
	fine, cells := filledCells(n, Grouping{Labels: given}, Grouping{Labels: further})
	if cells == groups || cells == n {
		return 1
	}
	level := lists.Map(rows, mean)
	least := 1.0
	values := make([]float64, n)
	for j := range p {
		for _, share := range []float64{0, 1} { // of the row's mean that is taken off
			for i, row := range rows {
				values[i] = row[j] - float64(share*level[i])
			}
			before, after := withinSquares(values, coarse, groups), withinSquares(values, fine, cells)
			test := Test{DF1: float64(cells - groups), DF2: float64(n - cells)}
			test.F = (before - after) / test.DF1 / (after / test.DF2)
			if !math.IsNaN(test.F) {
				least = min(least, test.P(1))
			}
		}
	}
	return min(1, 2*float64(p)*least)
}

// BlocksDiffer returns the p-value of the F test that values differ by block, beside their groups. It is
// exact if each block has each group once, and is 1 if there is nothing to test.
func BlocksDiffer(values []float64, groups, blocks []string) float64 {
	n := len(values)
	if n == 0 {
		return 1
	}
	groupOf, groupCount := filledCells(n, Grouping{Labels: groups})
	blockOf, blockCount := filledCells(n, Grouping{Labels: blocks})
	test := Test{DF1: float64(blockCount - 1), DF2: float64(n - groupCount - blockCount + 1)}
	total := withinSquares(values, make([]int, n), 1)
	between := total - withinSquares(values, blockOf, blockCount)
	test.F = between / test.DF1 / (max(withinSquares(values, groupOf, groupCount)-between, 0) / test.DF2)
	if test.DF1 < 1 || test.DF2 < 1 || math.IsNaN(test.F) {
		return 1
	}
	return test.P(1)
}

// filledCells numbers the combinations of the groupings that occur, and counts them.
func filledCells(n int, groupings ...Grouping) (cellOf []int, count int) {
	cellOf, levels, _ := cellsOf(n, []Grouping{merged(n, groupings)}) // one grouping is always complete
	return cellOf, levels[0]
}

// withinSquares returns the sum of squares about the means of the cells.
func withinSquares(values []float64, cellOf []int, cells int) (squares float64) {
	sums := make([]float64, cells)
	sizes := make([]float64, cells)
	for i, x := range values {
		sums[cellOf[i]] += x
		sizes[cellOf[i]]++
	}
	for i, x := range values {
		deviation := x - sums[cellOf[i]]/sizes[cellOf[i]]
		squares += float64(deviation * deviation)
	}
	return squares
}

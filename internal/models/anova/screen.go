package anova

import (
	"math"

	"gonum.org/v1/gonum/stat"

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
	if given == nil {
		given = make([]string, n)
	}
	coarse, groups := numbered(n, func(i int) [2]string { return [2]string{given[i]} })
	fine, cells := numbered(n, func(i int) [2]string { return [2]string{given[i], further[i]} })
	if cells == groups || cells == n {
		return 1
	}
	level := lists.Map(rows, func(row []float64) float64 { return stat.Mean(row, nil) })
	least := 1.0
	values := make([]float64, n)
	for j := range p {
		for _, share := range []float64{0, 1} { // of the row's mean that is taken off
			for i, row := range rows {
				values[i] = row[j] - share*level[i]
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

// numbered numbers the keys of n rows from 0, and counts them.
func numbered(n int, keyOf func(row int) [2]string) (of []int, count int) {
	number := map[[2]string]int{}
	for i := range n {
		key := keyOf(i)
		if _, seen := number[key]; !seen {
			number[key] = len(number)
		}
		of = append(of, number[key])
	}
	return of, len(number)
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
		squares += deviation * deviation
	}
	return squares
}

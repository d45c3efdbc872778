package structure

import (
	"math"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// starts makes two guesses, since in a small sample the likelihood often has a second peak
// at which a factor is one of its columns. Neither depends on the columns' units or signs.
func (c *confirmatory) starts(s []float64) ([][]float64, error) {
	for j := range c.p {
		if !(s[j*c.p+j] > 0) {
			return nil, errConstantColumn
		}
	}
	r := make([]float64, c.p*c.p)
	num.Correlation(r, s, c.p)
	return [][]float64{c.start(s, r, firstComponent), c.start(s, r, mostCentral)}, nil
}

// standIn returns the weights of a sum of a factor's own columns, standardised, that stands in for it.
// r is the correlation matrix of all p columns.
type standIn func(r []float64, p int, own []int) (weights []float64)

func firstComponent(r []float64, p int, own []int) []float64 {
	eigen := num.NewEigen(len(own))
	eigen.Decompose(num.Fill(nil, len(own), func(i, j int) float64 { return r[own[i]*p+own[j]] }))
	return eigen.Vectors[:len(own)]
}

// mostCentral is the one column with the largest squared correlations with the others. Two
// columns would tie, and so go by their correlations with all.
func mostCentral(r []float64, p int, own []int) []float64 {
	best, most := 0, 0.0
	for i, j := range own {
		row := r[j*p:][:p]
		if len(own) > 2 {
			row = lists.Map(own, func(k int) float64 { return r[j*p+k] })
		}
		if squares := num.Dot(row, row); squares > most {
			best, most = i, squares
		}
	}
	weights := make([]float64, len(own))
	weights[best] = 1
	return weights
}

// start takes the loadings and Φ from the correlations of such sums, shrunk to keep clear of the bounds.
func (c *confirmatory) start(s, r []float64, sum standIn) []float64 {
	const shrunk = 0.8
	p, k := c.p, c.k
	weights := make([]float64, k*p)
	factorsOf := make([]float64, p)
	for m, own := range c.columns {
		for i, weight := range sum(r, p, own) {
			weights[m*p+own[i]] = weight
			factorsOf[own[i]]++
		}
	}
	withColumns := make([]float64, k*p)
	among := make([]float64, k*k)
	c.work.Project(withColumns, weights, r, k, p, p)
	c.work.Project(among, withColumns, weights, k, p, k)

	theta := make([]float64, p, p+len(c.loadings)+len(c.pairs))
	for j := range theta {
		theta[j] = s[j*p+j]
	}
	for _, place := range c.loadings {
		j, m := place[0], place[1]
		loading := shrunk * withColumns[m*p+j] * math.Sqrt(s[j*p+j]/among[m*k+m]) / factorsOf[j]
		theta = append(theta, loading)
		theta[j] -= float64(loading * loading)
	}
	phi := make([]float64, k*k)
	num.Correlation(phi, among, k)
	dense.Scale(phi, shrunk)
	for m := range k {
		phi[m*k+m] = 1
	}
	return append(theta, partialCorrelations(phi, k)...)
}

// partialCorrelations undoes what confirmatory.load does to them. It overwrites phi.
func partialCorrelations(phi []float64, k int) (partials []float64) {
	dense.Cholesky(phi, phi, k)
	for m := range k {
		left := 1.0
		for _, entry := range phi[m*k:][:m] {
			partials = append(partials, entry/math.Sqrt(left))
			left -= float64(entry * entry)
		}
	}
	return partials
}

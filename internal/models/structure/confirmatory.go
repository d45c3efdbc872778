package structure

import (
	"math"
	"slices"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/search"
)

// confirmatory is ΛΦΛᵀ + Ψ, where only some loadings are free and the rest are 0. θ is
// the diagonal of Ψ, then the free loadings factor by factor, and then the partial
// correlations of each factor with each earlier one, given those before that. Any such numbers
// from −1 to 1 make a correlation matrix Φ = LLᵀ, so bounds on θ keep Ψ and Φ proper.
type confirmatory struct {
	p, k     int
	columns  Indicators
	loadings [][2]int // the column and the factor of each free one
	pairs    [][2]int // the factor and the earlier one of each partial correlation

	lambda, root []float64 // Λ and L
	common       []float64 // ΛL
	change, row  []float64
	work         dense.Workspace
}

// mostPartial keeps a partial correlation from ±1, where L has no derivative.
const mostPartial = 1 - 1e-9

func newConfirmatory(p int, columns Indicators) *confirmatory {
	k := len(columns)
	c := &confirmatory{
		p:       p,
		k:       k,
		columns: columns,
		lambda:  make([]float64, p*k),
		root:    make([]float64, k*k),
		common:  make([]float64, p*k),
		change:  make([]float64, p),
		row:     make([]float64, k),
	}
	for m, own := range columns {
		for _, j := range own {
			c.loadings = append(c.loadings, [2]int{j, m})
		}
		for earlier := range m {
			c.pairs = append(c.pairs, [2]int{m, earlier})
		}
	}
	return c
}

// Confirmatory is the factor model of p columns in which each factor loads on its own list of them.
func Confirmatory(p int, columns Indicators) Family { return newConfirmatory(p, columns).family() }

func (c *confirmatory) family() Family {
	var parameters []Parameter
	for range c.p {
		parameters = append(parameters, Parameter{
			Bound:   search.Bound{Low: 0, High: math.Inf(1)},
			AtBound: "a unique variance is 0 (a Heywood case)",
		})
	}
	parameters = append(parameters, free(len(c.loadings))...)
	for range c.pairs {
		parameters = append(parameters, Parameter{
			Bound:   search.Bound{Low: -mostPartial, High: mostPartial},
			AtBound: "one factor follows from the others",
		})
	}
	return Family{
		P:          c.p,
		Parameters: parameters,
		Sigma:      c.fill,
		Derivative: c.derivative,
		Starts:     c.starts,
		Solution:   c.solution,
	}
}

// load sets Λ, L and their product.
func (c *confirmatory) load(theta []float64) {
	k := c.k
	for at, place := range c.loadings {
		c.lambda[place[0]*k+place[1]] = theta[c.p+at]
	}
	partials := theta[c.p+len(c.loadings):]
	for m := range k {
		left := 1.0 // of the row's length
		for earlier, partial := range partials[:m] {
			c.root[m*k+earlier] = left * partial
			left *= math.Sqrt(1 - float64(partial*partial))
		}
		c.root[m*k+m] = left
		partials = partials[m:]
	}
	clear(c.common)
	for _, place := range c.loadings {
		j, m := place[0], place[1]
		num.AddScaled(c.common[j*k:j*k+k], c.lambda[j*k+m], c.root[m*k:m*k+k])
	}
}

func (c *confirmatory) fill(dst, theta []float64) {
	c.load(theta)
	c.work.GramOfRows(dst, c.common, c.p, c.k)
	for j, unique := range theta[:c.p] {
		dst[j*c.p+j] += unique
	}
}

func (c *confirmatory) derivative(dst, theta, _ []float64, at int) {
	p, k := c.p, c.k
	clear(dst)
	if at < p {
		dst[at*p+at] = 1
		return
	}
	c.load(theta)
	if at < p+len(c.loadings) {
		j, m := c.loadings[at-p][0], c.loadings[at-p][1]
		c.work.Project(c.change, c.common, c.root[m*k:], p, k, 1)
		addCross(dst, j, c.change)
		return
	}
	m := c.slopeOfRoot(theta, at)
	c.work.Project(c.change, c.common, c.row, p, k, 1)
	for _, j := range c.columns[m] {
		for i, v := range c.change {
			dst[j*p+i] += float64(c.lambda[j*k+m] * v)
			dst[i*p+j] += float64(c.lambda[j*k+m] * v)
		}
	}
}

// slopeOfRoot sets row to the derivative of the one row of L that a partial correlation changes, and returns which that is.
func (c *confirmatory) slopeOfRoot(theta []float64, at int) (factor int) {
	pair := c.pairs[at-c.p-len(c.loadings)]
	m, earlier, partial := pair[0], pair[1], theta[at]
	clear(c.row)
	c.row[earlier] = 1
	for _, before := range theta[at-earlier : at] {
		c.row[earlier] *= math.Sqrt(1 - float64(before*before))
	}
	for later := earlier + 1; later <= m; later++ {
		c.row[later] = -c.root[m*c.k+later] * partial / (1 - float64(partial*partial))
	}
	return m
}

func (c *confirmatory) solution(theta []float64) Solution {
	c.load(theta)
	phi := make([]float64, c.k*c.k)
	c.work.GramOfRows(phi, c.root, c.k, c.k)
	s := Solution{Factors: c.k, Loadings: slices.Clone(c.lambda), Correlations: phi}
	for j, unique := range theta[:c.p] {
		common := c.common[j*c.k:][:c.k]
		variance := num.Dot(common, common) + unique
		dense.Scale(s.Loadings[j*c.k:][:c.k], 1/math.Sqrt(variance))
		s.Uniquenesses = append(s.Uniquenesses, unique/variance)
	}
	s.turnPositive()
	return s
}

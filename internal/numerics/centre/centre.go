package centre

import (
	"slices"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// Design is the shape of the samples.
type Design struct {
	Groups        []int // the rows in each, which stand together; one entry for a single group
	P, Covariates int
	// Dimensions is P, less the number of linear constraints that each whitened row obeys.
	Dimensions int
}

// Centre is a weighted least-squares fit. It has scratch space, so each goroutine needs its own.
type Centre struct {
	Weights []float64
	// IsPlain says that all weights are 1.
	IsPlain bool
	// Basis has a row of the covariates for each row. Under the weights they are
	// orthonormal, and have the mean 0 in each group.
	Basis []float64
	// Leverage is each row's share in its own fitted value.
	Leverage []float64

	design       Design
	scales       scales
	sums, factor []float64
}

// New returns the centre for samples of one design.
func New(d Design) *Centre {
	n := 0
	for _, size := range d.Groups {
		n += size
	}
	return &Centre{
		Weights:  make([]float64, n),
		Basis:    make([]float64, n*d.Covariates),
		Leverage: make([]float64, n),
		design:   d,
		scales:   scales{logs: make([]float64, n), fading: make([]float64, n)},
		sums:     make([]float64, max(d.P, d.Covariates)),
		factor:   make([]float64, d.Covariates*d.Covariates),
	}
}

// Reset makes it the plain centre, with that Basis.
func (c *Centre) Reset(basis []float64) {
	c.IsPlain = true
	for i := range c.Weights {
		c.Weights[i] = 1
	}
	copy(c.Basis, basis)
	c.setLeverage()
}

// Remove replaces the rows of x by their residuals.
func (c *Centre) Remove(x []float64) {
	c.removeMeans(x)
	p, k := c.design.P, c.design.Covariates
	slope := c.sums[:p]
	for j := range k {
		clear(slope)
		for i, w := range c.Weights {
			num.AddScaled(slope, w*c.Basis[i*k+j], x[i*p:][:p])
		}
		for i := range c.Weights {
			num.AddScaled(x[i*p:][:p], -c.Basis[i*k+j], slope)
		}
	}
}

func (c *Centre) removeMeans(x []float64) {
	width := len(x) / len(c.Weights)
	mean, weights := c.sums[:width], c.Weights
	for _, size := range c.design.Groups {
		perWeight := 1 / num.Sum(weights[:size])
		clear(mean)
		for i, w := range weights[:size] {
			num.AddScaled(mean, w*perWeight, x[i*width:][:width])
		}
		for row := range slices.Chunk(x[:size*width], width) {
			for j, v := range mean {
				row[j] -= v
			}
		}
		weights = weights[size:]
		x = x[size*width:]
	}
}

// refit brings the Basis and the Leverage up to date with the weights.
func (c *Centre) refit() {
	if k := c.design.Covariates; k > 0 {
		c.removeMeans(c.Basis)
		clear(c.factor)
		for i, w := range c.Weights {
			row := c.Basis[i*k:][:k]
			for j, v := range row {
				num.AddScaled(c.factor[j*k:][:k], w*v, row)
			}
		}
		dense.Cholesky(c.factor, c.factor, k) // the weights are bounded, so the rank stays
		dense.ForwardRows(c.Basis, c.factor, k)
	}
	c.setLeverage()
}

func (c *Centre) setLeverage() {
	first, k := 0, c.design.Covariates
	for _, size := range c.design.Groups {
		perWeight := 1 / num.Sum(c.Weights[first:first+size])
		for i := first; i < first+size; i++ {
			row := c.Basis[i*k:][:k]
			c.Leverage[i] = c.Weights[i] * (perWeight + num.Dot(row, row))
		}
		first += size
	}
}

package centre

import (
	"math"

	"github.com/covlab/covlab/internal/numerics/num"
)

// The weights come from whitened rows in q dimensions, by rounds of these steps.
//
//  1. With eᵢ the residual and hᵢ the leverage, ℓᵢ = ln(‖eᵢ‖² + s²hᵢ/wᵢ), where s² = Σw‖e‖²/ν. The
//     second term is the centre's own error. It keeps a row that lies on the centre from taking it over.
//  2. Part of the variance of ℓ is noise, which would be there if all rows had one scale. With κᵢ the
//     kurtosis of the entries of eᵢ, and aᵢ the share of ‖eᵢ‖² in the sum above, that part is the mean
//     of aᵢ²(κᵢ − 1)(q + 2)/(q(q − 1)). The rest is the share λ.
//  3. wᵢ = exp(−λ(ℓᵢ − ℓ̄)·q/(q + nᵢ)), where 1/nᵢ is the plain leverage: in one group, nᵢ is n.
//
// The last factor fades the weights as n grows, since with skewed data a weighted mean is biased.
// The harm that a long row does goes with q/n too.

// scales is what is known of the rows' own scales.
type scales struct {
	logs   []float64 // λ(ℓᵢ − ℓ̄)
	fading []float64
}

const (
	mostRounds = 8
	// settled is the change of a weight that is not worth another round. The test hardly feels it.
	settled = 0.1
	// mostLog bounds the weights' ratio to about 10⁸, at which the covariates keep their rank.
	mostLog = 9
)

// Weigh finds the weights. It follows Reset, and takes the whitened residuals of the
// plain centre, which it replaces by those of the new one.
func (c *Centre) Weigh(z []float64) {
	q := float64(c.design.Dimensions)
	for i, h := range c.Leverage {
		c.scales.fading[i] = q / (q + 1/h)
	}
	for range mostRounds {
		if share := c.measure(z); share == 0 && c.IsPlain {
			return
		}
		change := 0.0
		for i, log := range c.scales.logs {
			w := weightOf(log * c.scales.fading[i])
			change = max(change, math.Abs(w/c.Weights[i]-1))
			c.Weights[i] = w
		}
		c.IsPlain = false
		c.refit()
		c.Remove(z)
		if change < settled {
			return
		}
	}
}

func weightOf(log float64) float64 { return num.Exp(-min(max(log, -mostLog), mostLog)) }

// Precision returns one over a row's squared scale, as far as that is known, to some power. It follows Weigh.
func (c *Centre) Precision(row int, power float64) float64 {
	return weightOf(c.scales.logs[row] * power)
}

// measure sets the logs, and returns λ.
func (c *Centre) measure(z []float64) (share float64) {
	p, logs := c.design.P, c.scales.logs
	n, q := float64(len(logs)), float64(c.design.Dimensions)
	spread := 0.0
	for i, w := range c.Weights {
		row := z[i*p:][:p]
		spread += float64(w * num.Dot(row, row))
	}
	spread /= n - float64(len(c.design.Groups)+c.design.Covariates)

	noise := 0.0
	for i, h := range c.Leverage {
		squares, fourths := num.EvenPowers(z[i*p:][:p])
		length := squares + spread*h/c.Weights[i]
		logs[i] = num.Log(length)
		noise += (float64(float64(p)*fourths) - float64(squares*squares)) / (length * length)
	}
	noise = float64(noise * ((q + 2) / (q * (q - 1) * n)))

	mean, variance := num.Sum(logs)/n, 0.0
	for _, log := range logs {
		variance += (log - mean) * (log - mean) / (n - 1)
	}
	const rounding = 1e-12
	if !(variance > noise+rounding) { // or NaN, as when nothing varies
		clear(logs)
		return 0
	}
	share = 1 - noise/variance
	for i, log := range logs {
		logs[i] = share * (log - mean)
	}
	return share
}

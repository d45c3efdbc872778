package covtest

import (
	"errors"
	"math"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/numerics/num"
)

// correlations sums up those of a sample, in buffers of its own. With fewer rows than
// columns it does so without their matrix.
type correlations struct {
	smallerGram
	scales       []float64
	standardised []float64
}

var errConstantColumn = errors.New("a column does not vary, so it has no correlations")

// ofRows returns the centred rows, with each column scaled to length 1.
func (c *correlations) ofRows(s *Sample) ([]float64, error) {
	c.standardised = append(c.standardised[:0], s.Centred()...)
	standardise(c.standardised, s.P)
	if !lists.Every(c.standardised[:s.P], num.IsFinite) { // a column of zeros has been divided by 0
		return nil, errConstantColumn
	}
	return c.standardised, nil
}

// each visits the correlation of every pair of columns, from S.
func (c *correlations) each(s *Sample, visit func(r float64)) error {
	cov := s.Covariance()
	c.scales = sized(c.scales, s.P)
	for j := range c.scales {
		variance := cov[j*s.P+j]
		if !(variance > 0) {
			return errConstantColumn
		}
		c.scales[j] = 1 / math.Sqrt(variance)
	}
	for j, scale := range c.scales {
		for k, entry := range cov[j*s.P:][:j] {
			visit(entry * scale * c.scales[k])
		}
	}
	return nil
}

// sumOfSquares returns Σⱼ<ₖ r²ⱼₖ.
func (c *correlations) sumOfSquares(s *Sample) (sum float64, err error) {
	if !s.hasFewerRows() {
		err = c.each(s, func(r float64) { sum += float64(r * r) })
		return sum, err
	}
	z, err := c.ofRows(s)
	if err != nil {
		return 0, err
	}
	return float64((c.traces(z, s.N).second - float64(s.P)) / 2), nil
}

// largest returns max |rⱼₖ|.
func (c *correlations) largest(s *Sample) (largest float64, err error) {
	if !s.hasFewerRows() {
		err = c.each(s, func(r float64) { largest = max(largest, math.Abs(r)) })
		return largest, err
	}
	z, err := c.ofRows(s)
	if err != nil {
		return 0, err
	}
	return c.work.LargestBetweenColumns(z, s.N, s.P), nil
}

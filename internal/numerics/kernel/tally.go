package kernel

import (
	"math"
	"math/bits"
)

// tally is a count under way.
type tally struct {
	Request
	threshold float64 // the least statistic that counts
	count     int
	metNaN    bool
}

// isSettled reports whether the count can stop after so many permutations.
func (c *tally) isSettled(done int) bool {
	left := c.Total - done
	return left <= 0 || c.StopAt > 0 && c.count >= c.StopAt || c.count+left < c.StopBelow || c.Abandoned != nil && c.Abandoned()
}

// add takes one permutation's statistic.
func (c *tally) add(statistic float64) {
	if !(statistic < c.threshold) {
		c.count++
		c.metNaN = c.metNaN || math.IsNaN(statistic)
	}
	if c.Observe != nil {
		c.Observe(statistic)
	}
}

// addBatch takes the statistic in each byte lane of a batch, for its first permutations up to so many.
func (c *tally) addBatch(statistics *[lanes]float64, count int) {
	for q := 0; c.Observe != nil && q < min(count, lanes); q++ {
		c.Observe(statistics[laneOf(q)])
	}
	var below uint64
	for q := range lanes {
		statistic := statistics[laneOf(q)]
		var bit uint64 // and no branch, which would be mispredicted
		if statistic < c.threshold {
			bit = 1
		}
		below |= bit << q
		if math.IsNaN(statistic) && q < count {
			c.metNaN = true
		}
	}
	c.addScreened(inTurn.upTo(count), ^below, below)
}

// addScreened takes the verdicts on some permutations, a bit for each, and returns those still open.
func (c *tally) addScreened(open, above, below uint64) uint64 {
	c.count += bits.OnesCount64(above & open)
	return open &^ (above | below)
}

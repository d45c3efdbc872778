package verify

import (
	"math"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/numerics/infer"
)

// reference is what a row is tested against: a value somewhere from low to high,
// which came from so many replicates, or is exact if that is 0.
type reference struct {
	low, high  float64
	replicates int
}

// nearest returns the reference's value that is most favourable to x.
func (ref reference) nearest(x float64) float64 { return min(max(x, ref.low), ref.high) }

// test picks the test, as the table in docs/checks.md does.
func (ref reference) test(r *study.Row) (z, p float64) {
	isCount := r.Replicates > 0 && (r.Quantity == study.RateQuantity || r.Quantity == study.PValueQuantity)
	switch {
	case isCount && ref.replicates > 0:
		return ref.fisherTest(r)
	case isCount:
		return ref.binomialTest(r)
	case errorAt(r, ref.nearest(r.Value)) > 0:
		return ref.zTest(r)
	case r.Value == ref.nearest(r.Value): // it has no Monte Carlo error, and so must lie within the bounds
		return math.NaN(), 1
	}
	return math.NaN(), 0
}

// fisherTest sets a count against another simulated one.
func (ref reference) fisherTest(r *study.Row) (z, p float64) {
	ours := rowset.Rejections(r)
	theirs := infer.Rate{X: ref.countNearest(r.Value), N: ref.replicates}
	pooled := infer.Rate{X: ours.X + theirs.X, N: ours.N + theirs.N}.Value()
	se := math.Sqrt(pooled * (1 - pooled) * (1/float64(ours.N) + 1/float64(theirs.N)))
	return (ours.Value() - theirs.Value()) / se, infer.Fisher(ours, theirs)
}

// countNearest returns, of the counts that a rounded rate may stand for, the one nearest to ours.
func (ref reference) countNearest(rate float64) int {
	n := float64(ref.replicates)
	count := math.Round(ref.nearest(rate) * n)
	least := math.Ceil(ref.low * n)
	most := math.Floor(ref.high * n)
	if least <= most { // otherwise no count rounds to the print
		count = min(max(count, least), most)
	}
	return int(min(max(count, 0), n))
}

// binomialTest sets a count against an exact rate.
func (ref reference) binomialTest(r *study.Row) (z, p float64) {
	ours := rowset.Rejections(r)
	rate := ref.nearest(r.Value)
	se := math.Sqrt(rate * (1 - rate) / float64(ours.N))
	return (ours.Value() - rate) / se, ours.Within(ref.low, ref.high)
}

// zTest is for any other simulated value. A simulated reference is taken to have
// the same variance a replicate, over its own number of them.
func (ref reference) zTest(r *study.Row) (z, p float64) {
	value := ref.nearest(r.Value)
	se := errorAt(r, value)
	if ref.replicates > 0 {
		se *= math.Sqrt(1 + float64(r.Replicates)/float64(ref.replicates))
	}
	z = (r.Value - value) / se
	return z, infer.NormalP(z)
}

// errorAt returns the Monte Carlo error that a row would have if that were its true
// value. A power of exactly 0 or 1 shows no error, but has one.
func errorAt(r *study.Row, value float64) float64 {
	isPower := r.Quantity == study.AdjustedQuantity
	showsNone := r.MCSE == 0 && isLikeARate(r)
	if r.Replicates == 0 || !isPower && !showsNone {
		return r.MCSE
	}
	binomial := math.Sqrt(max(value*(1-value), 0) / float64(r.Replicates))
	return max(r.MCSE, binomial)
}

package report

import (
	"math"
	"slices"
	"strconv"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/numerics/infer"
)

// Step 4: judge.

// outcome is what a difference means.
type outcome int

const (
	unchanged outcome = iota
	changed           // a size has moved, but neither beyond its bounds nor towards α
	betterSize
	morePower
	unknownSize // more power, but a side has no null scenario
	liberalGain // the new side's lead is no more than its excess size explains
	liberalLoss // and the same of the old side's

	// The regressions.
	worseSize
	collapsedSize
	lessPower
	moreFailures
	noLongerExists
)

func (o outcome) regression() bool { return o >= worseSize }

// pool is the mean difference over a test's sizes, or over its powers, at one level.
type pool struct {
	pairs []*pair
	estimate
	outcome outcome
}

// judge gives every cell and every mean its outcome.
func (c *Comparison) judge() {
	for _, p := range c.pairs {
		if !p.new.Defined() {
			p.outcome = noLongerExists
			p.judged = estimate{old: p.old.Value, new: math.NaN(), difference: math.NaN()}
		}
	}
	cells := c.measurable()
	c.pools = lists.Map(lists.Group(cells, poolOf), newPool)
	means := lists.Filter(c.pools, func(p *pool) bool { return len(p.pairs) > 1 })

	// Holm's correction is over the cells and the means together. The further tests
	// that say what a difference means are at Bonferroni's level.
	pValues := slices.Concat(
		lists.Map(cells, func(p *pair) float64 { return p.judged.p }),
		lists.Map(means, func(p *pool) float64 { return p.p }))
	significant := infer.Holm(pValues, c.level)
	strictLevel := c.level / float64(len(pValues)+1)

	for i, p := range cells {
		p.outcome = p.interpret(significant[i], strictLevel)
	}
	for i, p := range means {
		if significant[len(cells)+i] {
			p.outcome = interpret(p.pairs, p.difference, strictLevel)
		}
	}
	for _, p := range c.pools {
		if len(p.pairs) == 1 { // the mean of one cell is that cell
			p.outcome = p.pairs[0].outcome
		}
	}
	c.Regressions = len(c.regressedCells()) + len(c.regressedMeans())
}

// poolOf names the mean that a pair goes into.
func poolOf(p *pair) string {
	return strconv.FormatBool(p.isSize()) + rowset.Join(p.new, "test", "alpha")
}

// regressedCells returns the pairs that regress, those of one cell together.
func (c *Comparison) regressedCells() [][]*pair {
	return lists.Group(lists.Filter(c.pairs, (*pair).regressed), (*pair).cell)
}

func (p *pair) regressed() bool { return p.outcome.regression() }

// regressedMeans returns the means that show what none of their cells does, those at several levels together.
func (c *Comparison) regressedMeans() [][]*pool {
	regressed := map[string]bool{}
	for _, pairs := range c.regressedCells() {
		regressed[pairs[0].cell()] = true
	}
	hasRegressed := func(p *pair) bool { return regressed[p.cell()] }
	alone := lists.Filter(c.pools, func(p *pool) bool {
		return p.outcome.regression() && !slices.ContainsFunc(p.pairs, hasRegressed)
	})
	return lists.Group(alone, func(p *pool) string {
		return strconv.FormatBool(p.pairs[0].isSize()) + p.pairs[0].new.Cell.Label
	})
}

func newPool(pairs []*pair) *pool {
	mean := meanOf(pairs, func(p *pair) estimate { return p.judged })
	if slices.ContainsFunc(pairs, func(p *pair) bool { return p.basis == allowed }) {
		// As in a cell, an allowance can take a difference away but cannot make one.
		raw := meanOf(pairs, func(p *pair) estimate { return p.raw })
		mean.p = max(mean.p, raw.p)
		if raw.difference*mean.difference < 0 {
			mean.p = 1
		}
	}
	return &pool{pairs: pairs, estimate: mean}
}

// meanOf averages differences. Cells that share samples are taken to be perfectly
// correlated, and so are the errors that a family's cells get from its size.
func meanOf(pairs []*pair, of func(*pair) estimate) estimate {
	count := float64(len(pairs))
	var mean estimate
	for _, p := range pairs {
		mean.old += of(p).old / count
		mean.new += of(p).new / count
		mean.difference += of(p).difference / count
	}
	sampleVariance := clustered(pairs,
		func(p *pair) string { return p.new.Scenario.Stream },
		func(p *pair) float64 { return of(p).sampleError })
	sizeVariance := clustered(pairs,
		func(p *pair) string { return p.new.Cell.Family },
		func(p *pair) float64 { return of(p).sizeError })
	mean.sampleError = math.Sqrt(sampleVariance) / count
	mean.sizeError = math.Sqrt(sizeVariance) / count
	return mean.withNormalP()
}

func failureRate(r *study.Row) infer.Rate { return infer.Rate{X: r.Failures, N: r.Replicates} }

// interpret gives a cell its outcome, knowing whether its judged difference is significant.
func (p *pair) interpret(significant bool, level float64) outcome {
	before := failureRate(p.old)
	now := failureRate(p.new)
	leaderLeads := p.row(p.leader).Value > p.row(p.leader.other()).Value
	failsMore := now.Value() > before.Value() && infer.Fisher(before, now) < level
	// The rates differ as they stand, in favour of the side whose size was allowed for.
	excused := p.basis != asRun && leaderLeads && p.raw.p < level
	switch {
	case failsMore:
		return moreFailures
	case significant:
		return interpret([]*pair{p}, p.judged.difference, level)
	case excused && p.leader == newSide:
		return liberalGain
	case excused:
		return liberalLoss
	}
	return unchanged
}

// interpret says what a significant difference over the pairs means.
func interpret(pairs []*pair, difference, level float64) outcome {
	switch {
	case pairs[0].isSize():
		return interpretSize(pairs, difference, level)
	case difference < 0:
		return lessPower
	case slices.ContainsFunc(pairs, func(p *pair) bool { return !p.sized }):
		return unknownSize
	}
	return morePower
}

// interpretSize tests the new size against its bounds, by exact binomial tests.
func interpretSize(pairs []*pair, difference, level float64) outcome {
	var olds, news []*study.Row
	for _, p := range pairs {
		olds = append(olds, p.old)
		news = append(news, p.new)
	}
	old, new := rowset.PooledSize(olds), rowset.PooledSize(news)
	alpha := olds[0].Alpha
	hasRisen, hasFallen := difference > 0, difference < 0
	isAboveAlpha := new.AtLeast(alpha) < level
	isBelowHalfAlpha := new.AtMost(alpha/2) < level
	isNearerAlpha := math.Abs(new.Value()-alpha) < math.Abs(old.Value()-alpha)
	switch {
	case hasRisen && isAboveAlpha:
		return worseSize
	case hasFallen && isBelowHalfAlpha:
		return collapsedSize
	case isNearerAlpha:
		return betterSize
	}
	return changed
}

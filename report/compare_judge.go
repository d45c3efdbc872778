package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/numerics/infer"
	"github.com/covlab/covlab/internal/plan"
)

// outcome is what a difference means.
type outcome int

const (
	unchanged outcome = iota
	changed
	betterSize
	morePower
	unknownSize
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

// judge gives every cell and every mean its outcome, with Holm's correction over them all.
func (c *Comparison) judge() {
	for _, p := range c.pairs {
		if !p.new.Defined() {
			p.outcome = noLongerExists
			p.judged = estimate{old: p.old.Value, new: math.NaN(), difference: math.NaN()}
		}
	}
	cells := c.measurable()
	for _, pairs := range plan.Group(cells, func(p *pair) string { return fmt.Sprint(p.isSize(), p.new.Join([]string{"test", "alpha"})) }) {
		c.pools = append(c.pools, newPool(pairs))
	}
	means := lists.Filter(c.pools, func(p *pool) bool { return len(p.pairs) > 1 })
	var pValues []float64
	for _, p := range cells {
		pValues = append(pValues, p.judged.p)
	}
	for _, p := range means {
		pValues = append(pValues, p.p)
	}
	significant := infer.Holm(pValues, c.level)
	strict := c.level / float64(len(pValues)+1) // for the tests beside those
	for i, p := range cells {
		p.outcome = p.interpret(significant[i], strict)
	}
	for i, p := range means {
		if significant[len(cells)+i] {
			p.outcome = interpret(p.pairs, p.difference, strict)
		}
	}
	for _, p := range c.pools {
		if len(p.pairs) == 1 { // the mean of one cell is that cell
			p.outcome = p.pairs[0].outcome
		}
	}
	c.Regressions = len(c.regressedCells()) + len(c.regressedMeans())
}

// regressedCells returns the pairs that regress, those of one cell together.
func (c *Comparison) regressedCells() [][]*pair {
	return plan.Group(lists.Filter(c.pairs, (*pair).regressed), (*pair).cell)
}

func (p *pair) regressed() bool { return p.outcome.regression() }

// regressedMeans returns the means that show what none of their cells does, those at several levels together.
func (c *Comparison) regressedMeans() [][]*pool {
	regressed := map[string]bool{}
	for _, pairs := range c.regressedCells() {
		regressed[pairs[0].cell()] = true
	}
	alone := lists.Filter(c.pools, func(p *pool) bool {
		return p.outcome.regression() && !slices.ContainsFunc(p.pairs, func(p *pair) bool { return regressed[p.cell()] })
	})

	return plan.Group(alone, func(p *pool) string { return fmt.Sprint(p.pairs[0].isSize(), p.pairs[0].new.Cell.Label) })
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
	mean.sampleError = math.Sqrt(clustered(pairs,
		func(p *pair) string { return p.new.Scenario.Stream },
		func(p *pair) float64 { return of(p).sampleError })) / count
	mean.sizeError = math.Sqrt(clustered(pairs,
		func(p *pair) string { return p.new.Cell.Family },
		func(p *pair) float64 { return of(p).sizeError })) / count
	return mean.withNormalP()
}

func failureRate(r *plan.Row) infer.Rate { return infer.Rate{X: r.Failures, N: r.Replicates} }

// interpret gives a cell its outcome, knowing whether its judged difference is significant.
func (p *pair) interpret(significant bool, level float64) outcome {
	before, now := failureRate(p.old), failureRate(p.new)
	leaderLeads := p.row(p.leader).Value > p.row(p.leader.other()).Value
	excused := p.basis != asRun && leaderLeads && p.raw.p < level
	switch {
	case now.Value() > before.Value() && infer.Fisher(before, now) < level:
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

func interpretSize(pairs []*pair, difference, level float64) outcome {
	var olds, news []*plan.Row
	for _, p := range pairs {
		olds = append(olds, p.old)
		news = append(news, p.new)
	}
	old, new := pooledRate(olds), pooledRate(news)
	alpha := olds[0].Alpha
	switch {
	case difference > 0 && new.AtLeast(alpha) < level:
		return worseSize
	case difference < 0 && new.AtMost(alpha/2) < level:
		return collapsedSize
	case math.Abs(new.Value()-alpha) < math.Abs(old.Value()-alpha):
		return betterSize
	}
	return changed
}

package compare

import (
	"math"
	"slices"
	"strconv"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/numerics/infer"
)

// Outcome is what a difference means.
type Outcome int

const (
	Unchanged Outcome = iota
	Changed           // a size or a coverage has moved, but not beyond its bounds
	BetterSize
	MorePower
	UnknownSize // more power, but a side has no null scenario
	LiberalGain // the new side's lead is no more than its excess size explains
	LiberalLoss // and the same of the old side's
	Improved    // an estimate or a choice is better
	Moved       // one that has no true value has changed

	// The regressions.
	WorseSize
	CollapsedSize
	LessPower
	MoreFailures
	NoLongerExists
	MoreBias
	MoreError
	LessCoverage
	Overcoverage
	LessCorrect
)

func (o Outcome) IsRegression() bool { return o >= WorseSize }

// pool is the mean difference over a test's sizes or its powers at one level, or over one quantity of an estimate or a choice.
type pool struct {
	Pairs []*Pair
	Estimate
	Outcome Outcome
}

// judge gives every cell and every mean its outcome.
func (c *Comparison) judge() {
	for _, p := range c.Pairs {
		if !p.New.Defined() {
			p.Outcome = NoLongerExists
			p.Judged = Estimate{Old: p.Old.Value, New: math.NaN(), Difference: math.NaN()}
		}
	}
	cells := c.Measurable()
	pooled := lists.Filter(cells, func(p *Pair) bool { return p.Old.Quantity != rowset.Chosen }) // Those add up to 1.
	c.Pools = lists.Map(lists.Group(pooled, poolOf), newPool)
	means := lists.Filter(c.Pools, func(p *pool) bool { return len(p.Pairs) > 1 })

	// Holm's correction is over the cells and the means together. The further tests
	// that say what a difference means are at Bonferroni's level.
	pValues := slices.Concat(
		lists.Map(cells, func(p *Pair) float64 { return p.Judged.P }),
		lists.Map(means, func(p *pool) float64 { return p.P }))
	significant := infer.Holm(pValues, c.level)
	strictLevel := c.level / float64(len(pValues)+1)

	for i, p := range cells {
		p.Outcome = p.interpret(significant[i], strictLevel)
	}
	for i, p := range means {
		if significant[len(cells)+i] {
			p.Outcome = interpret(p.Pairs, p.Difference, strictLevel)
		}
	}
	for _, p := range c.Pools {
		if len(p.Pairs) == 1 { // the mean of one cell is that cell
			p.Outcome = p.Pairs[0].Outcome
		}
	}
	c.Regressions = len(c.regressedCells()) + len(c.regressedMeans())
}

// poolOf names the mean that a pair goes into.
func poolOf(p *Pair) string {
	return strconv.FormatBool(p.IsSize()) + rowset.Join(p.New, "test", "alpha", "quantity")
}

// regressedCells returns the pairs that regress, those of one cell together.
func (c *Comparison) regressedCells() [][]*Pair {
	return lists.Group(lists.Filter(c.Pairs, (*Pair).Regressed), (*Pair).cell)
}

func (p *Pair) Regressed() bool { return p.Outcome.IsRegression() }

// regressedMeans returns the means that show what none of their cells does, those at several levels together.
func (c *Comparison) regressedMeans() [][]*pool {
	regressed := map[string]bool{}
	for _, pairs := range c.regressedCells() {
		regressed[pairs[0].cell()] = true
	}
	hasRegressed := func(p *Pair) bool { return regressed[p.cell()] }
	alone := lists.Filter(c.Pools, func(p *pool) bool {
		return p.Outcome.IsRegression() && !slices.ContainsFunc(p.Pairs, hasRegressed)
	})
	return lists.Group(alone, func(p *pool) string {
		return strconv.FormatBool(p.Pairs[0].IsSize()) + p.Pairs[0].New.Cell.Label
	})
}

func newPool(pairs []*Pair) *pool {
	mean := meanOf(pairs, func(p *Pair) Estimate { return p.Judged })
	if slices.ContainsFunc(pairs, func(p *Pair) bool { return p.Basis == Allowed }) {
		// As in a cell, an allowance can take a difference away but cannot make one.
		raw := meanOf(pairs, func(p *Pair) Estimate { return p.raw })
		mean.P = max(mean.P, raw.P)
		if raw.Difference*mean.Difference < 0 {
			mean.P = 1
		}
	}
	return &pool{Pairs: pairs, Estimate: mean}
}

// meanOf averages differences. Cells that share samples are taken to be perfectly
// correlated, and so are the errors that a family's cells get from its size.
func meanOf(pairs []*Pair, of func(*Pair) Estimate) Estimate {
	count := float64(len(pairs))
	var mean Estimate
	for _, p := range pairs {
		mean.Old += of(p).Old / count
		mean.New += of(p).New / count
		mean.Difference += of(p).Difference / count
	}
	sampleVariance := infer.Clustered(pairs,
		func(p *Pair) string { return p.New.Scenario.Stream },
		func(p *Pair) float64 { return of(p).sampleError })
	sizeVariance := infer.Clustered(pairs,
		func(p *Pair) string { return p.New.Cell.Family },
		func(p *Pair) float64 { return of(p).sizeError })
	mean.sampleError = math.Sqrt(sampleVariance) / count
	mean.sizeError = math.Sqrt(sizeVariance) / count
	return mean.withNormalP()
}

func FailureRate(r *study.Row) infer.Rate { return infer.Rate{X: r.Failures, N: r.Replicates} }

// interpret gives a cell its outcome, knowing whether its judged difference is significant.
func (p *Pair) interpret(significant bool, level float64) Outcome {
	before := FailureRate(p.Old)
	now := FailureRate(p.New)
	leaderLeads := p.row(p.leader).Value > p.row(p.leader.other()).Value
	failsMore := now.Value() > before.Value() && infer.Fisher(before, now) < level
	// The rates differ as they stand, in favour of the side whose size was allowed for.
	excused := p.Basis != AsRun && leaderLeads && p.raw.P < level
	switch {
	case failsMore:
		return MoreFailures
	case significant:
		return interpret([]*Pair{p}, p.Judged.Difference, level)
	case excused && p.leader == newSide:
		return LiberalGain
	case excused:
		return LiberalLoss
	}
	return Unchanged
}

// interpret says what a significant difference over the pairs means.
func interpret(pairs []*Pair, difference, level float64) Outcome {
	switch {
	case !pairs[0].IsRate():
		return interpretMeasure(pairs, difference, level)
	case pairs[0].IsSize():
		return interpretSize(pairs, difference, level)
	case difference < 0:
		return LessPower
	case slices.ContainsFunc(pairs, func(p *Pair) bool { return !p.sized }):
		return UnknownSize
	}
	return MorePower
}

// interpretSize tests the new size against its bounds, by exact binomial tests.
func interpretSize(pairs []*Pair, difference, level float64) Outcome {
	var olds, news []*study.Row
	for _, p := range pairs {
		olds = append(olds, p.Old)
		news = append(news, p.New)
	}
	old, new := rowset.PooledSize(olds), rowset.PooledSize(news)
	alpha := olds[0].Alpha
	hasRisen, hasFallen := difference > 0, difference < 0
	isAboveAlpha := new.AtLeast(alpha) < level
	isBelowHalfAlpha := new.AtMost(alpha/2) < level
	isNearerAlpha := math.Abs(new.Value()-alpha) < math.Abs(old.Value()-alpha)
	switch {
	case hasRisen && isAboveAlpha:
		return WorseSize
	case hasFallen && isBelowHalfAlpha:
		return CollapsedSize
	case isNearerAlpha:
		return BetterSize
	}
	return Changed
}

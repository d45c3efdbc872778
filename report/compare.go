package report

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/infer"
	"github.com/covlab/covlab/internal/plan"
	"github.com/covlab/covlab/internal/results"
	"github.com/covlab/covlab/internal/suggest"
)

// Side is one side of a comparison: a run folder, and one of its tests or, if Test is empty, all.
type Side struct{ Dir, Test string }

// Comparison is the outcome of Compare.
type Comparison struct {
	Regressions int

	old, new Side
	level    float64
	pairs    []*pair
	pools    []*pool
	notes    []string
}

// outcome is what a difference means.
type outcome string

const (
	unchanged      outcome = ""
	changed        outcome = "changed, not for the worse"
	betterSize     outcome = "nearer α"
	morePower      outcome = "more power"
	unknownSize    outcome = "more power, at an unknown size"
	liberalGain    outcome = "not counted: the new test is more liberal"
	liberalLoss    outcome = "not counted: the old test was more liberal"
	worseSize      outcome = "REGRESSION: too liberal"
	lessPower      outcome = "REGRESSION: less power"
	moreFailures   outcome = "REGRESSION: more failures"
	noLongerExists outcome = "REGRESSION: no longer defined"
)

func (o outcome) regression() bool { return strings.HasPrefix(string(o), "REGRESSION") }

// estimate is a difference, new less old, with its standard error and p-value.
type estimate struct{ difference, se, p float64 }

// pair is one scenario's rate on both sides.
type pair struct {
	old, new *plan.Row
	estimate
	paired   bool
	adjusted bool    // the difference is of size-adjusted powers
	unequal  bool    // the sizes differ too much for the raw powers to be compared
	excuse   outcome // set if, at such sizes, the liberal side leads
	sized    bool    // its family has null scenarios
	outcome  outcome
}

// pool is the mean difference over a test's sizes, or over its powers.
type pool struct {
	pairs []*pair
	estimate
	outcome outcome
}

// Compare sets the rates of two sides against each other, cell by cell and pooled.
// Where both saw the same samples the differences are paired. level bounds the
// chance of reporting any difference where there is none.
func Compare(old, new Side, level float64) (*Comparison, error) {
	if !(level > 0 && level < 1) {
		return nil, plan.BadInput(errors.New("--level must be above 0 and below 1"))
	}
	c := &Comparison{old: old, new: new, level: level}
	var sides [2]*folder
	var rates [2][]*plan.Row
	for i, side := range []Side{old, new} {
		f, err := read(side.Dir)
		if err != nil {
			return nil, err
		}
		defer f.Store.Close()
		if sides[i] = f; f.verdict.Unfinished > 0 {
			c.notes = append(c.notes, side.Dir+" is unfinished, and is compared as far as it goes.")
		}
		if rates[i], err = side.rates(f); err != nil {
			return nil, err
		}
	}
	if err := c.match(sides, rates); err != nil {
		return nil, err
	}
	c.allowForSize(companions(sides[0].rows), companions(sides[1].rows))
	c.judge()
	return c, nil
}

func (s Side) rates(f *folder) ([]*plan.Row, error) {
	rates := plan.Filter(f.rows, func(r *plan.Row) bool { return r.Quantity == plan.RateQuantity && (r.Defined() || !r.Pending) })
	chosen := plan.Filter(rates, func(r *plan.Row) bool { return s.Test == "" || strings.EqualFold(r.Cell.Label, s.Test) })
	if chosen == nil && rates != nil {
		var names []string
		for _, group := range plan.GroupBy(rates, "test") {
			names = append(names, group[0].Cell.Label)
		}
		return nil, plan.BadInput(fmt.Errorf("%s has no test %q; %s", s.Dir, s.Test, suggest.Among(s.Test, names)))
	}
	return chosen, nil
}

func (c *Comparison) match(sides [2]*folder, rates [2][]*plan.Row) error {
	keys := []string{"experiment", "alpha"}
	if c.old.Test == "" {
		keys = append(keys, "test")
	}
	identify := func(r *plan.Row) string { return r.Join(keys) + r.Scenario.Settings.String() }
	newer, alone := map[string]*plan.Row{}, 0
	for _, r := range rates[1] {
		newer[identify(r)] = r
	}
	for _, old := range rates[0] {
		p := &pair{old: old, new: newer[identify(old)]}
		delete(newer, identify(old))
		switch {
		case p.new != nil && !old.Defined() && !p.new.Defined():
		case p.new == nil || !old.Defined() || p.new.Cell.NA != "" && c.old.Test != c.new.Test:
			alone++
		case !p.new.Defined():
			p.outcome, p.estimate = noLongerExists, estimate{math.NaN(), math.NaN(), 1}
			c.pairs = append(c.pairs, p)
		default:
			if err := p.measure(sides); err != nil {
				return err
			}
			c.pairs = append(c.pairs, p)
		}
	}
	if c.pairs == nil {
		return plan.BadInput(errors.New("the two sides have no rate in common; compare runs of one study, or name two tests with --baseline and --candidate"))
	}
	if alone += len(newer); alone > 0 {
		c.notes = append(c.notes, fmt.Sprintf("%d cells have a rate on one side only, and are left out.", alone))
	}
	return nil
}

func rateOf(r *plan.Row) infer.Rate { return infer.Rate{X: r.Count, N: r.Replicates} }

func (p *pair) measure(sides [2]*folder) error {
	a, b := rateOf(p.old), rateOf(p.new)
	p.estimate = estimate{b.Value() - a.Value(), math.Hypot(a.SE(), b.SE()), infer.Fisher(a, b)}
	if p.old.Scenario.Stream != p.new.Scenario.Stream {
		return nil
	}
	var decisions [2][]int8
	for i, r := range []*plan.Row{p.old, p.new} {
		stored, err := results.Load(sides[i].Store, r.Site)
		if err != nil {
			return err
		}
		decisions[i] = stored.Decisions(r.Alpha)
	}
	var n, gained, lost int
	for i := range min(len(decisions[0]), len(decisions[1])) {
		if was, is := decisions[0][i], decisions[1][i]; was >= 0 && is >= 0 {
			n, gained, lost = n+1, gained+int(is&^was), lost+int(was&^is)
		}
	}
	if p.paired = n > 0; p.paired {
		mean := float64(gained-lost) / float64(n)
		p.estimate = estimate{mean, math.Sqrt((float64(gained+lost)/float64(n) - mean*mean) / float64(n)), infer.McNemar(gained, lost)}
	}
	return nil
}

// pooledSizes adds up the rejections of the pairs on each side.
func pooledSizes(pairs []*pair) (old, new infer.Rate) {
	for _, p := range pairs {
		old = infer.Rate{X: old.X + p.old.Count, N: old.N + p.old.Replicates}
		new = infer.Rate{X: new.X + p.new.Count, N: new.N + p.new.Replicates}
	}
	return old, new
}

// allowForSize keeps a liberal test from winning on power. Where one side's size
// is above α and above the other's, size-adjusted powers are compared if both
// sides have them, and otherwise the liberal side's lead is not counted.
func (c *Comparison) allowForSize(oldBeside, newBeside map[companion]*plan.Row) {
	measured := plan.Filter(c.pairs, func(p *pair) bool { return p.outcome == unchanged })
	for _, family := range plan.Group(measured, func(p *pair) string { return p.old.Cell.Family + p.new.Cell.Family + p.old.Get("alpha") }) {
		nulls := plan.Filter(family, func(p *pair) bool { return p.old.Cell.Null })
		if nulls == nil {
			continue
		}
		old, new := pooledSizes(nulls)
		higher, excuse := new, liberalGain
		if old.Value() > new.Value() {
			higher, excuse = old, liberalLoss
		}
		liberal := higher.AtLeast(family[0].old.Alpha) < c.level && infer.Fisher(old, new) < c.level
		for _, p := range family {
			if p.sized = true; !liberal || p.old.Cell.Null {
				continue
			}
			a, b := oldBeside[companion{p.old.Cell, p.old.Alpha, plan.AdjustedQuantity}], newBeside[companion{p.new.Cell, p.new.Alpha, plan.AdjustedQuantity}]
			if p.adjusted = a != nil && b != nil; p.adjusted {
				p.estimate = normalEstimate(b.Value-a.Value, math.Hypot(a.MCSE, b.MCSE))
			} else if p.unequal = true; (excuse == liberalGain) == (p.difference > 0) {
				p.excuse = excuse
			}
		}
	}
}

func normalEstimate(difference, se float64) estimate {
	if difference == 0 {
		return estimate{0, se, 1}
	}
	return estimate{difference, se, infer.NormalP(difference / se)}
}

func (c *Comparison) judge() {
	measured := plan.Filter(c.pairs, func(p *pair) bool { return p.outcome == unchanged })
	var ps []float64
	for _, p := range measured {
		ps = append(ps, p.p)
	}
	counted := plan.Filter(measured, func(p *pair) bool { return !p.unequal })
	for _, group := range plan.Group(counted, func(p *pair) string { return fmt.Sprint(p.old.Cell.Null, p.new.Join([]string{"test", "alpha"})) }) {
		c.pools = append(c.pools, newPool(group))
		ps = append(ps, c.pools[len(c.pools)-1].p)
	}
	significant, strict := infer.Holm(ps, c.level), c.level/float64(len(ps)+1)
	for i, p := range measured {
		failed := func(r *plan.Row) infer.Rate { return infer.Rate{X: r.Failures, N: r.Replicates} }
		if a, b := failed(p.old), failed(p.new); b.Value() > a.Value() && infer.Fisher(a, b) < strict {
			p.outcome = moreFailures
		} else if significant[i] {
			p.outcome = interpret([]*pair{p}, p.difference, strict)
		}
	}
	for i, p := range c.pools {
		if significant[len(measured)+i] {
			p.outcome = interpret(p.pairs, p.difference, strict)
		}
		if p.outcome.regression() {
			c.Regressions++
		}
	}
	c.Regressions += len(plan.Filter(c.pairs, func(p *pair) bool { return p.outcome.regression() }))
}

// newPool averages differences. Cells that share samples, or the null scenarios
// behind a size adjustment, are taken to be perfectly correlated.
func newPool(pairs []*pair) *pool {
	var sum, variance float64
	for _, cluster := range plan.Group(pairs, func(p *pair) string {
		if p.adjusted {
			return p.new.Cell.Family
		}
		return p.new.Scenario.Stream
	}) {
		se := 0.0
		for _, p := range cluster {
			sum, se = sum+p.difference, se+p.se
		}
		variance += se * se
	}
	return &pool{pairs: pairs, estimate: normalEstimate(sum/float64(len(pairs)), math.Sqrt(variance)/float64(len(pairs)))}
}

// interpret says what a significant difference over the pairs means.
func interpret(pairs []*pair, difference, level float64) outcome {
	first := pairs[0]
	old, new := pooledSizes(pairs)
	switch alpha := first.old.Alpha; {
	case first.old.Cell.Null && difference > 0 && new.AtLeast(alpha) < level:
		return worseSize
	case first.old.Cell.Null && math.Abs(new.Value()-alpha) < math.Abs(old.Value()-alpha):
		return betterSize
	case first.old.Cell.Null:
		return changed
	case first.excuse != unchanged:
		return first.excuse
	case difference < 0:
		return lessPower
	case slices.ContainsFunc(pairs, func(p *pair) bool { return !p.sized }):
		return unknownSize
	}
	return morePower
}

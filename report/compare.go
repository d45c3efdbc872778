package report

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/suggest"
	"github.com/covlab/covlab/internal/plan"
)

// A comparison goes in four steps, as docs/checks.md does: pair the cells (here),
// measure their differences (compare_measure.go), allow for unequal sizes
// (compare_size.go), and give verdicts (compare_judge.go).

// Side is one side of a comparison: a run folder, and one of its tests or, if Test is empty, all.
type Side struct{ Dir, Test string }

// Comparison is the outcome of Compare.
type Comparison struct {
	// Regressions counts the cells that regress, and each mean that does although none of its cells does.
	Regressions int
	// Unfinished counts the cells that either side has yet to finish. While there are any, finding no regression proves nothing.
	Unfinished int

	old, new  Side
	level     float64
	pairs     []*pair
	pools     []*pool
	notes     []string
	unmatched []string // tests of which no cell is compared
}

// pair is one scenario's rate at one level, on both sides. It is a size on both, or a power on both.
type pair struct {
	old, new *plan.Row
	overlap  overlap
	raw      estimate // of the rates as they stand
	judged   estimate // the same, or what is left of it at equal sizes
	basis    basis
	// leader is the side with the larger size, if the basis is not asRun.
	leader  whichSide
	sized   bool // both sides' sizes are known
	outcome outcome
}

type whichSide int

const (
	oldSide whichSide = iota
	newSide
)

func (w whichSide) other() whichSide { return 1 - w }

func (p *pair) row(w whichSide) *plan.Row {
	if w == oldSide {
		return p.old
	}
	return p.new
}

func (p *pair) isSize() bool { return p.old.Cell.Null }

// cell is the same for the pairs of one cell at several levels.
func (p *pair) cell() string { return p.old.Cell.Key + " " + p.new.Cell.Key }

// sideRates is one side's folder, and the rates that it puts forward.
type sideRates struct {
	*folder
	rates []*plan.Row
}

// Compare sets the rates of two sides against each other, cell by cell and pooled.
// Where both saw the same samples the differences are paired. level bounds the
// chance of reporting any difference where there is none.
func Compare(old, new Side, level float64) (*Comparison, error) {
	if !(level > 0 && level < 1) {
		return nil, plan.BadInput(errors.New("--level must be above 0 and below 1"))
	}
	c := &Comparison{old: old, new: new, level: level}
	var sides [2]sideRates
	for i, side := range []Side{old, new} {
		f, err := read(side.Dir)
		if err != nil {
			return nil, err
		}
		defer f.Store.Close()
		rates, err := side.rates(f)
		if err != nil {
			return nil, err
		}
		sides[i] = sideRates{f, rates}
	}
	if err := c.match(sides[oldSide].rates, sides[newSide].rates); err != nil {
		return nil, err
	}
	for _, p := range c.measurable() {
		if err := p.measure(sides); err != nil {
			return nil, err
		}
	}
	if err := c.allowForSize(sides); err != nil {
		return nil, err
	}
	c.judge()
	return c, nil
}

func (s Side) rates(f *folder) ([]*plan.Row, error) {
	rates := lists.Filter(f.rows, func(r *plan.Row) bool { return r.Quantity == plan.RateQuantity })
	chosen := lists.Filter(rates, func(r *plan.Row) bool { return s.Test == "" || strings.EqualFold(r.Cell.Label, s.Test) })
	if chosen == nil && rates != nil {
		var names []string
		for _, group := range plan.GroupBy(rates, "test") {
			names = append(names, group[0].Cell.Label)
		}
		return nil, plan.BadInput(fmt.Errorf("%s has no test %q; %s", s.Dir, s.Test, suggest.Among(s.Test, names)))
	}
	return chosen, nil
}

// measurable returns the pairs with a rate on both sides.
func (c *Comparison) measurable() []*pair {
	return lists.Filter(c.pairs, func(p *pair) bool { return p.new.Defined() })
}

// match pairs the rates by experiment, scenario and level, and by test unless the sides name theirs.
func (c *Comparison) match(olds, news []*plan.Row) error {
	keys := []string{"experiment", "alpha"}
	if c.old.Test == "" {
		keys = append(keys, "test")
	}
	identify := func(r *plan.Row) string { return r.Join(keys) + r.Scenario.Settings.String() }
	partners := map[string]*plan.Row{}
	for _, r := range news {
		partners[identify(r)] = r
	}
	var pairs, unfinished, ofOtherNulls []*pair
	var alone []*plan.Row
	for _, old := range olds {
		p := &pair{old: old, new: partners[identify(old)]}
		delete(partners, identify(old))
		if p.new != nil && (old.Pending || p.new.Pending) {
			unfinished = append(unfinished, p)
		}
		switch {
		case p.new == nil:
			alone = append(alone, old)
		case notBegun(old) || notBegun(p.new), !old.Defined() && !p.new.Defined():
		case !old.Defined():
			alone = append(alone, p.new)
		case p.new.Cell.NA != "" && c.old.Test != c.new.Test: // another test need not apply where this one does
			alone = append(alone, old)
		case p.new.Cell.NA == "" && old.Cell.Null != p.new.Cell.Null:
			ofOtherNulls = append(ofOtherNulls, p)
		default:
			pairs = append(pairs, p)
		}
	}
	alone = append(alone, lists.Filter(news, func(r *plan.Row) bool { return partners[identify(r)] == r })...)
	c.pairs = distinctPairs(pairs)
	c.Unfinished = len(plan.Group(unfinished, (*pair).cell))
	c.noteAlone(alone)
	if ofOtherNulls != nil {
		c.notes = append(c.notes, describeOtherNulls(ofOtherNulls))
	}
	switch {
	case c.pairs != nil || c.Unfinished > 0:
		return nil
	case ofOtherNulls != nil:
		return plan.BadInput(errors.New("there is nothing to compare. " + describeOtherNulls(ofOtherNulls) + " Add scenarios on which they agree"))
	}
	return plan.BadInput(errors.New("the two sides have no rate in common; compare runs of one study, or name two tests with --baseline and --candidate"))
}

func notBegun(r *plan.Row) bool { return r.Pending && r.Replicates == 0 }

// noteAlone names the tests that have rates on one side only.
func (c *Comparison) noteAlone(alone []*plan.Row) {
	var parts []string
	for _, rows := range plan.GroupBy(alone, "test") {
		test := rows[0].Cell.Label
		parts = append(parts, counted(len(byCell(rows)), "cell")+" of "+test)
		if !slices.ContainsFunc(c.pairs, func(p *pair) bool { return p.old.Cell.Label == test || p.new.Cell.Label == test }) {
			c.unmatched = append(c.unmatched, test)
		}
	}
	if parts != nil {
		c.notes = append(c.notes, "Left out, with a rate on one side only: "+strings.Join(parts, ", ")+".")
	}
}

// distinctPairs keeps one pair of a cell that stands in several experiments: that with the most replicates.
func distinctPairs(pairs []*pair) (kept []*pair) {
	for _, copies := range plan.Group(pairs, func(p *pair) string { return p.cell() + p.old.Get("alpha") }) {
		kept = append(kept, slices.MaxFunc(copies, func(a, b *pair) int { return a.old.Replicates - b.old.Replicates }))
	}
	return kept
}

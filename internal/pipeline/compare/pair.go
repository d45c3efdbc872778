package compare

import (
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/models/rowset"
)

// fate is what becomes of two rates of one experiment, scenario and level.
type fate int

const (
	compared       fate = iota
	nothingToSee        // neither side has a rate, or one has yet to begin
	onlyOld             // left out, with a note
	onlyNew             // likewise
	differentNulls      // a size on one side and a power on the other; likewise
)

func (c *Comparison) fateOf(p *Pair) fate {
	switch {
	case p.New == nil:
		return onlyOld
	case notBegun(p.Old) || notBegun(p.New):
		return nothingToSee
	case !p.Old.Defined() && !p.New.Defined():
		return nothingToSee
	case !p.Old.Defined():
		return onlyNew
	}
	newApplies := p.New.Cell.NA == ""
	sameTest := c.oldTest == c.newTest
	switch {
	case !newApplies && !sameTest: // another test need not apply where this one does
		return onlyOld
	case newApplies && p.Old.Cell.Null != p.New.Cell.Null:
		return differentNulls
	}
	return compared // even if the new side has no rate, which is then a regression
}

func notBegun(r *study.Row) bool { return r.Pending && r.Replicates == 0 }

// unfinished reports whether both sides have the cell, and either still lacks replicates of it.
func (p *Pair) unfinished() bool { return p.New != nil && (p.Old.Pending || p.New.Pending) }

// partner gives each old rate the new one of the same experiment, scenario and
// level, and of the same test unless the sides name theirs. It also returns the
// new rates that are left over.
func (c *Comparison) partner(olds, news []*study.Row) (pairs []*Pair, leftOver []*study.Row) {
	identify := func(r *study.Row, named string) string {
		label := strings.TrimPrefix(strings.ToLower(r.Cell.Label), strings.ToLower(named)) // Of a named test, this leaves the output.
		settings := r.Scenario.Settings.With(nil)
		delete(settings, spelling.Label) // a case is the same under another name
		settings[spelling.Generator] = spelling.Program(settings[spelling.Generator])
		return rowset.Join(r, "experiment", "alpha", "quantity") + label + "\x00" + settings.String()
	}
	free := map[string]*study.Row{}
	for _, r := range news {
		free[identify(r, c.newTest)] = r
	}
	for _, old := range olds {
		id := identify(old, c.oldTest)
		pairs = append(pairs, &Pair{Old: old, New: free[id]})
		delete(free, id)
	}
	return pairs, lists.Filter(news, func(r *study.Row) bool { return free[identify(r, c.newTest)] == r })
}

// lostTests returns the old run's tests that the comparison has lost sight of: those of which
// nothing is compared, and those with no partner in a scenario which the new run has, as
// when the test, the experiment or the level has changed. A new run of fewer scenarios loses none.
func (c *Comparison) lostTests(all []*Pair, news []*study.Row) (lost []string) {
	// The samples name a scenario, since a test's options are among its settings only while it is there.
	scenarioOf := func(r *study.Row) string {
		_, afterSeed, _ := strings.Cut(population.NameOf(r.Scenario), ", ")
		return rowset.Join(r, "hypothesis") + afterSeed
	}
	remains := map[string]bool{}
	for _, r := range news {
		remains[scenarioOf(r)] = true
	}
	hasPartner := map[string]bool{}
	for _, p := range lists.Filter(all, func(p *Pair) bool { return p.New != nil }) {
		hasPartner[scenarioOf(p.Old)+rowset.Join(p.Old, "test", "quantity")] = true
	}
	withRates := lists.Filter(all, func(p *Pair) bool { return p.Old.Defined() })
	for _, ofTest := range lists.Group(withRates, func(p *Pair) string { return p.Old.Cell.Label }) {
		isSeen := slices.ContainsFunc(ofTest, func(p *Pair) bool { return c.fateOf(p) == compared || p.unfinished() })
		isDropped := slices.ContainsFunc(ofTest, func(p *Pair) bool {
			return remains[scenarioOf(p.Old)] && !hasPartner[scenarioOf(p.Old)+rowset.Join(p.Old, "test", "quantity")]
		})
		if !isSeen || isDropped {
			lost = append(lost, ofTest[0].Old.Cell.Label)
		}
	}
	return lost
}

// match finds the pairs to compare, and notes what is left out.
func (c *Comparison) match(olds, news []*study.Row) {
	all, leftOver := c.partner(olds, news)
	var kept []*Pair
	for _, p := range all {
		switch c.fateOf(p) {
		case compared:
			kept = append(kept, p)
		case onlyOld:
			c.Alone = append(c.Alone, p.Old)
		case onlyNew:
			c.Alone = append(c.Alone, p.New)
		case differentNulls:
			c.OfOtherNulls = append(c.OfOtherNulls, p)
		}
	}
	c.Pairs = distinctPairs(kept)
	c.Unfinished = CountCellsOf(lists.Filter(all, (*Pair).unfinished))
	c.Alone = append(c.Alone, leftOver...)
	if c.oldTest == "" {
		c.Lost = c.lostTests(all, news)
		c.Added = lists.Filter(rowset.Values(news, "test"), func(test string) bool {
			return !slices.ContainsFunc(olds, func(r *study.Row) bool { return r.Cell.Label == test })
		})
	}
}

// CountCellsOf counts a cell once, however many levels it has.
func CountCellsOf(pairs []*Pair) int { return len(lists.Group(pairs, (*Pair).cell)) }

// distinctPairs keeps one pair of a cell that stands in several experiments: that with the most replicates.
func distinctPairs(pairs []*Pair) (kept []*Pair) {
	for _, copies := range lists.Group(pairs, func(p *Pair) string { return p.cell() + rowset.Join(p.Old, "alpha", "quantity", p.Old.Cell.Column) }) {
		kept = append(kept, slices.MaxFunc(copies, func(a, b *Pair) int {
			return a.Old.Replicates - b.Old.Replicates
		}))
	}
	return kept
}

package report

import (
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/models/rowset"
)

// Step 1: pair the cells.

// fate is what becomes of two rates of one experiment, scenario and level.
type fate int

const (
	compared       fate = iota
	nothingToSee        // neither side has a rate, or one has yet to begin
	onlyOld             // left out, with a note
	onlyNew             // likewise
	differentNulls      // a size on one side and a power on the other; likewise
)

func (c *Comparison) fateOf(p *pair) fate {
	switch {
	case p.new == nil:
		return onlyOld
	case notBegun(p.old) || notBegun(p.new):
		return nothingToSee
	case !p.old.Defined() && !p.new.Defined():
		return nothingToSee
	case !p.old.Defined():
		return onlyNew
	}
	newApplies := p.new.Cell.NA == ""
	sameTest := c.old.Test == c.new.Test
	switch {
	case !newApplies && !sameTest: // another test need not apply where this one does
		return onlyOld
	case newApplies && p.old.Cell.Null != p.new.Cell.Null:
		return differentNulls
	}
	return compared // even if the new side has no rate, which is then a regression
}

func notBegun(r *study.Row) bool { return r.Pending && r.Replicates == 0 }

// unfinished reports whether both sides have the cell, and either still lacks replicates of it.
func (p *pair) unfinished() bool { return p.new != nil && (p.old.Pending || p.new.Pending) }

// partner gives each old rate the new one of the same experiment, scenario and
// level, and of the same test unless the sides name theirs. It also returns the
// new rates that are left over.
func (c *Comparison) partner(olds, news []*study.Row) (pairs []*pair, leftOver []*study.Row) {
	keys := []string{"experiment", "alpha"}
	if c.old.Test == "" {
		keys = append(keys, "test")
	}
	identify := func(r *study.Row) string {
		settings := r.Scenario.Settings.With(nil)
		delete(settings, spelling.Label) // a case is the same under another name
		return rowset.Join(r, keys...) + settings.String()
	}
	free := map[string]*study.Row{}
	for _, r := range news {
		free[identify(r)] = r
	}
	for _, old := range olds {
		id := identify(old)
		pairs = append(pairs, &pair{old: old, new: free[id]})
		delete(free, id)
	}
	return pairs, lists.Filter(news, func(r *study.Row) bool { return free[identify(r)] == r })
}

// lostTests returns the old run's tests that the comparison has lost sight of: those of which
// nothing is compared, and those with no partner in a scenario which the new run has, as
// when the test, the experiment or the level has changed. A new run of fewer scenarios loses none.
func (c *Comparison) lostTests(all []*pair, news []*study.Row) (lost []string) {
	// The samples name a scenario, since a test's options are among its settings only while it is there.
	scenarioOf := func(r *study.Row) string {
		_, afterSeed, _ := strings.Cut(r.Scenario.Stream, ", ")
		return rowset.Join(r, "hypothesis") + afterSeed
	}
	remains := map[string]bool{}
	for _, r := range news {
		remains[scenarioOf(r)] = true
	}
	hasPartner := map[string]bool{}
	for _, p := range lists.Filter(all, func(p *pair) bool { return p.new != nil }) {
		hasPartner[scenarioOf(p.old)+p.old.Cell.Label] = true
	}
	withRates := lists.Filter(all, func(p *pair) bool { return p.old.Defined() })
	for _, ofTest := range lists.Group(withRates, func(p *pair) string { return p.old.Cell.Label }) {
		isSeen := slices.ContainsFunc(ofTest, func(p *pair) bool { return c.fateOf(p) == compared || p.unfinished() })
		isDropped := slices.ContainsFunc(ofTest, func(p *pair) bool {
			return remains[scenarioOf(p.old)] && !hasPartner[scenarioOf(p.old)+p.old.Cell.Label]
		})
		if !isSeen || isDropped {
			lost = append(lost, ofTest[0].old.Cell.Label)
		}
	}
	return lost
}

// match finds the pairs to compare, and notes what is left out.
func (c *Comparison) match(olds, news []*study.Row) error {
	all, leftOver := c.partner(olds, news)
	var kept, ofOtherNulls []*pair
	var alone []*study.Row
	for _, p := range all {
		switch c.fateOf(p) {
		case compared:
			kept = append(kept, p)
		case onlyOld:
			alone = append(alone, p.old)
		case onlyNew:
			alone = append(alone, p.new)
		case differentNulls:
			ofOtherNulls = append(ofOtherNulls, p)
		}
	}
	c.pairs = distinctPairs(kept)
	c.Unfinished = countCellsOf(lists.Filter(all, (*pair).unfinished))
	c.noteAlone(append(alone, leftOver...))
	if c.old.Test == "" {
		c.Lost = c.lostTests(all, news)
		c.added = lists.Filter(rowset.Values(news, "test"), func(test string) bool {
			return !slices.ContainsFunc(olds, func(r *study.Row) bool { return r.Cell.Label == test })
		})
	}
	if ofOtherNulls != nil {
		c.notes = append(c.notes, describeOtherNulls(ofOtherNulls))
	}
	switch {
	case c.pairs != nil || c.Unfinished > 0:
		return nil
	case ofOtherNulls != nil:
		return fault.BadInputf("there is nothing to compare. %s Add scenarios on which they agree",
			describeOtherNulls(ofOtherNulls))
	case testDifferentThings(olds, news):
		return fault.BadInputf("one side tests %s and the other %s, and rates are compared under one hypothesis; "+
			"give both the same, and let a script's nulls say where its own holds",
			olds[0].Get("hypothesis"), news[0].Get("hypothesis"))
	}
	return fault.BadInputf("the two sides have no rate in common; " +
		"compare runs of one study, or name two tests with --baseline and --candidate")
}

// testDifferentThings reports whether both sides have rates, and no hypothesis in common.
func testDifferentThings(olds, news []*study.Row) bool {
	ofOld := rowset.Values(olds, "hypothesis")
	shared := slices.ContainsFunc(news, func(r *study.Row) bool { return slices.Contains(ofOld, r.Get("hypothesis")) })
	return olds != nil && news != nil && !shared
}

// countCellsOf counts a cell once, however many levels it has.
func countCellsOf(pairs []*pair) int { return len(lists.Group(pairs, (*pair).cell)) }

// noteAlone names the tests that have rates on one side only.
func (c *Comparison) noteAlone(alone []*study.Row) {
	var parts []string
	for _, rows := range rowset.GroupBy(alone, "test") {
		parts = append(parts, spelling.Counted(len(byCell(rows)), "cell")+" of "+rows[0].Cell.Label)
	}
	if parts != nil {
		c.notes = append(c.notes, "Left out, with a rate on one side only: "+strings.Join(parts, ", ")+".")
	}
}

// distinctPairs keeps one pair of a cell that stands in several experiments: that with the most replicates.
func distinctPairs(pairs []*pair) (kept []*pair) {
	for _, copies := range lists.Group(pairs, func(p *pair) string { return p.cell() + p.old.Get("alpha") }) {
		kept = append(kept, slices.MaxFunc(copies, func(a, b *pair) int {
			return a.old.Replicates - b.old.Replicates
		}))
	}
	return kept
}

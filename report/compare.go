package report

import (
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/suggest"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/pipeline/compare"
	"github.com/covlab/covlab/internal/storage/results"
)

// Side is one side of a comparison: a run folder, and one of its tests or, if Test is empty, all.
type Side struct{ Dir, Test string }

// Comparison is the outcome of Compare.
type Comparison struct {
	// Regressions counts the cells that regress, and each mean that does although none of its cells does.
	Regressions int
	// Unfinished counts the cells that either side has yet to finish. While there are any, finding no regression proves nothing.
	Unfinished int
	// Lost names the tests that have rates in the old run which nothing in the new one
	// stands against, as after a test is renamed. Finding no regression says nothing of them.
	Lost []string

	old, new    Side
	level       float64
	found       *compare.Comparison
	lossAllowed bool
}

// Compare sets the rates, estimates and choices of two sides against each other, cell by cell and pooled.
// Where both saw the same samples the differences are paired. level bounds the
// chance of reporting any difference where there is none.
func Compare(old, new Side, level float64) (*Comparison, error) {
	if !(level > 0 && level < 1) {
		return nil, fault.BadInputf("--level must be above 0 and below 1")
	}
	var sides [2]compare.Side
	var run *results.Run
	var rows []*study.Row
	for i, side := range []Side{old, new} {
		var err error
		if run == nil || side.Dir != run.Dir { // two tests of one run share a reading of it
			run, rows, err = tally(side.Dir)
			if err != nil {
				return nil, err
			}
			defer run.Store.Close()
		}
		sides[i] = compare.Side{Study: run.Study, Store: run.Store, Test: side.Test}
		sides[i].Rows, err = side.compared(rows)
		if err != nil {
			return nil, err
		}
	}
	found, err := compare.Sides(sides[0], sides[1], level)
	if err != nil {
		return nil, err
	}
	if found.Pairs == nil && found.Unfinished == 0 {
		return nil, nothingToCompare(found, sides[0].Rows, sides[1].Rows)
	}
	c := &Comparison{old: old, new: new, level: level, found: found}
	c.Regressions, c.Unfinished, c.Lost = found.Regressions, found.Unfinished, found.Lost
	return c, nil
}

// AllowLost accepts that the tests in Lost are gone.
func (c *Comparison) AllowLost() { c.lossAllowed = true }

// Passes reports whether the new side is known to be no worse: nothing regresses,
// nothing is unfinished, and no test is lost unless that is allowed.
func (c *Comparison) Passes() bool {
	return c.Regressions == 0 && c.Unfinished == 0 && (c.Lost == nil || c.lossAllowed)
}

// compared returns the rows that the side puts forward. A test's name stands for all its outputs, such as mixed.estimate.
func (s Side) compared(rows []*study.Row) ([]*study.Row, error) {
	rows = lists.Filter(rows, compare.IsCompared)
	if s.Test == "" || rows == nil {
		return rows, nil
	}
	chosen := lists.Filter(rows, func(r *study.Row) bool {
		return strings.EqualFold(r.Cell.Label, s.Test) || strings.EqualFold(r.Cell.Label, s.Test+"."+r.Cell.Output)
	})
	if chosen == nil {
		return nil, fault.BadInputf("%s has no test %q with results; %s", s.Dir, s.Test, suggest.Among(s.Test, rowset.Values(rows, "test")))
	}
	return chosen, nil
}

func nothingToCompare(found *compare.Comparison, olds, news []*study.Row) error {
	switch {
	case found.OfOtherNulls != nil:
		return fault.BadInputf("there is nothing to compare. %s Add scenarios on which they agree",
			describeOtherNulls(found.OfOtherNulls))
	case testDifferentThings(olds, news):
		return fault.BadInputf("one side tests %s and the other %s, and rates are compared under one hypothesis; "+
			"give both the same, and let a script's nulls say where its own holds",
			olds[0].Get("hypothesis"), news[0].Get("hypothesis"))
	}
	return fault.BadInputf("the two sides have no result in common; " +
		"compare runs of one study, or name two tests with --baseline and --candidate")
}

// testDifferentThings reports whether both sides have rates, and no hypothesis in common.
func testDifferentThings(olds, news []*study.Row) bool {
	ofOld := rowset.Values(olds, "hypothesis")
	shared := slices.ContainsFunc(news, func(r *study.Row) bool { return slices.Contains(ofOld, r.Get("hypothesis")) })
	return olds != nil && news != nil && !shared
}

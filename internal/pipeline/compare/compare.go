// Package compare sets the results of two runs, or of two tests, against each other. Its four
// steps are those of docs/checks.md: pair.go, measure.go, size.go and judge.go. estimates.go has what differs
// for estimates and choices. Package report words the outcome.
package compare

import (
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/storage/checkpoint"
)

// Side is the rows that one side puts forward, and where their replicates are stored.
type Side struct {
	Study *study.Study
	Store checkpoint.Source
	Rows  []*study.Row
	Test  string // the one that they are of, or "" if they are of all
}

// Comparison is what the two sides come to. report.Comparison says what the counts and Lost mean.
type Comparison struct {
	Pairs []*Pair
	Pools []*pool

	Regressions, Unfinished int
	Lost, Added             []string // added are the tests that only the new side has

	// These are left out: rates on one side only, and pairs of a size and a power.
	Alone        []*study.Row
	OfOtherNulls []*Pair

	level            float64
	oldTest, newTest string
}

// Sides judges the new side against the old. level bounds the chance of finding any difference where there is none.
func Sides(old, new Side, level float64) (*Comparison, error) {
	c := &Comparison{level: level, oldTest: old.Test, newTest: new.Test}
	sides := [2]Side{old, new}
	c.match(old.Rows, new.Rows)
	for _, p := range c.Measurable() {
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

// Measurable returns the pairs with a rate on both sides.
func (c *Comparison) Measurable() []*Pair {
	return lists.Filter(c.Pairs, func(p *Pair) bool { return p.New.Defined() })
}

// Pair is one scenario's rate at one level, or one other quantity, on both sides. A rate is a size on both, or a power on both.
type Pair struct {
	Old, New *study.Row
	overlap  overlap
	raw      Estimate // of the rates as they stand
	Judged   Estimate // the same, or what is left of it at equal sizes
	Basis    Basis
	// leader is the side with the larger size, if the basis is not asRun.
	leader  whichSide
	sized   bool // both sides' sizes are known
	Outcome Outcome
}

type whichSide int

const (
	oldSide whichSide = iota
	newSide
)

func (w whichSide) other() whichSide { return 1 - w }

func (p *Pair) row(w whichSide) *study.Row {
	if w == oldSide {
		return p.Old
	}
	return p.New
}

func (p *Pair) IsSize() bool { return p.IsRate() && p.Old.Cell.Null }

// cell is the same for the pairs of one cell at several levels.
func (p *Pair) cell() string { return p.Old.Cell.Key + " " + p.New.Cell.Key }

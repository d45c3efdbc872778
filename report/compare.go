package report

import (
	"strings"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/suggest"
	"github.com/covlab/covlab/internal/models/rowset"
)

// A comparison goes in four steps, numbered as in docs/checks.md:
//
//  1. pair the cells             compare_pair.go
//  2. measure the differences    compare_measure.go
//  3. allow for size             compare_size.go
//  4. judge                      compare_judge.go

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
	pairs       []*pair
	pools       []*pool
	notes       []string
	added       []string // tests that only the new run has
	lossAllowed bool
}

// pair is one scenario's rate at one level, on both sides. It is a size on both, or a power on both.
type pair struct {
	old, new *study.Row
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

func (p *pair) row(w whichSide) *study.Row {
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
	rates []*study.Row
}

// Compare sets the rates of two sides against each other, cell by cell and pooled.
// Where both saw the same samples the differences are paired. level bounds the
// chance of reporting any difference where there is none.
func Compare(old, new Side, level float64) (*Comparison, error) {
	if !(level > 0 && level < 1) {
		return nil, fault.BadInputf("--level must be above 0 and below 1")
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

// AllowLost accepts that the tests in Lost are gone.
func (c *Comparison) AllowLost() { c.lossAllowed = true }

// Passes reports whether the new side is known to be no worse: nothing regresses,
// nothing is unfinished, and no test is lost unless that is allowed.
func (c *Comparison) Passes() bool {
	return c.Regressions == 0 && c.Unfinished == 0 && (c.Lost == nil || c.lossAllowed)
}

func (s Side) rates(f *folder) ([]*study.Row, error) {
	rates := lists.Filter(f.rows, func(r *study.Row) bool { return r.Quantity == study.RateQuantity })
	if s.Test == "" || rates == nil {
		return rates, nil
	}
	chosen := lists.Filter(rates, func(r *study.Row) bool { return strings.EqualFold(r.Cell.Label, s.Test) })
	if chosen == nil {
		return nil, fault.BadInputf("%s has no test %q; %s", s.Dir, s.Test, suggest.Among(s.Test, rowset.Values(rates, "test")))
	}
	return chosen, nil
}

// measurable returns the pairs with a rate on both sides.
func (c *Comparison) measurable() []*pair {
	return lists.Filter(c.pairs, func(p *pair) bool { return p.new.Defined() })
}

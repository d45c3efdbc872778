// Package verify sets a study's rows against printed and exact values, as docs/checks.md does.
//
// It finds the row of each printed value (printed.go), adds the exact values, tests each
// cell (value.go), and looks for a drift over a table (drift.go). Package report words the outcome.
package verify

import (
	"cmp"
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/numerics/infer"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/pipeline/kind"
)

// familyLevel is the chance that a correct run shows any cell as differing. The
// check for drift has the same again.
const familyLevel = 0.01

// Status is what a check comes to.
type Status string

const (
	Agrees    Status = "agrees"
	Explained Status = "explained"
	Differs   Status = "differs"
)

// source is where a reference value comes from. Only the print is someone else's.
type source string

const (
	FromPrint source = "print"
	fromExact source = "exact power"
	fromAlpha source = "alpha"
)

// Check is one row set against one reference value.
type Check struct {
	Row       *study.Row
	Text      string
	Source    source
	Value     float64 // NaN for NA
	reference         // what the text stands for, given its rounding

	Status Status
	Cause  study.Cause // of a known difference
	Z, p   float64
	Reason string
	// Reach is the smallest difference from the reference that the check would find, or NaN if it has no Monte Carlo error.
	Reach float64
}

// Verification is a study's rows set against everything that is known of them.
type Verification struct {
	Checks    []*Check
	ByRow     map[*study.Row]*Check
	Unchecked int      // published values that the run does not reach
	Strays    []string // for each that picks no result of a complete run, or several, what is wrong
}

// Rows judges a study's rows.
func Rows(plan *study.Study, rows []*study.Row) *Verification {
	v := &Verification{ByRow: map[*study.Row]*Check{}}
	v.addPrinted(plan, rows)
	v.addExact(rows)
	v.judge(plan.Differences)
	markDrift(v.Checks)
	for _, c := range v.Checks {
		// A table shows one check beside a row: the first, unless a later one differs.
		if v.ByRow[c.Row] == nil || c.Status == Differs {
			v.ByRow[c.Row] = c
		}
	}
	return v
}

// addExact sets rates against the exact powers, and sizes against α where the study says so.
func (v *Verification) addExact(rows []*study.Row) {
	type level struct {
		cell  *study.Cell
		alpha float64
	}
	powers := map[level]*study.Row{}
	for _, r := range lists.Filter(rows, func(r *study.Row) bool { return r.Quantity == study.ExactQuantity }) {
		powers[level{r.Cell, r.Alpha}] = r
	}
	for _, r := range rows {
		if r.Quantity != study.RateQuantity || r.Replicates == 0 {
			continue
		}
		exact := powers[level{r.Cell, r.Alpha}]
		switch {
		case exact != nil:
			v.Checks = append(v.Checks, &Check{
				Row:       r,
				Source:    fromExact,
				Text:      spelling.Significant(exact.Value, 4),
				Value:     exact.Value,
				reference: reference{low: exact.Value - 1e-9, high: exact.Value + 1e-9},
			})
		case r.Experiment.ExactSize && r.Cell.Null:
			v.Checks = append(v.Checks, &Check{
				Row:       r,
				Source:    fromAlpha,
				Text:      setting.Format(r.Alpha),
				Value:     r.Alpha,
				reference: reference{low: r.Alpha, high: r.Alpha},
			})
		}
	}
}

// judge gives each check its status, with Holm's correction over those that are numbers on both sides.
func (v *Verification) judge(known []study.Difference) {
	var tested []*Check
	var pValues []float64
	for _, c := range v.Checks {
		if math.IsNaN(c.Value) || !c.Row.Defined() {
			c.judgeUndefined()
			c.Reach = math.NaN()
			continue
		}
		c.test(known)
		tested = append(tested, c)
		pValues = append(pValues, c.p)
	}
	for i, significant := range infer.Holm(pValues, familyLevel) {
		c := tested[i]
		c.Reach = c.reachAt(familyLevel / float64(len(tested)))
		switch {
		case significant && c.Status == Explained:
			c.differs("outside the bounds of the known difference: " + c.Reason)
		case significant && c.Status == Agrees:
			c.differs("further from the reference than Monte Carlo error and rounding allow")
		}
	}
}

func (c *Check) differs(reason string) {
	c.Status = Differs
	c.Reason = reason
	c.Cause = ""
}

// judgeUndefined judges a check with NA on either side.
func (c *Check) judgeUndefined() {
	c.Status = Agrees
	c.Z = math.NaN()
	switch {
	case c.Row.AllFailed(): // that is no proof that the test does not apply
		c.differs("every replicate failed here: " + c.Row.Errors[0].Text)
	case c.Row.Defined():
		c.differs("printed as NA, but defined here")
	case !math.IsNaN(c.Value):
		c.differs("printed, but undefined here: " + c.Row.Note)
	}
}

// test gives the check its p-value, and the status that it has unless that is too small.
// A known difference is tested against its own bounds.
func (c *Check) test(known []study.Difference) {
	c.Status = Agrees
	c.Z, c.p = c.reference.test(c.Row)
	i := slices.IndexFunc(known, func(d study.Difference) bool { return d.Where.Matches(c.Row.Get) })
	if i < 0 || c.Source != FromPrint {
		return
	}
	low, high := known[i].Low, known[i].High
	if isLikeARate(c.Row) && (low < -1 || high > 1) {
		c.differs("the bounds of its known difference are beyond ±1; write them as rates, and not in per cent")
		return
	}
	if known[i].Relative {
		low += c.Value
		high += c.Value
	}
	c.Status = Explained
	c.Reason = known[i].Reason
	c.Cause = cmp.Or(known[i].Cause, study.CauseKnown)
	_, c.p = reference{low: low, high: high}.test(c.Row)
}

// isLikeARate reports whether a row is a rate, or an average or extreme of rates.
func isLikeARate(r *study.Row) bool {
	return kind.Of(r.Experiment).IsProportion(r.Experiment, r.Quantity)
}

// HasZ reports whether the check has a z score that should be like a normal one.
func (c *Check) HasZ() bool { return c.Status != Explained && num.IsFinite(c.Z) }

// Standing says what a check comes to, in the words that users see.
func (c *Check) Standing() string {
	switch c.Cause {
	case study.CauseSuspected:
		return "suspected cause"
	case study.CauseUnknown:
		return "no known cause"
	}
	return string(c.Status)
}

package report

import (
	"cmp"
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/numerics/infer"
	"github.com/covlab/covlab/internal/pipeline/kind"
)

// Verification goes as docs/checks.md does: find the row of each printed value
// (printed.go), add the exact values, test each cell (here, and verify_value.go), and
// look for a drift over a table (drift.go).

// familyLevel is the chance that a correct run shows any cell as differing. The
// check for drift has the same again.
const familyLevel = 0.01

// status is what a check comes to.
type status string

const (
	agrees    status = "agrees"
	explained status = "explained"
	differs   status = "differs"
)

// source is where a reference value comes from. Only the print is someone else's.
type source string

const (
	fromPrint source = "print"
	fromExact source = "exact power"
	fromAlpha source = "alpha"
)

// check is one row set against one reference value.
type check struct {
	row       *study.Row
	text      string
	source    source
	value     float64 // NaN for NA
	reference         // what the text stands for, given its rounding

	status status
	cause  study.Cause // of a known difference
	z, p   float64
	reason string
}

// verification is a study's rows set against everything that is known of them.
type verification struct {
	checks  []*check
	byRow   map[*study.Row]*check
	verdict Verdict
	strays  []string // for each published value that is Unmatched, what is wrong
}

func verify(plan *study.Study, rows []*study.Row) *verification {
	v := &verification{byRow: map[*study.Row]*check{}}
	v.addPrinted(plan, rows)
	v.addExact(rows)
	v.judge(plan.Differences)
	markDrift(v.checks)
	for _, c := range v.checks {
		// A table shows one check beside a row: the first, unless a later one differs.
		if v.byRow[c.row] == nil || c.status == differs {
			v.byRow[c.row] = c
		}
		v.verdict.count(c)
	}
	v.verdict.Unfinished = lists.Count(rows, func(r *study.Row) bool { return r.Pending })
	failed := lists.Filter(rows, func(r *study.Row) bool { return r.AllFailed() && !r.Pending })
	v.verdict.Failed = len(byCell(failed))
	v.verdict.Unmatched = len(v.strays)
	return v
}

// addExact sets rates against the exact powers, and sizes against α where the study says so.
func (v *verification) addExact(rows []*study.Row) {
	beside := companions(rows)
	for _, r := range rows {
		if r.Quantity != study.RateQuantity || r.Replicates == 0 {
			continue
		}
		exact := beside[companion{r.Cell, r.Alpha, study.ExactQuantity}]
		switch {
		case exact != nil:
			v.checks = append(v.checks, &check{
				row:       r,
				source:    fromExact,
				text:      significant(exact.Value, 4),
				value:     exact.Value,
				reference: reference{low: exact.Value - 1e-9, high: exact.Value + 1e-9},
			})
		case r.Experiment.ExactSize && r.Cell.Null:
			v.checks = append(v.checks, &check{
				row:       r,
				source:    fromAlpha,
				text:      setting.Format(r.Alpha),
				value:     r.Alpha,
				reference: reference{low: r.Alpha, high: r.Alpha},
			})
		}
	}
}

// judge gives each check its status, with Holm's correction over those that are numbers on both sides.
func (v *verification) judge(known []study.Difference) {
	var tested []*check
	var pValues []float64
	for _, c := range v.checks {
		if math.IsNaN(c.value) || !c.row.Defined() {
			c.judgeUndefined()
			continue
		}
		c.test(known)
		tested = append(tested, c)
		pValues = append(pValues, c.p)
	}
	for i, significant := range infer.Holm(pValues, familyLevel) {
		c := tested[i]
		switch {
		case significant && c.status == explained:
			c.differs("outside the bounds of the known difference: " + c.reason)
		case significant && c.status == agrees:
			c.differs("further from the reference than Monte Carlo error and rounding allow")
		}
	}
}

func (c *check) differs(reason string) {
	c.status = differs
	c.reason = reason
	c.cause = ""
}

// judgeUndefined judges a check with NA on either side.
func (c *check) judgeUndefined() {
	c.status = agrees
	c.z = math.NaN()
	switch {
	case c.row.AllFailed(): // that is no proof that the test does not apply
		c.differs("every replicate failed here: " + c.row.Errors[0].Text)
	case c.row.Defined():
		c.differs("printed as NA, but defined here")
	case !math.IsNaN(c.value):
		c.differs("printed, but undefined here: " + c.row.Note)
	}
}

// test gives the check its p-value, and the status that it has unless that is too small.
// A known difference is tested against its own bounds.
func (c *check) test(known []study.Difference) {
	c.status = agrees
	c.z, c.p = c.reference.test(c.row)
	i := slices.IndexFunc(known, func(d study.Difference) bool { return d.Where.Matches(c.row.Get) })
	if i < 0 || c.source != fromPrint {
		return
	}
	low, high := known[i].Low, known[i].High
	if isLikeARate(c.row) && (low < -1 || high > 1) {
		c.differs("the bounds of its known difference are beyond ±1; write them as rates, and not in per cent")
		return
	}
	if known[i].Relative {
		low += c.value
		high += c.value
	}
	c.status = explained
	c.reason = known[i].Reason
	c.cause = cmp.Or(known[i].Cause, study.CauseKnown)
	_, c.p = reference{low: low, high: high}.test(c.row)
}

// isLikeARate reports whether a row is a rate, or an average or extreme of rates.
func isLikeARate(r *study.Row) bool {
	return kind.Of(r.Experiment).IsProportion(r.Experiment, r.Quantity)
}

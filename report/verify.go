package report

import (
	"cmp"
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/numerics/infer"
	"github.com/covlab/covlab/internal/plan"
)

// familyLevel is the chance that a correct run shows any cell as differing. The
// check for drift has the same again.
const familyLevel = 0.01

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
	row        *plan.Row
	text       string
	source     source
	value      float64 // NaN for NA
	low, high  float64 // what the text stands for, given its rounding
	replicates int     // behind it; 0 if it is exact

	status status
	cause  plan.Cause // of a known difference
	z, p   float64
	reason string
}

// verification is a study's rows set against everything that is known of them.
type verification struct {
	checks  []*check
	byRow   map[*plan.Row]*check
	verdict Verdict
	strays  []string // for each published value that is Unmatched, what is wrong
}

func verify(study *plan.Study, rows []*plan.Row) *verification {
	v := &verification{byRow: map[*plan.Row]*check{}}
	v.addPrinted(study, rows)
	v.addExact(rows)
	v.judge(study.Differences)
	markDrift(v.checks)
	for _, c := range v.checks {
		if old := v.byRow[c.row]; old == nil || c.status == differs {
			v.byRow[c.row] = c
		}
		v.verdict.count(c)
	}
	v.verdict.Unfinished = len(lists.Filter(rows, func(r *plan.Row) bool { return r.Pending }))
	v.verdict.Failed = len(byCell(lists.Filter(rows, func(r *plan.Row) bool { return r.AllFailed() && !r.Pending })))
	v.verdict.Unmatched = len(v.strays)
	return v
}

// addExact sets rates against the exact powers, and sizes against α where the study says so.
func (v *verification) addExact(rows []*plan.Row) {
	beside := companions(rows)
	for _, r := range rows {
		if r.Quantity != plan.RateQuantity || r.Replicates == 0 {
			continue
		}
		exact := beside[companion{r.Cell, r.Alpha, plan.ExactQuantity}]
		switch {
		case exact != nil:
			v.checks = append(v.checks, &check{row: r, source: fromExact, text: significant(exact.Value, 4),
				value: exact.Value, low: exact.Value - 1e-9, high: exact.Value + 1e-9})
		case r.Experiment.ExactSize && r.Cell.Null:
			v.checks = append(v.checks, &check{row: r, source: fromAlpha, text: setting.Format(r.Alpha),
				value: r.Alpha, low: r.Alpha, high: r.Alpha})
		}
	}
}

// judge gives each check its status, with Holm's correction over those that are numbers on both sides.
func (v *verification) judge(known []plan.Difference) {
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
func (c *check) test(known []plan.Difference) {
	c.status = agrees
	c.z, c.p = compareValue(c.row, c.low, c.high, c.replicates)
	i := slices.IndexFunc(known, func(d plan.Difference) bool { return d.Where.Matches(c.row.Get) })
	if i < 0 || c.source != fromPrint {
		return
	}
	low, high := known[i].Low, known[i].High
	if c.row.Experiment.GivesProportion(c.row.Quantity) && (low < -1 || high > 1) {
		c.differs("the bounds of its known difference are beyond ±1; write them as rates, and not in per cent")
		return
	}
	if known[i].Relative {
		low += c.value
		high += c.value
	}
	c.status = explained
	c.reason = known[i].Reason
	c.cause = cmp.Or(known[i].Cause, plan.CauseKnown)
	_, c.p = compareValue(c.row, low, high, 0)
}

// compareValue tests a row against a value between low and high, which came from so many replicates, or is exact.
func compareValue(r *plan.Row, low, high float64, replicates int) (z, p float64) {
	nearest := min(max(r.Value, low), high)
	isCount := r.Quantity == plan.RateQuantity || r.Quantity == plan.PValueQuantity
	if isCount && r.Replicates > 0 {
		return compareCount(r.Rejections(), nearest, low, high, replicates)
	}
	se := errorAt(r, nearest)
	if !(se > 0) {
		if r.Value == nearest {
			return math.NaN(), 1
		}
		return math.NaN(), 0
	}
	// The reference has the same variance a replicate, over its own number of them.
	if replicates > 0 {
		se *= math.Sqrt(1 + float64(r.Replicates)/float64(replicates))
	}
	z = (r.Value - nearest) / se
	return z, infer.NormalP(z)
}

// errorAt returns the Monte Carlo error that a row would have if its true value
// were the reference. A power of exactly 0 or 1 shows no error, but has one.
func errorAt(r *plan.Row, reference float64) float64 {
	isPower := r.Quantity == plan.AdjustedQuantity
	showsNone := r.MCSE == 0 && r.Experiment.GivesProportion(r.Quantity)
	if r.Replicates == 0 || !isPower && !showsNone {
		return r.MCSE
	}
	return max(r.MCSE, math.Sqrt(max(reference*(1-reference), 0)/float64(r.Replicates)))
}

// compareCount is compareValue for a count of replicates, with exact tests.
func compareCount(ours infer.Rate, nearest, low, high float64, replicates int) (z, p float64) {
	if replicates == 0 {
		se := math.Sqrt(nearest * (1 - nearest) / float64(ours.N))
		return (ours.Value() - nearest) / se, ours.Within(low, high)
	}
	// The print may stand for several counts; take the one nearest ours.
	n := float64(replicates)
	count := math.Round(nearest * n)
	if least, most := math.Ceil(low*n), math.Floor(high*n); least <= most {
		count = min(max(count, least), most)
	}
	theirs := infer.Rate{X: int(min(max(count, 0), n)), N: replicates}
	pooled := infer.Rate{X: ours.X + theirs.X, N: ours.N + theirs.N}.Value()
	se := math.Sqrt(pooled * (1 - pooled) * (1/float64(ours.N) + 1/n))
	return (ours.Value() - theirs.Value()) / se, infer.Fisher(ours, theirs)
}

package report

import (
	"fmt"
	"math"
	"strings"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/pipeline/verify"
)

// Verdict counts the outcomes of a verification.
type Verdict struct {
	// Explained counts the known differences, whether or not their cause is known.
	Agree, Explained, Differ int
	BothNA                   int // undefined in print and here; not counted in Agree
	Unchecked                int // published values that the run does not reach
	Unfinished               int // rows with fewer replicates than the study asks for

	// Of Agree and Differ, these are against covlab's own exact powers and sizes, and not against a print.
	ExactAgree, ExactDiffer int
	// Of Explained, these have only a suspected cause, and no known cause.
	Suspected, Unexplained int
	Unmatched              int // published values that pick no result of a complete run, or several
	Failed                 int // cells in which every replicate failed

	// TooFew counts the values that agree on less than a quarter of the print's replicates, or on less than 250 if they are exact.
	TooFew int
	// Reach is the smallest difference that would have been found in any one rate, or 0 if no rate was checked.
	Reach float64
}

func verdictOf(checked *verify.Verification, rows []*study.Row) Verdict {
	v := Verdict{Unchecked: checked.Unchecked, Unmatched: len(checked.Strays)}
	for _, c := range checked.Checks {
		v.count(c)
	}
	v.Unfinished = lists.Count(rows, func(r *study.Row) bool { return r.Pending })
	v.Failed = len(byCell(lists.Filter(rows, func(r *study.Row) bool { return r.AllFailed() && !r.Pending })))
	return v
}

func (v *Verdict) count(c *verify.Check) {
	own := 0
	if c.Source != verify.FromPrint {
		own = 1
	}
	switch {
	case c.Status == verify.Differs:
		v.Differ++
		v.ExactDiffer += own
	case c.Status == verify.Explained:
		v.Explained++
	case math.IsNaN(c.Value):
		v.BothNA++
	default:
		v.Agree++
		v.ExactAgree += own
	}
	if c.HasTooFewReplicates() {
		v.TooFew++
	}
	if c.IsOfARate() && c.Reach > v.Reach {
		v.Reach = c.Reach
	}
	switch c.Cause {
	case study.CauseSuspected:
		v.Suspected++
	case study.CauseUnknown:
		v.Unexplained++
	}
}

func (v *Verdict) add(other Verdict) {
	v.Agree += other.Agree
	v.Explained += other.Explained
	v.Differ += other.Differ
	v.BothNA += other.BothNA
	v.Unchecked += other.Unchecked
	v.Unfinished += other.Unfinished
	v.ExactAgree += other.ExactAgree
	v.ExactDiffer += other.ExactDiffer
	v.Suspected += other.Suspected
	v.Unexplained += other.Unexplained
	v.Unmatched += other.Unmatched
	v.Failed += other.Failed
	v.TooFew += other.TooFew
	v.Reach = max(v.Reach, other.Reach)
}

// Checked returns the number of values that were compared, printed or not.
func (v Verdict) Checked() int { return v.Agree + v.Explained + v.Differ }

func (v Verdict) exactChecked() int   { return v.ExactAgree + v.ExactDiffer }
func (v Verdict) printedChecked() int { return v.Checked() - v.exactChecked() }
func (v Verdict) printedAgree() int   { return v.Agree - v.ExactAgree }
func (v Verdict) printedDiffer() int  { return v.Differ - v.ExactDiffer }
func (v Verdict) withCause() int      { return v.Explained - v.Suspected - v.Unexplained }

// String gives the verdict in a few sentences.
func (v Verdict) String() string { return strings.Join(v.sentences(), " ") }

func (v Verdict) sentences() (all []string) {
	add := func(format string, a ...any) { all = append(all, fmt.Sprintf(format, a...)) }
	switch checked := spelling.Counted(v.printedChecked(), "printed value"); {
	case v.Explained > 0:
		add("Of %s checked, %s agree, %s are known differences and %s differ otherwise.",
			checked, spelling.Thousands(v.printedAgree()), spelling.Thousands(v.Explained), spelling.Thousands(v.printedDiffer()))
		add("Known differences: %s.", v.causes())
	case v.printedChecked() > 0:
		add("Of %s checked, %s agree and %s differ.",
			checked, spelling.Thousands(v.printedAgree()), spelling.Thousands(v.printedDiffer()))
	}
	if v.BothNA > 0 {
		add("NA both in print and here: %s more.", spelling.Thousands(v.BothNA))
	}
	if v.exactChecked() > 0 {
		add("Of %s checked against covlab's own exact powers and sizes, %s agree and %s differ.",
			spelling.Counted(v.exactChecked(), "rate"), spelling.Thousands(v.ExactAgree), spelling.Thousands(v.ExactDiffer))
	}
	return append(all, v.caveats()...)
}

// caveats returns the sentences that say what the counts leave out.
func (v Verdict) caveats() (all []string) {
	add := func(format string, a ...any) { all = append(all, fmt.Sprintf(format, a...)) }
	if v.Checked() == 0 {
		add("No value was checked against a published or exact one.")
	}
	if v.Reach > 0 {
		add("A difference of %s in any one rate would have been found, four times in five.", roundedUp(v.Reach))
	}
	if v.TooFew > 0 {
		add("There are too few replicates to tell for %s. A run needs a quarter of the print's, or 250 against an exact value.",
			spelling.Counted(v.TooFew, "value"))
	}
	if v.Unmatched > 0 {
		add("%s cannot be matched to a result; covlab verify names the lines.",
			spelling.Counted(v.Unmatched, "published value"))
	}
	var lacking []string
	if v.Unchecked > 0 {
		lacking = append(lacking, spelling.Counted(v.Unchecked, "published value")+" not reached")
	}
	if v.Unfinished > 0 {
		lacking = append(lacking, spelling.Counted(v.Unfinished, "result")+" unfinished")
	}
	if lacking != nil {
		add("This is a partial run: %s.", strings.Join(lacking, ", and "))
	}
	if v.Failed > 0 {
		add("Every replicate failed in %s.", spelling.Counted(v.Failed, "cell"))
	}
	return all
}

// roundedUp gives a reach to two digits, and never claims more than it is.
func roundedUp(reach float64) string {
	unit := math.Pow10(int(math.Floor(math.Log10(reach))) - 1)
	return spelling.Significant(math.Ceil(reach/unit)*unit, 2)
}

func (v Verdict) causes() string {
	var parts []string
	for _, part := range []struct {
		count int
		cause study.Cause
	}{{v.withCause(), study.CauseKnown}, {v.Suspected, study.CauseSuspected}, {v.Unexplained, study.CauseUnknown}} {
		if part.count > 0 {
			parts = append(parts, spelling.Thousands(part.count)+" "+causeTexts[part.cause])
		}
	}
	return strings.Join(parts, ", ")
}

var causeTexts = map[study.Cause]string{
	study.CauseKnown:     "explained",
	study.CauseSuspected: "with a suspected cause",
	study.CauseUnknown:   "with no known cause",
}

// wrong reports whether anything calls for the user's attention.
func (v Verdict) wrong() bool { return v.Differ+v.Unmatched+v.Failed+v.TooFew > 0 }

// headline answers, in a few words, whether the study reproduces.
func (v Verdict) headline() string {
	switch {
	case v.printedDiffer() > 0:
		return "Does not reproduce"
	case v.Differ > 0:
		return "Differs from exact theory"
	case v.Unmatched > 0:
		return "Some published values match no result"
	case v.Failed > 0:
		return "Some cells failed"
	case v.Checked() == 0:
		return "Nothing to check against"
	case v.TooFew > 0:
		return "Too few replicates to tell"
	case v.printedChecked() == 0:
		return "Agrees with exact theory; no printed value was checked"
	case v.Unchecked+v.Unfinished > 0:
		return "Reproduces as far as it was run"
	case v.Explained > 0:
		return "Reproduces, apart from known differences"
	}
	return "Reproduces"
}

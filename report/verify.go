package report

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/infer"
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

// The sources of a reference value.
const (
	fromPrint = "print"
	fromExact = "exact power"
	fromAlpha = "alpha"
)

// check is one row set against one reference value.
type check struct {
	row          *plan.Row
	text, source string
	value        float64 // NaN for NA
	low, high    float64 // what the text stands for, given its rounding
	replicates   int     // behind it; 0 if it is exact

	status status
	z, p   float64
	reason string
}

// Verdict counts the outcomes of a verification.
type Verdict struct {
	Agree, Explained, Differ int
	BothNA                   int // undefined in print and here; not counted in Agree
	Unchecked                int // published values that the run does not reach
	Unfinished               int // rows with fewer replicates than the study asks for
}

// verification is a study's rows set against everything that is known of them.
type verification struct {
	checks  []*check
	byRow   map[*plan.Row]*check
	verdict Verdict
	strays  []string // published values that fit no scenario of the whole study
}

func verify(study *plan.Study, rows []*plan.Row) (*verification, error) {
	v := &verification{byRow: map[*plan.Row]*check{}}
	if err := v.addPrinted(study, rows); err != nil {
		return nil, err
	}
	beside := companions(rows)
	for _, r := range rows {
		if r.Pending {
			v.verdict.Unfinished++
		}
		if r.Quantity != plan.RateQuantity || !r.Defined() {
			continue
		}
		if exact := beside[companion{r.Cell, r.Alpha, plan.ExactQuantity}]; exact != nil {
			v.checks = append(v.checks, &check{row: r, source: fromExact, text: significant(exact.Value, 4), value: exact.Value, low: exact.Value - 1e-9, high: exact.Value + 1e-9})
		} else if r.Experiment.ExactSize && r.Cell.Null {
			v.checks = append(v.checks, &check{row: r, source: fromAlpha, text: setting.Format(r.Alpha), value: r.Alpha, low: r.Alpha, high: r.Alpha})
		}
	}
	var p []float64
	tested := plan.Filter(v.checks, func(c *check) bool { return c.judge(study.Differences) })
	for _, c := range tested {
		p = append(p, c.p)
	}
	for i, significant := range infer.Holm(p, familyLevel) {
		if c := tested[i]; significant && c.status == explained {
			c.status, c.reason = differs, "outside the bounds of the known difference: "+c.reason
		} else if significant {
			c.status, c.reason = differs, "further from the reference than Monte Carlo error and rounding allow"
		}
	}
	markDrift(v.checks)
	for _, c := range v.checks {
		if old := v.byRow[c.row]; old == nil || c.status == differs {
			v.byRow[c.row] = c
		}
		v.verdict.count(c)
	}
	return v, nil
}

func (v *Verdict) count(c *check) {
	switch {
	case c.status == differs:
		v.Differ++
	case c.status == explained:
		v.Explained++
	case math.IsNaN(c.value):
		v.BothNA++
	default:
		v.Agree++
	}
}

// addPrinted finds the row of each printed value.
func (v *verification) addPrinted(study *plan.Study, rows []*plan.Row) error {
	byExperiment := map[string][]*plan.Row{}
	for _, group := range plan.GroupBy(rows, "experiment") {
		byExperiment[plan.Normal("experiment", group[0].Experiment.Name)] = group
	}
	indexes := map[string]map[string][]*plan.Row{} // by experiment and columns given
	for _, printed := range study.Printed {
		experiment, keys := plan.Normal("experiment", printed.Where["experiment"]), slices.Sorted(maps.Keys(printed.Where))
		identify := func(get func(string) string) string {
			var id strings.Builder
			for _, key := range keys {
				id.WriteString(plan.Normal(key, get(key)) + "\x00")
			}
			return id.String()
		}
		signature := experiment + "\x00" + strings.Join(keys, " ")
		if indexes[signature] == nil {
			indexes[signature] = map[string][]*plan.Row{}
			for _, r := range byExperiment[experiment] {
				if printed.Where["quantity"] != "" || r.Quantity == plan.Quantities[r.Experiment.Kind][0] || r.Quantity == "estimate" {
					id := identify(r.Get)
					indexes[signature][id] = append(indexes[signature][id], r)
				}
			}
		}
		found := indexes[signature][identify(func(key string) string { return printed.Where[key] })]
		if len(found) > 1 && study.Parents == nil {
			return plan.BadInput(fmt.Errorf("the published value %s of experiment %q fits %d rows; give its CSV file a column for each of: %s",
				printed.Text, printed.Where["experiment"], len(found), strings.Join(plan.Varying(found), ", ")))
		} else if len(found) != 1 || found[0].Pending && !found[0].Defined() { // an extension may have added an axis
			if v.verdict.Unchecked++; len(found) == 0 && !study.Filtered && study.Parents == nil {
				v.strays = append(v.strays, setting.Values(printed.Where).String())
			}
			continue
		}
		v.checks = append(v.checks, printedCheck(found[0], printed))
	}
	return nil
}

func printedCheck(row *plan.Row, printed plan.Printed) *check {
	c := &check{row: row, source: fromPrint, text: printed.Text, replicates: printed.Replicates, value: math.NaN()}
	number, bound := strings.CutPrefix(printed.Text, "<")
	x, err := strconv.ParseFloat(number, 64)
	if err != nil {
		return c // NA
	}
	mantissa, exponent, _ := strings.Cut(strings.ToLower(number), "e")
	_, decimals, _ := strings.Cut(mantissa, ".")
	power, _ := strconv.Atoi(exponent)
	slack := 0.5 * math.Pow10(power-len(decimals))
	if decimals == "" && exponent == "" { // a whole number is a count, or exact
		slack = 0
	}
	slack = max(slack, printed.Tolerance) + 1e-9*max(math.Abs(x), 1e-9)
	if c.value, c.low, c.high = x, x-slack, x+slack; bound {
		c.low, c.high = 0, x*(1-1e-9)
	}
	return c
}

// judge gives the check its provisional status, and reports whether it has a p-value to go into Holm's correction.
func (c *check) judge(known []plan.Difference) bool {
	c.status, c.z = agrees, math.NaN()
	switch printed := !math.IsNaN(c.value); {
	case !printed && !c.row.Defined():
		return false
	case !printed:
		c.status, c.reason = differs, "printed as NA, but defined here"
		return false
	case !c.row.Defined():
		c.status, c.reason = differs, "printed, but undefined here: "+c.row.Note
		return false
	}
	c.z, c.p = compareValue(c.row, c.low, c.high, c.replicates)
	if i := slices.IndexFunc(known, func(d plan.Difference) bool { return d.Where.Matches(c.row.Get) }); i >= 0 && c.source == fromPrint {
		low, high := known[i].Low, known[i].High
		if known[i].Relative {
			low, high = c.value+low, c.value+high
		}
		c.status, c.reason = explained, known[i].Reason
		_, c.p = compareValue(c.row, low, high, 0)
	}
	return true
}

// compareValue tests a row against a value between low and high, which came from so many replicates, or is exact.
func compareValue(r *plan.Row, low, high float64, replicates int) (z, p float64) {
	nearest := min(max(r.Value, low), high)
	if counted := r.Quantity == plan.RateQuantity || r.Quantity == plan.PValueQuantity; counted && r.Replicates > 0 {
		ours := rateOf(r)
		if replicates == 0 {
			return (ours.Value() - nearest) / math.Sqrt(nearest*(1-nearest)/float64(ours.N)), ours.Within(low, high)
		}
		// The print may stand for several counts; take the one nearest ours.
		n := float64(replicates)
		count := math.Round(nearest * n)
		if least, most := math.Ceil(low*n), math.Floor(high*n); least <= most {
			count = min(max(count, least), most)
		}
		theirs := infer.Rate{X: int(min(max(count, 0), n)), N: replicates}
		pooled := infer.Rate{X: ours.X + theirs.X, N: ours.N + theirs.N}.Value()
		return (ours.Value() - theirs.Value()) / math.Sqrt(pooled*(1-pooled)*(1/float64(ours.N)+1/n)), infer.Fisher(ours, theirs)
	}
	if !(r.MCSE > 0) {
		if r.Value == nearest {
			return math.NaN(), 1
		}
		return math.NaN(), 0
	}
	z = (r.Value - nearest) / r.MCSE
	if replicates > 0 {
		z /= math.Sqrt(1 + float64(r.Replicates)/float64(replicates))
	}
	return z, infer.NormalP(z)
}

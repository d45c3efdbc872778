package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/plan"
)

// marks are the signs beside a value, each with its note.
var marks = []struct {
	sign  string
	holds func(*plan.Row) bool
	note  func(rows []*plan.Row) string
}{
	{"*", func(r *plan.Row) bool {
		return r.Quantity == plan.RateQuantity && r.Cell.Null && math.Abs(r.Value-r.Alpha) <= 1.96*math.Sqrt(r.Alpha*(1-r.Alpha)/float64(r.Replicates))
	}, func(rows []*plan.Row) string {
		level := "α"
		if len(rows[0].Experiment.Alphas) == 1 {
			level = setting.Format(rows[0].Alpha)
		}
		return "Size within " + level + " ± 1.96 standard errors."
	}},
	{"†", func(r *plan.Row) bool { return r.Redraws > 0 }, func([]*plan.Row) string {
		return "The test is undefined here; samples were drawn again until rounding error let it run."
	}},
	{"‡", func(r *plan.Row) bool { return r.Failures > 0 }, func(rows []*plan.Row) string {
		return fmt.Sprintf("Failures: %s in all. A failed replicate is not a rejection, and gives no estimate.", thousands(summarise(rows).failures)) +
			ratesAmongTheRest(rows)
	}},
	{"§", func(r *plan.Row) bool { return r.Remarks > 0 }, func(rows []*plan.Row) string {
		return "Some replicates were flagged. In the first such cell: " + rows[0].Note + "."
	}},
}

// ratesAmongTheRest gives the rates of the cells with the most failures, without those.
func ratesAmongTheRest(failing []*plan.Row) string {
	const most = 6
	rows := lists.Filter(failing, func(r *plan.Row) bool { return r.Quantity == plan.RateQuantity && r.Defined() })
	if rows == nil {
		return ""
	}
	keys := plan.Varying(failing)
	slices.SortStableFunc(rows, func(a, b *plan.Row) int { return cmp.Compare(failureRate(b).Value(), failureRate(a).Value()) })
	var rates []string
	for _, r := range rows[:min(most, len(rows))] {
		text := fmt.Sprintf("%.3f", r.RateWithoutFailures())
		if keys != nil {
			text += " (" + caption(r, keys) + ")"
		}
		rates = append(rates, text)
	}
	if len(rows) > most {
		rates = append(rates, "results.csv has the other cells")
	}
	return " The rate among the rest: " + strings.Join(rates, "; ") + "."
}

// effort sums up the simulation behind some rows.
type effort struct {
	least, most, failures int
	mcse                  float64 // the largest, but for a count of sizes in band
	inBandMCSE            float64
}

func summarise(rows []*plan.Row) (e effort) {
	counted := map[*plan.Cell]bool{}
	for _, r := range rows {
		if r.Replicates > 0 {
			e.least, e.most = min(cmp.Or(e.least, r.Replicates), r.Replicates), max(e.most, r.Replicates)
		}
		largest := &e.mcse
		if r.Quantity == "in-band" {
			largest = &e.inBandMCSE
		}
		if r.MCSE > *largest {
			*largest = r.MCSE
		}
		if !counted[r.Cell] {
			e.failures, counted[r.Cell] = e.failures+r.Failures, true
		}
	}
	return e
}

// notes returns what a reader needs beside the numbers.
func notes(rows []*plan.Row, placed []string, d details) []string {
	changing := plan.Varying(rows)
	fixed := lists.Filter(append(plan.SettingNames(rows), "alpha"), func(key string) bool {
		return !slices.Contains(changing, key) && !slices.Contains(placed, key) && !strings.Contains(rows[0].Get(key), ";")
	})

	var all []string
	if text := caption(rows[0], fixed); text != "" {
		all = append(all, text+".")
	}
	if d.loose != nil {
		all = append(all, "Not shown, but varying from cell to cell: "+symbolsOf(d.loose)+".")
	}
	if e := summarise(rows); e.most > 0 {
		count, unit := thousands(e.least), "replicates"
		if e.most > e.least {
			count += " to " + thousands(e.most)
		}
		if rows[0].Experiment.Kind == plan.Example {
			unit = "random permutations or resamples"
		}
		if rows[0].Experiment.Kind.Derived() {
			unit = "replicates a scenario"
		}
		if e.mcse > 0 || !rows[0].Experiment.Kind.Derived() {
			unit += "; Monte Carlo standard error at most " + significant(e.mcse, 2)
		}
		if e.inBandMCSE > 0 {
			unit += "; standard error of in-band at most " + significant(e.inBandMCSE, 2)
		}
		all = append(all, count+" "+unit+".")
	}
	for _, mark := range marks {
		if marked := lists.Filter(rows, mark.holds); marked != nil {
			all = append(all, mark.sign+" "+mark.note(marked))
		}
	}
	if absent := lists.Filter(rows, func(r *plan.Row) bool { return !r.Defined() && !r.Pending }); absent != nil {
		reason := strings.TrimPrefix(absent[0].Note, "not applicable: ")
		all = append(all, fmt.Sprintf("NA: undefined; in the first such cell, %s: %s.", absent[0].Cell.Label, reason))
	}
	if slices.ContainsFunc(rows, func(r *plan.Row) bool { return r.Pending }) {
		all = append(all, "The run is unfinished; … marks a cell not yet begun.")
	}
	return all
}

package verify

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/pipeline/kind"
)

// addPrinted finds the row of each printed value.
//
// A value without a row is only out of reach if a filter may have dropped its
// row, if the run is unfinished, or if it comes from a study whose grid
// or level this one has changed. Any other is a mistake in the file, and is never passed over.
func (v *Verification) addPrinted(plan *study.Study, rows []*study.Row) {
	finder := newRowFinder(rows)
	unfinished := slices.ContainsFunc(rows, func(r *study.Row) bool { return r.Pending })
	isPartial := plan.Filtered || unfinished
	for _, printed := range plan.Printed {
		atAnyLevel := finder.find(printed.Where)
		found := lists.Filter(atAnyLevel, func(r *study.Row) bool {
			return printed.Alpha == 0 || r.Alpha == 0 || r.Alpha == printed.Alpha
		})
		levelChanged := len(found) == 0 && len(atAnyLevel) > 0
		experiment := finder.of(printed.Where)
		switch {
		case len(found) == 1 && found[0].Pending && !found[0].Defined():
			v.Unchecked++
		case len(found) == 1:
			v.Checks = append(v.Checks, printedCheck(found[0], printed))
		case printed.Inherited, levelChanged, len(found) == 0 && isPartial:
			v.Unchecked++
		case len(found) == 0:
			v.Strays = append(v.Strays, describePrinted(printed)+" matches no result: "+whyNone(printed.Where, finder.byExperiment[experiment]))
		default:
			v.Strays = append(v.Strays, fmt.Sprintf("%s fits %d results; give the file a column for each of: %s",
				describePrinted(printed), len(found), strings.Join(rowset.Varying(found), ", ")))
		}
	}
}

func describePrinted(p study.Printed) string {
	var parts []string
	for _, key := range slices.Sorted(maps.Keys(p.Where)) {
		parts = append(parts, key+"="+p.Where[key])
	}
	text := fmt.Sprintf("the value %s at %s", p.Text, strings.Join(parts, " "))
	if p.Place == "" {
		return text
	}
	return p.Place + ": " + text
}

// whyNone names the first column whose value no row has.
func whyNone(where map[string]string, rows []*study.Row) string {
	for _, key := range slices.Sorted(maps.Keys(where)) {
		var values []string
		present := false
		for _, group := range rowset.GroupBy(rows, key) {
			value := group[0].Get(key)
			present = present || spelling.Normal(key, value) == spelling.Normal(key, where[key])
			if value != "" {
				values = append(values, value)
			}
		}
		if values == nil {
			return fmt.Sprintf("its experiment has no %s; leave that cell empty", key)
		}
		if !present {
			return fmt.Sprintf("its experiment has no %s %q; it has %s",
				key, where[key], strings.Join(values[:min(len(values), 20)], ", "))
		}
	}
	return "its experiment has each of those values, but not together; mend the line, or add the scenario"
}

// rowFinder finds rows by the columns of a published file.
type rowFinder struct {
	byExperiment map[string][]*study.Row
	indexes      map[string]map[string][]*study.Row // by experiment and columns given, then by their values
}

func newRowFinder(rows []*study.Row) *rowFinder {
	f := &rowFinder{byExperiment: map[string][]*study.Row{}, indexes: map[string]map[string][]*study.Row{}}
	for _, group := range rowset.GroupBy(rows, "experiment") {
		name := spelling.Normal("experiment", group[0].Experiment.Name)
		f.byExperiment[name] = group
	}
	return f
}

func (f *rowFinder) of(where map[string]string) string {
	return spelling.Normal("experiment", where["experiment"])
}

// find returns the rows with these values. Without a quantity, that is the experiment's main one.
func (f *rowFinder) find(where map[string]string) []*study.Row {
	keys := slices.Sorted(maps.Keys(where))
	identify := func(get func(string) string) string {
		var id strings.Builder
		for _, key := range keys {
			id.WriteString(spelling.Normal(key, get(key)) + "\x00")
		}
		return id.String()
	}
	signature := f.of(where) + "\x00" + strings.Join(keys, " ")
	index := f.indexes[signature]
	if index == nil {
		index = map[string][]*study.Row{}
		f.indexes[signature] = index
		for _, r := range f.byExperiment[f.of(where)] {
			about := kind.Of(r.Experiment).About()
			isMain := r.Quantity == about.Main() || about.Quantity(r.Quantity).Main
			if where["quantity"] != "" || isMain {
				id := identify(r.Get)
				index[id] = append(index[id], r)
			}
		}
	}
	return index[identify(func(key string) string { return where[key] })]
}

func printedCheck(row *study.Row, printed study.Printed) *Check {
	c := &Check{Row: row, Source: FromPrint, Text: printed.Text, Value: math.NaN()}
	c.replicates = printed.Replicates
	number := strings.TrimLeft(printed.Text, "<>")
	x, err := strconv.ParseFloat(number, 64)
	if err != nil {
		return c // NA
	}
	c.Value = x
	switch printed.Text[0] {
	case '<':
		c.low, c.high = 0, x*(1-1e-9)
	case '>':
		c.low, c.high = x, math.Inf(1)
	default:
		floatingPoint := 1e-9 * max(math.Abs(x), 1e-9)
		slack := max(roundingOf(number), printed.Tolerance) + floatingPoint
		c.low, c.high = x-slack, x+slack
	}
	return c
}

// roundingOf returns half a unit in the last printed place. A whole number is a
// count, or exact, and has none.
func roundingOf(number string) float64 {
	mantissa, exponent, _ := strings.Cut(strings.ToLower(number), "e")
	_, decimals, _ := strings.Cut(mantissa, ".")
	if decimals == "" && exponent == "" {
		return 0
	}
	power, _ := strconv.Atoi(exponent) // 0 if there is none
	return 0.5 * math.Pow10(power-len(decimals))
}

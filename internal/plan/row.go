package plan

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/numerics/infer"
)

// Quantities that code refers to. Others, such as a regression's terms, are only passed along.
const (
	RateQuantity     = "rate"
	ExactQuantity    = "exact"
	AdjustedQuantity = "size-adjusted"
	DrawsQuantity    = "draws-per-1000"
	StatisticValue   = "statistic"
	PValueQuantity   = "p-value"
)

// Quantities lists what each kind of experiment gives, the default of its table first.
var Quantities = map[Kind][]string{
	Rate:          {RateQuantity, ExactQuantity, AdjustedQuantity, DrawsQuantity},
	Estimate:      {"mean", "bias", "sd", "correction"},
	ExactPower:    {ExactQuantity},
	CriticalValue: {"point"},
	Example:       {StatisticValue, PValueQuantity, "count", "permutations", "estimate"},
	FeasibleRange: {"lower", "upper"},
	Average:       {"average", "minimum", "maximum", "cells", "in-band"},
	Regression:    {"coefficient", "t-test-p", "adjusted-r2"},
}

// Row is one number of a study's results.
type Row struct {
	Site
	Quantity string
	Alpha    float64 // 0 where there is no level
	// Value is NaN if there is none, and MCSE if the value has no known Monte Carlo error.
	Value, MCSE float64
	// Count of Replicates were rejections or, in an example, permutations that reached the statistic.
	Count, Replicates int
	Wanted            int // the replicates of a finished run
	Failures          int
	Remarks, Redraws  int  // replicates that a test flagged, and samples drawn again
	Pending           bool // not computed yet, or not in full
	Note              string
	Errors, Warnings  []Message // why replicates failed, and what they were flagged for
	Nanos             int64     // time spent
	Points            []float64 // a permutation distribution
}

// Message is one distinct error or warning of a cell.
type Message struct {
	Text  string
	Count int // of all its occurrences; a replicate may have several
	First int // the first replicate that has it, from 1
}

// AddNote adds a sentence to the row's note.
func (r *Row) AddNote(text string) {
	if r.Note != "" {
		r.Note += "; "
	}
	r.Note += text
}

// Rejections returns the count behind a simulated rate.
func (r *Row) Rejections() infer.Rate { return infer.Rate{X: r.Count, N: r.Replicates} }

// AllFailed reports whether the row has replicates, and none gave a result.
func (r *Row) AllFailed() bool { return r.Replicates > 0 && r.Failures == r.Replicates }

// RateWithoutFailures returns a rate among the replicates that did not fail, or NaN if there are none.
func (r *Row) RateWithoutFailures() float64 {
	return float64(r.Count) / float64(r.Replicates-r.Failures)
}

// Defined reports whether the row has a value.
func (r *Row) Defined() bool { return !math.IsNaN(r.Value) }

// Get returns the text of a setting, or of experiment, test, alpha or quantity.
func (r *Row) Get(key string) string {
	switch {
	case key == "quantity":
		return r.Quantity
	case key == "alpha" && r.Alpha > 0:
		return setting.Format(r.Alpha)
	}
	return r.Site.Get(key)
}

// Get returns the text of a setting, or of experiment or test.
func (s Site) Get(key string) string {
	switch key {
	case "experiment":
		return s.Experiment.Name
	case "test":
		return s.Cell.Label
	}
	return s.Scenario.Settings[key]
}

// Join returns the values of keys as one text, for use as a map key.
func (r *Row) Join(keys []string) string {
	var b strings.Builder
	for _, key := range keys {
		b.WriteString(r.Get(key))
		b.WriteByte(0)
	}
	return b.String()
}

// Describe returns "key=value" for each setting of the scenario, in column order.
func (s *Scenario) Describe() []string {
	var parts []string
	for _, name := range Ordered(slices.Collect(maps.Keys(s.Settings))) {
		parts = append(parts, name+"="+s.Settings[name])
	}
	return parts
}

// FixedColumns are the settings that results.csv always has, in its order.
var FixedColumns = []string{"hypothesis", "truth", "distribution", "n", "p", "sigma2", "rho", "gamma", "d", "blocks", "theta"}

// Ordered sorts setting names as results.csv does: the fixed columns, then the alphabet.
func Ordered(names []string) []string {
	rank := func(name string) int {
		if i := slices.Index(FixedColumns, name); i >= 0 {
			return i
		}
		return len(FixedColumns)
	}
	slices.Sort(names)
	slices.SortStableFunc(names, func(a, b string) int { return rank(a) - rank(b) })
	return names
}

// Selector picks what has, for each key, one of the listed values.
type Selector map[string][]string

// Matches reports whether get gives a listed value for every key.
func (s Selector) Matches(get func(key string) string) bool {
	for key, values := range s {
		have := Normal(key, get(key))
		if !slices.ContainsFunc(values, func(v string) bool { return Normal(key, v) == have }) {
			return false
		}
	}
	return true
}

// Normal returns the form in which two spellings of a value are equal: "[2, 3.0]" is "2 3".
func Normal(key, text string) string {
	text = strings.ToLower(strings.TrimSpace(text))
	if key == "experiment" || key == "test" {
		return text
	}
	fields := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(" ,;[]", r) })
	for i, field := range fields {
		if field[0] > '9' {
			continue
		}
		if x, err := strconv.ParseFloat(field, 64); err == nil {
			fields[i] = setting.Format(x)
		}
	}
	return strings.Join(fields, " ")
}

// Group splits items by key, in order of first appearance.
func Group[T any](items []T, key func(T) string) [][]T {
	var groups [][]T
	index := map[string]int{}
	for _, item := range items {
		k := key(item)
		if _, seen := index[k]; !seen {
			index[k], groups = len(groups), append(groups, nil)
		}
		groups[index[k]] = append(groups[index[k]], item)
	}
	return groups
}

// GroupBy splits rows by their values of keys.
func GroupBy(rows []*Row, keys ...string) [][]*Row {
	return Group(rows, func(r *Row) string { return r.Join(keys) })
}

// SettingNames returns the settings that the rows have, in column order.
func SettingNames(rows []*Row) []string {
	names := map[string]bool{}
	var last *Scenario
	for _, r := range rows {
		if r.Scenario != last {
			for name := range r.Scenario.Settings {
				names[name] = true
			}
		}
		last = r.Scenario
	}
	return Ordered(slices.Collect(maps.Keys(names)))
}

// Varying returns the keys whose values differ among the rows.
func Varying(rows []*Row) []string {
	keys := slices.Concat([]string{"experiment"}, SettingNames(rows), []string{"alpha", "quantity", "test"})
	return lists.Filter(keys, func(key string) bool {
		return slices.ContainsFunc(rows, func(r *Row) bool { return r.Get(key) != rows[0].Get(key) })
	})

}

// GivesProportion reports whether a quantity of the experiment is a rejection
// rate of some kind, or an average or extreme of such rates.
func (e *Experiment) GivesProportion(quantity string) bool {
	if e.Kind == Average && e.Derivation != nil && e.Derivation.Times == "" {
		return slices.Contains([]string{"average", "minimum", "maximum"}, quantity) && IsProportion(e.Derivation.Quantity)
	}
	return IsProportion(quantity)
}

// IsProportion reports whether a quantity is a rejection rate of some kind.
func IsProportion(quantity string) bool {
	return quantity == RateQuantity || quantity == ExactQuantity || quantity == AdjustedQuantity
}

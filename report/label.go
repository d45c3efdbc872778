package report

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/matrices"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/pipeline/kind"
)

var symbols = map[string]string{
	"sigma2": "σ²",
	"rho":    "ρ",
	"rho0":   "ρ₀",
	"gamma":  "γ",
	"theta":  "θ",
	"lambda": "λ",
	"alpha":  "α",
	"sigma":  "Σ",
	"sigma0": "Σ₀",
	"gamma0": "Γ₀",
	"gamma1": "Γ₁",
	"label":  "case",
}

// symbol returns a key as the papers write it.
func symbol(key string) string { return cmp.Or(symbols[key], key) }

// shown returns a value as it stands under its key: a list of numbers goes in brackets.
func shown(key, value string) string {
	switch {
	case spelling.IsName(key):
		return value
	case key == "margins": // one with a space in it is quoted
		return strings.ReplaceAll(value, `"`, "")
	case strings.Contains(value, "#"):
		return matrices.WithoutHashes(value)
	}
	isNumbers := strings.Contains(value, " ") && value[0] <= '9'
	if !isNumbers {
		return value
	}
	return bracketed(value)
}

func bracketed(list string) string {
	return "(" + strings.ReplaceAll(strings.ReplaceAll(list, " ", ", "), ";,", ";") + ")"
}

// label returns a value that stands alone, with its key unless it speaks for itself.
func label(key, value string) string {
	switch {
	case value == "" || spelling.IsName(key) || slices.Contains([]string{"quantity", "distribution", "blocks", "margins"}, key):
		return shown(key, value)
	case key == "hypothesis":
		return "H₀: " + value
	case value[0] > '9' && !strings.ContainsAny(value, "*/^+("):
		return key + ": " + shown(key, value)
	}
	return symbol(key) + " = " + shown(key, value)
}

// isMatrix reports whether a row's value is a matrix written out, which is too long for a label.
func isMatrix(r *study.Row, key string) bool {
	return !spelling.IsName(key) && strings.Contains(r.Get(key), ";")
}

// formulasOf words the formulas that gave some settings, each with its label if they differ.
func formulasOf(rows []*study.Row, names []string) string {
	var texts []string
	for _, name := range names {
		derived := lists.Filter(rows, func(r *study.Row) bool { return r.Scenario.Formulas[name].Text != "" })
		byText := lists.Group(derived, func(r *study.Row) string { return rowset.AsWritten(r, name) })
		for _, alike := range byText {
			text := matrices.WithoutHashes(rowset.AsWritten(alike[0], name))
			if isList := strings.Contains(alike[0].Scenario.Formulas[name].Value, " "); isList && name != "groups" {
				text = bracketed(text)
			}
			text = symbol(name) + " = " + text
			if labels := rowset.Values(alike, spelling.Label); len(labels) < len(rowset.Values(rows, spelling.Label)) {
				text += " (" + strings.Join(labels, ", ") + ")"
			}
			texts = append(texts, text)
		}
	}
	return strings.Join(texts, "; ")
}

// unplaced returns the further keys that are needed, beside the placed ones, to tell all rows apart.
func unplaced(rows []*study.Row, placed ...[]string) (extra []string) {
	keys := slices.Concat(placed...)
	distinct := len(rowset.GroupBy(rows, keys...))
	if distinct == len(rows) {
		return nil
	}
	telling, implied := rowset.Telling(rows)
	for _, key := range slices.Concat(telling, implied) {
		if finer := len(rowset.GroupBy(rows, append(keys, key)...)); finer > distinct {
			keys = append(keys, key)
			extra = append(extra, key)
			distinct = finer
		}
	}
	return extra
}

// nested groups rows by the first key, each group by the next, and so on, in order of appearance.
func nested(rows []*study.Row, keys []string) (groups [][]*study.Row) {
	if len(keys) == 0 {
		return [][]*study.Row{rows}
	}
	for _, group := range rowset.GroupBy(rows, keys[0]) {
		groups = append(groups, nested(group, keys[1:])...)
	}
	return groups
}

// heading names an experiment. One that has only a number for a name is described too.
func heading(e *study.Experiment) string {
	switch {
	case !isNumbered(e) && e.Title == "":
		return e.Name
	case !isNumbered(e):
		return e.Name + ": " + e.Title
	case e.Title != "":
		return e.Title
	case e.Name == "1":
		return describe(e)
	}
	return describe(e) + " (experiment " + e.Name + ")"
}

// isNumbered reports whether the experiment has the kind of name that an unnamed one is given.
func isNumbered(e *study.Experiment) bool { return strings.Trim(e.Name, "0123456789") == "" }

// describe says what an experiment measures, and under which hypothesis if there is just one.
func describe(e *study.Experiment) string {
	title := kind.Of(e).About().Title
	hypotheses := lists.Group(e.Scenarios, func(s *study.Scenario) string { return s.Settings["hypothesis"] })
	if len(hypotheses) != 1 || hypotheses[0][0].Settings["hypothesis"] == "" {
		return title
	}
	return title + ", testing " + hypotheses[0][0].Settings["hypothesis"]
}

// byFormula gives each setting that follows x its formula for a value, so that the
// points of p = n/2 and of p = 2*n make two lines, whatever values they share.
func byFormula(rows []*study.Row, x string) []*study.Row {
	implied := rowset.Implied(rows)
	following := lists.Filter(rowset.SettingNames(rows), func(name string) bool {
		return !slices.Contains(implied, name) && rowset.Reads(rows, name, x)
	})
	if following == nil {
		return rows
	}
	return lists.Map(rows, func(r *study.Row) *study.Row {
		scenario := *r.Scenario
		scenario.Settings = scenario.Settings.With(nil)
		for _, name := range following {
			scenario.Settings[name] = rowset.AsWritten(r, name)
		}
		changed := *r
		changed.Scenario = &scenario
		return &changed
	})
}

// valueOf returns a row's value of a key, with fewer digits if a formula gave it.
func valueOf(r *study.Row, key string) string {
	value := r.Get(key)
	x, err := strconv.ParseFloat(value, 64)
	if _, isDerived := r.Scenario.Formulas[key]; !isDerived || err != nil || x == math.Trunc(x) {
		return value
	}
	return significant(x, 5)
}

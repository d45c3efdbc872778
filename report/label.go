package report

import (
	"cmp"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/matrices"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/models/runner"
	"github.com/covlab/covlab/internal/pipeline/kind"
)

var symbols = map[string]string{
	"sigma2":  "σ²",
	"rho":     "ρ",
	"rho0":    "ρ₀",
	"gamma":   "γ",
	"epsilon": "ε",
	"theta":   "θ",
	"lambda":  "λ",
	"alpha":   "α",
	"sigma":   "Σ",
	"sigma0":  "Σ₀",
	"gamma0":  "Γ₀",
	"gamma1":  "Γ₁",
	"label":   "case",
}

// symbol returns a key as the papers write it.
func symbol(key string) string { return cmp.Or(symbols[key], key) }

// shown returns a value as it stands under its key: a list of numbers goes in brackets.
func shown(key, value string) string {
	switch {
	case spelling.IsName(key):
		return value
	case key == "among" || key == runner.StructureKey:
		return bracketed(value)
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
	case value == "" || spelling.IsName(key) || slices.Contains([]string{"quantity", "criterion", "distribution", "blocks", "margins"}, key):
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

package report

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/matrices"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/models/rowset"
)

// This file words the settings that a formula or a case's label stands for; see rowset.Implied.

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

// formulasAlongX words the formulas of the settings that change along a line, if they are few.
func (s *sketch) formulasAlongX() string {
	const longest = 60
	others := slices.Concat(s.Lines, s.Panels)
	changing := lists.Filter(rowset.SettingNames(s.rows), func(name string) bool {
		return name != s.X && rowset.IsDerived(s.rows, name) && !rowset.Decides(s.rows, others, name)
	})
	text := formulasOf(s.rows, changing)
	if len(text) > longest {
		return "with " + symbolsOf(changing) + " derived"
	}
	return text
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
	return spelling.Significant(x, 5)
}

// whereTheyApply gives the settings behind the labels that have one short value. Those
// may stand outside the cases, so that no label was written with them in mind.
func whereTheyApply(rows []*study.Row, placed []string, d details) string {
	const longest = 30
	shownAlready := slices.Concat(placed, slices.Concat(slices.Collect(maps.Values(d.of))...))
	var texts []string
	for _, name := range rowset.Implied(rows) {
		stated := lists.Filter(rows, func(r *study.Row) bool {
			return r.Get(name) != "" && !slices.Contains(r.Scenario.Defaulted, name)
		})
		values := rowset.Values(stated, name)
		isPlain := len(values) == 1 && len(values[0]) <= longest && !rowset.IsDerived(rows, name)
		if isPlain && !slices.Contains(shownAlready, name) && name != "distribution" && name != "truth" {
			texts = append(texts, caption(stated[0], []string{name}))
		}
	}
	return strings.Join(texts, ", ")
}

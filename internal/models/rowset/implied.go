package rowset

import (
	"slices"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/numerics/formula"
)

// Some settings need no place in a table or a figure, since others stand for them: a
// case's label for the settings that it decides, and the inputs of a formula for its result.

// Decides reports whether rows that agree on the keys agree on the setting.
func Decides(rows []*study.Row, keys []string, name string) bool {
	return decides(rows, keys, func(r *study.Row) string { return r.Get(name) })
}

func decides(rows []*study.Row, keys []string, get func(*study.Row) string) bool {
	values := map[string]string{}
	for _, r := range rows {
		id := Join(r, keys...)
		if value, seen := values[id]; seen && value != get(r) {
			return false
		}
		values[id] = get(r)
	}
	return true
}

// AsWritten returns the formula of a row's setting, or else its value.
func AsWritten(r *study.Row, name string) string {
	if written, isDerived := r.Scenario.Formulas[name]; isDerived {
		return written.Text
	}
	return r.Get(name)
}

// IsDerived reports whether a formula gave the setting in some row.
func IsDerived(rows []*study.Row, name string) bool {
	return slices.ContainsFunc(rows, func(r *study.Row) bool {
		_, isDerived := r.Scenario.Formulas[name]
		return isDerived
	})
}

// Reads reports whether the formula of a setting names another, in the first row that has one.
func Reads(rows []*study.Row, derived, input string) bool {
	for _, r := range rows {
		if written, isDerived := r.Scenario.Formulas[derived]; isDerived {
			f, err := formula.Parse(written.Text)
			return err == nil && slices.Contains(f.Names, input)
		}
	}
	return false
}

// Implied returns the settings that vary among the rows, and are written in one way
// for each label. Without labels, those have one formula throughout.
func Implied(rows []*study.Row) []string {
	hasLabels := slices.ContainsFunc(rows, func(r *study.Row) bool { return r.Get(spelling.Label) != "" })
	return lists.Filter(Varying(rows), func(name string) bool {
		if name == spelling.Label || slices.Contains(Keys, name) || !hasLabels && !IsDerived(rows, name) {
			return false
		}
		// Whether a scenario has the setting at all is up to its truth or its distribution.
		having := lists.Filter(rows, func(r *study.Row) bool { return r.Get(name) != "" })
		if !IsDerived(rows, name) {
			having = rows
		}
		return decides(having, []string{spelling.Label}, func(r *study.Row) string { return AsWritten(r, name) })
	})
}

// Telling returns the keys that vary among the rows: the label first, and the implied settings apart.
func Telling(rows []*study.Row) (keys, implied []string) {
	implied = Implied(rows)
	for _, key := range Varying(rows) {
		switch {
		case key == spelling.Label:
			keys = slices.Insert(keys, 0, key)
		case !slices.Contains(implied, key):
			keys = append(keys, key)
		}
	}
	return keys, implied
}

package report

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/internal/plan"
)

var symbols = map[string]string{"sigma2": "σ²", "rho": "ρ", "rho0": "ρ₀", "gamma": "γ", "theta": "θ", "lambda": "λ", "alpha": "α",
	"sigma": "Σ", "sigma0": "Σ₀", "gamma0": "Γ₀", "gamma1": "Γ₁"}

// symbol returns a key as the papers write it.
func symbol(key string) string { return cmp.Or(symbols[key], key) }

// shown returns a value as it stands under its key: a list of numbers goes in brackets.
func shown(key, value string) string {
	if key == "test" || key == "experiment" || value == "" || value[0] > '9' || !strings.Contains(value, " ") {
		return value
	}
	return "(" + strings.ReplaceAll(strings.ReplaceAll(value, " ", ", "), ";,", ";") + ")"
}

// label returns a value that stands alone, with its key unless it speaks for itself.
func label(key, value string) string {
	switch {
	case value == "" || slices.Contains([]string{"test", "experiment", "quantity", "distribution", "blocks", "margins"}, key):
		return shown(key, value)
	case key == "hypothesis":
		return "H₀: " + value
	case value[0] > '9':
		return key + ": " + value
	}
	return symbol(key) + " = " + shown(key, value)
}

func labels(r *plan.Row, keys []string) []string {
	out := make([]string, len(keys))
	for i, key := range keys {
		out[i] = label(key, r.Get(key))
	}
	return out
}

// caption returns the labels of a row as one text.
func caption(r *plan.Row, keys []string) string {
	return strings.Join(slices.DeleteFunc(labels(r, keys), func(s string) bool { return s == "" }), ", ")
}

// unplaced returns the further keys that are needed, beside the placed ones, to tell all rows apart.
func unplaced(rows []*plan.Row, placed ...[]string) (extra []string) {
	keys := slices.Concat(placed...)
	distinct := len(plan.GroupBy(rows, keys...))
	if distinct == len(rows) {
		return nil
	}
	for _, key := range plan.Varying(rows) {
		if finer := len(plan.GroupBy(rows, append(keys, key)...)); finer > distinct {
			keys, extra, distinct = append(keys, key), append(extra, key), finer
		}
	}
	return extra
}

// nested groups rows by the first key, each group by the next, and so on, in order of appearance.
func nested(rows []*plan.Row, keys []string) (groups [][]*plan.Row) {
	if len(keys) == 0 {
		return [][]*plan.Row{rows}
	}
	for _, group := range plan.GroupBy(rows, keys[0]) {
		groups = append(groups, nested(group, keys[1:])...)
	}
	return groups
}

// thousands writes a count with separators.
func thousands[T int | int64](n T) string {
	text := strconv.FormatInt(int64(n), 10)
	for at := len(text) - 3; at > 0; at -= 3 {
		text = text[:at] + "," + text[at:]
	}
	return text
}

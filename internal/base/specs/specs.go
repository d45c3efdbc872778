// Package specs answers questions about lists of declared settings.
package specs

import (
	"slices"

	"github.com/covlab/covlab/experiments/setting"
)

// Names returns the name of each setting, in order.
func Names(all []setting.Spec) []string {
	var names []string
	for _, spec := range all {
		names = append(names, spec.Name)
	}
	return names
}

// Declares reports whether one of the settings has that name.
func Declares(all []setting.Spec, name string) bool {
	return slices.ContainsFunc(all, func(spec setting.Spec) bool { return spec.Name == name })
}

// Canonical checks one value of a setting, and returns it in canonical form.
func Canonical(spec setting.Spec, text string) (string, error) {
	resolved, err := setting.Resolve([]setting.Spec{spec}, setting.Values{spec.Name: text})
	return resolved[spec.Name], err
}

// ByColumn returns a list setting with one entry for each of p columns; a single entry serves all.
func ByColumn[T any](name string, list []T, p int) ([]T, error) {
	switch len(list) {
	case p:
		return list, nil
	case 1:
		return slices.Repeat(list, p), nil
	}
	return nil, setting.Errorf(name, "has %d entries for p = %d columns; "+
		"give one for all or one for each (an axis is a list of lists, as in [[1], [2]])", len(list), p)
}

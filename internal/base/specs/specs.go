// Package specs answers questions about lists of declared settings.
package specs

import (
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/lists"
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

// ofUsers has the names of the settings that the running program's own additions read.
var ofUsers = map[string]bool{}

// NoteUsers records the settings of something that a user's program registers.
func NoteUsers(all []setting.Spec) {
	for _, spec := range all {
		ofUsers[spec.Name] = true
	}
}

// Unclaimed returns the settings whose names no addition of the user's reads. One that
// covlab reads in any scenario must give way, since its name was once free.
func Unclaimed(all ...setting.Spec) []setting.Spec {
	return lists.Filter(all, func(spec setting.Spec) bool { return !ofUsers[spec.Name] })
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

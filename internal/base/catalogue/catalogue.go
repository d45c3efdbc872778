// Package catalogue lists all that a study can name, whether covlab brings it or the
// user's program does. It is filled before a program's work starts.
//
// A user's entry always takes the place of covlab's of that name. So no name that a
// later version adds can break a program.
package catalogue

import (
	"fmt"
	"maps"
	"regexp"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/suggest"
)

// Role is what a name stands for. Each role has names of its own.
type Role string

// The roles.
const (
	Truth        Role = "truth"
	Distribution Role = "distribution"
	Hypothesis   Role = "hypothesis"
	Test         Role = "test"
	Estimator    Role = "estimator"
	Kind         Role = "kind"
)

// Entry describes one registered thing.
type Entry struct {
	Role          Role
	Name, Summary string
	Aliases       []string       // its other names
	Citation      string         // the work to cite for a user's; package references has those of covlab's
	Settings      []setting.Spec // those that it reads
	IsStructure   bool           // it is a hypothesis that can be fitted by likelihood
	Users         bool           // the running program added it
	Shadows       bool           // and covlab has one of that name too
}

var entries = map[Role]map[string]Entry{}

// claimed has the names of the settings that users' entries read.
var claimed = map[string]bool{}

var validName = regexp.MustCompile(`^[a-z][a-z0-9-]*$`)

// ValidName reports whether an entry or a setting may have that name.
func ValidName(name string) bool { return validName.MatchString(name) }

// Of returns the entries of some roles, those of each in the order of their names.
func Of(roles ...Role) (all []Entry) {
	for _, role := range roles {
		for _, name := range Names(role) {
			all = append(all, entries[role][name])
		}
	}
	return all
}

// Readers returns the entries that read a scenario's settings.
func Readers() []Entry { return Of(Truth, Distribution, Hypothesis, Test, Estimator) }

// Names returns those of one role, in order.
func Names(role Role) []string { return slices.Sorted(maps.Keys(entries[role])) }

// Find returns the named entry, and whether there is one.
func Find(role Role, name string) (Entry, bool) {
	e, found := entries[role][name]
	return e, found
}

// Called is Find, by any of an entry's names.
func Called(role Role, word string) (Entry, bool) {
	if e, found := Find(role, word); found {
		return e, true
	}
	for _, e := range Of(role) {
		if slices.Contains(e.Aliases, word) {
			return e, true
		}
	}
	return Entry{}, false
}

// IsOwn reports whether covlab itself brings the named entry, so that its code is known.
func IsOwn(role Role, name string) bool {
	e, found := Find(role, name)
	return found && !e.Users
}

// ShadowWarning tells of a name that the running program has taken from covlab, or returns "".
func ShadowWarning(role Role, name string) string {
	if e, _ := Find(role, name); !e.Shadows {
		return ""
	}
	return fmt.Sprintf("the %s %s is this program's own, and stands in for covlab's; rename it to have both", role, name)
}

// Unknown returns the error for a name that is none of these.
func Unknown(role Role, name string, names []string) error {
	return fmt.Errorf("unknown %s %q; %s", role, name, suggest.Among(name, names))
}

// IsClaimed reports whether a user's entry reads a setting of that name.
func IsClaimed(name string) bool { return claimed[name] }

// Unclaimed returns the settings whose names no user's entry reads. One that covlab
// reads in any scenario gives way to the user's, as an entry does.
func Unclaimed(all ...setting.Spec) []setting.Spec {
	return lists.Filter(all, func(spec setting.Spec) bool { return !claimed[spec.Name] })
}

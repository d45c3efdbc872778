package catalogue

import (
	"fmt"
	"maps"
	"slices"

	"github.com/covlab/covlab/internal/base/lists"
)

// Shelf holds the code behind the entries of one role, for the package that knows its type.
type Shelf[T any] struct {
	role   Role
	values map[string]T
}

// NewShelf returns an empty shelf.
func NewShelf[T any](role Role) *Shelf[T] { return &Shelf[T]{role, map[string]T{}} }

// Add registers a value, and fills in its entry's Role and Shadows. A bad name, or one
// that the same party has taken already, is a programming error, and panics.
func (s *Shelf[T]) Add(e Entry, value T) {
	old, taken := Find(s.role, e.Name)
	e.Role = s.role
	e.Shadows = taken && e.Users && !old.Users
	if taken && !e.Shadows || !ValidName(e.Name) {
		panic(fmt.Sprintf("covlab: cannot register the %s %q: use a new name of lower-case letters, digits and hyphens",
			s.role, e.Name))
	}
	if entries[s.role] == nil {
		entries[s.role] = map[string]Entry{}
	}
	entries[s.role][e.Name] = e
	s.values[e.Name] = value
	for _, spec := range e.Settings {
		claimed[spec.Name] = claimed[spec.Name] || e.Users
	}
}

// Get returns a value, or an error that suggests another name.
func (s *Shelf[T]) Get(name string) (T, error) {
	value, found := s.values[name]
	if !found {
		return value, Unknown(s.role, name, slices.Sorted(maps.Keys(s.values)))
	}
	return value, nil
}

// Find returns a value, and whether there is one.
func (s *Shelf[T]) Find(name string) (T, bool) {
	value, found := s.values[name]
	return value, found
}

// All returns the values in the order of their names.
func (s *Shelf[T]) All() []T {
	return lists.Map(slices.Sorted(maps.Keys(s.values)), func(name string) T { return s.values[name] })
}

// Mark returns the function that undoes all that is added to the shelf from now on. It is for tests.
func (s *Shelf[T]) Mark() (undo func()) {
	values, listed, names := maps.Clone(s.values), maps.Clone(entries[s.role]), maps.Clone(claimed)
	return func() { s.values, entries[s.role], claimed = values, listed, names }
}

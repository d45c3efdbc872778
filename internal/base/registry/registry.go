package registry

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"sync"

	"github.com/covlab/covlab/internal/base/suggest"
)

// Of holds named entries of one kind. It is filled before a program's work starts.
type Of[T any] struct {
	noun    string
	entries map[string]T
}

// New returns an empty registry whose messages call an entry noun.
func New[T any](noun string) *Of[T] { return &Of[T]{noun: noun, entries: map[string]T{}} }

var validName = regexp.MustCompile(`^[a-z][a-z0-9-]*$`)

// ValidName reports whether an entry may have that name.
func ValidName(name string) bool { return validName.MatchString(name) }

// Add registers an entry. A bad or repeated name is a programming error, and panics.
func (r *Of[T]) Add(name string, entry T) {
	if _, taken := r.entries[name]; taken || !ValidName(name) {
		panic(fmt.Sprintf("covlab: cannot register the %s %q: use a new name of lower-case letters, digits and hyphens",
			r.noun, name))
	}
	r.entries[name] = entry
}

// Yield lets a user's entry replace the named one. A name that an earlier release
// left free must yield, or a program that took it would stop working.
func (r *Of[T]) Yield(name string) { yielding[[2]string{r.noun, name}] = true }

// Yields reports whether a user's entry may replace the named one.
func (r *Of[T]) Yields(name string) bool { return IsLate(r.noun, name) }

// yielding has the noun and name of the entries that a user's may still take over.
var yielding = map[[2]string]bool{}

// IsLate reports whether an entry is covlab's own and yields. The settings that it
// reads may have another meaning in a user's program or files.
func IsLate(noun, name string) bool { return yielding[[2]string{noun, name}] }

// usersEntries has the noun and name of all that the running program has added to covlab.
var usersEntries = map[[2]string]bool{}

// AddUsers is Add for an entry that is not covlab's own.
func (r *Of[T]) AddUsers(name string, entry T) {
	if r.Yields(name) {
		delete(yielding, [2]string{r.noun, name})
		delete(r.entries, name)
	}
	r.Add(name, entry)
	usersEntries[[2]string{r.noun, name}] = true
}

// IsUsers reports whether an entry came by AddUsers.
func IsUsers(noun, name string) bool { return usersEntries[[2]string{noun, name}] }

// Get returns an entry, or an error that suggests another name.
func (r *Of[T]) Get(name string) (T, error) {
	entry, ok := r.entries[name]
	if !ok {
		return entry, fmt.Errorf("unknown %s %q; %s", r.noun, name, suggest.Among(name, r.Names()))
	}
	return entry, nil
}

// Find returns an entry, and whether there is one.
func (r *Of[T]) Find(name string) (T, bool) {
	entry, ok := r.entries[name]
	return entry, ok
}

// Names returns the names in order.
func (r *Of[T]) Names() []string { return slices.Sorted(maps.Keys(r.entries)) }

// All returns the entries in the order of their names.
func (r *Of[T]) All() []T {
	var all []T
	for _, name := range r.Names() {
		all = append(all, r.entries[name])
	}
	return all
}

// Memo remembers computed values. The zero Memo is ready, and safe for concurrent use.
type Memo[T any] struct{ values sync.Map }

// Get returns the value for key, computing it on the first call alone.
func (m *Memo[T]) Get(key string, compute func() T) T {
	once, ok := m.values.Load(key)
	if !ok {
		once, _ = m.values.LoadOrStore(key, sync.OnceValue(compute))
	}
	return once.(func() T)()
}

// Package memo remembers results that are costly to compute twice.
package memo

import "sync"

// Of holds computed values. Its zero value is ready, and safe for concurrent use.
type Of[T any] struct{ values sync.Map }

// Get returns the value for key, computing it on the first call alone.
func (m *Of[T]) Get(key string, compute func() T) T {
	once, ok := m.values.Load(key)
	if !ok {
		once, _ = m.values.LoadOrStore(key, sync.OnceValue(compute))
	}
	return once.(func() T)()
}

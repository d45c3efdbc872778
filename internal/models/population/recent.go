package population

import (
	"slices"
	"sync"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/catalogue"
)

// recent remembers what took long to build, for the scenarios and the workers that
// need it next. It is safe for concurrent use, and its zero value is ready.
type recent[T any] struct {
	mutex   sync.Mutex
	entries []*built[T] // the latest last
}

type built[T any] struct {
	key   string
	once  sync.Once
	value T
	err   error
	bytes int64 // guarded by the mutex
}

const (
	// leastRemembered is the p below which building is quicker than looking up.
	leastRemembered = 48
	// What is kept beside the latest entry.
	mostRemembered, mostRememberedBytes = 8, 64 << 20
)

// isWorthSharing is false for what a user's code builds, which may count on being built anew.
func isWorthSharing(v setting.Values) bool {
	return v.Int("p") >= leastRemembered && catalogue.IsOwn(catalogue.Truth, v["truth"])
}

// get returns what build gives, which also says how many bytes that holds. Unless it is shared, it is built anew.
func (r *recent[T]) get(isShared bool, key func() string, build func() (T, int64, error)) (T, error) {
	if !isShared {
		value, _, err := build()
		return value, err
	}
	entry := r.entry(key())
	entry.once.Do(func() {
		var bytes int64
		entry.value, bytes, entry.err = build()
		r.mutex.Lock()
		defer r.mutex.Unlock()
		entry.bytes = bytes
	})
	return entry.value, entry.err
}

// entry makes the one with that key the latest, and forgets the oldest as need be.
func (r *recent[T]) entry(key string) *built[T] {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	latest := &built[T]{key: key}
	if at := slices.IndexFunc(r.entries, func(b *built[T]) bool { return b.key == key }); at >= 0 {
		latest = r.entries[at]
		r.entries = slices.Delete(r.entries, at, at+1)
	}
	var bytes int64
	for at, b := range slices.Backward(r.entries) {
		bytes += b.bytes
		if bytes > mostRememberedBytes || len(r.entries)-at > mostRemembered {
			r.entries = slices.Delete(r.entries, 0, at+1)
			break
		}
	}
	r.entries = append(r.entries, latest)
	return latest
}

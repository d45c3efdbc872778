package testkit

import (
	"flag"
	"os"
	"testing"

	"pgregory.net/rapid"
)

// Property checks a property on the same inputs at every run. To search further,
// pass -rapid.seed and -rapid.checks to go test.
func Property(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	DefaultFlag(t, "rapid.seed", "1")
	rapid.Check(t, property)
}

// Effort returns how many random cases a slow test takes: all where COVLAB_NEED_ALL is set, as in CI, and otherwise the first third.
func Effort(all int) int {
	if os.Getenv("COVLAB_NEED_ALL") != "" {
		return all
	}
	return all / 3
}

// DefaultFlag gives a flag a value for one test, unless the command line has.
func DefaultFlag(t *testing.T, name, value string) {
	t.Helper()
	f := flag.Lookup(name)
	if f.Value.String() != f.DefValue {
		return
	}
	Check(t, f.Value.Set(value))
	t.Cleanup(func() { Check(t, f.Value.Set(f.DefValue)) })
}

package covtest

import (
	"errors"
	"fmt"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/registry"
)

// Test is a test of one or more hypotheses.
type Test struct {
	Name, Summary string
	// Revision is part of the key of stored results, as is the program that calls
	// Register. Raise it when the results change for a reason outside that program.
	Revision int
	// Hypotheses lists those it can test; nil means all.
	Hypotheses []string
	// Options are the settings it reads from Design.Settings.
	Options []setting.Spec
	// Prepare returns the function that tests samples of one design. Each
	// goroutine gets its own, so it may keep buffers. To have the design
	// reported as NA, return an error from NotApplicable.
	Prepare func(Design) (Func, error)

	// Power, if set, returns the exact rejection rate for normal data with mean 0
	// and covariance sigma, or an error if that is not known.
	Power func(d Design, sigma []float64, alpha float64) (float64, error)
	// Critical, if set, returns the statistic's upper alpha point under the null.
	Critical func(d Design, alpha float64) (float64, error)

	revisions  map[string]int       // in place of Revision, for single hypotheses
	strict     bool                 // reject when p < α, not p ≤ α
	grouped    bool                 // valid after removing group means and covariates
	fromMatrix bool                 // reads nothing but S
	bundled    bool                 // of this package; any other gets a copy of each sample
	nanos      func(Design) float64 // rough time a replicate, beyond reading the sample
	copies     func(Design) int     // buffers of a sample's size that it holds
	external   bool                 // runs as a command
}

// Func tests one sample. An error or a panic counts as a failure of that replicate.
type Func func(*Sample) (Result, error)

// Result is a test's outcome on one sample.
type Result struct {
	Statistic float64
	P         float64
	DF, DF2   float64 // of the reference law; 0 where it has none
	// Count of the Draws permutations or resamples reached the statistic. Exact
	// says that they were all the permutations there are.
	Count, Draws int
	Exact        bool
	// Remark flags something about the sample. Each line is a remark of its own, and
	// equal ones are counted.
	Remark string
}

// Design is what a test knows before it sees a sample.
type Design struct {
	Hypothesis string
	N, P       int
	// Settings holds the hypothesis's settings and the test's options.
	Settings setting.Values

	groups     []int // sizes of the runs of rows with a mean of their own; nil is one
	covariates int   // how many are regressed out
	matrixOnly bool  // S is known, and the rows are not
	kernel     string
	levels     []float64 // if set, P need only fall on the right side of each
	real       bool      // the sample is a user's data, not a replicate
	observe    func(statistic float64)
}

// nu returns the degrees of freedom of S.
func (d Design) nu() int { return d.N - max(1, len(d.groups)) - d.covariates }

// admits refuses a test whose theory does not cover what is known of the data.
func (d Design) admits(test Test) error {
	switch {
	case len(d.groups) > 1 && !test.grouped:
		return NotApplicable("its theory does not allow for removing group means")
	case d.covariates > 0 && !test.grouped:
		return NotApplicable("its theory does not allow for covariates")
	case d.matrixOnly && !test.fromMatrix:
		return NotApplicable("it needs the subjects' rows, not only their matrix")
	}
	return nil
}

// ErrNotApplicable marks a test that is undefined for a design.
var ErrNotApplicable = errors.New("not applicable")

// NotApplicable returns an ErrNotApplicable that says why.
func NotApplicable(format string, a ...any) error {
	return fmt.Errorf("%w: %s", ErrNotApplicable, fmt.Sprintf(format, a...))
}

// needs refuses a design whose S has fewer than so many degrees of freedom.
func (d Design) needs(nu int) error {
	if short := nu - d.nu(); short > 0 {
		return NotApplicable("needs at least %d subjects for %d variables, %d more than the %d there are", d.N+short, d.P, short, d.N)
	}
	return nil
}

var tests = registry.New[Test]("test")

// Register makes a test available to studies and to Analyse. Call it before the
// command line runs. It panics if the name is taken or Prepare is nil.
func Register(t Test) {
	if t.Prepare == nil {
		panic("covlab: the test " + t.Name + " has no Prepare function")
	}
	t.bundled = false // it may be a changed copy of one that is
	tests.Add(t.Name, t)
}

// builtin registers a test of this package.
func builtin(t Test) {
	t.bundled = true
	tests.Add(t.Name, t)
}

// Lookup returns the named test.
func Lookup(name string) (Test, error) { return tests.Get(name) }

// Tests returns all registered tests.
func Tests() []Test { return tests.All() }

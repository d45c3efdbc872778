package covtest

import (
	"errors"
	"fmt"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/registry"
	"github.com/covlab/covlab/internal/base/specs"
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
	// Grouped says that it allows for Design.Groups. A test that does not is NA
	// where there are groups.
	Grouped bool
	// Prepare returns the function that tests samples of one design. Each
	// goroutine gets its own, so it may keep buffers. To have the design
	// reported as NA, return an error from NotApplicable.
	Prepare func(Design) (Func, error)

	// Power, if set, returns the exact rejection rate for normal data with mean 0
	// and covariance sigma, or an error if that is not known.
	Power func(d Design, sigma []float64, alpha float64) (float64, error)
	// Critical, if set, returns the statistic's upper alpha point under the null.
	Critical func(d Design, alpha float64) (float64, error)

	// suits makes it a general test: its Hypotheses are all that this accepts.
	suits func(*Hypothesis) bool
	// trust says how far it holds its level, by the study "recommendations".
	trust func(Design) standing
	// ignores, if set, reports whether one of its options has no effect on a design.
	ignores func(d Design, option string) bool
	// caution, if set, says where a study should not use it unawares, or returns "".
	caution func(Design) string
	// isRevised, if set, says at which designs the revision is one higher.
	isRevised func(Design) bool
	// byRows, if set, reports whether it holds no matrix larger than the sample.
	byRows func(Design) bool

	revisions  map[string]int       // in place of Revision, for single hypotheses
	strict     bool                 // reject when p < α, not p ≤ α
	adjusts    bool                 // valid after removing covariates
	fromMatrix bool                 // reads nothing but S
	bundled    bool                 // of this package; any other gets a copy of each sample
	nanos      func(Design) float64 // rough time a replicate, beyond reading the sample
	copies     func(Design) int     // buffers of a sample's size that it holds
	external   bool                 // runs as a command
	yields     bool                 // its name was once free, so a user's test may take it
	unadjusted bool                 // allows for groups, but not for covariates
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

// ErrNotApplicable marks a test that is undefined for a design.
var ErrNotApplicable = errors.New("not applicable")

// NotApplicable returns an ErrNotApplicable that says why.
func NotApplicable(format string, a ...any) error {
	return fmt.Errorf("%w: %s", ErrNotApplicable, fmt.Sprintf(format, a...))
}

var tests = registry.New[*Test]("test")

// Register makes a test available to studies and to Analyse. Call it before the
// command line runs. It panics if the name is taken or Prepare is nil.
func Register(t Test) {
	if t.Prepare == nil {
		panic("covlab: the test " + t.Name + " has no Prepare function")
	}
	// It may be a changed copy of a bundled test. What was known of that one need no longer
	// hold, so it keeps what a user can set, and the estimates of its time and memory.
	t = Test{
		Name:       t.Name,
		Summary:    t.Summary,
		Revision:   t.Revision,
		Hypotheses: t.Hypotheses,
		Options:    t.Options,
		Grouped:    t.Grouped,
		Prepare:    t.Prepare,
		Power:      t.Power,
		Critical:   t.Critical,
		nanos:      t.nanos,
		copies:     t.copies,
	}
	specs.NoteUsers(t.Options)
	tests.AddUsers(t.Name, &t)
}

// builtin registers a test of this package.
func builtin(t Test) {
	t.bundled = true
	t.adjusts = t.Grouped && !t.unadjusted // most only take degrees of freedom from S for either
	t.listHypotheses()
	tests.Add(t.Name, &t)
	if t.yields {
		tests.Yield(t.Name)
	}
}

// listHypotheses brings a general test's Hypotheses up to date.
func (t *Test) listHypotheses() {
	if t.suits != nil {
		t.Hypotheses = hypothesesThat(t.suits)
	}
}

// Lookup returns the named test.
func Lookup(name string) (Test, error) {
	t, err := tests.Get(name)
	if err != nil {
		return Test{}, err
	}
	return *t, nil
}

// Tests returns all registered tests.
func Tests() []Test {
	var all []Test
	for _, t := range tests.All() {
		all = append(all, *t)
	}
	return all
}

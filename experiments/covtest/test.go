package covtest

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/catalogue"
)

// Test is a test of one or more hypotheses.
type Test struct {
	Name, Summary string
	Citation      string // the work to cite for it, in a report's methods section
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
	// AllowsMissing says that it takes samples in which NaN marks a missing value. Any other
	// test never gets one: where a study loses values, it is NA or gets the complete subjects.
	AllowsMissing bool
	// Prepare returns the function that tests samples of one design. Each
	// goroutine gets its own, so it may keep buffers. To have the design
	// reported as NA, return an error from NotApplicable.
	Prepare func(Design) (Func, error)

	// Power, if set, returns the exact rejection rate for normal data with mean 0
	// and covariance sigma, or an error if that is not known.
	Power func(d Design, sigma []float64, alpha float64) (float64, error)
	// Critical, if set, returns the statistic's upper alpha point under the null.
	Critical func(d Design, alpha float64) (float64, error)
	// Target, if set, says that each Result has an Effect, and returns its true value from a row
	// of means for each group. A study then has a second cell, labelled as in mixed.estimate.
	Target func(d Design, means [][]float64) float64

	*traits
}

// traits is what covlab knows of a test beyond what a user can say. A registered
// test always has some, and a user's has only the estimates of its cost.
type traits struct {
	nanos  func(Design) float64 // rough time a replicate, beyond reading the sample
	copies func(Design) int     // buffers of a sample's size that it holds

	// suits makes it a general test: its Hypotheses are all that this accepts.
	suits func(*Hypothesis) bool
	// trust says how far it holds its level, by the study "recommendations".
	trust func(Design) standing
	// ignores, if set, reports whether one of its options has no effect on a design.
	ignores func(d Design, option string) bool
	// caution, if set, says where a study should not use it unawares, or returns "".
	caution func(Design) string
	// revised, if set, returns how often its results have changed at a design, beyond Revision.
	revised func(Design) int
	// steps, if set, prepares the other tests that it calls. Their revisions and costs count as its own.
	steps func(Design) ([]*Runner, error)
	// fits, if set, names the structures that its options have it fit. Their settings and revisions count as its own.
	fits func(setting.Values) []string
	// byRows, if set, reports whether it holds no matrix larger than the sample.
	byRows func(Design) bool

	strict     bool // rejects when p < α, not p ≤ α
	fromMatrix bool // reads nothing but S
	external   bool // runs as a command
	// unadjusted says that it allows for groups, but not for covariates. Most tests only
	// take degrees of freedom from S for either.
	unadjusted bool
}

// revisedWhere returns the revised function of a test whose results have changed once, at some designs.
func revisedWhere(changed func(Design) bool) func(Design) int {
	return func(d Design) int {
		if changed(d) {
			return 1
		}
		return 0
	}
}

// fitted returns the hypotheses that the test fits at those settings, beside the one that it tests.
func (t Test) fitted(v setting.Values) (all []*Hypothesis) {
	if t.fits == nil {
		return nil
	}
	for _, name := range t.fits(v) {
		if h, found := hypotheses.Find(name); found {
			all = append(all, h)
		}
	}
	return all
}

// isOwn reports whether the test is covlab's. Any other gets a copy of each sample, and no advice.
func (t Test) isOwn() bool { return catalogue.IsOwn(catalogue.Test, t.Name) }

// Ignores reports whether one of the test's options has no effect on a design.
func (t Test) Ignores(d Design, option string) bool {
	return t.traits != nil && t.ignores != nil && t.ignores(d, option)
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
	// Effect is set by a test that has a Target.
	Effect *Effect
}

// Effect is an estimate of what a test is about, with its standard error and its interval.
type Effect struct{ Estimate, SE, Low, High float64 }

// ErrNotApplicable marks a test that is undefined for a design.
var ErrNotApplicable = errors.New("not applicable")

// NotApplicable returns an ErrNotApplicable that says why.
func NotApplicable(format string, a ...any) error {
	return fmt.Errorf("%w: %s", ErrNotApplicable, fmt.Sprintf(format, a...))
}

var tests = catalogue.NewShelf[*Test](catalogue.Test)

// Register makes a test available to studies and to Analyse. Call it before the
// command line runs. The test takes the place of a bundled one of its name, with a
// warning where it is used. It panics if the program has registered that name
// already, or if Prepare is nil.
func Register(t Test) {
	if t.Prepare == nil {
		panic("covlab: the test " + t.Name + " has no Prepare function")
	}
	// It may be a changed copy of a bundled test, and what was known of that need no longer hold.
	known := cmp.Or(t.traits, &traits{})
	t.traits = &traits{nanos: known.nanos, copies: known.copies, unadjusted: true}
	tests.Add(catalogue.Entry{Name: t.Name, Summary: t.Summary, Citation: t.Citation, Settings: t.Options, Users: true}, &t)
}

// builtin registers a test of this package.
func builtin(t Test) {
	if names := t.Hypotheses; names != nil { // which a user's hypothesis may take, and mean something else by
		t.suits = func(h *Hypothesis) bool { return h.isOwn() && slices.Contains(names, h.Name) }
	}
	t.listHypotheses(hypotheses.All())
	tests.Add(catalogue.Entry{Name: t.Name, Summary: t.Summary, Settings: t.Options}, &t)
}

// testNamed returns the named test. If there is none, it returns one of which nothing is known.
func testNamed(name string) *Test {
	if t, found := tests.Find(name); found {
		return t
	}
	return &Test{Name: name, traits: &traits{}}
}

// listHypotheses brings a general test's Hypotheses up to date.
func (t *Test) listHypotheses(all []*Hypothesis) {
	if t.suits != nil {
		t.Hypotheses = hypothesesThat(t.suits, all)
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

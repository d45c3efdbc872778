package covtest

import (
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/structure"
)

// Design is what a test knows before it sees a sample.
type Design struct {
	Hypothesis string
	N, P       int
	// Groups has the number of rows in each group, which add up to N. It is nil
	// for a single group.
	Groups []int
	// Missing says that a sample may lack values, which are then NaN.
	Missing bool
	// Settings holds the hypothesis's settings and the test's options.
	Settings setting.Values

	covariates   int  // how many are regressed out
	matrixOnly   bool // S is known, and the rows are not
	variesRarely bool // as Sample.variesRarely says of the data

	// These say how to compute, and not what.
	kernel    string
	levels    []float64               // if set, P need only fall on the right side of each
	oneSample bool                    // so a table of the null law would not pay
	observe   func(statistic float64) // if set, it gets the statistic of each permutation
	abandoned func() bool             // if set, it says when the result is no longer wanted
}

func (d Design) isAbandoned() bool { return d.abandoned != nil && d.abandoned() }

// nu returns the degrees of freedom of S.
func (d Design) nu() int { return d.N - max(1, len(d.Groups)) - d.covariates }

// groupSizes takes a sample without groups as one.
func (d Design) groupSizes() []int {
	if d.Groups == nil {
		return []int{d.N}
	}
	return d.Groups
}

// isWide reports whether S is too large to form as a matter of course.
func (d Design) isWide() bool { return d.N < d.P && d.P > structure.NarrowColumns }

// prefersRows reports whether what can come from the rows does so, and not from S.
func (d Design) prefersRows() bool { return d.N < d.P && d.P > structure.WholeColumns }

// needs refuses a design whose S has fewer than so many degrees of freedom.
func (d Design) needs(nu int) error {
	short := nu - d.nu()
	if short <= 0 {
		return nil
	}
	return NotApplicable("needs at least %d subjects for %d variables, %d more than the %d there are",
		d.N+short, d.P, short, d.N)
}

// appliesTo reports whether the test is one of that hypothesis.
func (t Test) appliesTo(hypothesis string) bool {
	return t.Hypotheses == nil || slices.Contains(t.Hypotheses, hypothesis)
}

// hintFor tells the author of a test or a hypothesis why the two may not go together.
func (t Test) hintFor(h *Hypothesis) string {
	fitted := *h
	fitted.model = func(Design) *structure.Model { return nil }
	if t.suits != nil && !h.isOwn() && t.suits(&fitted) {
		return ", which needs a Structure, or both Fit and DF, for that"
	}
	fitted.hasDerivatives = true
	if t.suits != nil && !h.isOwn() && t.suits(&fitted) {
		return ", which needs a Structure for that"
	}
	for _, name := range t.Hypotheses {
		if _, err := hypotheses.Get(name); err != nil {
			return "; its Hypotheses has the " + err.Error()
		}
	}
	if !t.isOwn() && !h.isOwn() {
		return ", but of " + strings.Join(t.Hypotheses, ", ")
	}
	return ""
}

// admits refuses a test whose theory does not cover what is known of the data.
func (d Design) admits(test *Test) error {
	switch {
	case d.Missing && !test.AllowsMissing:
		return needsComplete(test.Name)
	case len(d.Groups) > 1 && !test.Grouped:
		return NotApplicable("its theory does not allow for removing group means")
	case d.covariates > 0 && (!test.Grouped || test.unadjusted):
		return NotApplicable("its theory does not allow for covariates")
	case d.matrixOnly && !test.fromMatrix:
		return NotApplicable("it needs the subjects' rows, not only their matrix")
	case d.P > structure.MaxDenseColumns && test.isOwn() && !test.external && !test.worksByRows(d):
		return NotApplicable("it goes through a p×p matrix, and takes up to %d columns; use a test for large p",
			structure.MaxDenseColumns)
	}
	return nil
}

// resolved checks d against its hypothesis and the test, and narrows its settings to theirs.
func (d Design) resolved(test Test) (Design, error) {
	_, err := hypotheses.Get(d.Hypothesis)
	if err != nil && !test.external { // a program may test what covlab has never heard of
		return d, err
	}
	h := d.null()
	if !test.appliesTo(h.Name) {
		return d, NotApplicable("%s is not a test of %s%s", test.Name, h.Name, test.hintFor(h))
	}
	stated := d.Settings
	read := slices.Concat(h.Settings, test.Options)
	for _, fitted := range test.fitted(stated) {
		read = append(read, fitted.Settings...)
	}
	d.Settings, err = setting.Resolve(read, stated)
	if err == nil && h.Check != nil {
		err = h.Check(d)
	}
	if err != nil && test.external { // or mean something of its own by a name that covlab knows
		d.Settings, err = setting.Resolve(test.Options, stated)
	}
	if err != nil {
		return d, err
	}
	if err := d.admits(&test); err != nil {
		return d, err
	}
	if h.ownMean {
		return d, nil
	}
	return d, d.needs(1)
}

package generators

import (
	"fmt"
	"maps"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/base/version"
	"github.com/covlab/covlab/internal/models/covariance"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/num"
)

// Truth is a family of covariance matrices.
type Truth struct {
	Name, Summary string
	// Revision is part of the key of stored results, as is the program that calls
	// RegisterTruth. It starts at 0. Raise it when the same settings come to give
	// another matrix for a reason outside that program.
	Revision int
	Settings []setting.Spec

	// Entries returns the function that gives Σᵢⱼ of the p×p matrix, with i and j from 0.
	Entries func(v setting.Values, p int) func(i, j int) float64
	// Dimension, if set, returns the p that the settings fix. Otherwise, or if it
	// returns 0, the study gives p.
	Dimension func(setting.Values) int
	// Check, if set, refuses settings that do not go together.
	Check func(setting.Values) error

	// compact, if set, returns Σ in a form that is smaller than p×p, or nil where there is none.
	compact func(v setting.Values, p int) (*covariance.Matrix, error)
	// wholeIfNarrow says that the root of that form differs from the whole matrix's in
	// the last bits, and that stored results up to structure.WholeColumns rest on those.
	wholeIfNarrow bool
}

// Covariance is a matrix Σ in the smallest form that holds it. Most bundled truths
// need memory of the order of p for that.
type Covariance covariance.Matrix

// Identity holds all that decides the matrix of p columns besides the settings. It is
// empty for a bundled truth that has never been revised there.
func (t Truth) Identity(p int) string {
	revision := t.Revision
	if t.wholeIfNarrow && p > structure.WholeColumns {
		revision++
	}
	switch {
	case !t.isOwn():
		return fmt.Sprintf("revision %d in %s", t.Revision, version.Program())
	case revision != 0:
		return fmt.Sprintf("revision %d", revision)
	}
	return ""
}

var truths = catalogue.NewShelf[Truth](catalogue.Truth)

func (t Truth) isOwn() bool { return catalogue.IsOwn(catalogue.Truth, t.Name) }

// RegisterTruth makes a family of covariance matrices available to studies, in place of
// any bundled one of its name. Call it before the command line runs. It panics if the program
// has registered that name already, if a setting's name is reserved, or if Entries is nil.
func RegisterTruth(t Truth) {
	if t.Entries == nil {
		panic("covlab: the truth " + t.Name + " has no Entries function")
	}
	specs.MustBeFree(t.Settings, "the truth "+t.Name)
	t.compact = nil // it may be a changed copy of a bundled one
	truths.Add(catalogue.Entry{Name: t.Name, Summary: t.Summary, Settings: t.Settings, Users: true}, t)
}

// builtinTruth registers a truth of this package.
func builtinTruth(t Truth) {
	if form, has := compactForms[t.Name]; has {
		t.compact = form.of(t)
		t.wholeIfNarrow = !form.sameBits
	}
	truths.Add(catalogue.Entry{Name: t.Name, Summary: t.Summary, Settings: t.Settings}, t)
}

// LookupTruth returns the named covariance structure.
func LookupTruth(name string) (Truth, error) { return truths.Get(name) }

// Truths returns all covariance structures.
func Truths() []Truth { return truths.All() }

// Sigma returns the covariance matrix and its order, without checking that it is
// positive definite. The order is the setting p, unless other settings fix it.
func (t Truth) Sigma(v setting.Values) (sigma []float64, p int, err error) {
	c, err := t.covariance(v, structure.NarrowColumns)
	if err != nil {
		return nil, 0, err
	}
	m := (*covariance.Matrix)(c)
	return m.Dense(), m.Order(), nil
}

// Covariance is Sigma without the p×p copy, for Distribution.Sampler.
func (t Truth) Covariance(v setting.Values) (*Covariance, error) {
	return t.covariance(v, structure.WholeColumns)
}

// covariance takes a truth that is wholeIfNarrow from its Entries, up to so many columns.
func (t Truth) covariance(v setting.Values, mostWhole int) (c *Covariance, err error) {
	defer fault.Recover(&err, "the truth "+t.Name)
	if !t.isOwn() {
		v = t.ownSettings(v)
	}
	p, err := t.order(v)
	if err != nil {
		return nil, err
	}
	keepsWhole := t.wholeIfNarrow && p <= mostWhole
	if t.compact != nil && !keepsWhole {
		if m, err := t.compact(v, p); m != nil || err != nil {
			return (*Covariance)(m), err
		}
	}
	sigma := num.Fill(nil, p, t.Entries(v, p))
	// Only one triangle is read later, so a slip in the other would pass in silence.
	if i, j, found := structure.Asymmetry(sigma, p); found {
		return nil, setting.Errorf("truth", "%s is not symmetric at row %d, column %d; mend its Entries function",
			t.Name, i+1, j+1)
	}
	return (*Covariance)(covariance.Whole(sigma, p)), nil
}

// order checks the settings, and returns p.
func (t Truth) order(v setting.Values) (int, error) {
	if t.Check != nil {
		if err := t.Check(v); err != nil {
			return 0, err
		}
	}
	p := v.Int("p")
	if fixed := t.fixedOrder(v); fixed != 0 {
		if p != 0 && p != fixed {
			return 0, setting.Errorf("p", "is %d, but the settings of truth %s make %d columns; leave p out",
				p, t.Name, fixed)
		}
		p = fixed
	}
	if p == 0 {
		return 0, setting.Errorf("p", "missing; add it (the number of columns)")
	}
	if p < 2 || p > structure.MaxColumns {
		return 0, setting.Errorf("truth", "its settings make %d columns; use 2 to %d",
			p, structure.MaxColumns)
	}
	return p, nil
}

// fixedOrder returns the p that the settings fix, or 0.
func (t Truth) fixedOrder(v setting.Values) int {
	if t.Dimension == nil {
		return 0
	}
	return t.Dimension(v)
}

// ownSettings narrows v to p and what the truth declares. Anything else would be there
// when samples are drawn, but not when the study is checked.
func (t Truth) ownSettings(v setting.Values) setting.Values {
	declared := append(slices.Clip(t.Settings), setting.Spec{Name: "p"})
	own := v.With(nil)
	maps.DeleteFunc(own, func(name, _ string) bool { return !specs.Declares(declared, name) })
	return own.Strict(declared)
}

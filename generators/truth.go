package generators

import (
	"fmt"
	"maps"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/registry"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/base/version"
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

	bundled bool // of this package
}

// Identity holds all that decides the matrix besides the settings. It is empty for
// a bundled truth that has never been revised.
func (t Truth) Identity() string {
	switch {
	case !t.bundled:
		return fmt.Sprintf("revision %d in %s", t.Revision, version.Program())
	case t.Revision != 0:
		return fmt.Sprintf("revision %d", t.Revision)
	}
	return ""
}

var truths = registry.New[Truth]("truth")

// RegisterTruth makes a family of covariance matrices available to studies. Call it
// before the command line runs. It panics if its name or a setting's is taken, or if
// Entries is nil.
func RegisterTruth(t Truth) {
	if t.Entries == nil {
		panic("covlab: the truth " + t.Name + " has no Entries function")
	}
	specs.MustBeFree(t.Settings, "the truth "+t.Name)
	t.bundled = false // it may be a changed copy of one that is
	truths.AddUsers(t.Name, t)
}

// LookupTruth returns the named covariance structure.
func LookupTruth(name string) (Truth, error) { return truths.Get(name) }

// Truths returns all covariance structures.
func Truths() []Truth { return truths.All() }

// Sigma returns the covariance matrix and its order, without checking that it is
// positive definite. The order is the setting p, unless other settings fix it.
func (t Truth) Sigma(v setting.Values) (sigma []float64, p int, err error) {
	defer fault.Recover(&err, "the truth "+t.Name)
	p = v.Int("p")
	if !t.bundled {
		v = t.ownSettings(v)
	}
	if t.Check != nil {
		if err := t.Check(v); err != nil {
			return nil, 0, err
		}
	}
	if fixed := t.fixedOrder(v); fixed != 0 {
		if p != 0 && p != fixed {
			return nil, 0, setting.Errorf("p", "is %d, but the settings of truth %s make %d columns; leave p out",
				p, t.Name, fixed)
		}
		p = fixed
	}
	if p == 0 {
		return nil, 0, setting.Errorf("p", "missing; add it (the number of columns)")
	}
	if p < 2 || p > structure.MaxColumns {
		return nil, 0, setting.Errorf("truth", "its settings make %d columns; use 2 to %d",
			p, structure.MaxColumns)
	}
	sigma = num.Fill(nil, p, t.Entries(v, p))
	// Only one triangle is read later, so a slip in the other would pass in silence.
	if i, j, found := structure.Asymmetry(sigma, p); found {
		return nil, 0, setting.Errorf("truth", "%s is not symmetric at row %d, column %d; mend its Entries function",
			t.Name, i+1, j+1)
	}
	return sigma, p, nil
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

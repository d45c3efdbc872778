package generators

import (
	"errors"
	"strconv"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/version"
	"github.com/covlab/covlab/internal/models/covariance"
)

// Distribution is a family of laws with mean 0 and a given covariance matrix.
type Distribution struct {
	Name, Summary string
	// Revision is part of the key of stored results, as is the program that calls
	// Register. Raise it when the draws change for a reason outside that program.
	Revision int
	Settings []setting.Spec
	// Prepare returns the sampler for a target, or why the family has no such law.
	Prepare func(Target) (Sampler, error)

	// takesCompact says that Prepare reads Σ in its compact form, and so needs no p×p copy.
	takesCompact bool
	// isRevised, if set, says at which of its settings the revision is one higher.
	isRevised func(setting.Values) bool
}

// Identity holds all that decides the draws at these settings, besides them and the stream.
func (d Distribution) Identity(own setting.Values) string {
	switch {
	case !catalogue.IsOwn(catalogue.Distribution, d.Name):
		return strconv.Itoa(d.Revision) + " in " + version.Program()
	case d.isRevised != nil && d.isRevised(own):
		return strconv.Itoa(d.Revision + 1)
	}
	return strconv.Itoa(d.Revision)
}

// Target is what a Distribution is asked for.
type Target struct {
	P        int
	Sigma    []float64 // P×P, row by row, positive definite
	Settings setting.Values

	compact *covariance.Matrix // in place of Sigma, for a bundled distribution
}

func (t Target) matrix() *covariance.Matrix {
	if t.compact != nil {
		return t.compact
	}
	return covariance.Whole(t.Sigma, t.P)
}

// Sampler calls Prepare for a matrix, with the distribution's own settings as
// setting.Resolve gives them. A bundled one makes no p×p copy unless it needs one.
func (d Distribution) Sampler(sigma *Covariance, own setting.Values) (s Sampler, err error) {
	defer fault.Recover(&err, "the Prepare function of "+d.Name)
	m := (*covariance.Matrix)(sigma)
	if d.takesCompact {
		return d.Prepare(Target{P: m.Order(), Settings: own, compact: m})
	}
	return d.Prepare(Target{P: m.Order(), Settings: own, Sigma: m.Dense()})
}

// Sampler draws from one law.
type Sampler struct {
	// Draw fills x with independent rows of P values, using r alone for its
	// randomness. It is called from several goroutines at once.
	Draw func(x []float64, r *Rand)
	// Skewness and Kurtosis (excess) of each column, where known.
	Skewness, Kurtosis []float64
	// Warnings are shown to the user before a run.
	Warnings []string
}

var distributions = catalogue.NewShelf[Distribution](catalogue.Distribution)

// Register makes a distribution available to studies, in place of any bundled one of
// its name. Call it before the command line runs. It panics if the program has
// registered that name already, or if Prepare is nil.
func Register(d Distribution) {
	if d.Prepare == nil {
		panic("covlab: the distribution " + d.Name + " has no Prepare function")
	}
	d.takesCompact = false // it may be a changed copy of a bundled one
	distributions.Add(catalogue.Entry{Name: d.Name, Summary: d.Summary, Settings: d.Settings, Users: true}, d)
}

// builtin registers a distribution of this package.
func builtin(d Distribution) {
	d.takesCompact = true
	distributions.Add(catalogue.Entry{Name: d.Name, Summary: d.Summary, Settings: d.Settings}, d)
}

// Lookup returns the named distribution.
func Lookup(name string) (Distribution, error) { return distributions.Get(name) }

// Distributions returns all registered distributions.
func Distributions() []Distribution { return distributions.All() }

// Linear returns the sampler that fills x by draw and multiplies each row by the
// Cholesky factor of Σ. If draw gives uncorrelated values of mean 0 and
// variance 1, the covariance matrix is Σ.
func (t Target) Linear(draw func(x []float64, r *Rand)) (Sampler, error) {
	colour, ok := t.matrix().Cholesky()
	if !ok {
		return Sampler{}, errNotDefinite
	}
	return Sampler{Draw: func(x []float64, r *Rand) {
		draw(x, r)
		colour(x)
	}}, nil
}

var errNotDefinite = errors.New("the covariance matrix Σ is not positive definite")

package generators

import (
	"errors"
	"strconv"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/registry"
	"github.com/covlab/covlab/internal/base/version"
	"github.com/covlab/covlab/internal/numerics/num"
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

	bundled bool // of this package
}

// Identity holds all that decides the draws besides the settings and the stream.
func (d Distribution) Identity() string {
	if d.bundled {
		return strconv.Itoa(d.Revision)
	}
	return strconv.Itoa(d.Revision) + " in " + version.Program()
}

// Target is what a Distribution is asked for.
type Target struct {
	P        int
	Sigma    []float64 // P×P, row by row, positive definite
	Settings setting.Values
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

var distributions = registry.New[Distribution]("distribution")

// Register makes a distribution available to studies. Call it before the command
// line runs. It panics if the name is taken or Prepare is nil.
func Register(d Distribution) {
	if d.Prepare == nil {
		panic("covlab: the distribution " + d.Name + " has no Prepare function")
	}
	d.bundled = false // it may be a changed copy of one that is
	distributions.AddUsers(d.Name, d)
}

// builtin registers a distribution of this package.
func builtin(d Distribution) {
	d.bundled = true
	distributions.Add(d.Name, d)
}

// Lookup returns the named distribution.
func Lookup(name string) (Distribution, error) { return distributions.Get(name) }

// Distributions returns all registered distributions.
func Distributions() []Distribution { return distributions.All() }

// Linear returns the sampler that fills x by draw and multiplies each row by the
// Cholesky factor of Σ. If draw gives uncorrelated values of mean 0 and
// variance 1, the covariance matrix is Σ.
func (t Target) Linear(draw func(x []float64, r *Rand)) (Sampler, error) {
	factor := make([]float64, t.P*t.P)
	if !num.Cholesky(factor, t.Sigma, t.P) {
		return Sampler{}, errors.New("the covariance matrix Σ is not positive definite")
	}
	return Sampler{Draw: func(x []float64, r *Rand) {
		draw(x, r)
		num.Colour(x, factor, t.P)
	}}, nil
}

// byColumn returns a list setting with one entry for each of p columns; a single entry serves all.
func byColumn[T any](name string, list []T, p int) ([]T, error) {
	if len(list) != 1 && len(list) != p {
		return nil, setting.Errorf(name, "has %d entries for p = %d columns; "+
			"give one for all or one for each (an axis is a list of lists, as in [[1], [2]])", len(list), p)
	}
	out := make([]T, p)
	for j := range out {
		out[j] = list[j%len(list)]
	}
	return out, nil
}

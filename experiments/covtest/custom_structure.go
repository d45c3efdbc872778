package covtest

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/rng"
	"github.com/covlab/covlab/internal/numerics/search"
)

// Structure is a covariance matrix as a function of parameters, Σ(θ). covlab fits θ
// by maximum likelihood, and keeps Σ positive definite as it does.
type Structure struct {
	// Parameters describes the entries of θ. Some may stand in for others, as the
	// loadings of two factors do; the degrees of freedom allow for that.
	Parameters []Parameter
	// Start returns a first guess of θ from the covariance matrix s. Its Σ must be
	// positive definite. The fit is the peak of the likelihood that it leads to.
	Start func(s []float64) []float64
	// Sigma returns Σᵢⱼ at θ, with i and j from 0.
	Sigma func(theta []float64, i, j int) float64
	// Derivative, if set, returns ∂Σᵢⱼ/∂θₖ. Otherwise it is found numerically.
	Derivative func(theta []float64, k, i, j int) float64
}

// Parameter is one entry of a Structure's θ.
type Parameter struct {
	Name string
	// Range, if set, bounds it. A fit that ends on a bound says so.
	Range *setting.Range
}

// adoptStructure gives a user's hypothesis the Fit, DF and theory that follow from its Structure.
func (h *Hypothesis) adoptStructure(own Hypothesis) {
	if own.Fit != nil || own.DF != nil {
		panic("covlab: the hypothesis " + h.Name + " has a Structure, which stands in for Fit and DF; remove those")
	}
	of := func(d Design) usersStructure {
		return usersStructure{own.Structure(own.strict(d)), d.P, own.Name}
	}
	h.model = func(d Design) *structure.Model { return of(d).model() }
	h.hasDerivatives = true
	h.iterates = true
	h.Fit = iteratedFit(h.model)
	h.DF = func(d Design) int { return h.model(d).DF }
	h.estimates = func(d Design, s *Sample, _ []float64) []Estimate { return of(d).estimates(s) }
	h.Check = func(d Design) (err error) {
		if err := own.guardedCheck(d); err != nil {
			return err
		}
		defer fault.Recover(&err, "the Structure of "+own.Name)
		s := of(d)
		if err := d.roomFor(len(s.Parameters)); err != nil {
			return err
		}
		return s.check()
	}
}

// usersStructure is a Structure at one p, whose functions may have mistakes.
type usersStructure struct {
	Structure
	p    int
	name string
}

func (u usersStructure) family() structure.Family {
	family := structure.Family{
		P:          u.p,
		Parameters: lists.Map(u.Parameters, bounded),
		Starts:     u.starts,
		Sigma: func(dst, theta []float64) {
			num.Fill(dst, u.p, func(i, j int) float64 { return u.Sigma(theta, i, j) })
		},
	}
	if u.Derivative != nil {
		family.Derivative = func(dst, theta, _ []float64, k int) {
			num.Fill(dst, u.p, func(i, j int) float64 { return u.Derivative(theta, k, i, j) })
		}
	}
	return family
}

// bounded returns a parameter as the fitter takes it. An open range is closed just inside its ends.
func bounded(p Parameter) structure.Parameter {
	out := structure.Parameter{Bound: search.Bound{Low: math.Inf(-1), High: math.Inf(1)}, AtBound: p.Name + " is at the end of its range"}
	if p.Range == nil {
		return out
	}
	out.Low, out.High = p.Range.Low, p.Range.High
	if p.Range.Open {
		out.Low = math.Nextafter(out.Low, out.High)
		out.High = math.Nextafter(out.High, out.Low)
	}
	return out
}

func (u usersStructure) starts(s []float64) ([][]float64, error) {
	theta := u.Start(slices.Clone(s))
	if len(theta) != len(u.Parameters) {
		return nil, fmt.Errorf("the Start function of %s returned %d numbers for %d Parameters; make them agree",
			u.name, len(theta), len(u.Parameters))
	}
	return [][]float64{theta}, nil
}

// fitter also returns the number of ways in which Σ can move. A start from which it
// can move in fewer, such as a standard deviation of 0, may be a saddle of the
// likelihood that no step would leave. So it is nudged.
func (u usersStructure) fitter() (fitter *structure.Fitter, rank int) {
	family, nudged := u.family(), u.family()
	rank = len(u.Parameters)
	if theta, err := u.typical(); err == nil {
		rank = family.Rank(theta)
	}
	nudged.Starts = func(s []float64) ([][]float64, error) {
		starts, err := u.starts(s)
		if err != nil || family.Rank(starts[0]) >= rank {
			return starts, err
		}
		random := rng.NewKey("a nudge").At(0, 0)
		if near, found := family.Near(starts[0], &random); found {
			starts[0] = near
		}
		return starts, nil
	}
	return structure.NewFitter(nudged), rank
}

func (u usersStructure) model() *structure.Model {
	fitter, rank := u.fitter()
	model := fitter.Model()
	model.DF = structure.Entries(u.p) - rank
	fit := model.Fit
	model.Fit = func(dst, s []float64) (logDet float64, err error) {
		defer fault.Recover(&err, "the Structure of "+u.name)
		return fit(dst, s)
	}
	return model
}

func (u usersStructure) estimates(s *Sample) (estimates []Estimate) {
	fitter, _ := u.fitter()
	if _, err := fitter.Model().Fit(make([]float64, u.p*u.p), s.Covariance()); err != nil {
		return nil
	}
	for k, parameter := range u.Parameters {
		estimates = append(estimates, Estimate{parameter.Name, fitter.Theta[k]})
	}
	return estimates
}

// typical returns a θ with nothing special about it: a point near the start for a
// matrix with uneven variances and correlations.
func (u usersStructure) typical() ([]float64, error) {
	random := rng.NewKey("a typical matrix").At(0, 0)
	loadings := make([]float64, u.p)
	for j := range loadings {
		loadings[j] = 0.6 + float64(random.Float64()/4)
	}
	s := num.Fill(nil, u.p, func(i, j int) float64 { return loadings[i] * loadings[j] })
	for j := range u.p {
		s[j*u.p+j] += 0.5 + float64(random.Float64()/4)
	}
	starts, err := u.starts(s)
	if err != nil {
		return nil, err
	}
	theta, found := u.family().Near(starts[0], &random)
	if !found {
		return nil, fmt.Errorf("the Start function of %s gives a Σ that is not positive definite; "+
			"start nearer to a diagonal matrix", u.name)
	}
	return theta, nil
}

// check finds the mistakes that would otherwise give wrong answers in silence.
func (u usersStructure) check() error {
	if u.Start == nil || u.Sigma == nil {
		return errors.New("the Structure of " + u.name + " needs both Start and Sigma")
	}
	theta, err := u.typical()
	if err != nil {
		return err
	}
	family := u.family()
	sigma := make([]float64, u.p*u.p)
	family.Sigma(sigma, theta)
	if i, j, found := structure.Asymmetry(sigma, u.p); found {
		return fmt.Errorf("the Sigma function of %s is not symmetric at i = %d, j = %d; mend it", u.name, i, j)
	}
	if k, found := family.WrongDerivative(theta); found {
		return fmt.Errorf("the Derivative function of %s is not that of Sigma for %s (k = %d); mend it, or leave it out",
			u.name, u.Parameters[k].Name, k)
	}
	return nil
}

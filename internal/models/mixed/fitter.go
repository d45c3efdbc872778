package mixed

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/search"
)

// Model is a covariance structure, and the likelihood by which it is fitted.
type Model struct {
	Family structure.Family
	// Parameters is the number of ways in which Σ can move, which is less than the family's if some stand in for others.
	Parameters int
	Restricted bool

	isUnstructured bool
}

// Unstructured returns the model of a Σ without any pattern.
func Unstructured(p int, restricted bool) Model {
	return Model{Family: structure.AnyMatrix(p), Parameters: structure.Entries(p), Restricted: restricted, isUnstructured: true}
}

// Fitter fits one model to samples of one design. Each goroutine needs its own.
type Fitter struct {
	*likelihood
	model Model
	peaks *structure.Peaks

	// free are the directions in which the last fit could move, without those that others stand in for.
	// places has their parameters, and scale the whitener of their information.
	free   []direction
	places []int
	scale  []float64

	coverage               coverage
	start, spare, gradient []float64
}

// NewFitter returns one for samples of a design.
func NewFitter(model Model, design Design) *Fitter {
	l := newLikelihood(model.Family.Differentiable(), design, model.Restricted)
	order := design.terms() + design.P
	return &Fitter{
		likelihood: l,
		model:      model,
		peaks:      structure.NewPeaks(model.Family.Parameters, l),
		start:      make([]float64, design.P*design.P),
		spare:      make([]float64, order*order),
		gradient:   make([]float64, len(model.Family.Parameters)),
	}
}

var errNotPositive = errors.New("the likelihood is highest at a matrix that is not positive definite")

// Fit fits the model. The data must stay as they are while the fit is in use.
func (f *Fitter) Fit(data *Data) (structure.Fitted, error) {
	f.use(data)
	starts, err := f.starts()
	if err != nil {
		return structure.Fitted{}, err
	}
	if f.isWishart() {
		f.peaks.Place(starts[0])
	} else if _, err := f.peaks.Climb(starts); err != nil {
		return structure.Fitted{}, err
	}
	value := f.Value(f.peaks.Theta)
	if math.IsInf(value, 1) {
		return structure.Fitted{}, errNotPositive
	}
	if err := f.checkVariances(); err != nil {
		return structure.Fitted{}, err
	}
	f.Score(f.gradient, f.peaks.Theta)
	f.coverage.find(data)
	f.findFree()
	if !f.isWishart() && !f.isAtPeak() {
		return structure.Fitted{}, structure.ErrNoFit
	}
	// The search keeps Σ positive at each pattern's columns, and no subject need have them all.
	unknown, remark := f.unidentified()
	if unknown == 0 && !dense.Cholesky(f.matrix, f.sigma, data.P) {
		return structure.Fitted{}, errNotPositive
	}
	fit := f.summary(value)
	fit.Remark = strings.TrimSpace(f.peaks.Remark() + "\n" + remark)
	fit.Parameters -= unknown
	return fit, nil
}

// checkVariances refuses a fit that has followed the variance of a constant column down to its rounding
// error. The search starts such a variance at the largest of the others.
func (f *Fitter) checkVariances() error {
	p := f.data.P
	largest := 0.0
	for j := range p {
		largest = max(largest, f.sigma[j*p+j])
	}
	for j := range p {
		if f.sigma[j*p+j] < leastShare*largest && f.data.isConstant(j) {
			return errConstant(j)
		}
	}
	return nil
}

func errConstant(j int) error {
	return fmt.Errorf("the likelihood has no peak: column %d does not vary about its means", j+1)
}

// Sigma returns the last estimate.
func (f *Fitter) Sigma() []float64 { return f.sigma }

// Distances returns each subject's rᵀKr at the last fit.
func (f *Fitter) Distances() (all []float64) {
	p := f.data.P
	residuals, pulled := make([]float64, p), make([]float64, p)
	for i, pt := range f.data.patternOf {
		f.residualsOf(residuals, i)
		clear(pulled)
		addRows(pulled, 1, residuals, f.inverse(pt))
		all = append(all, num.Dot(pulled, residuals))
	}
	return all
}

// residualsOf sets dst to a subject's r. Only its own columns have a meaning.
func (f *Fitter) residualsOf(dst []float64, i int) {
	copy(dst, f.data.residuals[i*f.data.P:])
	addRows(dst, -1, f.data.row(i), f.change)
}

func (f *Fitter) starts() ([][]float64, error) {
	if err := f.data.pairwise(f.start, f.spare); err != nil {
		return nil, err
	}
	fitsAnyMatrix := f.model.Parameters == structure.Entries(f.data.P) && f.family.IsLinear
	if fitsAnyMatrix && f.data.isMonotone() {
		if err := f.data.regressions(f.start, f.spare, f.restricted); err != nil {
			return nil, err
		}
	}
	return f.family.Starts(f.start)
}

func (f *Fitter) summary(value float64) structure.Fitted {
	d := f.data
	fit := structure.Fitted{Parameters: f.model.Parameters, Subjects: d.Subjects, Values: d.Values, Residuals: d.Values - d.Means}
	if f.restricted {
		fit.Values = fit.Residuals
	}
	fit.Deviance = float64(value*float64(d.Subjects)) + float64(float64(fit.Values)*structure.LnTwoPi)
	return fit
}

// findFree leaves out a parameter on a bound, which counts as known.
func (f *Fitter) findFree() {
	f.free = f.free[:0]
	for j, direction := range f.directions {
		if f.peaks.IsAtBound(j) {
			direction = nil
		}
		f.free = append(f.free, direction)
	}
	f.places = f.multiplier.independent(f.places[:0], f.free, f.coverage.together, f.sigma)
	f.free = f.free[:0]
	for _, j := range f.places {
		f.free = append(f.free, f.directions[j])
	}
}

// isAtPeak reports whether a scoring step would gain next to nothing. The search
// damps its steps near a singular matrix, and so can come to rest on a slope.
func (f *Fitter) isAtPeak() bool {
	k := len(f.free)
	f.scale = zeros(f.scale, k*k)
	f.inform(f.scale, f.free)
	if rank, _ := dense.Whitener(f.scale, f.scale, k, 0); rank < k {
		return false
	}
	for at, j := range f.places {
		f.gradient[at] = f.gradient[j]
	}
	gradient := f.gradient[:k]
	whiten(gradient, f.scale)
	return num.Dot(gradient, gradient) < 10*search.Stuck
}

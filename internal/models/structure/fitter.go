package structure

import (
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/search"
)

var (
	errNoStart = errors.New("the fit cannot start from a positive definite matrix")
	errNoFit   = errors.New("the fit did not converge: " +
		"the likelihood may keep rising towards a singular matrix or an infinite parameter")
)

// Fitter finds the maximum likelihood estimate in a Family, by a search from each of its starts.
type Fitter struct {
	// Theta is the last estimate.
	Theta []float64

	family       Family
	deviance     *deviance
	search       *search.Search
	severalPeaks bool // the last fit's starts led to different minima
}

// NewFitter returns a fitter with scratch space for one goroutine.
func NewFitter(family Family) *Fitter {
	if family.Derivative == nil {
		family.Derivative = family.differences()
	}
	d := newDeviance(family)
	bounds := lists.Map(family.Parameters, func(p Parameter) search.Bound { return p.Bound })
	return &Fitter{Theta: make([]float64, len(bounds)), family: family, deviance: d, search: search.New(d, bounds)}
}

// Model returns the family as a model that this fitter serves.
func (f *Fitter) Model() *Model {
	model := f.family.fittedBy(f.fit)
	model.Refit = func(dst, s []float64) (float64, error) { return f.fitFrom(dst, s, [][]float64{f.Theta}) }
	model.Remark = f.remark
	model.Direction = func(dst, fitted []float64, k int) {
		if f.atBound(k) {
			clear(dst)
			return
		}
		f.family.Derivative(dst, f.Theta, fitted, k)
	}
	if f.family.Solution != nil {
		model.Solution = func() Solution { return f.family.Solution(f.Theta) }
	}
	return model
}

// fit returns F − p. That is ln|Σ̂₀| if the family has every multiple of its
// members, and keeps G the likelihood ratio if it has not.
func (f *Fitter) fit(dst, s []float64) (float64, error) {
	starts, err := f.family.Starts(s)
	if err != nil {
		return 0, err
	}
	return f.fitFrom(dst, s, starts)
}

func (f *Fitter) fitFrom(dst, s []float64, starts [][]float64) (float64, error) {
	f.deviance.s = s
	f.severalPeaks = false
	best := math.Inf(1)
	failure := errNoStart
	for _, start := range starts {
		value, err := f.search.From(start)
		if errors.Is(err, search.ErrNoMinimum) {
			failure = errNoFit
		}
		if err != nil {
			continue
		}
		if num.IsFinite(best) && math.Abs(value-best) > 100*search.Stuck {
			f.severalPeaks = true
		}
		if value < best-search.Stuck {
			best = value
			copy(f.Theta, f.search.Point)
		}
	}
	if math.IsInf(best, 1) {
		return 0, failure
	}
	f.family.Sigma(dst, f.Theta)
	return best - float64(f.family.P), nil
}

// atBound reports whether the last estimate of parameter k is at an end of its range.
func (f *Fitter) atBound(k int) bool {
	parameter := f.family.Parameters[k]
	return f.Theta[k] <= parameter.Low || f.Theta[k] >= parameter.High
}

func (f *Fitter) remark() string {
	var bounds []string
	for k, parameter := range f.family.Parameters {
		if f.atBound(k) && !slices.Contains(bounds, parameter.AtBound) {
			bounds = append(bounds, parameter.AtBound)
		}
	}
	var remarks []string
	if bounds != nil {
		remarks = append(remarks, "the fit ends on a boundary, where "+strings.Join(bounds, " and "))
	}
	if f.severalPeaks {
		remarks = append(remarks, "the likelihood has several peaks, and the fit is the highest that was found")
	}
	return strings.Join(remarks, "\n")
}

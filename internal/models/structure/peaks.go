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

var errNoStart = errors.New("the fit cannot start from a positive definite matrix")

// ErrNoFit reports a search that found no peak.
var ErrNoFit = errors.New("the fit did not converge: " +
	"the likelihood may keep rising towards a singular matrix or an infinite parameter")

// Peaks finds the highest peak of any likelihood of a family's parameters, by a search from each of some starts.
type Peaks struct {
	// Theta is the last estimate.
	Theta []float64

	parameters []Parameter
	search     *search.Search
	several    bool // the last starts led to different peaks
}

// NewPeaks takes the deviance for each subject as its objective.
func NewPeaks(parameters []Parameter, deviance search.Objective) *Peaks {
	bounds := lists.Map(parameters, func(p Parameter) search.Bound { return p.Bound })
	return &Peaks{Theta: make([]float64, len(bounds)), parameters: parameters, search: search.New(deviance, bounds)}
}

// Climb sets Theta, and returns the objective there.
func (pk *Peaks) Climb(starts [][]float64) (float64, error) {
	pk.several = false
	best := math.Inf(1)
	failure := errNoStart
	for _, start := range starts {
		value, err := pk.search.From(start)
		if errors.Is(err, search.ErrNoMinimum) {
			failure = ErrNoFit
		}
		if err != nil {
			continue
		}
		if num.IsFinite(best) && math.Abs(value-best) > 100*search.Stuck {
			pk.several = true
		}
		if value < best-search.Stuck {
			best = value
			copy(pk.Theta, pk.search.Point)
		}
	}
	if math.IsInf(best, 1) {
		return 0, failure
	}
	return best, nil
}

// Place sets Theta to an estimate that needs no search.
func (pk *Peaks) Place(theta []float64) {
	pk.several = false
	copy(pk.Theta, theta)
}

// IsAtBound reports whether the last estimate of parameter k is at an end of its range.
func (pk *Peaks) IsAtBound(k int) bool {
	return pk.Theta[k] <= pk.parameters[k].Low || pk.Theta[k] >= pk.parameters[k].High
}

// Remark returns what a user should know about the last estimate, a line for each thing.
func (pk *Peaks) Remark() string {
	var bounds []string
	for k, parameter := range pk.parameters {
		if pk.IsAtBound(k) && !slices.Contains(bounds, parameter.AtBound) {
			bounds = append(bounds, parameter.AtBound)
		}
	}
	var remarks []string
	if bounds != nil {
		remarks = append(remarks, "the fit ends on a boundary, where "+strings.Join(bounds, " and "))
	}
	if pk.several {
		remarks = append(remarks, "the likelihood has several peaks, and the fit is the highest that was found")
	}
	return strings.Join(remarks, "\n")
}

package kind

import (
	"errors"
	"fmt"
	"math"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/digest"
	"github.com/covlab/covlab/internal/base/suggest"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/pipeline/resolve"
	"github.com/covlab/covlab/internal/storage/results"
)

// feasibleRange finds the values of a setting at which Σ is positive definite.
// It takes the smallest eigenvalue to have one peak, as it does wherever Σ is linear in the setting.
type feasibleRange struct{ computed }

func init() {
	register(feasibleRange{computed{&About{
		Name:  study.FeasibleRange,
		Title: "Feasible range",
		Keys: []setting.Spec{
			{
				Name:     "vary",
				Kind:     setting.Word,
				Optional: true,
				Doc:      "feasible-range: the setting whose range is wanted",
			},
			{
				Name:     "free",
				Kind:     setting.Word,
				Optional: true,
				Doc:      "feasible-range: a setting that may take any value",
			},
			{
				Name:     "within",
				Kind:     setting.Numbers,
				Optional: true,
				Doc:      "feasible-range: the ends of the search",
			},
		},
		Blocks:     []Block{Grid},
		Label:      "positive-definite",
		Quantities: []Quantity{{Name: "lower"}, {Name: "upper"}},
	}}})
}

func (feasibleRange) Read(e *study.Experiment, w Written) error {
	within := w.Values.Floats("within")
	if len(within) != 2 {
		return errNoSearch
	}
	e.Search = &study.Search{
		Vary: suggest.NormalWord(w.Values["vary"]),
		Free: suggest.NormalWord(w.Values["free"]),
		Low:  within[0],
		High: within[1],
	}
	return nil
}

var errNoSearch = errors.New(`feasible-range needs a setting and the ends of the search, as in "vary: d" and "within: [0, 10]"`)

func (feasibleRange) Check(e *study.Experiment, _ []*study.Experiment) error {
	s := e.Search
	if s == nil || s.Vary == "" || s.Low >= s.High || !num.IsFinite(s.High-s.Low) {
		return errNoSearch
	}
	return nil
}

func (feasibleRange) Data(e *study.Experiment, s *resolve.Scenario) error {
	if e.Search.Free == "" {
		return s.OpenTruth(e.Search.Vary)
	}
	return s.OpenTruth(e.Search.Vary, e.Search.Free)
}

func (feasibleRange) Cell(e *study.Experiment, _ *resolve.Scenario, _ *study.Cell) (string, error) {
	s := e.Search
	return fmt.Sprintf("{%s %s %s %s}", s.Vary, s.Free, digest.Number(s.Low), digest.Number(s.High)), nil
}

func (feasibleRange) Compute(site study.Site, _ Tools) ([]results.Value, error) {
	search := *site.Experiment.Search
	margin := marginOf(site.Scenario.Settings.With(nil), search)
	inside := num.Peak(margin, search.Low, search.High)
	if !(margin(inside) > 1e-9) {
		none := errors.New("no value in the range searched makes Σ positive definite")
		return []results.Value{results.NewValue("lower", 0, none), results.NewValue("upper", 0, none)}, nil
	}
	end := func(limit float64) float64 {
		if margin(limit) >= -1e-13 {
			return limit
		}
		return math.Round(num.Root(margin, inside, limit)*1e10) / 1e10
	}
	lower := results.NewValue("lower", end(search.Low), nil)
	upper := results.NewValue("upper", end(search.High), nil)
	return []results.Value{lower, upper}, nil
}

// marginOf returns the smallest eigenvalue of Σ as a function of the setting to
// vary, at the best value of the free one. It changes v as it goes.
func marginOf(v setting.Values, search study.Search) func(float64) float64 {
	along := func(name string) func(float64) float64 {
		return func(x float64) float64 {
			v[name] = setting.Format(x)
			return smallestEigenvalue(v)
		}
	}
	if search.Free == "" {
		return along(search.Vary)
	}
	ofFree := along(search.Free)
	return func(x float64) float64 {
		v[search.Vary] = setting.Format(x)
		best := num.Peak(ofFree, search.Low, search.High)
		return ofFree(best)
	}
}

// smallestEigenvalue is −1 where the settings give no matrix.
func smallestEigenvalue(v setting.Values) float64 {
	sigma, p, err := population.Sigma(v)
	if err != nil {
		return -1
	}
	eigen := num.NewEigen(p)
	if !eigen.Spectrum(sigma) || math.IsNaN(eigen.Values[p-1]) {
		return -1
	}
	return eigen.Values[p-1]
}

package engine

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/estimate"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/plan"
	"github.com/covlab/covlab/internal/storage/checkpoint"
	"github.com/covlab/covlab/internal/storage/results"
)

// compute delivers the results of a cell that need no simulation.
func (w *worker) compute(site plan.Site, deliver func(delivery)) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%s panicked: %v", site.Cell.Label, cause)
		}
	}()
	var values []results.Value
	switch site.Experiment.Kind {
	case plan.Example:
		values, err = w.example(site)
	case plan.FeasibleRange:
		values = feasibleRange(site.Scenario.Settings, *site.Experiment.Search)
	default:
		values, err = w.exact(site)
	}
	if err != nil {
		return err
	}
	chunk, err := results.ValueChunk(site, values, w.run)
	if err == nil {
		deliver(delivery{chunks: []checkpoint.Chunk{chunk}, nanos: valueNanos})
	}
	return err
}

// exact returns a test's critical value or its exact power, at each level.
func (w *worker) exact(site plan.Site) (values []results.Value, err error) {
	test, err := covtest.Lookup(site.Cell.Use)
	if err != nil {
		return nil, err
	}
	runner, err := w.runner(site)
	if err != nil {
		return nil, err
	}
	quantity, at := "point", func(alpha float64) (float64, error) { return test.Critical(runner.Design(), alpha) }
	if site.Experiment.Kind != plan.CriticalValue {
		sigma, _, err := population.Sigma(site.Scenario.Settings)
		if err != nil {
			return nil, err
		}
		quantity, at = plan.ExactQuantity, func(alpha float64) (float64, error) { return test.Power(runner.Design(), sigma, alpha) }
	}
	for _, alpha := range site.Experiment.Alphas {
		x, err := at(alpha)
		v := results.NewValue(quantity, x, err)
		v.Alpha = alpha
		values = append(values, v)
	}
	return values, nil
}

// example runs a test or an estimator on the experiment's data.
func (w *worker) example(site plan.Site) ([]results.Value, error) {
	v := site.Settings()
	rows, err := population.Columns(site.Experiment.Data, v)
	if err != nil {
		return nil, err
	}
	if site.Cell.Estimator {
		s := covtest.NewSample(len(rows), len(rows[0]))
		copy(s.X, slices.Concat(rows...))
		f, _, err := estimate.Prepare(site.Cell.Use, s.P, v)
		if err != nil {
			return nil, err
		}
		x, err := f(estimate.Input{S: s.Covariance(), N: float64(s.N), Centred: s.Centred()})
		return []results.Value{results.NewValue("estimate", x, err)}, nil
	}
	runner, err := w.runner(site)
	if err != nil {
		return nil, err
	}
	request := covtest.Request{Hypothesis: v["hypothesis"], Tests: []string{site.Cell.Use}, Settings: runner.Design().Settings,
		Seed: w.study.Seed, Kernel: w.options.Kernel}
	if results.WantsPoints(site.Experiment) {
		request.KeepPermuted = site.Cell.Use
	}
	analysis, err := covtest.Analyse(rows, request)
	if err != nil {
		return nil, err
	}
	f := analysis.Findings[0]
	if f.Undefined != "" {
		err = errors.New(f.Undefined)
	}
	values := []results.Value{results.NewValue(plan.StatisticValue, f.Statistic, err), results.NewValue(plan.PValueQuantity, f.P, err)}
	values[0].Points = thin(f.Permuted, 10_000)
	if f.Exact {
		values = append(values, results.NewValue("count", float64(f.Count), nil), results.NewValue("permutations", float64(f.Draws), nil))
	} else {
		values[1].Count, values[1].Draws = f.Count, f.Draws
	}
	return values, nil
}

// thin returns at most so many evenly spaced quantiles of the finite values.
func thin(values []float64, most int) []float64 {
	values = slices.DeleteFunc(values, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) })
	slices.Sort(values)
	out := make([]float64, min(most, len(values)))
	for i := range out {
		out[i] = values[(2*i+1)*len(values)/(2*len(out))]
	}
	return out
}

// feasibleRange finds the values of a setting at which Σ is positive definite.
// It takes the smallest eigenvalue to have one peak, as it does wherever Σ is linear in the setting.
func feasibleRange(settings setting.Values, s plan.Search) []results.Value {
	v := settings.With(nil)
	smallest := func(name string) func(float64) float64 {
		return func(x float64) float64 {
			v[name] = setting.Format(x)
			sigma, p, err := population.Sigma(v)
			if eigen := num.NewEigen(p); err == nil && eigen.Spectrum(sigma) && !math.IsNaN(eigen.Values[p-1]) {
				return eigen.Values[p-1]
			}
			return -1
		}
	}
	margin := smallest(s.Vary)
	if s.Free != "" {
		margin = func(x float64) float64 {
			v[s.Vary] = setting.Format(x)
			return smallest(s.Free)(num.Peak(smallest(s.Free), s.Low, s.High))
		}
	}
	inside, err := num.Peak(margin, s.Low, s.High), error(nil)
	if !(margin(inside) > 1e-9) {
		err = errors.New("no value in the range searched makes Σ positive definite")
	}
	end := func(limit float64) float64 {
		if err != nil || margin(limit) >= -1e-13 {
			return limit
		}
		return math.Round(num.Root(margin, inside, limit)*1e10) / 1e10
	}
	return []results.Value{results.NewValue("lower", end(s.Low), err), results.NewValue("upper", end(s.High), err)}
}

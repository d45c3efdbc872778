package kind

import (
	"context"
	"errors"
	"slices"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/procedure"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/models/runner"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/pipeline/resolve"
	"github.com/covlab/covlab/internal/storage/results"
)

// example runs tests and estimators on given data, as covlab test does.
type example struct{ computed }

func init() {
	register(example{computed{&About{
		Name:   study.Example,
		Title:  "Results on the data",
		Blocks: []Block{Grid, Sample, Tests, Estimators},
		Quantities: []Quantity{
			{Name: study.StatisticQuantity},
			{Name: study.PValueQuantity, Form: PValue},
			{Name: "count", Form: Whole},
			{Name: "permutations", Form: Whole},
			{Name: "estimate", Main: true},
		},
		Unit:  "random permutations or resamples",
		Plots: []string{study.PermutationPlot},
	}}})
}

func (example) Check(e *study.Experiment, _ []*study.Experiment) error {
	if len(e.Data) < 2 || len(e.Data[0]) < 2 {
		return setting.Errorf("data", "needs at least two rows and two columns, as in [[1, 2], [3, 5]]")
	}
	for i, row := range e.Data {
		if len(row) != len(e.Data[0]) || !lists.Every(row, num.IsFinite) {
			return setting.Errorf("data", "row %d does not hold %d finite numbers; complete it or leave it out",
				i+1, len(e.Data[0]))
		}
	}
	return nil
}

func (example) Data(e *study.Experiment, s *resolve.Scenario) error { return s.Fixed(e.Data) }

func (k example) Cell(e *study.Experiment, s *resolve.Scenario, cell *study.Cell) (string, error) {
	can := func(p runner.Method) bool {
		return p.Test.Prepare != nil || len(p.Outputs) == 1 && cell.Type == study.NumberOutput
	}
	return k.cellThat(can, e, s, cell)
}

func (example) Compute(site study.Site, with Tools) ([]results.Value, error) {
	rows, err := population.Columns(site.Experiment.Data, site.Settings())
	if err != nil {
		return nil, err
	}
	ready, err := with.Runner(site)
	if err != nil {
		return nil, err
	}
	if site.Cell.Type == study.PValueOutput {
		return testOn(rows, site, ready.Design, with)
	}
	s := covtest.NewSample(len(rows), len(rows[0]))
	copy(s.X, slices.Concat(rows...))
	m, err := runner.Of(site.Cell)
	if err != nil {
		return nil, err
	}
	out := make([]procedure.Outcome, len(m.Outputs))
	err = ready.Run(context.Background(), runner.Batch{Samples: []*covtest.Sample{s}}, out)
	own := out[m.IndexOf(site.Cell)]
	return []results.Value{results.NewValue("estimate", own.Estimate, own.Err)}, err
}

func testOn(rows [][]float64, site study.Site, design covtest.Design, with Tools) ([]results.Value, error) {
	request := covtest.Request{
		Hypothesis: design.Hypothesis,
		Tests:      []string{site.Cell.Use},
		Settings:   design.Settings,
		Seed:       with.Seed,
		Kernel:     with.Kernel,
	}
	if results.WantsPoints(site.Experiment) {
		request.KeepPermuted = site.Cell.Use
	}
	analysis, err := covtest.Analyse(rows, request)
	if err != nil {
		return nil, err
	}
	return valuesOf(analysis.Findings[0]), nil
}

func valuesOf(f covtest.Finding) []results.Value {
	var undefined error
	if f.Undefined != "" {
		undefined = errors.New(f.Undefined)
	}
	statistic := results.NewValue(study.StatisticQuantity, f.Statistic, undefined)
	statistic.Points = thin(f.Permuted, 10_000)
	p := results.NewValue(study.PValueQuantity, f.P, undefined)
	if !f.Exact {
		// These give it a Monte Carlo error.
		p.Count = f.Count
		p.Draws = f.Draws
		return []results.Value{statistic, p}
	}
	count := results.NewValue("count", float64(f.Count), nil)
	permutations := results.NewValue("permutations", float64(f.Draws), nil)
	return []results.Value{statistic, p, count, permutations}
}

// thin returns at most so many evenly spaced quantiles of the finite values.
func thin(values []float64, most int) []float64 {
	values = slices.DeleteFunc(values, func(x float64) bool { return !num.IsFinite(x) })
	slices.Sort(values)
	out := make([]float64, min(most, len(values)))
	for i := range out {
		out[i] = values[(2*i+1)*len(values)/(2*len(out))]
	}
	return out
}

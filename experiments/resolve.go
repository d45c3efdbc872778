package experiments

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/generators"
	"github.com/covlab/covlab/internal/estimate"
	"github.com/covlab/covlab/internal/num"
	"github.com/covlab/covlab/internal/plan"
	"github.com/covlab/covlab/internal/population"
	"github.com/covlab/covlab/internal/structure"
)

// resolver checks scenarios against the registries, and gives their cells keys.
type resolver struct {
	study    *plan.Study
	words    vocabulary
	prepared map[string]prepared // by test and design
}

// prepared is what preparing a test tells about it.
type prepared struct {
	cell     plan.Cell
	identity string
	design   covtest.Design
	err      error
}

func newResolver(study *plan.Study, words vocabulary) *resolver {
	return &resolver{study: study, words: words, prepared: map[string]prepared{}}
}

func (r *resolver) warn(text string) {
	if !slices.Contains(r.study.Warnings, text) {
		r.study.Warnings = append(r.study.Warnings, text)
	}
}

// locate says which scenario an error belongs to, where there is no line to name.
func (r *resolver) locate(e *plan.Experiment, s *plan.Scenario, err error) error {
	return fmt.Errorf("experiment %q, %s: %w", e.Name, strings.Join(s.Describe(), " "), err)
}

// scope collects the settings of a scenario that something reads.
type scope struct{ given, used setting.Values }

// take resolves specs, and adds all their values to those used.
func (s scope) take(specs ...setting.Spec) (setting.Values, error) {
	v, err := setting.Resolve(specs, s.given)
	maps.Copy(s.used, v)
	return v, err
}

// settle returns the settings in canonical form with defaults and p filled in, as far as they are valid.
func (r *resolver) settle(given setting.Values) setting.Values {
	s := scope{given, given.With(nil)}
	// Errors are reported by resolve, if the scenario is kept.
	_, _ = s.take(r.words["hypothesis"])
	_, _ = s.take(r.words["distribution"])
	_, _, _ = r.truth(s, nil)
	return s.used
}

// resolve narrows the scenario's settings to those that are read, and fills in
// its cells. With an error comes the index of the cell at fault, or −1.
func (r *resolver) resolve(e *plan.Experiment, scenario *plan.Scenario) (failed int, err error) {
	s := scope{scenario.Settings, setting.Values{}}
	data, err := r.data(e, s)
	if err != nil {
		return -1, err
	}
	scenario.Stream = data.stream
	for i, cell := range scenario.Cells {
		*cell = plan.Cell{Label: cell.Label, Use: cell.Use, Estimator: cell.Estimator, Options: cell.Options}
		var identity string
		switch {
		case e.Kind == plan.FeasibleRange:
			identity = fmt.Sprint(*e.Search)
		case cell.Estimator:
			identity, err = r.estimator(cell, s, data)
		default:
			identity, err = r.test(e, cell, s, data)
		}
		if err != nil {
			return i, err
		}
		if cell.NA == "" {
			cell.Key = plan.Hash(fmt.Sprintf("%s\n%s\n%s\n%s", e.Kind, data.stream, data.version, identity))
			cell.Family = plan.Hash(fmt.Sprintf("%s n %d p %d %s", data.family, data.n, data.p, identity))
			cell.Nanos += float64(data.n*data.p*(12+data.p)) / float64(2*len(scenario.Cells))
		}
	}
	scenario.Settings = s.used
	return -1, nil
}

// dataSource describes where a scenario's samples come from.
type dataSource struct {
	n, p            int
	sigma           []float64
	stream, version string
	family          string // all of it but Σ
	normal          bool
}

func (r *resolver) data(e *plan.Experiment, s scope) (d dataSource, err error) {
	switch e.Kind {
	case plan.FeasibleRange:
		_, _, err = r.truth(s, e.Search)
		return dataSource{stream: s.used.String()}, err
	case plan.Example:
		if _, err = s.take(columnsSetting); err != nil {
			return d, err
		}
		rows, err := population.Columns(e.Data, s.used)
		if err != nil {
			return d, err
		}
		d = dataSource{n: len(rows), p: len(rows[0]), stream: fmt.Sprintf("seed %d, data %s", r.study.Seed, plan.Hash(fmt.Sprint(rows)))}
		s.used["n"], s.used["p"] = strconv.Itoa(d.n), strconv.Itoa(d.p)
		return d, nil
	case plan.CriticalValue:
		p := pSetting
		p.Optional = false
		_, err = s.take(nSetting, p)
		return dataSource{n: s.used.Int("n"), p: s.used.Int("p"), stream: s.used.String()}, err
	}
	if d.sigma, d.p, err = r.truth(s, nil); err != nil {
		return d, err
	}
	if !num.Cholesky(make([]float64, len(d.sigma)), d.sigma, d.p) {
		return d, fmt.Errorf("the covariance matrix Σ is not positive definite at %s; change those values, or drop the combination with exclude",
			strings.Join((&plan.Scenario{Settings: s.used}).Describe(), " "))
	}
	if _, err = s.take(nSetting); err != nil {
		return d, err
	}
	if d.n = s.used.Int("n"); d.n*d.p > structure.MaxCells {
		return d, setting.Errorf("n", "%d subjects by %d columns is beyond the limit of %d values; use fewer", d.n, d.p, structure.MaxCells)
	}
	if d.normal, d.stream = true, s.used.String(); e.Kind.Simulated() {
		err = r.distribution(s, &d)
	}
	return d, err
}

// truth returns Σ. The settings that a search varies get its lower end, and do not count as used.
func (r *resolver) truth(s scope, search *plan.Search) (sigma []float64, p int, err error) {
	v, err := s.take(r.words["truth"], pSetting)
	if err != nil {
		return nil, 0, err
	}
	truth, err := generators.LookupTruth(v["truth"])
	if err != nil {
		return nil, 0, err
	}
	specs := truth.Settings
	if search != nil {
		for _, name := range []string{search.Vary, search.Free} {
			i := slices.IndexFunc(specs, func(s setting.Spec) bool { return s.Name == name && s.Kind == setting.Number })
			if i < 0 && name != "" {
				return nil, 0, fmt.Errorf("truth %s has no number called %q to vary; it has: %s", truth.Name, name, strings.Join(namesOf(truth.Settings), ", "))
			} else if i >= 0 {
				specs = slices.Delete(slices.Clone(specs), i, i+1)
			}
		}
	}
	own, err := s.take(specs...)
	if err != nil {
		return nil, 0, err
	}
	if sigma, p, err = truth.Sigma(own.With(v)); err == nil {
		s.used["p"] = strconv.Itoa(p)
	}
	return sigma, p, err
}

func (r *resolver) distribution(s scope, d *dataSource) error {
	v, err := s.take(r.words["distribution"])
	if err != nil {
		return err
	}
	distribution, err := generators.Lookup(v["distribution"])
	if err != nil {
		return err
	}
	own, err := s.take(distribution.Settings...)
	if err != nil {
		return err
	}
	law, err := population.New(s.used)
	if culprit := (*setting.Error)(nil); err != nil && !errors.As(err, &culprit) {
		return setting.Errorf("distribution", "at %s: %w", strings.Join((&plan.Scenario{Settings: s.used}).Describe(), " "), err)
	} else if err != nil {
		return err
	}
	for _, warning := range law.Warnings {
		r.warn(warning)
	}
	d.normal, d.version = distribution.Name == "normal", strconv.Itoa(distribution.Revision)
	d.stream, d.family = fmt.Sprintf("seed %d, %s", r.study.Seed, s.used), distribution.Name+" "+own.String()
	return nil
}

// options counts as used the scenario's values for the options that the cell leaves open.
func options(specs []setting.Spec, cell *plan.Cell, s scope) error {
	for _, spec := range specs {
		if _, given := s.given[spec.Name]; given && cell.Options[spec.Name] == "" {
			if _, err := s.take(spec); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *resolver) estimator(cell *plan.Cell, s scope, d dataSource) (string, error) {
	e, err := estimate.Lookup(cell.Use)
	if err == nil {
		err = options(e.Options, cell, s)
	}
	if err != nil {
		return "", err
	}
	f, identity, err := estimate.Prepare(cell.Use, d.p, s.used.With(cell.Options))
	if err == nil && d.sigma != nil {
		if truth, err := f(estimate.Input{S: d.sigma, N: math.Inf(1)}); err == nil {
			cell.Truth = &truth
		}
	}
	cell.Nanos = 100
	return identity, err
}

func (r *resolver) test(e *plan.Experiment, cell *plan.Cell, s scope, d dataSource) (string, error) {
	v, err := s.take(r.words["hypothesis"])
	if err != nil {
		return "", err
	}
	hypothesis, _ := covtest.LookupHypothesis(v["hypothesis"]) // checked by take
	test, err := covtest.Lookup(cell.Use)
	if err != nil {
		return "", fmt.Errorf("%w (a test of your own needs the program that registers it)", err)
	}
	own, err := s.take(hypothesis.Settings...)
	if err == nil {
		err = options(test.Options, cell, s)
	}
	if err != nil {
		return "", err
	}
	for _, spec := range test.Options {
		if text, ok := s.used[spec.Name]; ok {
			own[spec.Name] = text
		}
	}
	design := covtest.Design{Hypothesis: hypothesis.Name, N: d.n, P: d.p, Settings: own.With(cell.Options)}
	p := r.prepare(cell.Use, design)
	switch {
	case errors.Is(p.err, covtest.ErrNotApplicable):
		cell.NA = p.err.Error()
		return "", nil
	case p.err != nil:
		return "", p.err
	case e.Kind == plan.ExactPower && test.Power == nil, e.Kind == plan.CriticalValue && test.Critical == nil, e.Kind == plan.Example && p.cell.External:
		return "", fmt.Errorf("%s cannot be used in an experiment of kind %s; simulate it in one of kind rate", cell.Use, e.Kind)
	}
	cell.Nanos, cell.Strict, cell.External = p.cell.Nanos, p.cell.Strict, p.cell.External
	cell.Exact, cell.Null = test.Power != nil && d.normal, d.sigma != nil && p.design.Holds(d.sigma)
	return p.identity, nil
}

func (r *resolver) prepare(name string, design covtest.Design) prepared {
	key := name + " " + design.Hypothesis + " " + strconv.Itoa(design.N) + " " + strconv.Itoa(design.P) + " " + design.Settings.String()
	p, known := r.prepared[key]
	if !known {
		var runner *covtest.Runner
		if runner, p.err = (&covtest.Session{Dir: r.study.Dir}).Prepare(name, design, nil); p.err == nil {
			p.identity, p.design = runner.Identity, runner.Design()
			p.cell = plan.Cell{Nanos: runner.Nanos, Strict: runner.Strict, External: runner.External}
		}
		r.prepared[key] = p
	}
	return p
}

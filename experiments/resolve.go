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
	"github.com/covlab/covlab/internal/base/memory"
	"github.com/covlab/covlab/internal/models/estimate"
	"github.com/covlab/covlab/internal/plan"
	"github.com/covlab/covlab/internal/programs/command"
)

// resolver checks scenarios against the registries, and gives their cells keys.
type resolver struct {
	study    *plan.Study
	words    vocabulary
	prepared map[string]prepared // by test and design

	lookupTruth        func(name string) (generators.Truth, error)
	lookupDistribution func(name string) (generators.Distribution, error)
}

// prepared is what preparing a test tells about it.
type prepared struct {
	cell     plan.Cell
	identity string
	design   covtest.Design
	err      error
}

func newResolver(study *plan.Study, words vocabulary) *resolver {
	return &resolver{study: study, words: words, prepared: map[string]prepared{},
		lookupTruth: generators.LookupTruth, lookupDistribution: generators.Lookup}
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

// defaulted returns the settings in use that were not given. n and p are facts of
// the data, whether they were given or follow from other settings.
func (s scope) defaulted() (names []string) {
	for name := range s.used {
		_, given := s.given[name]
		if !given && name != "n" && name != "p" {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

// stated returns what the study says for a cell, which is what plan.Site.Settings will return.
func (s scope) stated(cell *plan.Cell) setting.Values {
	scenario := &plan.Scenario{Settings: s.used, Defaulted: s.defaulted()}
	return plan.Site{Scenario: scenario, Cell: cell}.Settings()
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
	s := scope{scenario.Given(), setting.Values{}}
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
	scenario.Defaulted = s.defaulted()
	return -1, nil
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
	f, identity, err := estimate.Prepare(cell.Use, d.p, s.stated(cell))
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
	_, err = s.take(hypothesis.Settings...)
	if err == nil {
		err = options(test.Options, cell, s)
	}
	if err != nil {
		return "", err
	}
	design := covtest.Design{Hypothesis: hypothesis.Name, N: d.n, P: d.p, Settings: s.stated(cell)}
	maps.DeleteFunc(design.Settings, func(name, _ string) bool {
		return !declares(hypothesis.Settings, name) && !declares(test.Options, name)
	})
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
	if p.cell.Custom {
		r.warnOfSharedNames(test, cell, design, d)
	}
	cell.Nanos = p.cell.Nanos
	cell.Copies = p.cell.Copies
	cell.Strict = p.cell.Strict
	cell.External = p.cell.External
	cell.Custom = p.cell.Custom
	cell.Exact, cell.Null = test.Power != nil && d.normal, d.sigma != nil && p.design.Holds(d.sigma)
	return p.identity, nil
}

// warnOfSharedNames tells of an option whose own default gives way to a value
// that was probably written for the data.
func (r *resolver) warnOfSharedNames(test covtest.Test, cell *plan.Cell, design covtest.Design, d dataSource) {
	for _, option := range test.Options {
		fromScenario := design.Settings[option.Name] != "" && cell.Options[option.Name] == ""
		if fromScenario && option.Default != "" && slices.Contains(d.settings, option.Name) {
			r.warn(fmt.Sprintf("%[1]s is both a setting of the data and an option of %[2]s, which gets the data's value and not its default; to keep them apart, write {use: %[2]s, %[1]s: %[3]s}",
				option.Name, test.Name, option.Default))
		}
	}
}

func (r *resolver) prepare(name string, design covtest.Design) prepared {
	key := name + " " + design.Hypothesis + " " + strconv.Itoa(design.N) + " " + strconv.Itoa(design.P) + " " + design.Settings.String()
	p, known := r.prepared[key]
	if known {
		return p
	}
	if err := roomToPrepare(design); err != nil {
		return prepared{err: err}
	}
	runner, err := (&covtest.Session{Dir: r.study.Dir}).Prepare(name, design, nil)
	if err == nil && runner.External {
		runner, err = r.prepareWatched(name, design)
	}
	p.err = err
	if err == nil {
		p.identity = runner.Identity
		p.design = runner.Design()
		p.cell = plan.Cell{Nanos: runner.Nanos, Copies: runner.Copies, Strict: runner.Strict, External: runner.External, Custom: runner.Custom}
	}
	r.prepared[key] = p
	return p
}

// roomToPrepare refuses a design whose sample cannot be held twice, which any run
// needs, and preparing a test may.
func roomToPrepare(d covtest.Design) error {
	if d.N*d.P < memory.Large {
		return nil
	}
	need := int64(2 * 8 * d.N * d.P)
	if room := memory.Room(); need > room {
		return setting.Errorf("n", "%d subjects by %d columns need at least %s of memory, and there is room for %s; use fewer, or allow more memory (ulimit -v, or --mem under Slurm)",
			d.N, d.P, memory.Megabytes(need), memory.Megabytes(room))
	}
	return nil
}

// prepareWatched prepares a test that runs a program. Its files are watched from
// before they go into its identity, so that no edit can fall in between.
func (r *resolver) prepareWatched(name string, design covtest.Design) (*covtest.Runner, error) {
	program := command.Program{Args: design.Settings.Words("run"), Dir: r.study.Dir}
	files, err := r.study.Scripts.Add(program, design.Settings.Words("depends"))
	if err != nil {
		return nil, err
	}
	if files == 0 {
		r.warn(fmt.Sprintf("%q names no file, so an edit of its code cannot be noticed and old results would be reused; list its files under depends", program))
	}
	return (&covtest.Session{Dir: r.study.Dir}).Prepare(name, design, nil)
}

// checkScripts makes sure that all keys were made from one version of each file.
func (r *resolver) checkScripts() error {
	saved, err := r.study.Scripts.Check()
	if saved {
		return errors.New("a file of the study's programs was saved while the study was being read; run again")
	}
	return err
}

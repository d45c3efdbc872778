package experiments

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/plan"
)

// dataSource describes where a scenario's samples come from.
type dataSource struct {
	n, p     int
	sigma    []float64
	stream   string
	version  string   // of the code that turns the stream into samples
	settings []string // the names of those that shape the samples
	family   string   // all of it but Σ
	normal   bool
}

// data takes the settings that shape a scenario's samples.
func (r *resolver) data(e *plan.Experiment, s scope) (dataSource, error) {
	d, err := r.dataOfKind(e, s)
	if err != nil {
		return d, err
	}
	d.settings = slices.Collect(maps.Keys(s.used))
	if truth, err := r.lookupTruth(s.used["truth"]); err == nil && truth.Revision != 0 {
		d.version += fmt.Sprintf(", truth revision %d", truth.Revision)
	}
	return d, nil
}

func (r *resolver) dataOfKind(e *plan.Experiment, s scope) (d dataSource, err error) {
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
	truth, err := r.lookupTruth(v["truth"])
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
	distribution, err := r.lookupDistribution(v["distribution"])
	if err != nil {
		return err
	}
	ofTruth := s.used.With(nil)
	own, err := s.take(distribution.Settings...)
	if err != nil {
		return err
	}
	// A scenario has one value under each name.
	for _, name := range namesOf(distribution.Settings) {
		if theirs, shared := ofTruth[name]; shared && theirs != own[name] {
			return setting.Errorf("distribution", "%s and truth %s both read %s, and their defaults differ; give it a value, or rename the distribution's setting",
				distribution.Name, ofTruth["truth"], name)
		}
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
	d.normal = distribution.Name == "normal"
	d.version = distribution.Identity()
	d.stream, d.family = fmt.Sprintf("seed %d, %s", r.study.Seed, s.used), distribution.Name+" "+own.String()
	return nil
}

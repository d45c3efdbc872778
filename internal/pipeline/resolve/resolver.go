package resolve

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/programs/command"
)

// Resolver holds what the scenarios of one study share.
type Resolver struct {
	Seed  int64
	Dir   string // where the study's programs run
	Words Vocabulary

	Warnings []string
	// Scripts are the files of those programs, as they were when they went into keys.
	Scripts command.Watch

	prepared     map[string]prepared // by test and design
	fingerprints map[string]string   // of the programs that draw samples
	holds        map[string]bool     // whether a Σ satisfies a hypothesis, for each pair that has been met
	cautions     map[string]bool     // those of tests that have been passed on
}

// New returns a resolver for a study with that seed and folder.
func New(seed int64, dir string) *Resolver {
	return &Resolver{
		Seed:         seed,
		Dir:          dir,
		Words:        NewVocabulary(),
		prepared:     map[string]prepared{},
		fingerprints: map[string]string{},
		holds:        map[string]bool{},
		cautions:     map[string]bool{},
	}
}

// Warnf adds a warning, unless it is there.
func (r *Resolver) Warnf(format string, a ...any) {
	text := fmt.Sprintf(format, a...)
	if !slices.Contains(r.Warnings, text) {
		r.Warnings = append(r.Warnings, text)
	}
}

// CheckScripts makes sure that all keys were made from one version of each file.
func (r *Resolver) CheckScripts() error {
	saved, err := r.Scripts.Check()
	if saved {
		return errors.New("a file of the study's programs was saved while the study was being read; run again")
	}
	return err
}

// Scenario is a scenario while it is being resolved. Each step takes the settings
// that it reads, so that in the end those that nothing read can be told.
type Scenario struct {
	Data Data

	resolver *Resolver
	given    setting.Values // as the study states them
	used     setting.Values // those taken so far, in canonical form and with defaults
	derived  *derivation
}

// Begin starts on a scenario with these settings.
func (r *Resolver) Begin(given setting.Values) *Scenario {
	return &Scenario{resolver: r, given: given, used: setting.Values{}, derived: &derivation{given: given}}
}

// take resolves some settings, and adds their values to those used.
func (s *Scenario) take(wanted ...setting.Spec) (setting.Values, error) {
	for _, spec := range wanted {
		if !HasFormula(spec, s.given[spec.Name]) {
			continue
		}
		value, err := s.derived.derive(spec)
		if err != nil {
			return nil, err
		}
		s.given = s.given.With(setting.Values{spec.Name: value})
	}
	v, err := setting.Resolve(wanted, s.given)
	maps.Copy(s.used, v)
	return v, err
}

// Show takes settings so that the results have them, even where they are left to their defaults.
func (s *Scenario) Show(wanted ...setting.Spec) error {
	_, err := s.take(wanted...)
	return err
}

// Finish takes what shapes neither the samples nor a method: the label, and the settings
// that only formulas read. It returns the formulas that were needed.
func (s *Scenario) Finish() map[string]study.Formula {
	if label := s.given[spelling.Label]; label != "" && HasLabels() {
		s.used[spelling.Label] = label
	}
	for name, value := range s.derived.inputs {
		s.used[name] = value
		s.resolver.Words.add(OwnAxis(name))
	}
	return s.derived.formulas
}

// takeChoice takes the setting hypothesis or distribution.
func (s *Scenario) takeChoice(role catalogue.Role) (string, error) {
	v, err := s.take(s.resolver.Words[string(role)])
	s.warnOfShadow(role, v[string(role)])
	return v[string(role)], err
}

// Used returns the settings that were read, and the names of those among them that were not given.
func (s *Scenario) Used() (used setting.Values, defaulted []string) {
	for name := range s.used {
		_, given := s.given[name]
		isFact := name == "n" || name == "p" // of the data, even where other settings fix them
		if !given && !isFact {
			defaulted = append(defaulted, name)
		}
	}
	slices.Sort(defaulted)
	return s.used, defaulted
}

// Settle returns the settings in canonical form, with defaults and p filled in, as
// far as they are valid. That is enough to tell whether the scenario is wanted;
// if it is, resolving it reports the errors.
func (r *Resolver) Settle(given setting.Values) setting.Values {
	s := r.Begin(given)
	s.used = given.With(nil)
	_, _ = s.takeChoice(catalogue.Hypothesis)
	_, _ = s.takeChoice(catalogue.Distribution)
	_ = s.takeTruth()
	for name, text := range given {
		spec, known := r.Words[name]
		if !known {
			spec = OwnAxis(name)
		}
		spec.Range = nil
		if s.used[name] == text && HasFormula(spec, text) {
			_, _ = s.take(spec)
		}
	}
	return s.used
}

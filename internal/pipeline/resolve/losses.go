package resolve

import (
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/models/runner"
	"github.com/covlab/covlab/internal/numerics/formula"
)

// takeLosses follows all else that shapes the samples. Losses go into every key but the
// stream's, so that scenarios which differ only in them share their samples. groups has
// what each states of its own, if there are any.
func (s *Scenario) takeLosses(groups []setting.Values) error {
	if err := s.takeHandling(); err != nil {
		return err
	}
	shared, err := s.take(lists.Filter(population.LossSettings(), func(spec setting.Spec) bool {
		return groups == nil || slices.ContainsFunc(groups, func(own setting.Values) bool { return own[spec.Name] == "" })
	})...)
	if err != nil {
		return err
	}
	if groups == nil {
		groups = []setting.Values{nil}
	}
	if err := checkSlope(shared, groups); err != nil {
		return err
	}
	identity := ""
	for i, own := range groups {
		losses, err := s.lossesOf(shared.With(own))
		if err != nil && len(own) > 0 {
			err = setting.Errorf("groups", "in group %d, %w", i+1, err)
		}
		if err != nil {
			return err
		}
		identity += ", losing by " + losses.String()
		s.Data.Missing = s.Data.Missing || !losses.AreNone()
	}
	if s.Data.Missing {
		s.Data.addLosses(identity)
	}
	return nil
}

// takeHandling takes the option missing whatever the methods are. A number there is refused
// even if a formula reads it, since it looks like a share that is lost, and none would be.
func (s *Scenario) takeHandling() error {
	for _, option := range runner.MissingOptions() {
		switch stated := s.given[option.Name]; {
		case stated == "":
		case formula.IsNumbers(stated):
			return setting.Errorf(option.Name, "is %s, and takes keep or drop; for the chance that a value is lost, write missed", stated)
		default:
			return s.Show(option)
		}
	}
	return nil
}

// checkSlope refuses a slope where nobody is said to drop out.
func checkSlope(shared setting.Values, groups []setting.Values) error {
	anyHas := func(name string) bool {
		return slices.ContainsFunc(groups, func(own setting.Values) bool { return shared.With(own)[name] != "" })
	}
	if anyHas(population.DropoutSlope) && !anyHas(population.Dropout) {
		return setting.Errorf(population.DropoutSlope, "needs dropout, the share of subjects who leave; add it, as in dropout: 0.3")
	}
	return nil
}

func (s *Scenario) lossesOf(stated setting.Values) (population.Losses, error) {
	losses, err := population.LossesOf(stated, s.Data.P)
	if err != nil {
		return losses, err
	}
	if losses.DependOnValues() && s.Data.Scripted {
		s.resolver.Warnf("with a program as the distribution, the intercept of dropout-slope is that of normal data, " +
			"so the share who leave may differ from dropout; covlab generate shows it")
	}
	return losses, nil
}

func (d *Data) addLosses(identity string) {
	d.Normal = false
	d.Version += identity
	d.Spread += identity
	d.law += identity
	d.centredLaw += identity
}

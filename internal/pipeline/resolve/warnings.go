package resolve

import (
	"fmt"
	"maps"
	"slices"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/models/runner"
)

// passOn makes a warning of what a test says against itself, with the first scenario that it is about.
func (s *Scenario) passOn(caution string) {
	if caution == "" || s.resolver.cautions[caution] {
		return
	}
	s.resolver.cautions[caution] = true
	s.resolver.Warnf("at n = %d and p = %d, and perhaps elsewhere, %s", s.Data.N, s.Data.P, caution)
}

// warnOfFailedFit tells of a Σ that counts as an alternative only because it could not be fitted.
func (s *Scenario) warnOfFailedFit(design covtest.Design) {
	h, _ := covtest.LookupHypothesis(design.Hypothesis)
	if h.Holds != nil || h.Fit == nil || h.Usage.TakesRho0 {
		return
	}
	if _, err := h.Fit(design, s.Data.Sigma.Dense()); err != nil {
		s.resolver.Warnf("%s cannot be fitted to the Σ of truth %s, so its rates count as powers: %v",
			h.Name, s.used["truth"], err)
	}
}

// warnOfUsersMethod tells of names that mean two things.
func (s *Scenario) warnOfUsersMethod(cell *study.Cell, m runner.Method, design covtest.Design) {
	fromScenario := design.Settings.With(nil)
	maps.DeleteFunc(fromScenario, func(name, _ string) bool { return cell.Options[name] != "" })
	role := runner.RoleOf(cell)
	s.warnOfShadow(role, m.Name)
	s.warnOfSharedNames(fromScenario, m)
	s.warnOfReservedNames(fromScenario, fmt.Sprintf("the %s %s", role, m.Name))
}

// warnOfSharedNames tells of an option whose own default gives way to a value
// that was probably written for the data.
func (s *Scenario) warnOfSharedNames(fromScenario setting.Values, test runner.Method) {
	for _, option := range test.Options {
		givesWay := option.Default != "" && fromScenario[option.Name] != ""
		if givesWay && slices.Contains(s.Data.settings, option.Name) {
			s.resolver.Warnf("%[1]s is both a setting of the data and an option of %[2]s, which gets the data's value and not its default; "+
				"to keep them apart, write {use: %[2]s, %[1]s: %[3]s}", option.Name, test.Name, option.Default)
		}
	}
}

// warnOfReservedNames tells of a value, such as alpha, that a user's test or distribution
// shares with the study itself.
func (s *Scenario) warnOfReservedNames(taken setting.Values, owner string) {
	for _, name := range spelling.OrderedKeys(taken) {
		// One that declares n or p means the sample's. For groups, see HasGroups.
		harmless := name == "n" || name == "p" || name == "groups"
		if specs.IsReserved(name) && !harmless {
			s.resolver.Warnf("%s is both a setting of %s and a word of the study itself, and one value serves both; "+
				"if they mean different things, rename the setting", name, owner)
		}
	}
}

// warnOfShadow tells of a name that means something else in the running program than in covlab.
func (s *Scenario) warnOfShadow(role catalogue.Role, name string) {
	if warning := catalogue.ShadowWarning(role, name); warning != "" {
		s.resolver.Warnf("%s", warning)
	}
}

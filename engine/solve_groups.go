package engine

import (
	"slices"
	"strconv"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/numerics/formula"
)

// This file says how a scenario follows the n that solve tries.

// settingsAt returns what the scenario states, at another n.
func settingsAt(s *study.Scenario, n int) setting.Values {
	settings := s.Written() // so that derived settings follow n
	settings["n"] = strconv.Itoa(n)
	_, sizes := s.Subjects()
	if sizes == nil {
		return settings
	}
	smallest := slices.Min(sizes)
	groups := settings.Groups("groups")
	for g, size := range sizes {
		if written := groups[g]["n"]; readsN(written, s) {
			groups[g]["n"] = "ceil(" + written + ")"
		} else {
			groups[g]["n"] = strconv.Itoa((size*n + smallest - 1) / smallest)
		}
	}
	settings["groups"] = setting.FormatGroups(groups...)
	return settings
}

// readsN reports whether a text is a formula of n, directly or through the scenario's other formulas.
func readsN(text string, s *study.Scenario) bool {
	f, err := formula.Parse(text)
	return err == nil && slices.ContainsFunc(f.Names, func(name string) bool {
		other, isDerived := s.Formulas[name]
		return name == "n" || isDerived && readsN(other.Text, s)
	})
}

// checkFormulas refuses a scenario whose formulas follow something other than the n that is to be solved for.
func checkFormulas(site study.Site) error {
	s := site.Scenario
	_, sizes := s.Subjects()
	if s.Formulas == nil || sizes == nil {
		return nil
	}
	smallest := slices.Min(sizes)
	written := s.Written().Groups("groups")[slices.Index(sizes, smallest)]["n"]
	followsAnother := written != "" && !formula.IsNumbers(written) && !readsN(written, s)
	if !followsAnother && (s.Settings["n"] == "" || s.Settings.Int("n") == smallest) {
		return nil
	}
	return fault.BadInputf("experiment %q has formulas and groups, and solve varies the size of the smallest group; "+
		"make n that size, as in groups: [{}, {n: 2*n}]", site.Experiment.Name)
}

package resolve

import (
	"fmt"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/covariance"
	"github.com/covlab/covlab/internal/models/population"
)

// HasGroups reports whether the scenario asks for groups of subjects. A user's test
// or generator may have a setting of that name, which then means something else.
func (s *Scenario) HasGroups() bool {
	return s.given["groups"] != "" && s.resolver.Words["groups"].Kind == setting.Groups
}

// drawGroups resolves each group as a scenario of its own, with its settings over
// this one's. The sample is the groups' rows, one group after another.
func (s *Scenario) drawGroups() error {
	v, err := s.take(groupsSetting)
	if err != nil {
		return err
	}
	groups := v.Groups("groups")
	if len(groups) < 2 {
		return setting.Errorf("groups", "needs at least two, as in [{n: 13}, {n: 27}]; "+
			"for one group leave it out, and to have both write cases: [{}, {groups: [...]}]")
	}
	isDerived := false
	for i, written := range groups {
		own, hadFormula, err := s.derived.evaluateGroup(written, s.resolver.Words)
		if err == nil {
			groups[i], err = s.drawGroup(own)
		}
		if err != nil {
			return setting.Errorf("groups", "in group %d, %w", i+1, err)
		}
		isDerived = isDerived || hadFormula
	}
	if err := s.takeLosses(groups); err != nil {
		return err
	}
	s.used["groups"] = setting.FormatGroups(groups...)
	if isDerived {
		s.derived.record("groups", s.used["groups"])
	}
	return s.checkSize()
}

// drawGroup adds a group to the data, and returns those of its own settings that were read.
func (s *Scenario) drawGroup(own setting.Values) (setting.Values, error) {
	group := s.resolver.Begin(s.given.With(own))
	group.derived = s.derived
	if err := group.drawOneGroup(); err != nil {
		return nil, err
	}
	losses, err := setting.Resolve(population.LossSettings(), own)
	if err != nil {
		return nil, err
	}
	return s.shareOut(group.used, own).With(losses), s.Data.addGroup(group.Data)
}

// shareOut returns those of a group's used settings that are its own. The rest are the scenario's.
func (s *Scenario) shareOut(used, own setting.Values) setting.Values {
	kept := setting.Values{}
	for name, value := range used {
		if own[name] != "" {
			kept[name] = value
		}
		if own[name] == "" || name == "p" { // which all groups share
			s.used[name] = value
		}
	}
	return kept
}

func (d *Data) addGroup(group Data) error {
	if d.Groups == nil {
		d.P = group.P
		d.Sigma = group.Sigma
		d.sigmaKey = group.sigmaKey
		d.Normal = true
	}
	if group.P != d.P {
		return fmt.Errorf("there are %d columns, and %d in the first; give all groups the same", group.P, d.P)
	}
	if d.Sigma != nil && !covariance.Alike(group.Sigma, d.Sigma) {
		d.Sigma = nil
	}
	d.N += group.N
	d.Bytes += group.Bytes
	d.Groups = append(d.Groups, group.N)
	d.sigmas = append(d.sigmas, group.Sigma)
	d.Means = append(d.Means, group.Means...)
	d.Spread += "group " + group.Spread
	d.Scripted = d.Scripted || group.Scripted
	d.Normal = d.Normal && group.Normal
	d.Stream += "group " + group.Stream
	d.Version += "group " + group.Version + " "
	d.law += fmt.Sprintf("group of %d %s", group.N, group.law)
	d.centredLaw += fmt.Sprintf("group of %d %s", group.N, group.centredLaw)
	return nil
}

// Stated names each of the settings, and each that a group has of its own. What is
// in one scenario's list before it is resolved, and not after, was not read.
func Stated(settings setting.Values) []string {
	var names []string
	for name := range settings {
		names = append(names, name)
	}
	for i, own := range settings.Groups("groups") {
		for name := range own {
			names = append(names, fmt.Sprintf("%s of group %d", name, i+1))
		}
	}
	slices.Sort(names)
	return names
}

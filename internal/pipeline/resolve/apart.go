package resolve

import (
	"errors"
	"fmt"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/catalogue"
)

// This file lets a hypothesis have settings apart from the truth's; see catalogue.Apart.

// takeOfHypothesis takes those of a hypothesis's settings that it sees.
func (s *Scenario) takeOfHypothesis(wanted ...setting.Spec) error {
	if wanted == nil {
		return nil
	}
	seen := catalogue.ForHypothesis(s.given)
	for _, spec := range wanted {
		apart := catalogue.Apart(spec)
		switch {
		case s.given[apart.Name] != "":
			spec = apart
		case s.given[spec.Name] != "" && seen[spec.Name] == "": // another that is apart stands in for it
			continue
		}
		if _, err := s.take(spec); err != nil {
			return err
		}
	}
	return nil
}

// blameApart words an error of a hypothesis's setting by the name that the study gives it. If the
// hypothesis shares a value with the data, it tells how to part them.
func (s *Scenario) blameApart(err error, ofHypothesis []setting.Spec) error {
	culprit, isOfSetting := errors.AsType[*setting.Error](err)
	if !isOfSetting || !slices.ContainsFunc(ofHypothesis, func(spec setting.Spec) bool { return spec.Name == culprit.Name }) {
		return err
	}
	apart := catalogue.Apart(setting.Spec{Name: culprit.Name}).Name
	isShared := func(spec setting.Spec) bool { return slices.Contains(s.Data.settings, spec.Name) }
	switch {
	case s.used[apart] != "":
		return &setting.Error{Name: apart, Err: culprit.Err}
	case slices.ContainsFunc(ofHypothesis, isShared):
		return fmt.Errorf("%w (to state it for the hypothesis alone, write %s)", err, apart)
	}
	return err
}

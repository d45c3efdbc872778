package experiments

import (
	"fmt"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/suggest"
	"github.com/covlab/covlab/internal/plan"
)

// narrow keeps the cells that match every key of the filters. Values of one key are
// alternatives. It changes the study's experiments, but none of their scenarios.
func narrow(study *plan.Study, filters []string) error {
	if len(filters) == 0 {
		return nil
	}
	only := plan.Selector{}
	for _, filter := range filters {
		key, value, ok := plan.CutFilter(filter)
		if !ok {
			return fmt.Errorf("--only %s: write KEY=VALUE, as in --only n=25", filter)
		}
		values, err := matching(study, key, value)
		if err != nil {
			return fmt.Errorf("--only %s: %w", filter, err)
		}
		only[key] = append(only[key], values...)
	}
	// An average or a regression needs the whole of the experiment that it is drawn from.
	for _, e := range slices.Backward(study.Experiments) {
		if e.Kind.Derived() && len(only) == 1 && only.Matches(plan.Site{Experiment: e, Scenario: &plan.Scenario{}, Cell: &plan.Cell{}}.Get) {
			only["experiment"] = append(only["experiment"], e.Derivation.Of...)
		} else if e.Kind.Derived() {
			e.Derivation = nil
		}
	}
	for _, e := range study.Experiments {
		e.Scenarios = narrowed(e, only)
	}
	study.Experiments = lists.Filter(study.Experiments, func(e *plan.Experiment) bool {
		return len(e.Scenarios) > 0 || e.Derivation != nil
	})

	if len(study.Experiments) == 0 {
		return fmt.Errorf("no scenario matches all of --only %s; drop one of them", strings.Join(filters, ", "))
	}
	return nil
}

// narrowed returns copies of the scenarios that have cells which match, with those cells alone.
func narrowed(e *plan.Experiment, only plan.Selector) (kept []*plan.Scenario) {
	for _, whole := range e.Scenarios {
		part := *whole
		part.Cells = lists.Filter(whole.Cells, func(c *plan.Cell) bool {
			return only.Matches(plan.Site{Experiment: e, Scenario: whole, Cell: c}.Get)
		})

		if part.Cells != nil {
			kept = append(kept, &part)
		}
	}
	return kept
}

// matching checks a filter's value against those in the study. A value with
// commas is one list, as in blocks=2,3, or else alternatives, as in n=5,10.
func matching(study *plan.Study, key, value string) ([]string, error) {
	keys, values := []string{"experiment", "test"}, []string(nil)
	seen := map[string]bool{"": true}
	add := func(text string) {
		if !seen[text] {
			seen[text], values = true, append(values, plan.Normal(key, text))
		}
	}
	for site := range study.Sites() {
		add(site.Get(key))
		for name := range site.Scenario.Settings {
			if !slices.Contains(keys, name) {
				keys = append(keys, name)
			}
		}
	}
	for _, e := range study.Experiments {
		if key == "experiment" {
			add(e.Name)
		}
	}
	if values == nil {
		return nil, fmt.Errorf("the study has no setting %q; %s", key, suggest.Among(key, plan.Ordered(keys)))
	}
	if slices.Contains(values, plan.Normal(key, value)) {
		return []string{value}, nil
	}
	parts := strings.Split(value, ",")
	for _, part := range parts {
		if !slices.Contains(values, plan.Normal(key, part)) {
			return nil, fmt.Errorf("no scenario has %s %q; the study has: %s", key, part, strings.Join(values[:min(len(values), 40)], ", "))
		}
	}
	return parts, nil
}

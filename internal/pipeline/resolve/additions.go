package resolve

import (
	"fmt"
	"maps"
	"slices"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/catalogue"
)

// Additions lists what a compiled study names that only a user's Go program has, as
// in "truth one-pair". Missing are those among them that the running program lacks.
func Additions(plan *study.Study) (all, missing []string) {
	for _, n := range namesIn(plan) {
		entry, found := catalogue.Find(n.role, n.name)
		if !found {
			missing = append(missing, fmt.Sprint(n.role, " ", n.name))
		}
		if !found || entry.Users {
			all = append(all, fmt.Sprint(n.role, " ", n.name))
		}
	}
	slices.Sort(all)
	slices.Sort(missing)
	return all, missing
}

// named is an entry's role and name.
type named struct {
	role catalogue.Role
	name string
}

func namesIn(plan *study.Study) []named {
	found := map[named]bool{}
	add := func(role catalogue.Role, name string) {
		if name != "" {
			found[named{role, name}] = true
		}
	}
	for site := range plan.Sites() {
		settings := site.Scenario.Settings
		for _, group := range append(settings.Groups("groups"), settings) {
			add(catalogue.Truth, group["truth"])
			add(catalogue.Distribution, group["distribution"])
		}
		if len(site.Cell.Nulls) == 0 { // with those, it may be a script's own
			add(catalogue.Hypothesis, settings["hypothesis"])
		}
		if !site.Cell.Estimator {
			add(catalogue.Test, site.Cell.Use)
		}
	}
	return slices.Collect(maps.Keys(found))
}

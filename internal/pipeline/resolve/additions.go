package resolve

import (
	"maps"
	"slices"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/registry"
)

// Additions lists what a compiled study names that only a user's Go program has, as
// in "truth one-pair". Missing are those among them that the running program lacks.
func Additions(plan *study.Study) (all, missing []string) {
	known := map[named]bool{}
	for _, reader := range Readers() {
		known[named{reader.Role, reader.Name}] = true
	}
	for _, n := range namesIn(plan) {
		if !known[n] {
			missing = append(missing, n.role+" "+n.name)
		}
		if !known[n] || registry.IsUsers(n.role, n.name) {
			all = append(all, n.role+" "+n.name)
		}
	}
	slices.Sort(all)
	slices.Sort(missing)
	return all, missing
}

// named is a Reader's role and name.
type named struct{ role, name string }

func namesIn(plan *study.Study) []named {
	found := map[named]bool{}
	add := func(role, name string) {
		if name != "" {
			found[named{role, name}] = true
		}
	}
	for site := range plan.Sites() {
		settings := site.Scenario.Settings
		for _, group := range append(settings.Groups("groups"), settings) {
			add("truth", group["truth"])
			add("distribution", group["distribution"])
		}
		if len(site.Cell.Nulls) == 0 { // with those, it may be a script's own
			add("hypothesis", settings["hypothesis"])
		}
		if !site.Cell.Estimator {
			add("test", site.Cell.Use)
		}
	}
	return slices.Collect(maps.Keys(found))
}

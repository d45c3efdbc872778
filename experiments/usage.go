package experiments

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/models/runner"
	"github.com/covlab/covlab/internal/pipeline/kind"
	"github.com/covlab/covlab/internal/pipeline/resolve"
)

// usage tracks which of the values written in a study are read by some scenario. One
// that none reads is a mistake, and would otherwise pass in silence.
type usage struct {
	read map[*node]bool
	// offered are the values that something should read, experiment by experiment.
	offered []*node
	// stated are the settings of the experiments themselves. One that is never offered has given way to every case.
	stated []*node
}

// state notes the settings that stand in an experiment, outside its cases.
func (u *usage) state(experiment *node, words vocabulary) {
	for _, item := range experiment.items {
		if _, isSetting := words[item.key]; isSetting && item.shape != null {
			u.stated = append(u.stated, item)
		}
	}
}

// warnOfOverridden tells of a value in the file that no scenario has. It is no error,
// since such studies have always run.
func (u *usage) warnOfOverridden(file *source, r *resolve.Resolver) {
	for _, item := range u.stated {
		if _, wasOffered := u.read[item]; !wasOffered && item.source == file {
			r.Warnf("%v", item.errorf("%s has no effect, since every case sets its own; "+
				"change the cases, or remove it", item.key))
		}
	}
}

// offer notes the values of a point of the grid, with those inside its groups.
func (u *usage) offer(p point) {
	if u.read == nil {
		u.read = map[*node]bool{}
	}
	for _, w := range p {
		for _, at := range append(slices.Concat(w.groups...), w.at) {
			if _, known := u.read[at]; !known {
				u.read[at] = false
				u.offered = append(u.offered, at)
			}
		}
	}
}

// markRead notes those of a point's values that its compiled scenario has kept.
func (u *usage) markRead(p point, scenario *study.Scenario) {
	for name, w := range p {
		if scenario.Settings[name] == "" {
			continue
		}
		u.read[w.at] = true
		for i, kept := range scenario.Settings.Groups(name) {
			for _, item := range w.groups[i] {
				u.read[item] = u.read[item] || kept[item.key] != ""
			}
		}
	}
}

// check refuses the first unread value in the file. What an extension no longer
// needs of its base is not the user's to remove.
func (u *usage) check(file *source) error {
	unread := lists.Filter(u.offered, func(item *node) bool { return !u.read[item] && item.source == file })
	if unread == nil {
		return nil
	}
	first := slices.MinFunc(unread, func(a, b *node) int {
		return cmp.Or(a.line-b.line, cmp.Compare(a.key, b.key))
	})
	return first.errorf("nothing uses %s here: %s", first.key, whoUses(first.key))
}

// whoUses tells the user what would read a setting.
func whoUses(name string) string {
	var users []string
	for _, reader := range catalogue.Readers() {
		readsIt := specs.Declares(reader.Settings, name)
		if readsIt || reader.Role == catalogue.Hypothesis && specs.Declares(reader.Settings, catalogue.ApartFrom(name)) {
			users = append(users, fmt.Sprint(reader.Role, " ", reader.Name))
		}
	}
	if _, isKnown := resolve.NewVocabulary()[name]; !isKnown {
		return "no formula that is needed names it, and no program has it among its options; remove it"
	}
	if name == "variance-pattern" {
		return "it spreads the setting variances over the columns; add that, or remove it"
	}
	if name == runner.CriterionKey || name == runner.StructureKey {
		return "it is a column of the results; an experiment of kind selection takes criteria and among"
	}
	if users == nil {
		return "this kind of experiment does not read it, or every case or group overrides it; remove it"
	}
	return fmt.Sprintf("it is read by %s, unless every case or group overrides it; remove it, or use one of those",
		strings.Join(users, ", "))
}

// nullsUsage tracks which entries of nulls match some scenario. If one matches none,
// the sizes that it was meant to pick may be reported as powers.
type nullsUsage struct {
	matched map[*node]bool
	entries []*node
}

// try sets a method's entries against one of its compiled scenarios.
func (u *nullsUsage) try(m method, scenario *study.Scenario) {
	get := func(key string) string { return scenario.Settings[key] }
	for i, at := range m.nullsAt {
		if u.matched == nil {
			u.matched = map[*node]bool{}
		}
		matched, known := u.matched[at]
		if !known {
			u.entries = append(u.entries, at)
		}
		u.matched[at] = matched || m.cell.Nulls[i].Matches(get)
	}
}

func (u *nullsUsage) warnOfIdle(r *resolve.Resolver) {
	for _, at := range u.entries {
		if !u.matched[at] {
			r.Warnf("%v", at.errorf("this entry of nulls matches no scenario, so it makes no rate a size"))
		}
	}
}

// warnOfIdleAdjustments tells of an adjust-by that can adjust no power. The experiments were written as those nodes.
func (l *loader) warnOfIdleAdjustments(written []*node) {
	for i, e := range l.plan.Experiments {
		at := written[i].get(string(kind.AdjustBy))
		if e.AdjustBy == nil {
			continue
		}
		switch {
		case !picksANull(e.AdjustBy, l.plan):
			l.resolver.Warnf("%v", at.errorf("adjust-by matches no null scenario, so no power is adjusted for size"))
		case !e.KeepPValues:
			l.resolver.Warnf("%v", at.errorf("adjust-by has no effect on experiment %q without \"keep: p-values\"", e.Name))
		}
	}
}

func picksANull(by study.Selector, plan *study.Study) bool {
	for site := range plan.Sites() {
		if site.Cell.Null && by.Matches(site.Get) {
			return true
		}
	}
	return false
}

package experiments

import (
	"path/filepath"
	"strconv"
	"strings"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/plan"
)

// Overrides are the flags of a run that change its study. The zero value changes nothing.
type Overrides struct {
	Seed       *int64
	Replicates int      // for every experiment, in place of its replicates and precision
	Scale      int      // multiplies every experiment's replicates
	Only       []string // KEY=VALUE filters
}

// Load reads and validates a study file, or the bundled study of that name.
func Load(name string, o Overrides) (*plan.Study, error) {
	study, err := load(name, o)
	return study, plan.BadInput(err)
}

func load(name string, o Overrides) (*plan.Study, error) {
	from, err := locate(name, ".")
	if err != nil {
		return nil, err
	}
	top, err := from.tree()
	if err != nil {
		return nil, err
	}
	study, err := build(top, o.Seed)
	if err != nil {
		return nil, err
	}
	if from.guessed {
		study.Warnings = append(study.Warnings, name+" is not Unicode, and was read as Windows-1252; if names or titles come out wrong, save it as UTF-8")
	}
	if study.Command = []string{name}; !from.bundled {
		study.Command[0], study.Text = filepath.Base(name), from.text
	}
	return study, o.apply(study)
}

// loader holds what the experiments of one study share while they are read.
type loader struct {
	study    *plan.Study
	words    vocabulary
	resolver *resolver
	shared   map[*node]bool
	used     map[*node]bool // the values that something reads
	offered  []*node        // the values that something should read
}

func build(top *node, seed *int64) (*plan.Study, error) {
	words := newVocabulary()
	f, err := flatten(top, words, 0)
	if err != nil {
		return nil, err
	}
	v, err := f.top.fields("the study", studyKeys, append(words.experimentNames(), studyBlocks...)...)
	if err != nil {
		return nil, err
	}
	study := &plan.Study{Name: studyName(f.top), Title: v["title"], Citation: v["citation"], Seed: int64(v.Float("seed")), Parents: f.parents}
	if seed != nil {
		study.Seed = *seed
	}
	if len(f.experiments) == 0 {
		return nil, top.errorf("the study has no experiments; add a list under \"experiments:\" (covlab init writes an example)")
	}
	l := &loader{study: study, words: words, resolver: newResolver(study, words), shared: f.shared, used: map[*node]bool{}}
	for _, e := range f.experiments {
		if err := l.addExperiment(e); err != nil {
			return nil, err
		}
	}
	for _, item := range l.offered {
		// What an extension no longer needs of its base is not the user's to remove.
		if !l.used[item] && item.source == top.source {
			return nil, item.errorf("nothing uses %s here: %s", item.key, l.whoUses(item.key))
		}
	}
	if study.Plots, err = l.plots(f.top.get("plots"), nil); err != nil {
		return nil, err
	}
	return study, l.readPublished(f.top.get("published"))
}

// Reload prepares a study from a checkpoint to run again. Keys are worked out
// anew, so a test whose revision or script has changed is computed afresh.
func Reload(study *plan.Study, o Overrides) error {
	if o.Seed != nil {
		study.Seed = *o.Seed
	}
	r := newResolver(study, newVocabulary())
	for _, e := range study.Experiments {
		for _, scenario := range e.Scenarios {
			if _, err := r.resolve(e, scenario); err != nil {
				return plan.BadInput(r.locate(e, scenario, err))
			}
		}
	}
	return plan.BadInput(o.apply(study))
}

func (o Overrides) apply(study *plan.Study) error {
	flag := func(name, value string) { study.Command = append(study.Command, "--"+name, value) }
	if o.Seed != nil {
		flag("seed", strconv.FormatInt(*o.Seed, 10))
	}
	if o.Replicates != 0 {
		flag("replicates", strconv.Itoa(o.Replicates))
	}
	if o.Scale > 1 {
		flag("scale", strconv.Itoa(o.Scale))
	}
	for _, e := range study.Experiments {
		if !e.Kind.Simulated() {
			continue
		}
		if o.Replicates != 0 {
			e.Replicates, e.Precision = o.Replicates, 0
		}
		total := float64(e.Replicates) * float64(max(o.Scale, 1))
		if _, err := setting.Resolve([]setting.Spec{replicatesKey}, setting.Values{"replicates": setting.Format(total)}); err != nil {
			return err
		}
		e.Replicates, e.MaxReplicates = int(total), max(e.MaxReplicates, int(total))
	}
	for _, filter := range o.Only {
		flag("only", strings.TrimSpace(filter))
	}
	return narrow(study, o.Only)
}

package experiments

import (
	"cmp"
	"io"
	"path/filepath"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/pipeline/compile"
	"github.com/covlab/covlab/internal/pipeline/resolve"
)

// Load reads and validates a study file, or the bundled study of that name. Any
// error is study.ErrBadInput.
func Load(name string, o Overrides) (*study.Study, error) {
	from, err := locate(name, ".")
	if err != nil {
		return nil, fault.BadInput(err)
	}
	return sealed(load(from, name, o))
}

// Read is Load for the text of a study, in YAML or JSON. It finds the files that the study
// names in the working directory. A study that does not name itself is called "study".
func Read(r io.Reader, o Overrides) (*study.Study, error) {
	from, err := piped(r)
	if err != nil {
		return nil, fault.BadInput(err)
	}
	return sealed(load(from, "-", o))
}

func sealed(plan *study.Study, err error) (*study.Study, error) {
	if err != nil {
		return nil, fault.BadInput(err)
	}
	compile.Seal(plan)
	return plan, nil
}

// load reads a study, which a command line calls name.
func load(from *source, name string, o Overrides) (*study.Study, error) {
	top, err := from.tree()
	if err != nil {
		return nil, err
	}
	plan, err := build(top, o.Seed)
	if err != nil {
		return nil, err
	}
	if from.guessed {
		plan.Warnings = append(plan.Warnings, name+" is not Unicode, and was read as Windows-1252; if names or titles come out wrong, save it as UTF-8")
	}
	plan.Origin.Written.Command = []string{name}
	if !from.bundled {
		plan.Origin.Written.Command = []string{filepath.Base(name)}
		plan.Text = from.text
	}
	if from.isPiped() && len(from.text) > mostPipedText {
		plan.Text = ""
	}
	plan.Origin.FileFlags = study.Flags(o)
	return plan, applyFlags(plan, plan.Origin.FileFlags)
}

// mostPipedText bounds the text of a stream that a report prints. A longer one is mostly matrices.
const mostPipedText = 1 << 18

// loader holds what the experiments of one study share while they are read.
type loader struct {
	plan     *study.Study
	file     *source // the study's own
	words    vocabulary
	resolver *resolve.Resolver
	shared   map[*node]bool // the values written at the top, for all experiments
	usage    usage
	nulls    nullsUsage

	dataFiles     map[*study.Experiment]study.Reference // of the examples that name one on disk
	printedLevels map[string]float64                    // by experiment; see levelBehind
}

// build reads the study as written, but under the given seed if there is one, since that is in the keys.
func build(top *node, seed *int64) (*study.Study, error) {
	words := newVocabulary()
	f, err := flatten(top, words, 0)
	if err != nil {
		return nil, err
	}
	plan, err := newStudy(f, words, seed)
	if err != nil {
		return nil, err
	}
	if len(f.experiments) == 0 {
		return nil, top.errorf("the study has no experiments; " +
			"add a list under \"experiments:\" (covlab init writes an example)")
	}
	l := &loader{
		plan:          plan,
		file:          top.source,
		words:         words,
		resolver:      resolve.New(plan.Seed, ""),
		shared:        f.shared,
		dataFiles:     map[*study.Experiment]study.Reference{},
		printedLevels: map[string]float64{},
	}
	l.resolver.Warnings = f.warnings
	for _, e := range f.experiments {
		if err := l.addExperiment(e); err != nil {
			return nil, err
		}
	}
	plan.Origin.Written.Experiments = plan.Experiments
	plan.Origin.Inputs = l.inputs(f.experiments)
	plan.Dir = l.resolver.Dir
	plan.Sources = l.resolver.Sources(plan)
	if err := cmp.Or(l.resolver.CheckScripts(), l.usage.check(top.source)); err != nil {
		return nil, err
	}
	l.usage.warnOfOverridden(top.source, l.resolver)
	l.nulls.warnOfIdle(l.resolver)
	l.warnOfIdleAdjustments(f.experiments)
	for _, e := range plan.Experiments {
		l.printedLevels[e.Name] = levelBehind(e, f.printedLevels[e.Name])
	}
	plan.Plots, err = l.studyPlots(f.top.get("plots"))
	if err != nil {
		return nil, err
	}
	inheritsPublished := top.get("published") == nil
	err = l.readPublished(f.top.get("published"), inheritsPublished)
	plan.Warnings = l.resolver.Warnings
	return plan, err
}

// inputs returns the files whose numbers the experiments, written as those nodes, have taken in.
func (l *loader) inputs(written []*node) []study.Input {
	all := matricesUnder(written)
	for _, e := range l.plan.Experiments {
		if file, named := l.dataFiles[e]; named {
			all = append(all, study.Input{File: file, Example: e.Name})
		}
	}
	return all
}

// newStudy reads the keys at the top that are the study's own.
func newStudy(f *flattened, words vocabulary, seed *int64) (*study.Study, error) {
	v, err := f.top.fields("the study", studyKeys, append(words.experimentNames(), studyBlocks...)...)
	if err != nil {
		return nil, err
	}
	written := study.Written{Seed: int64(v.Float("seed"))}
	return &study.Study{
		Name:     studyName(f.top),
		Title:    v["title"],
		Citation: v["citation"],
		Aims:     v["aims"],
		Seed:     seedUnder(study.Flags{Seed: seed}, written),
		Parents:  f.parents,
		Origin:   study.Origin{Written: &written},
	}, nil
}

// Reload applies other overrides to a study. They apply to the study as written,
// each in place of the like one that it was loaded with. Keys are worked out anew,
// so a test whose code or script has changed is computed afresh.
func Reload(plan *study.Study, o Overrides) error {
	if plan.Origin.Seal != "" && !compile.IsSealed(plan) {
		compile.Disown(plan) // a program has changed it, so this is how it is written now
	}
	flags := study.Flags(o).Over(plan.Origin.FileFlags)
	written := asWritten(plan)

	// As in Load, the whole study is compiled before any filter narrows it.
	plan.Origin.Written = &written
	plan.Experiments = written.Experiments
	plan.Filtered = written.Filtered
	plan.Seed = seedUnder(flags, written)
	if _, err := compile.InPlace(plan); err != nil {
		return err
	}
	written.Experiments = plan.Experiments
	if err := applyFlags(plan, flags); err != nil {
		return fault.BadInput(err)
	}
	compile.Seal(plan)
	return nil
}

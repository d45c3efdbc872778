package experiments

import (
	"cmp"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/base/suggest"
)

// flattened is a study with its inheritance and its study-wide keys resolved.
type flattened struct {
	top         *node
	experiments []*node
	parents     []string
	shared      map[*node]bool // values written at the top, for all experiments
	warnings    []string
	// printedLevels has each experiment's alpha, if any, as it stands in the study that
	// names the published values. An extension of that may set another.
	printedLevels map[string]*node
}

const mostAncestors = 16

// flatten gives each experiment the keys written at the top of the study. They
// are defaults for the study's own experiments, and override inherited ones.
func flatten(top *node, words vocabulary, generation int) (*flattened, error) {
	f, err := inherited(top, words, generation)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(words.addProgramsOptions(top), words.addOwnAxes(top)); err != nil {
		return nil, err
	}
	own := slices.Concat(specs.Names(studyKeys), studyBlocks)
	if err := top.allow("the study", slices.Concat(own, words.experimentNames())); err != nil {
		return nil, err
	}
	f.dropFixedIfReshaped(top)
	for _, item := range top.items {
		if slices.Contains(own, item.key) {
			continue
		}
		f.shared[item] = true
		for _, e := range f.experiments {
			e.override(item)
		}
	}
	fromBase := len(f.experiments)
	for _, written := range top.get("experiments").each() {
		if err := written.allow("an experiment", words.experimentNames()); err != nil {
			return nil, err
		}
		e := written.shallow()
		if i := slices.IndexFunc(f.experiments[:fromBase], func(old *node) bool { return nameOf(old) == nameOf(written) }); i >= 0 {
			for _, item := range written.items {
				f.experiments[i].override(item)
			}
			continue
		}
		for _, item := range f.top.items {
			if f.shared[item] && e.find(item.key) < 0 {
				e.set(item)
			}
		}
		if e.get("name") == nil {
			e.set(&node{
				source: e.source,
				line:   e.line,
				parent: written,
				spelt:  "name",
				key:    "name",
				text:   strconv.Itoa(1 + lists.Count(f.experiments, isNumberedIn(top))),
			})
		}
		f.experiments = append(f.experiments, e)
	}
	if top.get("published") != nil {
		f.notePrintedLevels()
	}
	return f, nil
}

// inherited returns what top starts from, which is nothing unless it extends a study.
func inherited(top *node, words vocabulary, generation int) (*flattened, error) {
	if base := top.get("extends"); base != nil {
		return inherit(top, base, words, generation)
	}
	if item := top.get("inherit"); item != nil {
		return nil, item.errorf("inherit picks experiments of another study; name that with extends")
	}
	return &flattened{top: top, shared: map[*node]bool{}}, nil
}

func (f *flattened) notePrintedLevels() {
	f.printedLevels = map[string]*node{}
	for _, e := range f.experiments {
		f.printedLevels[nameOf(e)] = e.get("alpha")
	}
}

// override sets a key of an inherited experiment. Added tests pile up, until tests is set anew.
func (n *node) override(item *node) {
	added := n.get("add-tests")
	if item.key == "add-tests" && added != nil {
		both := *item
		both.shape = list
		both.items = slices.Concat(added.each(), item.each())
		item = &both
	} else if item.key == "tests" && added != nil && added.source != item.source {
		n.items = slices.Delete(n.items, n.find("add-tests"), n.find("add-tests")+1)
	}
	n.set(item)
}

func nameOf(experiment *node) string {
	if name := experiment.get("name"); name != nil {
		return name.text
	}
	return ""
}

// inherit returns the study that top extends, with top's own keys laid over its top.
func inherit(top, base *node, words vocabulary, generation int) (*flattened, error) {
	if generation >= mostAncestors {
		return nil, base.errorf("extends goes round in a circle, or through more than %d studies; break the chain",
			mostAncestors)
	}
	from, err := locate(base.text, filepath.Dir(top.source.path))
	if err != nil {
		return nil, base.errorf("extends: %w", err)
	}
	tree, err := from.tree()
	if err != nil {
		return nil, err
	}
	f, err := flatten(tree, words, generation+1)
	if err != nil {
		return nil, err
	}
	f.parents = append(f.parents, studyName(tree))
	f.top = f.top.shallow()
	f.top.source, f.top.line = top.source, top.line
	f.top.items = slices.DeleteFunc(f.top.items, func(item *node) bool {
		return item.key == "name" || item.key == "title"
	})
	for _, item := range top.items {
		f.top.set(item)
	}
	wanted := top.get("inherit")
	if wanted == nil {
		return f, nil
	}
	names := lists.Map(f.experiments, nameOf)
	var kept []*node
	for _, item := range wanted.each() {
		i := slices.Index(names, item.text)
		if i < 0 {
			return nil, item.errorf("inherit: %s has no experiment %q; %s", base.text, item.text, suggest.Among(item.text, names))
		}
		kept = append(kept, f.withSources(i)...)
	}
	f.experiments = lists.Once(kept)
	return f, nil
}

// withSources returns the i-th experiment, after those above it that it is drawn from.
func (f *flattened) withSources(i int) (all []*node) {
	for _, source := range f.experiments[i].get("of").each() {
		isSource := func(e *node) bool { return strings.EqualFold(nameOf(e), source.text) }
		if k := slices.IndexFunc(f.experiments[:i], isSource); k >= 0 {
			all = append(all, f.withSources(k)...)
		}
	}
	return append(all, f.experiments[i])
}

func studyName(top *node) string {
	if name := strings.TrimSpace(nameOf(top)); name != "" {
		return name
	}
	return top.source.stem()
}

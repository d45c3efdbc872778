package experiments

import (
	"regexp"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/numerics/formula"
	"github.com/covlab/covlab/internal/pipeline/resolve"
)

// A key that covlab does not know is an axis of the user's own if some formula names
// it. Any other is a mistake. Package resolve works the formulas out.

// addOwnAxes adds to the vocabulary the names in the formulas of a file.
func (v vocabulary) addOwnAxes(top *node) error {
	taken := slices.Concat(vocabulary{}.experimentNames(), specs.Names(studyKeys), studyBlocks)
	for _, target := range top.under(resolve.TargetKey.Name, append(slices.Clip(methodBlocks), resolve.ResultsKey.Name)...) {
		f, err := formula.Parse(target.text) // it may be a choice
		for i := 0; err == nil && i < len(f.Names); i++ {
			if v.isFree(f.Names[i], top) && top.under(f.Names[i]) != nil && !slices.Contains(taken, f.Names[i]) {
				v[f.Names[i]] = resolve.OwnAxis(f.Names[i])
			}
		}
	}
	for known := -1; known < len(v); { // an own axis may be a formula too
		known = len(v)
		err := v.eachFormula(top, nil, func(at *node, key string) error {
			f, err := formula.Parse(at.text)
			if err != nil && catalogue.IsClaimed(key) { // a user's setting of that name may take words
				return nil
			}
			if err != nil {
				return resolve.NoFormula(key, at.text, err)
			}
			for _, name := range f.Names {
				if v.isFree(name, top) && !slices.Contains(taken, name) && !specs.IsReserved(name) {
					v[name] = resolve.OwnAxis(name)
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// isFree reports whether a file may mean something of its own by a name. It may if covlab knows
// none such, or knows it as a matrix and the file gives it no matrix, as in entries: [1, 5]. So it
// may if it gives numbers to one of the words that a release has left free, as in missing: [0, 0.1].
func (v vocabulary) isFree(name string, top *node) bool {
	spec, has := v[name]
	isMatrix := func(n *node) bool {
		return n.nesting() > 1 || slices.ContainsFunc(n.each(), func(item *node) bool { return item.namesMatrixFile(spec) })
	}
	isWord := func(n *node) bool {
		return slices.ContainsFunc(n.each(), func(item *node) bool { return item.shape == scalar && !formula.IsNumbers(item.text) })
	}
	switch values := top.under(name); {
	case !has:
		return true
	case values == nil:
		return false
	case spec.Kind == setting.Word || spec.Kind == setting.Words:
		return !slices.Contains(resolve.FirstWords, name) && name != spelling.Label && !slices.ContainsFunc(values, isWord)
	default:
		return depth(spec.Kind) == 2 && !slices.ContainsFunc(values, isMatrix)
	}
}

// namesLike returns the names that the file itself has added, by those functions.
func (v vocabulary) namesLike(declare ...func(name string) setting.Spec) []string {
	return lists.Filter(v.names(), func(name string) bool {
		return slices.ContainsFunc(declare, func(like func(string) setting.Spec) bool { return v[name].Doc == like(name).Doc })
	})
}

// namesInBrackets finds a margin such as gamma(k) or gamma(4/n), but not t(1e2).
var namesInBrackets = regexp.MustCompile(`^(?:gamma|beta|t|chi-square|lognormal|skew-normal|likert)\(.*(?:[*/]|\b[A-Za-z])`)

// gridBlocks are the keys under which settings stand.
var gridBlocks = []string{"experiments", "cases", "groups"}

// eachFormula visits the values under n that are no numbers, though their setting has
// numbers. spec is the setting that n belongs to, or nil.
func (v vocabulary) eachFormula(n *node, spec *setting.Spec, visit func(at *node, key string) error) error {
	if n.shape == scalar && spec != nil && n.isFormula(*spec) {
		if err := visit(n, spec.Name); err != nil {
			return n.errorf("%w", err)
		}
	}
	if n.shape == scalar && spec != nil && spec.Name == "margins" && namesInBrackets.MatchString(n.text) {
		return n.errorf("margins: %s takes numbers, and no formula; list its values, as in [[gamma(1)], [gamma(4)]]", n.text)
	}
	for _, item := range n.items {
		within := spec
		if n.shape == mapping {
			own, isSetting := v[item.key]
			within = &own
			if slices.Contains(gridBlocks, item.key) {
				within = nil
			} else if !isSetting {
				continue
			}
		}
		if err := v.eachFormula(item, within, visit); err != nil {
			return err
		}
	}
	return nil
}

func (n *node) isFormula(spec setting.Spec) bool {
	return resolve.HasFormula(spec, n.text) && !n.namesMatrixFile(spec)
}

// asListItem returns a formula without its spaces, which would end it in a list's text.
func (n *node) asListItem() string {
	if _, err := formula.Parse(n.text); err != nil {
		return n.text
	}
	return strings.Join(strings.Fields(n.text), "")
}

// ownAxisHint is for an unknown key that may have been meant as an axis, in a place where settings stand.
func (n *node) ownAxisHint(allowed []string) string {
	first := n
	if n.shape == list && len(n.items) > 0 {
		first = n.items[0]
	}
	if !slices.Contains(allowed, "rho") || first.shape != scalar || !formula.IsNumbers(first.text) {
		return ""
	}
	return " (an axis of your own needs a formula that names it)"
}

package experiments

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/plan"
)

// depth returns how many levels of list one value of a kind has.
func depth(kind setting.Kind) int {
	switch kind {
	case setting.Matrix:
		return 2
	case setting.Numbers, setting.Integers, setting.Words:
		return 1
	}
	return 0
}

// nesting returns how many levels of list n has.
func (n *node) nesting() int {
	if n.shape != list {
		return 0
	}
	deepest := 0
	for _, item := range n.items {
		deepest = max(deepest, item.nesting())
	}
	return 1 + deepest
}

// value returns n as the text of one value of a setting.
func (n *node) value(spec setting.Spec) (string, error) { return n.flatten(spec, depth(spec.Kind)) }

func (n *node) flatten(spec setting.Spec, levels int) (string, error) {
	switch {
	case n.shape == scalar && n.text != "":
		if spec.Kind == setting.Words && strings.ContainsAny(n.text, " \t\n\"") {
			return strconv.Quote(n.text), nil
		}
		return n.text, nil
	case n.shape == list && levels > 0 && len(n.items) > 0:
		parts := make([]string, len(n.items))
		for i, item := range n.items {
			var err error
			if parts[i], err = item.flatten(spec, levels-1); err != nil {
				return "", err
			}
		}
		return strings.Join(parts, []string{1: " ", 2: "; "}[levels]), nil
	case n.shape == mapping || len(n.items) > 0:
		return "", n.errorf("%s: takes %s here", spec.Name, []string{"a single value", "a value or a flat list", "a list of rows"}[depth(spec.Kind)])
	}
	return "", n.errorf("%s: is empty; give it a value (%s)", spec.Name, spec.Doc)
}

// axis returns the values that n gives a setting: one, a list of them, or a range.
func (n *node) axis(spec setting.Spec) ([]string, error) {
	if n.shape == mapping {
		return n.steps(spec)
	}
	if n.nesting() <= depth(spec.Kind) {
		text, err := n.value(spec)
		return []string{text}, err
	}
	if len(n.items) == 0 {
		return nil, n.errorf("%s: the list is empty; give at least one value", spec.Name)
	}
	var values []string
	for _, item := range n.items {
		more, err := []string{""}, error(nil)
		if item.shape == mapping {
			more, err = item.steps(spec)
		} else {
			more[0], err = item.value(spec)
		}
		if err != nil {
			return nil, err
		}
		if values = append(values, more...); len(values) > maxScenarios {
			return nil, n.errorf("%s: has more than %d values; use fewer", spec.Name, maxScenarios)
		}
	}
	return values, nil
}

var rangeKeys = []setting.Spec{
	{Name: "from", Doc: "the first value"},
	{Name: "to", Doc: "the last value"},
	{Name: "step", Default: "1", Doc: "the distance between values"},
}

func (n *node) steps(spec setting.Spec) ([]string, error) {
	v, err := n.fields("the range of "+spec.Name, rangeKeys)
	if err != nil {
		return nil, err
	}
	from, step := v.Float("from"), v.Float("step")
	last := math.Floor((v.Float("to")-from)/step + 1e-9)
	if !(last >= 0) || step == 0 {
		return nil, n.errorf("%s: steps of %s never lead from %s to %s; change the step", spec.Name, v["step"], v["from"], v["to"])
	} else if last >= maxScenarios {
		return nil, n.errorf("%s: the range has more than %d values; use a larger step", spec.Name, maxScenarios)
	}
	// Rounding makes 0.1 + 0.2 the 0.3 that a list would hold.
	decimals := max(0, 12-int(math.Ceil(math.Log10(max(math.Abs(from), math.Abs(v.Float("to")), math.Abs(step))))))
	values := make([]string, int(last)+1)
	for i := range values {
		x, _ := strconv.ParseFloat(strconv.FormatFloat(from+float64(i)*step, 'f', decimals, 64), 64)
		values[i] = setting.Format(x)
	}
	return values, nil
}

// fields reads the single values of a mapping, which may also have the other keys.
func (n *node) fields(what string, specs []setting.Spec, other ...string) (setting.Values, error) {
	if err := n.allow(what, append(namesOf(specs), other...)); err != nil {
		return nil, err
	}
	given := setting.Values{}
	for _, spec := range specs {
		if item := n.get(spec.Name); item != nil {
			var err error
			if given[spec.Name], err = item.value(spec); err != nil {
				return nil, err
			}
		}
	}
	values, err := setting.Resolve(specs, given)
	if err != nil {
		return nil, n.blame(err, n.get)
	}
	return values, nil
}

// blame places err at the setting that it names, if that can be found, or else at n.
func (n *node) blame(err error, find func(name string) *node) error {
	if culprit := (*setting.Error)(nil); errors.As(err, &culprit) && find(culprit.Name) != nil {
		n = find(culprit.Name)
	}
	return n.errorf("%w", err)
}

// selector reads a mapping from keys to the values that they may have. n may be nil.
func (n *node) selector(what string, words vocabulary) (plan.Selector, error) {
	if n == nil {
		return nil, nil
	}
	if err := n.allow(what, slices.Concat(rowKeys, words.names())); err != nil {
		return nil, err
	}
	s := plan.Selector{}
	for _, item := range n.items {
		spec, known := words[item.key]
		if !known {
			spec = setting.Spec{Name: item.key, Kind: setting.Word, Doc: "the values to match"}
		}
		var err error
		if s[item.key], err = item.axis(spec); err != nil {
			return nil, err
		}
		for i := 0; spec.Choices != nil && i < len(s[item.key]); i++ {
			v, err := setting.Resolve([]setting.Spec{spec}, setting.Values{spec.Name: s[item.key][i]})
			if err != nil {
				return nil, item.errorf("%w", err)
			}
			s[item.key][i] = v[spec.Name]
		}
	}
	return s, nil
}

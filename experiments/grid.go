package experiments

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/pipeline/resolve"
)

// written is a setting's value and where it was written.
type written struct {
	text string
	at   *node
	// groups has, for the setting groups, the values written in each.
	groups [][]*node
}

// point is one combination of the values of a grid.
type point map[string]written

func (p point) values() setting.Values {
	v := make(setting.Values, len(p))
	for name, w := range p {
		v[name] = w.text
	}
	return v
}

// testing returns the point under another hypothesis, if one is given.
func (p point) testing(hypothesis written) point {
	if hypothesis.at == nil {
		return p
	}
	other := maps.Clone(p)
	other["hypothesis"] = hypothesis
	return other
}

// expand returns every combination of the settings in a mapping, with the first
// written varying slowest. cases is one axis; a case's own values come before the
// experiment's.
func expand(n *node, words vocabulary, room int) ([]point, error) {
	var axes [][]point
	size := 1
	cases := -1 // the index of that axis, if there is one
	for _, item := range n.items {
		axis, err := words.axisOf(item, room)
		if err != nil {
			return nil, err
		}
		if axis == nil {
			continue
		}
		if item.key == "cases" {
			cases = len(axes)
		}
		size *= len(axis)
		if size > room {
			return nil, tooMany(item)
		}
		axes = append(axes, axis)
	}
	points := make([]point, size)
	for i := range points {
		points[i] = combination(axes, i, cases)
	}
	return points, nil
}

// combination returns the point at an index of the grid, whose digits pick from the axes.
func combination(axes [][]point, index, cases int) point {
	chosen := make([]point, len(axes))
	for k, axis := range slices.Backward(axes) {
		chosen[k] = axis[index%len(axis)]
		index /= len(axis)
	}
	p := make(point, len(axes)+2)
	for _, part := range chosen {
		maps.Copy(p, part)
	}
	if cases >= 0 {
		maps.Copy(p, chosen[cases])
	}
	return p
}

// axisOf returns the choices that a key gives, or nil if it is no part of the grid.
func (v vocabulary) axisOf(item *node, room int) ([]point, error) {
	spec, isSetting := v[item.key]
	switch {
	case item.shape == null:
		return nil, nil
	case isSetting:
		values, err := v.valuesOf(item, spec)
		return lists.Map(values, func(w written) point { return point{spec.Name: w} }), err
	case item.key == "cases":
		return caseAxis(item, v, room)
	}
	return nil, nil
}

// valuesOf returns the values that a node gives a setting.
func (v vocabulary) valuesOf(n *node, spec setting.Spec) ([]written, error) {
	if spec.Kind == setting.Groups {
		return v.groupsAxis(n)
	}
	texts, err := n.axis(spec)
	return lists.Map(texts, func(text string) written { return written{text: text, at: n} }), err
}

func tooMany(at *node) error {
	return at.errorf("%s takes the study beyond %d scenarios; use fewer values, or split the study",
		at.key, maxScenarios)
}

func caseAxis(cases *node, words vocabulary, room int) (axis []point, err error) {
	names := words.names()
	hasLabel := func(c *node) bool { return c.shape == mapping && c.find(spelling.Label) >= 0 }
	labelled := resolve.HasLabels() && slices.ContainsFunc(cases.each(), hasLabel)
	for _, c := range cases.each() {
		if err := c.allow("a case", names); err != nil {
			return nil, err
		}
		points, err := expand(c, words, room)
		if err != nil {
			return nil, err
		}
		for i := 0; labelled && c.get(spelling.Label) == nil && i < len(points); i++ {
			points[i][spelling.Label] = written{text: ownLabel(c), at: c}
		}
		axis = append(axis, points...)
		if len(axis) > room {
			return nil, tooMany(cases)
		}
	}
	if len(axis) == 0 {
		return nil, cases.errorf("cases is empty; add one, as in [{p: 3, sigma2: 1}], or remove the key")
	}
	return axis, nil
}

// ownLabel names a case that has no label, among others that have, by its single values.
// But "label: null" is the null case, whatever YAML makes of that word.
func ownLabel(c *node) string {
	if at := c.find(spelling.Label); at >= 0 && strings.EqualFold(c.items[at].text, "null") {
		return c.items[at].text
	}
	var parts []string
	for _, item := range c.items {
		if item.shape == scalar {
			parts = append(parts, item.key+" = "+item.text)
		}
	}
	return cmp.Or(strings.Join(parts, ", "), "other")
}

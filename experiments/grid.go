package experiments

import (
	"maps"

	"github.com/covlab/covlab/experiments/setting"
)

// written is a setting's value and where it was written.
type written struct {
	text string
	at   *node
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

// expand returns every combination of the settings in a mapping, with the first
// written varying slowest. cases is one axis; a case's own values come before the
// experiment's.
func expand(n *node, words vocabulary, room int) ([]point, error) {
	var axes [][]point
	size, cases := 1, -1
	for _, item := range n.items {
		var axis []point
		var err error
		if spec, isSetting := words[item.key]; isSetting && item.shape != null {
			axis, err = settingAxis(item, spec)
		} else if item.key == "cases" && item.shape != null {
			cases = len(axes)
			axis, err = caseAxis(item, words, room)
		} else {
			continue
		}
		if err != nil {
			return nil, err
		}
		if size *= len(axis); size > room {
			return nil, tooMany(item)
		}
		axes = append(axes, axis)
	}
	points, chosen := make([]point, size), make([]point, len(axes))
	for i := range points {
		for k, rest := len(axes)-1, i; k >= 0; k-- {
			chosen[k], rest = axes[k][rest%len(axes[k])], rest/len(axes[k])
		}
		points[i] = make(point, len(axes)+2)
		for _, part := range chosen {
			maps.Copy(points[i], part)
		}
		if cases >= 0 {
			maps.Copy(points[i], chosen[cases])
		}
	}
	return points, nil
}

func tooMany(at *node) error {
	return at.errorf("%s takes the study beyond %d scenarios; use fewer values, or split the study", at.key, maxScenarios)
}

func settingAxis(item *node, spec setting.Spec) ([]point, error) {
	values, err := item.axis(spec)
	axis := make([]point, len(values))
	for i, text := range values {
		axis[i] = point{spec.Name: {text, item}}
	}
	return axis, err
}

func caseAxis(cases *node, words vocabulary, room int) (axis []point, err error) {
	names := words.names()
	for _, c := range cases.each() {
		if err := c.allow("a case", names); err != nil {
			return nil, err
		}
		points, err := expand(c, words, room)
		if err != nil {
			return nil, err
		}
		if axis = append(axis, points...); len(axis) > room {
			return nil, tooMany(cases)
		}
	}
	if len(axis) == 0 {
		return nil, cases.errorf("cases is empty; add one, as in [{p: 3, sigma2: 1}], or remove the key")
	}
	return axis, nil
}

package figure

import (
	"gonum.org/v1/plot/vg"

	"github.com/covlab/covlab/internal/base/lists"
)

// categoryLabels returns the names along the x axis of a panel of some width. Where two would run into
// each other, they must stand upright, and height is what they then take. Otherwise it is 0.
func (f Figure) categoryLabels(width vg.Length) (labels []string, height vg.Length) {
	const longestUpright = 90
	style := textStyle(7.5)
	room := (width - 20) / vg.Length(len(f.Categories))
	labels = lists.Map(f.Categories, func(name string) string { return wrap(name, style, room) })
	isCrowded := false
	for i := 1; i < len(labels); i++ {
		isCrowded = isCrowded || style.Width(labels[i-1])+style.Width(labels[i]) > 2*room
	}
	if !isCrowded {
		return labels, 0
	}
	for i, name := range f.Categories {
		labels[i] = wrap(name, style, longestUpright)
		height = max(height, style.Width(labels[i]))
	}
	return labels, height
}

package roles

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/layout"
)

// onAnotherScale returns the columns whose variances cannot be meant to be compared with the rest's, and one of the rest.
//
// Unequal variances are what the tests look for, so only a wide gap counts: between
// a series and a column outside it, or between neighbours in order of spread.
func (f *frame) onAnotherScale() (apart []*column, usual *column) {
	tested := lists.Filter(f.with(layout.Measurement), func(c *column) bool { return c.spread > 0 })
	series := lists.Filter(f.company.series, func(c *column) bool { return c.spread > 0 })
	var rest []*column
	for _, c := range tested {
		outside := len(series) > 1 && c.series != f.company.main
		if outside && lists.Every(series, func(member *column) bool { return isUnlikeSeries(c, member) }) {
			apart = append(apart, c)
		} else {
			rest = append(rest, c)
		}
	}
	if apart == nil {
		apart, rest = acrossTheGap(tested)
	}
	if apart == nil {
		return nil, nil
	}
	return apart, rest[len(rest)/2]
}

func describeScale(c, usual *column) string {
	return fmt.Sprintf("on another scale (about %.3g ± %.2g, where %s is %.3g ± %.2g)",
		c.median, c.spread, usual.Name, usual.median, usual.spread)
}

// wider reports whether a's spread exceeds b's by a factor, and by more than chance gives in a small sample.
func wider(a, b *column, factor float64) bool {
	byChance := math.Pow(Hint*BeyondChance, -1/float64(min(a.n(), b.n())-1))
	least := max(factor, byChance)
	return a.spread > least*b.spread && a.sd > least*b.sd
}

func isUnlikeSeries(c, member *column) bool {
	distance := math.Abs(c.median - member.median)
	far := c.n() > 5 && !c.overlaps(member.profile) && distance > 6*max(c.spread, member.spread)
	looseAndOff := c.n() > 9 && c.spread > 2*member.spread && c.sd > 2*member.sd && distance > 3*member.sd
	return far || looseAndOff || wider(c, member, 3.5) || wider(member, c, 5)
}

// acrossTheGap splits the columns at a wide gap in their spreads, the smaller part first.
func acrossTheGap(columns []*column) (few, many []*column) {
	sorted := slices.SortedFunc(slices.Values(columns), func(a, b *column) int {
		return cmp.Compare(a.spread, b.spread)
	})
	for k := 1; k < len(sorted); k++ {
		below, above := sorted[k-1], sorted[k]
		factor := 10.0
		if below.series != "" && below.series == above.series {
			if k == 1 && below == columns[0] { // a series may start from next to nothing
				continue
			}
			factor = 30
		}
		if !wider(above, below, factor) {
			continue
		}
		if 2*k < len(sorted) {
			return sorted[:k], sorted[k:]
		}
		return sorted[k:], sorted[:k]
	}
	return nil, nil
}

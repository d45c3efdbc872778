package roles

import (
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/layout"
	"github.com/covlab/covlab/internal/input/datafile/when"
)

// byLevels finds codes: a few whole values among measurements.
func (f *frame) byLevels(c *column) verdict {
	const aCode = "a code, which --group can use"
	if c.whole() && layout.IsAmong(groupingWords, c.Name) {
		return clearly(layout.Code, aCode)
	}
	if !c.whole() && f.isFewAmongMany(c) { // as doses of 0, 2.5 and 5
		return clearly(layout.Code, aCode)
	}
	if !c.coarse() || 2*c.levels > c.n() {
		return verdict{}
	}
	why := aCode
	if c.levels == 1 {
		why = "constant"
	}
	peers := f.peersOf(c)
	fine := lists.Filter(peers, func(peer *column) bool { return !peer.coarse() })
	items := lists.Count(peers, func(peer *column) bool { return peer.coarse() && peer.levels > 2 })
	patterned := layout.IsPatterned(present(c.Values), c.levels)
	amongFractions := f.wholeAmongFractions(c)
	apart := len(fine) > 1 && c.n() > 7 && lists.Every(fine, func(peer *column) bool {
		return !peer.overlaps(c.profile)
	})
	isTimeOfLongFile := patterned && c.n() >= 12 && c.series == "" && len(peers) == 1 && len(fine) == 1
	// Named as one of a series, it takes much to doubt it: two or three whole values where the rest have fractions.
	oddOneInSeries := amongFractions && c.levels > 1 && c.levels <= 3 && !when.Says(c.Name)
	switch {
	case isTimeOfLongFile:
		return clearly(layout.Code, why)
	case !amongFractions && !apart:
		return f.amongItems(c, why)
	case c.series != "" && oddOneInSeries:
		return perhaps(layout.Code, "a code")
	case c.series != "":
		return verdict{}
	case patterned, c.levels <= 2, f.standsOut(c):
		return clearly(layout.Code, why)
	case items > 1 && items+1 >= len(fine): // the ratings are the measurements
		return verdict{}
	case amongFractions:
		return clearly(layout.Code, why)
	}
	return verdict{}
}

// isFewAmongMany reports whether a column outside any series repeats a few values, where most subjects differ in each of the others.
func (f *frame) isFewAmongMany(c *column) bool {
	isFew := c.levels > 1 && c.levels <= layout.MostLevels && 4*c.levels <= c.n()
	if !isFew || c.series != "" {
		return false
	}
	peers := f.peersOf(c)
	many := lists.Count(peers, func(peer *column) bool { return peer.levels > 3*c.levels && 2*peer.levels > peer.n() })
	return layout.IsAmong(groupingWords, c.Name) || many > 1 && 2*many > len(peers)
}

// amongItems tells a code from the rating items around it. Its few levels are not
// enough: it takes its name, its order or many subjects as well.
func (f *frame) amongItems(c *column, why string) verdict {
	named := f.standsOut(c)
	items := f.peersOf(c)
	if named {
		items = f.company.series
	}
	n := c.n()
	if c.series != "" || len(items) < 2 || n < 8 {
		return verdict{}
	}
	withLevels := func(least int) int {
		return lists.Count(items, func(item *column) bool { return item.levels >= least })
	}
	richer := 2*withLevels(c.levels+1) > len(items)
	muchRicher := 2*withLevels(c.levels+2) > len(items)
	allRicher := withLevels(c.levels+1) == len(items)
	offTheScale := lists.Every(items, func(item *column) bool {
		return item.levels > 1 && (c.low < item.low || c.top > item.top)
	})

	rarerEnd := min(c.occurrences(c.low), c.occurrences(c.top))
	numbered := c.low <= 1 && c.top-c.low == float64(c.levels-1) // 0 and 1, or 1, 2 and 3
	patterned := layout.IsPatterned(present(c.Values), c.levels)
	designed := patterned && (rarerEnd+1)*c.levels >= n
	// An item with many answers on each of two points would have some on a third.
	twoGroups := c.levels == 2 && 4*rarerEnd >= n && muchRicher

	isConstant := c.levels == 1 && muchRicher && (offTheScale || n >= 16)
	isOrdered := patterned && richer && n >= 12
	if named && (isConstant || isOrdered) {
		return clearly(layout.Code, why)
	}

	// With a name that stands out and values such as 0 and 1, a weak sign is enough to ask.
	inBlocks := designed && (richer || n >= 12)
	poorest := c.levels > 1 && c.levels <= 3 && muchRicher && allRicher
	binaryOffTheScale := c.levels == 2 && offTheScale && rarerEnd > 2
	weakSign := inBlocks || poorest || twoGroups || binaryOffTheScale

	// Without those, it takes a strong one.
	manyInTwoGroups := twoGroups && n >= 20 && len(items) > 2
	manyInBlocks := designed && allRicher && n >= 12
	strongSign := manyInTwoGroups || manyInBlocks

	if named && numbered && weakSign || strongSign {
		return perhaps(layout.Code, "a code")
	}
	return verdict{}
}

package roles

import (
	"math"
	"slices"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/layout"
)

// What a column is by contrast with the others, here and in codes.go and
// scale.go. A column that is named as one of a series is never left out
// on such evidence: at most the reader stops.

// company is the measurements as they stand, with which each column is compared. Among
// thousands, a sample tells as much as all would, and keeps the work linear.
type company struct {
	tested    []*column
	main      string    // their main series, or "" if none has two members
	outsiders int       // those in no series
	sample    []*column // of the tested
	series    []*column // a sample of the main series
}

// survey takes stock of the measurements. It must follow every change of a role.
func (f *frame) survey() {
	tested := f.with(layout.Measurement)
	main := mainSeries(tested)
	series := lists.Filter(tested, func(c *column) bool { return main != "" && c.series == main })
	if len(series) < 2 {
		main, series = "", nil
	}
	f.company = company{
		tested:    tested,
		main:      main,
		outsiders: lists.Count(tested, func(c *column) bool { return c.series == "" }),
		sample:    evenSample(tested),
		series:    evenSample(series),
	}
}

// evenSample returns all the columns if they are few, and otherwise some from the first to the last.
func evenSample(columns []*column) []*column {
	const most = 200
	if len(columns) <= most {
		return columns
	}
	sample := make([]*column, most)
	for k := range sample {
		sample[k] = columns[k*(len(columns)-1)/(most-1)]
	}
	return sample
}

func (f *frame) peersOf(c *column) []*column {
	return lists.Filter(f.company.sample, func(other *column) bool { return other != c })
}

func isCoarse(c *column) bool { return c.coarse() }

func isFractional(c *column) bool { return 2*c.wholes < c.n() }

// byFilling finds a column that most subjects lack, such as a table beside the data.
func (f *frame) byFilling(c *column) verdict {
	full := lists.Count(f.peersOf(c), func(peer *column) bool { return 2*peer.n() > len(f.rows) })
	switch {
	case c.n() == 0 && len(c.Mistakes) > 0 && !c.Chosen:
		return clearly(layout.TextColumn, "text")
	case c.n() == 0 && c.Unnamed && !c.Chosen:
		return clearly(layout.EmptyColumn, "")
	case c.n() == 0:
		return clearly(layout.EmptyColumn, "empty")
	case 2*c.n() > len(f.rows) || full < 2:
		return verdict{}
	case c.Unnamed && slices.Contains(f.Named, true):
		return clearly(layout.EmptyColumn, "unnamed and mostly empty")
	case f.standsOut(c):
		return perhaps(layout.EmptyColumn, "no measurement, since most subjects lack it")
	}
	return verdict{}
}

// chanceOfWholes returns the chance that a column would be all whole, if it were like its peers.
func chanceOfWholes(c *column, peers []*column) float64 {
	wholes, all := 1, 2
	for _, peer := range peers {
		wholes += peer.wholes
		all += peer.n()
	}
	return math.Pow(float64(wholes)/float64(all), float64(c.n())) * float64(len(peers)+1)
}

// wholeAmongFractions reports whether a column is whole beyond chance.
func (f *frame) wholeAmongFractions(c *column) bool {
	peers := lists.Filter(f.peersOf(c), isFractional)
	chance := chanceOfWholes(c, peers)
	if f.standsOut(c) {
		chance *= Hint
	}
	return c.whole() && len(peers) > 1 && chance < BeyondChance
}

// byForm finds whole numbers among fractions, or many values among ratings: an age, a duration, an identifier.
func (f *frame) byForm(c *column) verdict {
	if c.series != "" {
		return verdict{}
	}
	series := f.company.series
	peers := series
	if series == nil {
		peers = lists.Filter(f.peersOf(c), isFractional)
	}
	amongRatings := len(series) > 2 && lists.Every(series, isCoarse) && !c.coarse() && c.n() > 4
	var form string
	switch {
	case f.wholeAmongFractions(c) && lists.Every(peers, isFractional):
		form = "whole numbers among fractions"
	case amongRatings && lists.Every(series, func(item *column) bool { return c.median > 2*item.top }):
		form = "many values among ratings"
	default:
		return verdict{}
	}
	apart := lists.Every(peers, func(peer *column) bool { return !peer.overlaps(c.profile) }) ||
		lists.Every(peers, func(peer *column) bool { return c.spread > 2.5*peer.spread })
	why := "an identifier or a covariate, with " + form
	// Among columns of unlike units, it is just one more.
	peersAreAlike := len(series) > 2 || shareARange(f.peersOf(c))
	switch {
	case peersAreAlike && apart:
		return clearly(layout.Stranger, why+" and another scale")
	case peersAreAlike && series != nil:
		return perhaps(layout.Stranger, why)
	case apart || series != nil:
		return verdict{otherUnit: why}
	}
	return verdict{}
}

// shareARange reports whether some value lies within the range of every column.
func shareARange(columns []*column) bool {
	low, top := math.Inf(-1), math.Inf(1)
	for _, c := range columns {
		low, top = max(low, c.low), min(top, c.top)
	}
	return low <= top
}

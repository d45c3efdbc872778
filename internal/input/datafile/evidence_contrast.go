package datafile

import (
	"math"
	"slices"

	"github.com/covlab/covlab/internal/base/lists"
)

// What a column is by contrast with the others, here and in evidence_codes.go and
// evidence_scale.go. A column that is named as one of a series is never left out
// on such evidence: at most the reader stops.

func (f *frame) peersOf(c *column) []*column {
	return lists.Filter(f.with(measurement), func(other *column) bool { return other != c })
}

func isCoarse(c *column) bool { return c.coarse() }

func isFractional(c *column) bool { return 2*c.wholes < c.n() }

// byFilling finds a column that most subjects lack, such as a table beside the data.
func (f *frame) byFilling(c *column) verdict {
	full := lists.Count(f.peersOf(c), func(peer *column) bool { return 2*peer.n() > len(f.rows) })
	switch {
	case c.n() == 0 && len(c.mistakes) == 0 && c.unnamed:
		return clearly(emptyColumn, "")
	case c.n() == 0:
		return clearly(emptyColumn, "empty")
	case 2*c.n() > len(f.rows) || full < 2:
		return verdict{}
	case c.unnamed && slices.Contains(f.named, true):
		return clearly(emptyColumn, "unnamed and mostly empty")
	case f.standsOut(c):
		return perhaps(emptyColumn, "no measurement, since most subjects lack it")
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
		chance *= hint
	}
	return c.whole() && len(peers) > 1 && chance < beyondChance
}

// byForm finds whole numbers among fractions, or many values among ratings: an age, a duration, an identifier.
func (f *frame) byForm(c *column) verdict {
	if c.series != "" {
		return verdict{}
	}
	series := f.inMainSeries()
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
	compares := f.options.Question.ComparesVariances
	// Where units may differ, only an identifier beside a series is plainly out of place.
	likeIdentifier := len(series) > 2 && c.whole() && c.levels == c.n() && c.n() > 9
	switch {
	case apart && (compares || likeIdentifier):
		return clearly(stranger, why+" and another scale")
	case series != nil && compares, len(series) > 2:
		return perhaps(stranger, why)
	}
	return verdict{}
}

package roles

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/layout"
)

// byCounting finds identifiers. A few ratings can run 1, 2, 3, 4 by chance, so the
// fewer the subjects, the more else it takes.
func (f *frame) byCounting(c *column) verdict {
	const why = "an identifier"
	n := c.n()
	allDiffer := c.levels == n
	isRowNames := c.Unnamed && c.Index == 0 && slices.Contains(f.Named, true)
	if !c.whole() && !isRowNames {
		return verdict{}
	}
	rises := allDiffer && slices.IsSorted(present(c.Values))
	if !c.whole() && !rises { // R names the rows of a series by their times, which have fractions
		return verdict{}
	}
	gapless := allDiffer && c.top-c.low == float64(n-1)
	countsUp := rises && gapless
	oneToN := gapless && c.low == 1 // in any order
	first := c == f.columns[0]
	named := f.standsOut(c)
	peers := f.peersOf(c)
	unlike := lists.Every(peers, func(peer *column) bool {
		return isFractional(peer) || !peer.overlaps(c.profile)
	})
	// A few subjects can count up by chance, so the fewer there are, the more else it takes.
	longEnough := n > 5 || n > 3 && unlike || n > 2 && unlike && named
	isShuffledCount := oneToN && n > 7 && (unlike || named)
	switch {
	case namesSubjects(f.Table, c.Index), isRowNames, countsUp && n > 7:
		return clearly(layout.Identifier, why)
	case c.series != "":
		return verdict{}
	case first && countsUp && longEnough, isShuffledCount:
		return clearly(layout.Identifier, why)
	case first && countsUp && oneToN && n > 3 && named,
		oneToN && n > 9,                    // or ranks
		first && rises && n > 9 && !unlike: // or what the file is sorted by
		return perhaps(layout.Identifier, why)
	case first && allDiffer && isUnrelated(c, peers):
		return perhaps(layout.Identifier, why+", since it is unrelated to the others")
	}
	return verdict{}
}

// isUnrelated reports whether a column is uncorrelated with its peers, which are closely correlated with each other.
func isUnrelated(c *column, peers []*column) bool {
	if len(peers) < 3 || c.n() < 12 {
		return false
	}
	own, theirs := 0.0, math.Inf(1)
	for k, peer := range peers {
		own = max(own, math.Abs(correlation(c, peer)))
		theirs = min(theirs, correlation(peer, peers[(k+1)%len(peers)]))
	}
	return own < 0.4 && (math.Atanh(theirs)-math.Atanh(own))*math.Sqrt(float64(c.n()-3)) > 3.3
}

// complete returns two columns' values in the rows that have both.
func complete(a, b *column) (x, y []float64) {
	for i := range a.Values {
		if !math.IsNaN(a.Values[i] + b.Values[i]) {
			x = append(x, a.Values[i])
			y = append(y, b.Values[i])
		}
	}
	return x, y
}

func correlation(a, b *column) float64 {
	x, y := complete(a, b)
	return stat.Correlation(x, y, nil)
}

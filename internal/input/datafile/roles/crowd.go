package roles

import (
	"slices"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/grid"
	"github.com/covlab/covlab/internal/input/datafile/layout"
)

// Among hundreds of columns, such as genes, some look like codes or like another unit
// by chance. True ones stand before or after the measurements, not in their midst. So
// where evidence by contrast points into the midst, it says nothing about the file.

const (
	crowdColumns = 100 // more than so many measurements are a crowd
	edgeColumns  = 10  // at either end of it
)

func (f *frame) isCrowded() bool { return len(f.company.tested) > crowdColumns }

// namesSubjects reports whether column j is named as an identifier. In the midst of a crowd, that is a gene such as PPID.
func namesSubjects(t *layout.Table, j int) bool {
	inTheMidst := len(t.Names) > crowdColumns && j >= edgeColumns && j < len(t.Names)-edgeColumns
	return layout.IsIdentifierName(t.Names[j]) && !(inTheMidst && t.Numeric[j])
}

// sparedByCrowd returns those of the suspect columns that are to be tested all the same, and notes them.
func (f *frame) sparedByCrowd(suspects []*column, looksLike string) map[*column]bool {
	if !f.isCrowded() {
		return nil
	}
	tested := f.with(layout.Measurement)
	first, last := tested[edgeColumns].Index, tested[len(tested)-1-edgeColumns].Index
	spared := lists.Filter(suspects, func(c *column) bool { return !layout.IsAmong(groupingWords, c.Name) })
	if !slices.ContainsFunc(spared, func(c *column) bool { return c.Index >= first && c.Index <= last }) {
		return nil
	}
	f.Note("Tested, since among %d columns some look %s by chance: %s. --columns chooses what to test.",
		len(tested), looksLike, grid.Listed(lists.Map(spared, titleOf)))
	isSpared := map[*column]bool{}
	for _, c := range spared {
		isSpared[c] = true
	}
	return isSpared
}

// unlessCrowded returns a weigher that has no verdict on the columns which the crowd spares.
func (f *frame) unlessCrowded(weigh func(*column) verdict, looksLike string) func(*column) verdict {
	var spared map[*column]bool
	surveyed := false
	return func(c *column) verdict {
		if !surveyed && f.isCrowded() {
			isSuspect := func(c *column) bool { return weigh(c).role != layout.Measurement }
			spared = f.sparedByCrowd(lists.Filter(f.with(layout.Measurement), isSuspect), looksLike)
		}
		surveyed = true
		if spared[c] {
			return verdict{}
		}
		return weigh(c)
	}
}

// ordinaryInCrowd returns the function that tells a value which is wild for so many cells'
// own columns, but no code: the other columns have values on both sides of it, and it is rare.
func (f *frame) ordinaryInCrowd() func(x float64, cells int) bool {
	const leastBeyond, mostCells = 3, 5
	tested := f.with(layout.Measurement)
	lows := slices.Sorted(slices.Values(lists.Map(tested, func(c *column) float64 { return c.low })))
	tops := slices.Sorted(slices.Values(lists.Map(tested, func(c *column) float64 { return c.top })))
	return func(x float64, cells int) bool {
		if len(tested) <= crowdColumns || layout.IsCodeLike(x) && cells > mostCells {
			return false
		}
		isFloor := x == 0 && lows[0] >= 0 // of counts
		return tops[len(tops)-leastBeyond] > x && (lows[leastBeyond-1] < x || isFloor)
	}
}

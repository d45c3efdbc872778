package datafile

import (
	"slices"

	"github.com/covlab/covlab/internal/base/lists"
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
func (t *table) namesSubjects(j int) bool {
	inTheMidst := len(t.names) > crowdColumns && j >= edgeColumns && j < len(t.names)-edgeColumns
	return isIdentifierName(t.names[j]) && !(inTheMidst && t.numeric[j])
}

// sparedByCrowd returns those of the suspect columns that are to be tested all the same, and notes them.
func (f *frame) sparedByCrowd(suspects []*column, looksLike string) map[*column]bool {
	if !f.isCrowded() {
		return nil
	}
	tested := f.with(measurement)
	first, last := tested[edgeColumns].index, tested[len(tested)-1-edgeColumns].index
	spared := lists.Filter(suspects, func(c *column) bool { return !isAmong(groupingWords, c.name) })
	if !slices.ContainsFunc(spared, func(c *column) bool { return c.index >= first && c.index <= last }) {
		return nil
	}
	f.note("Tested, since among %d columns some look %s by chance: %s. --columns chooses what to test.",
		len(tested), looksLike, listed(lists.Map(spared, nameOf)))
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
			isSuspect := func(c *column) bool { return weigh(c).role != measurement }
			spared = f.sparedByCrowd(lists.Filter(f.with(measurement), isSuspect), looksLike)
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
	tested := f.with(measurement)
	lows := slices.Sorted(slices.Values(lists.Map(tested, func(c *column) float64 { return c.low })))
	tops := slices.Sorted(slices.Values(lists.Map(tested, func(c *column) float64 { return c.top })))
	return func(x float64, cells int) bool {
		if len(tested) <= crowdColumns || isCodeLike(x) && cells > mostCells {
			return false
		}
		isFloor := x == 0 && lows[0] >= 0 // of counts
		return tops[len(tops)-leastBeyond] > x && (lows[leastBeyond-1] < x || isFloor)
	}
}

package roles

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/input/datafile/grid"
	"github.com/covlab/covlab/internal/input/datafile/layout"
)

// A value far from the rest is a code for missing if it repeats. Alone, it gets a note.

// isFar reports whether x, at a gap from the rest, is too far out to be one of them.
// The more it looks like a code, the less it takes.
func isFar(x, gap float64, rest profile) bool {
	span, n := rest.top-rest.low, rest.n()
	// beyond asks for so many other values, since few show little of their range.
	beyond := func(least float64, others int) bool { return n >= others && gap >= least }
	switch codeLike := layout.IsCodeLike(x); {
	case codeLike && math.Abs(x) >= 777: // as 999
		return beyond(0.75*span, 4) || beyond(0.1*span, 16)
	case codeLike && x < 0 && rest.low >= 0: // as −1, among values that are not negative
		return beyond(2, 16) || beyond(max(span, 6), 6)
	case codeLike && math.Abs(x) >= 77: // as 99
		return beyond(3*max(span, 3), 4) || beyond(0.75*span, 16)
	case codeLike && rest.levels > 1 && beyond(max(4, 0.75*span), 16): // as 9, on a rating scale
		return true
	}
	return rest.levels > 4 && beyond(span, 12)
}

// farValues returns the values at either end that are far from the rest, and the rest.
func farValues(sorted []float64) (far map[float64]bool, rest profile) {
	far = map[float64]bool{}
	for {
		cut := farEnd(sorted)
		if cut == nil {
			return far, bounds(sorted)
		}
		for _, x := range cut {
			far[x] = true
		}
		if cut[0] == sorted[0] {
			sorted = sorted[len(cut):]
		} else {
			sorted = sorted[:len(sorted)-len(cut)]
		}
	}
}

// bounds is the part of a profile that isFar reads.
func bounds(sorted []float64) profile {
	p := profile{sorted: sorted}
	if len(sorted) == 0 {
		return p
	}
	p.low, p.top = sorted[0], sorted[len(sorted)-1]
	for at := 0; at < len(sorted) && p.levels <= layout.MostLevels; p.levels++ {
		at += p.occurrences(sorted[at])
	}
	return p
}

// farEnd returns the values at one end, up to three distinct ones, that are far from the rest.
func farEnd(sorted []float64) []float64 {
	all := profile{sorted: sorted}
	from, to := 0, len(sorted)
	for range 3 {
		if from >= to {
			break
		}
		from += all.occurrences(sorted[from])
		to -= all.occurrences(sorted[to-1])
		if 2*to > len(sorted) && isFar(sorted[to], sorted[to]-sorted[to-1], bounds(sorted[:to])) {
			return sorted[to:]
		}
		if 2*from < len(sorted) && isFar(sorted[from-1], sorted[from]-sorted[from-1], bounds(sorted[from:])) {
			return sorted[:from]
		}
	}
	return nil
}

// mostPooled is the size up to which columns lend each other strength.
const mostPooled = 50_000

// wildCell is a value that is far from the rest.
type wildCell struct {
	column *column
	row    int
	rest   profile
}

func (c wildCell) isVeryFar() bool {
	x := c.column.Values[c.row]
	return max(c.rest.low-x, x-c.rest.top) > 2*(c.rest.top-c.rest.low)
}

// wildCells returns the cells that are far from their column, or from all the measurements together, by value.
func (f *frame) wildCells() map[float64][]wildCell {
	tested := f.with(layout.Measurement)
	var pool []float64
	if len(f.rows)*len(tested) <= mostPooled {
		pool = slices.Concat(lists.Map(tested, func(c *column) []float64 { return c.sorted })...)
		slices.Sort(pool)
	}
	farFromAll, all := farValues(pool)
	cells := map[float64][]wildCell{}
	for _, c := range slices.Concat(tested, f.with(layout.Covariate)) {
		far, rest := farValues(c.sorted)
		// A value that is ordinary in the other columns must be very far from this one.
		maps.DeleteFunc(far, func(x float64, _ bool) bool {
			gap := max(rest.low-x, x-rest.top)
			ordinary := pool != nil && !farFromAll[x] && c.Role == layout.Measurement
			isPlainCode := layout.IsCodeLike(x) && (math.Abs(x) >= 777 || x <= -7 && rest.n() >= 16)
			isVeryFar := gap >= 3*max(rest.top-rest.low, 3) && rest.n() >= 8
			return ordinary && !isPlainCode && !isVeryFar
		})
		if c.Role == layout.Measurement && 2*lists.Count(c.sorted, func(x float64) bool { return farFromAll[x] }) <= c.n() {
			if len(far) == 0 {
				rest = all
			}
			maps.Copy(far, farFromAll)
		}
		for i, x := range c.Values {
			if len(far) > 0 && far[x] && !layout.HasValue(f.Options.NotNA, x) {
				cells[x] = append(cells[x], wildCell{c, i, rest})
			}
		}
	}
	return cells
}

// checkValues stops at what looks like a code for missing, and notes other wild values.
func (f *frame) checkValues() error {
	cells := f.wildCells()
	values := slices.Sorted(maps.Keys(cells))
	cellsOf := func(x float64) []wildCell { return cells[x] }
	// One outlying subject may well give the same answer twice, so it takes two subjects.
	shared := func(cells []wildCell) bool {
		return slices.ContainsFunc(cells, func(cell wildCell) bool { return cell.row != cells[0].row })
	}
	isOrdinary := f.ordinaryInCrowd()
	codeLike := slices.Concat(lists.Map(lists.Filter(values, layout.IsCodeLike), cellsOf)...)
	codes := lists.Filter(values, func(x float64) bool {
		first, repeats := cells[x][0], len(cells[x])
		switch {
		case isOrdinary(x, repeats):
			return false
		case x == 9 && !lists.Every(values, layout.IsCodeLike): // among other wild values, it is just one more
			return false
		case x < 0 && x > -7: // a small negative number is often a true one
			return shared(cells[x])
		case layout.IsCodeLike(x):
			isTypical := x < 0 || x >= 99 || first.rest.top <= 5
			return shared(codeLike) || repeats > 1 && isTypical
		}
		isTelling := x == 0 || repeats > 2 || layout.IsWhole(x) && first.isVeryFar()
		return shared(cells[x]) && isTelling
	})

	where := func(x float64) string {
		first := cells[x][0]
		return fmt.Sprintf("%s, column %q", f.placeOfCell(first), first.column.Name)
	}
	if codes != nil {
		x := codes[0]
		list := strings.Join(lists.Map(codes, layout.Shown), ",")
		rest := cells[x][0].rest
		return grid.Doubtful("%s may be a code for missing: it stands in %s, as at %s, far from the other values (%.4g to %.4g)",
			strings.ReplaceAll(list, ",", " or "), spelling.Counted(len(slices.Concat(lists.Map(codes, cellsOf)...)), "cell"), where(x), rest.low, rest.top).
			Or("it means missing", "--na="+list).
			Or("it is a measurement", "--not-na="+list)
	}
	if values != nil {
		places := lists.Map(values, func(x float64) string { return fmt.Sprintf("%.6g (%s)", x, where(x)) })
		f.Note("Far from the other values, and tested as written: %s. Check for a slip; "+
			"--na marks a value as missing.", grid.Listed(places))
	}
	return nil
}

func (f *frame) placeOfCell(cell wildCell) string {
	if f.Options.IsLong() && !f.ByLine {
		return "subject " + f.rows[cell.row].Label
	}
	return f.Place(f.rows[cell.row].Line)
}

// checkTrialsInUse looks for codes for missing among the trials, where no mean hides them.
func (f *frame) checkTrialsInUse() error {
	if f.Trials == nil {
		return nil
	}
	if !f.Options.IsLong() { // the one column of a long file's trials is always in use
		roles := map[int]layout.Role{}
		for _, c := range f.columns {
			roles[c.Index] = c.Role
		}
		for _, c := range f.Trials.Columns {
			c.Role = roles[c.Index]
		}
	}
	return described(f.Trials).checkValues()
}

package layout

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/grid"
)

// findHeader returns the lines of the header, and the index of the first line of data, which follows them.
func (t *Table) findHeader(lines []grid.Line, used int) (header []grid.Line, start int, err error) {
	start = t.firstData(lines, used)
	if start < 0 {
		return nil, 0, errors.New("has no line of numbers; check that it holds the data, or set --delimiter")
	}
	if t.Options.Header == "no" {
		return nil, start, nil
	}
	top := t.headerTop(lines[:start], used)
	first, rest := lines[start], lines[start+1:]
	kept := t.Options.Kept.Has(first.Number)
	spanning := start > 0 && lines[start-1].Filled() > 1 && !t.namesAll(lines[start-1])

	// The first line of numbers may be names, such as the times 0, 7 and 14. These are the signs of that.
	labelledAsNames := t.isLabelledAsNames(first, rest)
	repeats := t.repeatsAPattern(first)
	rises := t.rises(first)
	risesAlone := t.risesUnlike(first, rest)
	hasHeader := top < start
	switch {
	case kept:
	case spanning && (labelledAsNames || repeats || risesAlone):
		return lines[min(top, start-1) : start+1], start + 1, nil
	case hasHeader && risesAlone && labelledAsNames:
		return lines[top : start+1], start + 1, nil
	case hasHeader && risesAlone && t.liesFar(first, rest):
		number := strconv.Itoa(first.Number)
		return nil, 0, grid.Doubtful("%s is unlike the rest, and could be a second line of the header",
			t.Place(first.Number)).
			Or("it is no subject", "--skip-lines", number).
			Or("it is a subject", "--keep-lines", number)
	case hasHeader:
	case t.Options.Header == "yes", labelledAsNames && (rises || repeats):
		return lines[start : start+1], start + 1, nil
	case risesAlone, rises && !t.Numeric[0] && !grid.HasDigit(first.Cell(0)):
		return nil, 0, grid.Doubtful("%s could be numbered column names or the first subject",
			t.Place(first.Number)).
			Or("it has names", "--header", "yes").
			Or("it is a subject", "--header", "no")
	}
	return lines[top:start], start, nil
}

// firstData returns the index of the first line of data, or −1.
func (t *Table) firstData(lines []grid.Line, used int) int {
	start := slices.IndexFunc(lines, func(l grid.Line) bool {
		numbers, words := t.tally(l)
		isFullOrPlain := 2*l.Filled() > used || grid.CountNumbers(l.Cells) == l.Filled()
		return numbers > 0 && words == 0 && isFullOrPlain
	})
	if start < 0 {
		start = slices.IndexFunc(lines, func(l grid.Line) bool {
			numbers, words := t.tally(l)
			return numbers > 0 && numbers >= words
		})
	}
	if start < 0 {
		return -1
	}
	// Data may start higher up, with a gap or a mistake that is reported later.
	var names *grid.Line
	for i, line := range lines[:start] {
		numbers, words := t.tally(line)
		mostlyNumbers := numbers > 0 && numbers >= words && line.Filled() >= used-1
		atMostASlip := words == 0 || words == 1 && isLikeData(line, lines[start])
		switch {
		case names != nil && startsAlike(line, lines[start]) && atMostASlip:
			return i
		case mostlyNumbers && (t.Options.Header == "no" || grid.LooksNumeric(line.Cell(0))):
			return i
		case mostlyNumbers && names != nil && t.namesAll(*names):
			return i
		case words > 0 && line.Filled() > 1 && line.Filled() >= used-1:
			names = &lines[i]
		}
	}
	return start
}

func startsAlike(a, b grid.Line) bool {
	return a.Cell(0) != "" && ShapeOf(a.Cell(0)) == ShapeOf(b.Cell(0))
}

// isLikeData reports whether a line has an identifier where a line of data has, and as many cells.
func isLikeData(l, data grid.Line) bool {
	return (grid.HasDigit(l.Cell(0)) || l.Cell(0) == data.Cell(0)) && l.Filled() == data.Filled()
}

// headerTop returns where the header starts among the lines above the data. It is
// the lowest full line and those below it, with any that stand right above it and
// are as wide as it is.
func (t *Table) headerTop(above []grid.Line, used int) int {
	top := len(above)
	for i, line := range above {
		if line.Filled() > 1 && line.Filled() >= used-1 {
			top = i
		}
	}
	if top == len(above) { // two lines may share the names between them
		top--
		if top < 1 || above[top].Filled() < 2 || above[top].Filled()+above[top-1].Filled() < used {
			return len(above)
		}
	}
	for top > 0 && t.continuesAbove(above[top-1], above[top]) {
		top--
	}
	return top
}

// continuesAbove reports whether upper belongs to the same header as lower, and is no title.
func (t *Table) continuesAbove(upper, lower grid.Line) bool {
	adjacent := upper.Number == lower.Number-1
	sameWidth := len(upper.Cells) == len(lower.Cells) || t.delimiter == 0
	if t.namesAll(lower) {
		return adjacent && sameWidth && t.namesAll(upper) && upper.Filled() >= lower.Filled()
	}
	return t.namesAll(upper) && sameWidth || adjacent && upper.Filled() > 1
}

// cellsOfNumbers returns a line's cells in the numeric columns. The first column may be R's row names.
func (t *Table) cellsOfNumbers(l grid.Line) (cells []string) {
	for j, numeric := range t.Numeric[:t.width] {
		isOverRowNames := j == 0 && l.Cell(j) == ""
		isBeyondTheLine := j >= len(l.Cells) && t.delimiter != 0
		if numeric && !isOverRowNames && !isBeyondTheLine {
			cells = append(cells, l.Cell(j))
		}
	}
	return cells
}

// namesAll reports whether a line has a name of its own for every numeric column.
func (t *Table) namesAll(l grid.Line) bool {
	cells := t.cellsOfNumbers(l)
	return len(cells) > 0 && !slices.Contains(cells, "") && Distinct(cells) == len(cells)
}

func Distinct(cells []string) int { return len(lists.Distinct(cells)) }

// isLabelledAsNames reports whether a line has a word or a blank where the lines below have identifiers.
func (t *Table) isLabelledAsNames(first grid.Line, rest []grid.Line) bool {
	if grid.HasDigit(first.Cell(0)) || len(rest) < 2 {
		return false
	}
	if IsIdentifierName(first.Cell(0)) {
		return true
	}
	rest = rest[:min(len(rest), 20)]
	numbered := lists.Count(rest, func(l grid.Line) bool { return grid.HasDigit(l.Cell(0)) })
	filled := lists.Count(rest, func(l grid.Line) bool { return l.Cell(0) != "" })
	return 2*numbered > len(rest) || first.Cell(0) == "" && filled == len(rest)
}

// values returns the numbers on a line.
func (t *Table) values(l grid.Line) (out []float64) {
	for j, numeric := range t.Numeric {
		if x, ok := grid.LooseNumber(t.bare(l, j)); numeric && ok {
			out = append(out, x)
		}
	}
	return out
}

func IsWhole(x float64) bool { return x == math.Trunc(x) }

func (t *Table) rises(l grid.Line) bool {
	v := t.values(l)
	return len(v) > 1 && slices.IsSorted(v) && len(slices.Compact(slices.Clone(v))) == len(v)
}

// repeatsAPattern reports whether a line's numbers are like 0, 60, 0, 60.
func (t *Table) repeatsAPattern(l grid.Line) bool {
	v := t.values(l)
	for period := 2; period <= len(v)/2; period++ {
		if len(v)%period == 0 && v[0] < v[1] && slices.Equal(v[period:], v[:len(v)-period]) {
			return true
		}
	}
	return false
}

// risesUnlike reports whether a line is rising whole numbers, unlike the lines below.
func (t *Table) risesUnlike(first grid.Line, rest []grid.Line) bool {
	if !t.rises(first) || !lists.Every(t.values(first), IsWhole) {
		return false
	}
	sample := rest[:min(len(rest), 200)]
	fractional := lists.Count(sample, func(l grid.Line) bool { return !lists.Every(t.values(l), IsWhole) })
	showsFractions := slices.ContainsFunc(t.cellsOfNumbers(first), func(cell string) bool {
		return strings.ContainsAny(cell, ".,")
	})
	return 2*fractional > len(sample) && !showsFractions || t.liesFar(first, rest)
}

// liesFar reports whether most of a line's numbers are further from their columns than those are wide.
func (t *Table) liesFar(first grid.Line, rest []grid.Line) bool {
	rest = rest[:min(len(rest), 200)]
	far := 0
	for j := range t.Numeric {
		x, ok := grid.LooseNumber(t.bare(first, j))
		if !ok {
			continue
		}
		var below []float64
		for _, line := range rest {
			if y, ok := grid.LooseNumber(t.bare(line, j)); ok {
				below = append(below, y)
			}
		}
		if len(below) < 6 {
			continue
		}
		low, high := slices.Min(below), slices.Max(below)
		if max(low-x, x-high) > max(high-low, 4) {
			far++
		}
	}
	return far > 1 && 2*far > len(t.values(first))
}

// name names the columns from the first line of the header that names them all, or else from all its lines together.
func (t *Table) name(header []grid.Line) {
	cells := joined(header)
	if at := slices.IndexFunc(header, t.namesAll); at >= 0 {
		cells = slices.Clone(header[at].Cells)
		for _, line := range header {
			if line.Number != header[at].Number {
				t.LeaveOut("%s, above the data, was skipped.", Capitalised(t.Place(line.Number)))
			}
			for j := range cells {
				if cells[j] == "" {
					cells[j] = line.Cell(j)
				}
			}
		}
	}
	if len(header) > 1 {
		t.others = header
	}
	if len(cells) == t.width-1 && t.delimiter != 0 && t.Numeric[t.width-1] { // R leaves the row names' column without a name
		cells = append([]string{""}, cells...)
	}
	if t.delimiter == ' ' && len(cells) > t.width {
		t.Note("The header on line %d has %d words for %d columns, so the columns are numbered instead.",
			header[0].Number, len(cells), t.width)
		cells = nil
	}
	for j := range max(t.width, len(cells)) {
		name := strings.Join(strings.Fields(grid.Line{Cells: cells}.Cell(j)), " ")
		t.Named = append(t.Named, name != "")
		if name == "" {
			name = "V" + strconv.Itoa(j+1)
		}
		t.Names = append(t.Names, name)
	}
	// The header may be wider than the data, or narrower than a stray line.
	t.Numeric = append(t.Numeric, make([]bool, len(t.Names))...)[:len(t.Names)]
	t.units = append(t.units, make([]grid.Unit, len(t.Names))...)[:len(t.Names)]
}

// joined returns names such as "Drug 60". In an upper line, a name spans the blanks to its right.
func joined(header []grid.Line) (names []string) {
	for i, line := range header {
		last := header[len(header)-1]
		span := ""
		for j := range max(len(line.Cells), len(last.Cells)) {
			if line.Cell(j) != "" || i == len(header)-1 || last.Cell(j) == "" {
				span = line.Cell(j)
			}
			if j == len(names) {
				names = append(names, "")
			}
			if span != names[j] {
				names[j] = strings.TrimSpace(names[j] + " " + span)
			}
		}
	}
	return names
}

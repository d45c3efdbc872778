package datafile

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
)

// findHeader returns the lines of the header, and the index of the first line of data, which follows them.
func (t *table) findHeader(lines []Line, used int) (header []Line, start int, err error) {
	start = t.firstData(lines, used)
	if start < 0 {
		return nil, 0, errors.New("has no line of numbers; check that it holds the data, or set --delimiter")
	}
	if t.options.Header == "no" {
		return nil, start, nil
	}
	top := t.headerTop(lines[:start], used)
	first, rest := lines[start], lines[start+1:]
	kept := t.options.keep.has(first.Number)
	spanning := start > 0 && lines[start-1].filled() > 1 && !t.namesAll(lines[start-1])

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
		return nil, 0, doubtful("%s is unlike the rest, and could be a second line of the header",
			t.place(first.Number)).
			or("it is no subject", "--skip-lines", number).
			or("it is a subject", "--keep-lines", number)
	case hasHeader:
	case t.options.Header == "yes", labelledAsNames && (rises || repeats):
		return lines[start : start+1], start + 1, nil
	case risesAlone, rises && !t.numeric[0] && !hasDigit(first.Cell(0)):
		return nil, 0, doubtful("%s could be numbered column names or the first subject",
			t.place(first.Number)).
			or("it has names", "--header", "yes").
			or("it is a subject", "--header", "no")
	}
	return lines[top:start], start, nil
}

// firstData returns the index of the first line of data, or −1.
func (t *table) firstData(lines []Line, used int) int {
	start := slices.IndexFunc(lines, func(l Line) bool {
		numbers, words := t.tally(l)
		isFullOrPlain := 2*l.filled() > used || countNumbers(l.Cells) == l.filled()
		return numbers > 0 && words == 0 && isFullOrPlain
	})
	if start < 0 {
		start = slices.IndexFunc(lines, func(l Line) bool {
			numbers, words := t.tally(l)
			return numbers > 0 && numbers >= words
		})
	}
	if start < 0 {
		return -1
	}
	// Data may start higher up, with a gap or a mistake that is reported later.
	var names *Line
	for i, line := range lines[:start] {
		numbers, words := t.tally(line)
		mostlyNumbers := numbers > 0 && numbers >= words && line.filled() >= used-1
		atMostASlip := words == 0 || words == 1 && isLikeData(line, lines[start])
		switch {
		case names != nil && startsAlike(line, lines[start]) && atMostASlip:
			return i
		case mostlyNumbers && (t.options.Header == "no" || looksNumeric(line.Cell(0))):
			return i
		case mostlyNumbers && names != nil && t.namesAll(*names):
			return i
		case words > 0 && line.filled() > 1 && line.filled() >= used-1:
			names = &lines[i]
		}
	}
	return start
}

func startsAlike(a, b Line) bool { return a.Cell(0) != "" && shapeOf(a.Cell(0)) == shapeOf(b.Cell(0)) }

// isLikeData reports whether a line has an identifier where a line of data has, and as many cells.
func isLikeData(l, data Line) bool {
	return (hasDigit(l.Cell(0)) || l.Cell(0) == data.Cell(0)) && l.filled() == data.filled()
}

// headerTop returns where the header starts among the lines above the data. It is
// the lowest full line and those below it, with any that stand right above it and
// are as wide as it is.
func (t *table) headerTop(above []Line, used int) int {
	top := len(above)
	for i, line := range above {
		if line.filled() > 1 && line.filled() >= used-1 {
			top = i
		}
	}
	if top == len(above) { // two lines may share the names between them
		top--
		if top < 1 || above[top].filled() < 2 || above[top].filled()+above[top-1].filled() < used {
			return len(above)
		}
	}
	for top > 0 && t.continuesAbove(above[top-1], above[top]) {
		top--
	}
	return top
}

// continuesAbove reports whether upper belongs to the same header as lower, and is no title.
func (t *table) continuesAbove(upper, lower Line) bool {
	adjacent := upper.Number == lower.Number-1
	sameWidth := len(upper.Cells) == len(lower.Cells) || t.delimiter == 0
	if t.namesAll(lower) {
		return adjacent && sameWidth && t.namesAll(upper) && upper.filled() >= lower.filled()
	}
	return t.namesAll(upper) && sameWidth || adjacent && upper.filled() > 1
}

// cellsOfNumbers returns a line's cells in the numeric columns. The first column may be R's row names.
func (t *table) cellsOfNumbers(l Line) (cells []string) {
	for j, numeric := range t.numeric[:t.width] {
		isOverRowNames := j == 0 && l.Cell(j) == ""
		isBeyondTheLine := j >= len(l.Cells) && t.delimiter != 0
		if numeric && !isOverRowNames && !isBeyondTheLine {
			cells = append(cells, l.Cell(j))
		}
	}
	return cells
}

// namesAll reports whether a line has a name of its own for every numeric column.
func (t *table) namesAll(l Line) bool {
	cells := t.cellsOfNumbers(l)
	return len(cells) > 0 && !slices.Contains(cells, "") && distinct(cells) == len(cells)
}

func distinct(cells []string) int { return len(lists.Distinct(cells)) }

// isLabelledAsNames reports whether a line has a word or a blank where the lines below have identifiers.
func (t *table) isLabelledAsNames(first Line, rest []Line) bool {
	if hasDigit(first.Cell(0)) || len(rest) < 2 {
		return false
	}
	if isIdentifierName(first.Cell(0)) {
		return true
	}
	rest = rest[:min(len(rest), 20)]
	numbered := lists.Count(rest, func(l Line) bool { return hasDigit(l.Cell(0)) })
	filled := lists.Count(rest, func(l Line) bool { return l.Cell(0) != "" })
	return 2*numbered > len(rest) || first.Cell(0) == "" && filled == len(rest)
}

// values returns the numbers on a line.
func (t *table) values(l Line) (out []float64) {
	for j, numeric := range t.numeric {
		if x, ok := looseNumber(t.bare(l, j)); numeric && ok {
			out = append(out, x)
		}
	}
	return out
}

func isWhole(x float64) bool { return x == math.Trunc(x) }

func (t *table) rises(l Line) bool {
	v := t.values(l)
	return len(v) > 1 && slices.IsSorted(v) && len(slices.Compact(slices.Clone(v))) == len(v)
}

// repeatsAPattern reports whether a line's numbers are like 0, 60, 0, 60.
func (t *table) repeatsAPattern(l Line) bool {
	v := t.values(l)
	for period := 2; period <= len(v)/2; period++ {
		if len(v)%period == 0 && v[0] < v[1] && slices.Equal(v[period:], v[:len(v)-period]) {
			return true
		}
	}
	return false
}

// risesUnlike reports whether a line is rising whole numbers, unlike the lines below.
func (t *table) risesUnlike(first Line, rest []Line) bool {
	if !t.rises(first) || !lists.Every(t.values(first), isWhole) {
		return false
	}
	sample := rest[:min(len(rest), 200)]
	fractional := lists.Count(sample, func(l Line) bool { return !lists.Every(t.values(l), isWhole) })
	showsFractions := slices.ContainsFunc(t.cellsOfNumbers(first), func(cell string) bool {
		return strings.ContainsAny(cell, ".,")
	})
	return 2*fractional > len(sample) && !showsFractions || t.liesFar(first, rest)
}

// liesFar reports whether most of a line's numbers are further from their columns than those are wide.
func (t *table) liesFar(first Line, rest []Line) bool {
	rest = rest[:min(len(rest), 200)]
	far := 0
	for j := range t.numeric {
		x, ok := looseNumber(t.bare(first, j))
		if !ok {
			continue
		}
		var below []float64
		for _, line := range rest {
			if y, ok := looseNumber(t.bare(line, j)); ok {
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
func (t *table) name(header []Line) {
	cells := joined(header)
	if at := slices.IndexFunc(header, t.namesAll); at >= 0 {
		cells = slices.Clone(header[at].Cells)
		for _, line := range header {
			if line.Number != header[at].Number {
				t.leaveOut("%s, above the data, was skipped.", capitalised(t.place(line.Number)))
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
	if len(cells) == t.width-1 && t.delimiter != 0 && t.numeric[t.width-1] { // R leaves the row names' column without a name
		cells = append([]string{""}, cells...)
	}
	if t.delimiter == ' ' && len(cells) > t.width {
		t.note("The header on line %d has %d words for %d columns, so the columns are numbered instead.",
			header[0].Number, len(cells), t.width)
		cells = nil
	}
	for j := range max(t.width, len(cells)) {
		name := strings.Join(strings.Fields(Line{Cells: cells}.Cell(j)), " ")
		t.named = append(t.named, name != "")
		if name == "" {
			name = "V" + strconv.Itoa(j+1)
		}
		t.names = append(t.names, name)
	}
	// The header may be wider than the data, or narrower than a stray line.
	t.numeric = append(t.numeric, make([]bool, len(t.names))...)[:len(t.names)]
	t.units = append(t.units, make([]unit, len(t.names))...)[:len(t.names)]
}

// joined returns names such as "Drug 60". In an upper line, a name spans the blanks to its right.
func joined(header []Line) (names []string) {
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

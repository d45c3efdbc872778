package datafile

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/internal/structure"
	"github.com/covlab/covlab/internal/suggest"
)

// table is a grid with its header found, and titles and footers taken off.
type table struct {
	names     []string
	unnamed   []bool // the header has no name for the column
	numeric   []bool // most of the column is numbers
	body      []Line
	delimiter rune
	notes     []string
}

func (t *table) note(format string, a ...any) { t.notes = append(t.notes, fmt.Sprintf(format, a...)) }

// shape counts a line's numbers and its other words, over the numeric columns.
func (t *table) shape(l Line) (numbers, words int) {
	for j, numeric := range t.numeric {
		if cell := l.Cell(j); numeric && looksNumeric(cell) {
			numbers++
		} else if numeric && !IsMissing(cell) {
			words++
		}
	}
	return numbers, words
}

func newTable(g *Grid, o Options) (*table, error) {
	t := &table{delimiter: g.Delimiter, notes: g.Notes}
	lines := slices.Clone(g.Lines)
	// A line that starts with # is a comment, unless it is as wide as the table.
	width := commonWidth(lines)
	lines = slices.DeleteFunc(lines, func(l Line) bool {
		return strings.HasPrefix(l.Cell(0), "#") && !IsMissing(l.Cell(0)) && (l.filled() < width-1 || len(l.Cells) > width+1 || t.delimiter == ' ')
	})
	if width > 20*structure.MaxColumns {
		return nil, fmt.Errorf("has %d columns, beyond the limit of %d; are subjects in columns? They belong in rows", width, 20*structure.MaxColumns)
	}
	used := t.classify(lines, width)
	if !slices.Contains(t.numeric, true) {
		return nil, errors.New("has no column of numbers; check that it holds the data, or set --delimiter")
	}
	header, start, err := t.findHeader(lines, used, o.Header)
	if err != nil {
		return nil, err
	}
	for i, line := range lines[:start] {
		if i != header {
			t.note("Line %d, above the data, was skipped.", line.Number)
		}
	}
	var heading Line
	if header >= 0 {
		heading = lines[header]
	}
	t.name(heading, width)
	return t, t.takeBody(lines[start:], heading, width)
}

// commonWidth returns the most frequent number of cells in a line that has numbers.
func commonWidth(lines []Line) (width int) {
	counts := map[int]int{}
	for _, line := range lines {
		if slices.ContainsFunc(line.Cells, looksNumeric) {
			n := len(line.Cells)
			if counts[n]++; counts[n] > counts[width] || counts[n] == counts[width] && n > width {
				width = n
			}
		}
	}
	return width
}

// classify finds the numeric columns, and returns how many columns hold anything.
func (t *table) classify(lines []Line, width int) (used int) {
	numbers, words := make([]int, width), make([]int, width)
	for _, line := range lines {
		if !slices.ContainsFunc(line.Cells, looksNumeric) {
			continue
		}
		for j, cell := range line.Cells[:min(width, len(line.Cells))] {
			if looksNumeric(cell) {
				numbers[j]++
			} else if !IsMissing(cell) {
				words[j]++
			}
		}
	}
	for j := range width {
		t.numeric = append(t.numeric, numbers[j] > 0 && numbers[j] >= words[j])
		if numbers[j]+words[j] > 0 {
			used++
		}
	}
	return used
}

// findHeader returns the index of the header, or −1, and that of the first line of data.
func (t *table) findHeader(lines []Line, used int, choice string) (header, start int, err error) {
	full := func(l Line) bool { return l.filled() > 1 && l.filled() >= used-1 }
	start = slices.IndexFunc(lines, func(l Line) bool {
		numbers, words := t.shape(l)
		return numbers > 0 && words == 0 && (2*l.filled() > used || countNumbers(l.Cells) == l.filled())
	})
	if start < 0 {
		start = slices.IndexFunc(lines, func(l Line) bool { numbers, words := t.shape(l); return numbers >= max(words, 1) })
	}
	if start < 0 {
		return 0, 0, errors.New("has no line of numbers; check that it holds the data, or set --delimiter")
	}
	header = -1
	for i, line := range lines[:start] {
		numbers, words := t.shape(line)
		distinct := len(slices.Compact(slices.Sorted(slices.Values(line.Cells)))) >= line.filled()
		switch {
		case !full(line):
		case numbers >= words && numbers > 0 && (choice == "no" || header >= 0 && lines[header].filled() == line.filled() || header < 0 && t.wordIsInside(line)):
			return header, i, nil // data with a mistake in it, which is reported later
		case choice != "no" && (header < 0 || distinct): // a line of units repeats itself
			header = i
		}
	}
	switch {
	case header < 0 && choice == "yes":
		return start, start + 1, nil
	case header < 0 && choice == "" && t.looksLikeLabels(lines[start], lines[start+1:]):
		return 0, 0, fmt.Errorf("line %d could be numbered column names or the first subject; say which with --header yes or --header no", lines[start].Number)
	}
	return header, start, nil
}

// wordIsInside reports whether a line's first cell is a number, so that a word
// further on is more likely a mistake than a name.
func (t *table) wordIsInside(l Line) bool { return looksNumeric(l.Cell(0)) }

// looksLikeLabels reports whether a line is rising whole numbers, unlike the lines below.
func (t *table) looksLikeLabels(first Line, rest []Line) bool {
	values := func(l Line) (out []float64) {
		for j, numeric := range t.numeric {
			x, ok := numberStyle{comma: strings.Contains(l.Cell(j), ",")}.parse(l.Cell(j))
			if numeric && ok {
				out = append(out, x)
			}
		}
		return out
	}
	whole := func(v []float64) bool {
		return !slices.ContainsFunc(v, func(x float64) bool { return x != math.Trunc(x) })
	}
	labels := values(first)
	if len(labels) < 2 || !whole(labels) || !slices.IsSorted(labels) || len(slices.Compact(slices.Clone(labels))) < len(labels) {
		return false
	}
	fractional, low, high := 0, math.Inf(1), math.Inf(-1)
	for _, line := range rest {
		if v := values(line); len(v) > 0 {
			low, high = min(low, slices.Min(v)), max(high, slices.Max(v))
			if !whole(v) {
				fractional++
			}
		}
	}
	return 2*fractional > len(rest) || len(rest) > 5 && (labels[len(labels)-1] < low || labels[0] > high)
}

func (t *table) name(heading Line, width int) {
	cells := heading.Cells
	if len(cells) == width-1 && t.delimiter != 0 && t.numeric[width-1] { // R leaves the row names' column without a name
		cells = append([]string{""}, cells...)
	}
	for j := range max(width, len(cells)) {
		name := strings.Join(strings.Fields(Line{Cells: cells}.Cell(j)), " ")
		t.unnamed = append(t.unnamed, name == "" && heading.Cells != nil)
		if name == "" {
			name = "V" + strconv.Itoa(j+1)
		}
		t.names = append(t.names, name)
	}
	if t.delimiter == ' ' && len(cells) > width {
		t.note("The header on line %d has %d words for %d columns, so the columns are numbered instead.", heading.Number, len(cells), width)
		t.names, t.unnamed = nil, nil
		t.name(Line{}, width)
	}
	for j := len(t.numeric); j < len(t.names); j++ { // columns that most lines stop short of
		t.numeric = append(t.numeric, !t.unnamed[j])
	}
}

var summaryLabels = []string{"total", "totals", "sum", "mean", "means", "average", "median", "sd", "std", "variance", "min", "max", "grand total"}

func (t *table) takeBody(lines []Line, heading Line, width int) error {
	for len(lines) > 0 {
		last := lines[len(lines)-1]
		label := strings.ToLower(strings.TrimRight(last.Cell(0), ":"))
		numbers, words := t.shape(last)
		remark := numbers == 0 && (words > 0 || last.filled() == 1) || words > 0 && len(last.Cells) != width
		if !remark && !slices.Contains(summaryLabels, label) {
			break
		}
		t.note("Line %d, below the data, was skipped.", last.Number)
		lines = lines[:len(lines)-1]
	}
	for _, line := range lines {
		if slices.Equal(line.Cells, heading.Cells) && countNumbers(line.Cells) < line.filled() {
			t.note("Line %d repeats the header and was skipped.", line.Number)
			continue
		}
		surplus := Line{Cells: line.Cells[min(len(t.names), len(line.Cells)):]}
		if surplus.filled() > 0 || t.delimiter == ' ' && len(line.Cells) < width {
			return fmt.Errorf("line %d has %d cells where most have %d; mend the line, write NA for a missing value, or set --delimiter", line.Number, len(line.Cells), width)
		}
		t.body = append(t.body, line)
	}
	return nil
}

// column finds a column by name, in any letter case, or by position from 1.
func (t *table) column(flag, name string) (int, error) {
	name = strings.TrimSpace(name)
	for _, same := range []func(a, b string) bool{func(a, b string) bool { return a == b }, strings.EqualFold} {
		match := func(have string) bool { return same(have, name) }
		if j := slices.IndexFunc(t.names, match); j >= 0 && slices.ContainsFunc(t.names[j+1:], match) {
			return 0, fmt.Errorf("%s: several columns are called %q; give a position instead", flag, name)
		} else if j >= 0 {
			return j, nil
		}
	}
	if position, err := strconv.Atoi(name); err == nil && position >= 1 && position <= len(t.names) {
		return position - 1, nil
	}
	return 0, fmt.Errorf("%s: there is no column %q; %s", flag, name, suggest.Among(name, t.names))
}

// choose resolves --columns, in which A:B or 2-5 is a run of columns.
func (t *table) choose(wanted []string) ([]int, error) {
	var chosen []int
	for _, item := range wanted {
		first, err := t.column("--columns", item)
		last := first
		if at := strings.IndexAny(item, ":-"); err != nil && at > 0 {
			var errFirst, errLast error
			first, errFirst = t.column("", item[:at])
			if last, errLast = t.column("", item[at+1:]); errFirst == nil && errLast == nil && first <= last {
				err = nil
			}
		}
		if err != nil {
			return nil, err
		}
		for j := first; j <= last; j++ {
			if slices.Contains(chosen, j) {
				return nil, fmt.Errorf("--columns names %q twice; name each column once", t.names[j])
			}
			chosen = append(chosen, j)
		}
	}
	return chosen, nil
}

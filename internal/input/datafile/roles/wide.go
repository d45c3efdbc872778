package roles

import (
	"fmt"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/grid"
	"github.com/covlab/covlab/internal/input/datafile/layout"
	"github.com/covlab/covlab/internal/input/datafile/when"
	"github.com/covlab/covlab/internal/models/anova"
	"github.com/covlab/covlab/internal/models/structure"
)

// noteRepeatedLabels names a subject that stands twice, where the others stand once.
func (f *frame) noteRepeatedLabels(rows []row) {
	first := map[string]int{}
	var repeats []string
	for _, r := range rows {
		if line, seen := first[r.Label]; seen && r.kind == numberedLabel && !when.IsDate(r.Label) {
			repeats = append(repeats, fmt.Sprintf("%s (%s and %d)", r.Label, f.Place(line), r.Line))
		}
		first[r.Label] = r.Line
	}
	if repeats != nil && 4*len(repeats) <= len(rows) {
		f.Note("Counted as separate subjects, though their label repeats: %s. --skip-lines leaves a line out.",
			grid.Listed(repeats))
	}
}

// CheckLayout stops if a file that was to be read as a wide one looks transposed or long.
func CheckLayout(t *layout.Table) error {
	flags := t.Flags
	isSettled := t.Options.Wide || flags.Subject >= 0
	if !isSettled && !t.Options.Transpose {
		if err := checkNotTransposed(t); err != nil {
			return err
		}
	}
	if err := checkRoom(t, flags); err != nil || isSettled {
		return err
	}
	return checkNotLong(t, flags.Groups, flags.Chosen)
}

// checkRoom refuses, before any work on them, more columns than can be tested. Some
// may yet turn out to be no measurements, but never more than a crowd of them.
func checkRoom(t *layout.Table, flags layout.Flags) error {
	count, spare := len(flags.Chosen), 0
	if flags.Chosen == nil {
		count = lists.Count(t.Numeric, func(isNumbers bool) bool { return isNumbers }) - len(flags.All())
		spare = crowdColumns
	}
	if count > structure.MaxColumns+spare {
		return fmt.Errorf("%w; if the subjects are in columns, add --transpose", grid.CheckSize(len(t.Body), count))
	}
	return nil
}

// LabelColumn returns the column that names the rows of a wide file, or −1.
func LabelColumn(t *layout.Table) int {
	if t.Flags.Subject >= 0 {
		return t.Flags.Subject
	}
	return labelColumn(t, t.Flags)
}

// labelColumn returns the column that names the rows, or −1.
func labelColumn(t *layout.Table, flags layout.Flags) int {
	sample := t.Body[:min(len(t.Body), 200)]
	cellsOf := func(j int) []string {
		return lists.Filter(grid.CellsIn(sample, j), func(cell string) bool { return cell != "" })
	}
	isNamed := func(j int) bool {
		return namesSubjects(t, j) && (!t.Numeric[j] || mostly(cellsOf(j), isWholeCell))
	}
	differs := func(j int) bool { return !t.Numeric[j] && 2*layout.Distinct(cellsOf(j)) > len(sample) }
	counts := func(j int) bool { return t.Numeric[j] && j < 3 && countsUp(cellsOf(j)) }
	for _, names := range []func(int) bool{isNamed, func(j int) bool { return differs(j) || counts(j) }} {
		for j := range t.Names {
			if names(j) && !slices.Contains(flags.Groups, j) && !slices.Contains(flags.Chosen, j) {
				return j
			}
		}
	}
	return -1
}

func isWholeCell(cell string) bool {
	x, ok := grid.LooseNumber(cell)
	return ok && layout.IsWhole(x) || !ok
}

// countsUp reports whether most of a column's numbers are whole, and each above the one before.
func countsUp(cells []string) bool {
	rises, previous := 0, 0.0
	for i, cell := range cells {
		x, ok := grid.LooseNumber(cell)
		if ok && i > 0 && layout.IsWhole(x) && x > previous {
			rises++
		}
		previous = x
	}
	return rises >= 4 && 5*(rises+1) >= 4*grid.CountNumbers(cells)
}

// possibleGroupings returns a label for each row from a few columns that have few of them.
func (f *frame) possibleGroupings() (groupings [][]string) {
	t := f.Table
	if t.Options.IsLong() {
		all := lists.Map(f.Groupings, func(g anova.Grouping) []string { return g.Labels })
		return lists.Filter(all, func(labels []string) bool { return layout.Distinct(labels) <= layout.MostLevels })
	}
	for j := range t.Names {
		if len(groupings) == 3 || len(t.Body) > 10*fewRows {
			break
		}
		if t.Numeric[j] && j > 2 && !slices.Contains(t.Flags.Groups, j) {
			continue
		}
		if k, could := asGrouping(t, j); could {
			groupings = append(groupings, k.Labels)
		}
	}
	return groupings
}

// describeText says what each column of text is. Only one that is named like the measurements is worth stopping for.
func (f *frame) describeText() error {
	if f.Options.IsLong() { // its columns are times
		return nil
	}
	parsed := lists.Filter(f.columns, func(c *column) bool { return c.Values != nil && c.Role == layout.Measurement && c.Index != f.Label })
	inSeries := f.SeriesAmong(lists.Map(parsed, placeOf))
	for _, c := range f.with(layout.TextColumn) {
		if err := f.describeOneText(c, inSeries(c.Index)); err != nil {
			return err
		}
	}
	return nil
}

func (f *frame) describeOneText(c *column, inSeries bool) error {
	j := c.Index
	c.Why = "text"
	cells := lists.Filter(grid.CellsIn(f.Body, j), func(cell string) bool { return !f.IsMissing(cell) })
	sample := cells[:min(len(cells), 50)]
	switch {
	case cells == nil && !f.Named[j]:
		c.Role, c.Why = layout.EmptyColumn, ""
	case cells == nil:
		c.Role, c.Why = layout.EmptyColumn, "empty"
	case layout.IsIdentifierName(c.Name), j == 0 && layout.Distinct(cells) == len(f.Body) && !when.IsDate(cells[0]):
		c.Role, c.Why = layout.Identifier, "an identifier"
	case slices.Contains(sample, grid.Uncomputed) && inSeries:
		return fmt.Errorf("column %q: %w", c.Name, grid.ErrUncomputed)
	case slices.Contains(sample, grid.Uncomputed):
		c.Why = "formulas without stored values"
	case mostly(sample, when.IsDate):
		c.Why = "dates or times"
	case mostly(sample, func(cell string) bool { return strings.EqualFold(cell, "true") || strings.EqualFold(cell, "false") }):
		c.Why = "true or false"
	case 2*lists.Count(sample, grid.Decorated.MatchString) > len(sample):
		example := sample[max(0, slices.IndexFunc(sample, func(cell string) bool { return !grid.LooksNumeric(cell) }))]
		if inSeries {
			return fmt.Errorf("column %q has numbers with several units or symbols attached, such as %.20q; "+
				"remove those, or name the measurements with --columns", c.Name, example)
		}
		c.Why = fmt.Sprintf("text, such as %.20q", example)
	}
	return nil
}

// labelTotals gives a row the word, such as Total, that stands once in its first column. It is for a file where no column labels the rows.
func labelTotals(f *layout.Frame) {
	summaries := lists.Filter(grid.CellsIn(f.Body, 0), isSummaryWord)
	standOnce := layout.Distinct(summaries) == len(summaries)
	for i, line := range f.Body {
		if standOnce && isSummaryWord(line.Cell(0)) {
			f.Rows[i].Label = line.Cell(0)
		}
	}
}

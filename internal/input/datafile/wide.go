package datafile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/when"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/programs/shell"
)

// wide reads a subject from each line.
func (t *table) wide() (*frame, error) {
	flags, err := t.flaggedColumns()
	if err != nil {
		return nil, err
	}
	if err := t.checkLayout(flags); err != nil {
		return nil, err
	}
	f, err := t.wideFrame(flags)
	if err != nil {
		return nil, err
	}
	if err := f.decideRows(); err != nil {
		return nil, err
	}
	numbers := lists.Map(f.rows, func(r row) int { return r.line })
	lines := lists.Filter(t.body, func(l Line) bool {
		_, isSubject := slices.BinarySearch(numbers, l.Number)
		return isSubject
	})

	f.groupings, err = t.groupingsIn(lines, flags.groups)
	if err != nil {
		return nil, err
	}
	if flags.subject >= 0 {
		if err := f.joinTrials(lines, flags); err != nil {
			return nil, err
		}
	}
	f.noteRepeatedLabels()
	if err := f.decideColumns(); err != nil {
		return nil, err
	}
	for _, c := range slices.Concat(f.with(measurement), f.with(covariate)) {
		if err := t.checkNumbers(c, numbers); err != nil {
			return nil, err
		}
	}
	f.noteUnits(f.with(measurement))
	return f, f.arrangeColumns()
}

// noteRepeatedLabels names a subject that stands twice, where the others stand once.
func (f *frame) noteRepeatedLabels() {
	first := map[string]int{}
	var repeats []string
	for _, r := range f.rows {
		if line, seen := first[r.label]; seen && r.kind == numberedLabel && !when.IsDate(r.label) {
			repeats = append(repeats, fmt.Sprintf("%s (%s and %d)", r.label, f.place(line), r.line))
		}
		first[r.label] = r.line
	}
	if repeats != nil && 4*len(repeats) <= len(f.rows) {
		f.note("Counted as separate subjects, though their label repeats: %s. --skip-lines leaves a line out.",
			listed(repeats))
	}
}

func (t *table) checkLayout(flags flagged) error {
	isSettled := t.options.Wide || flags.subject >= 0
	if !isSettled && !t.options.Transpose {
		if err := t.checkNotTransposed(); err != nil {
			return err
		}
	}
	if err := t.checkRoom(flags); err != nil || isSettled {
		return err
	}
	return t.checkNotLong(flags.groups, flags.chosen)
}

// checkRoom refuses, before any work on them, more columns than can be tested. Some
// may yet turn out to be no measurements, but never more than a crowd of them.
func (t *table) checkRoom(flags flagged) error {
	count, spare := len(flags.chosen), 0
	if flags.chosen == nil {
		count = lists.Count(t.numeric, func(isNumbers bool) bool { return isNumbers }) - len(flags.all())
		spare = crowdColumns
	}
	if count > structure.MaxColumns+spare {
		return fmt.Errorf("%w; if the subjects are in columns, add --transpose", checkSize(len(t.body), count))
	}
	return nil
}

// wideFrame parses the columns that could be tested.
func (t *table) wideFrame(flags flagged) (*frame, error) {
	f := &frame{table: t, heading: t.heading, flags: flags}
	label := flags.subject
	if label < 0 {
		label = t.labelColumn(flags)
	}
	f.rows = t.rowsLabelledBy(label)
	candidates := flags.chosen
	if candidates == nil {
		candidates = t.columnsBut(flags.all())
	}
	isNumbers := func(j int) bool { return flags.chosen != nil || t.numeric[j] }
	numbers := lists.Filter(candidates, func(j int) bool { return isNumbers(j) && j != label })
	series := t.seriesAmong(numbers)
	style, err := t.styleOf(slices.Concat(numbers, flags.covariates))
	if inSeries := lists.Filter(numbers, series); err != nil && inSeries != nil && flags.chosen == nil {
		style, err = t.styleOf(slices.Concat(inSeries, flags.covariates)) // the others may not be tested
	}
	if err != nil {
		return nil, err
	}
	for _, j := range candidates {
		c, err := t.candidate(j, isNumbers(j), series(j), style)
		if err != nil {
			return nil, err
		}
		c.chosen = flags.chosen != nil
		c.labels = j == label && !c.chosen
		f.columns = append(f.columns, c)
	}
	for _, j := range flags.covariates {
		c := t.readColumn(j, style)
		c.role = covariate
		f.columns = append(f.columns, c)
	}
	f.possibleGroupings = t.possibleGroupings(flags.groups)
	return f, nil
}

// rowsLabelledBy returns a row for each line. If no column labels them, which label is
// then −1, a word such as Total that stands once in the first column labels its own.
func (t *table) rowsLabelledBy(label int) []row {
	summaries := lists.Filter(cellsIn(t.body, 0), isSummaryWord)
	standOnce := distinct(summaries) == len(summaries)
	return lists.Map(t.body, func(line Line) row {
		if label < 0 && standOnce && isSummaryWord(line.Cell(0)) {
			return row{line: line.Number, label: line.Cell(0)}
		}
		return row{line: line.Number, label: line.Cell(label)}
	})
}

// seriesAmong returns the function that tells whether a column is named like two or more of these.
func (t *table) seriesAmong(columns []int) func(j int) bool {
	members := map[string]int{}
	for _, j := range columns {
		members[seriesOf(t.names[j])]++
	}
	return func(j int) bool { return seriesOf(t.names[j]) != "" && members[seriesOf(t.names[j])] > 1 }
}

// candidate returns a column that is numbers, or else says what it is. Only one
// that is named like the measurements is worth stopping for.
func (t *table) candidate(j int, isNumbers, inSeries bool, style numberStyle) (*column, error) {
	if isNumbers {
		return t.readColumn(j, style), nil
	}
	c := &column{name: t.names[j], index: j, role: textColumn, why: "text"}
	cells := lists.Filter(cellsIn(t.body, j), func(cell string) bool { return !t.isMissing(cell) })
	sample := cells[:min(len(cells), 50)]
	switch {
	case cells == nil && !t.named[j]:
		c.role, c.why = emptyColumn, ""
	case cells == nil:
		c.role, c.why = emptyColumn, "empty"
	case isIdentifierName(c.name), j == 0 && distinct(cells) == len(t.body) && !when.IsDate(cells[0]):
		c.role, c.why = identifier, "an identifier"
	case mostly(sample, when.IsDate):
		c.why = "dates or times"
	case mostly(sample, func(cell string) bool { return strings.EqualFold(cell, "true") || strings.EqualFold(cell, "false") }):
		c.why = "true or false"
	case 2*lists.Count(sample, decorated.MatchString) > len(sample):
		example := sample[max(0, slices.IndexFunc(sample, func(cell string) bool { return !looksNumeric(cell) }))]
		if inSeries {
			return nil, fmt.Errorf("column %q has numbers with several units or symbols attached, such as %.20q; "+
				"remove those, or name the measurements with --columns", c.name, example)
		}
		c.why = fmt.Sprintf("text, such as %.20q", example)
	}
	return c, nil
}

// labelColumn returns the column that names the rows, or −1.
func (t *table) labelColumn(flags flagged) int {
	sample := t.body[:min(len(t.body), 200)]
	cellsOf := func(j int) []string {
		return lists.Filter(cellsIn(sample, j), func(cell string) bool { return cell != "" })
	}
	isNamed := func(j int) bool {
		return t.namesSubjects(j) && (!t.numeric[j] || mostly(cellsOf(j), isWholeCell))
	}
	differs := func(j int) bool { return !t.numeric[j] && 2*distinct(cellsOf(j)) > len(sample) }
	counts := func(j int) bool { return t.numeric[j] && j < 3 && countsUp(cellsOf(j)) }
	for _, names := range []func(int) bool{isNamed, func(j int) bool { return differs(j) || counts(j) }} {
		for j := range t.names {
			if names(j) && !slices.Contains(flags.groups, j) && !slices.Contains(flags.chosen, j) {
				return j
			}
		}
	}
	return -1
}

func isWholeCell(cell string) bool {
	x, ok := looseNumber(cell)
	return ok && isWhole(x) || !ok
}

// countsUp reports whether most of a column's numbers are whole, and each above the one before.
func countsUp(cells []string) bool {
	rises, previous := 0, 0.0
	for i, cell := range cells {
		x, ok := looseNumber(cell)
		if ok && i > 0 && isWhole(x) && x > previous {
			rises++
		}
		previous = x
	}
	return rises >= 4 && 5*(rises+1) >= 4*countNumbers(cells)
}

// possibleGroupings returns the labels of a few columns that have few of them.
func (t *table) possibleGroupings(flagged []int) (groupings [][]string) {
	for j := range t.names {
		if len(groupings) == 3 || len(t.body) > 10*fewRows {
			break
		}
		if t.numeric[j] && j > 2 && !slices.Contains(flagged, j) {
			continue
		}
		if k, could := t.asGrouping(j); could {
			groupings = append(groupings, k.labels)
		}
	}
	return groupings
}

func (f *frame) noteUnits(columns []*column) {
	byUnit := map[unit][]string{}
	var order []unit
	for _, c := range columns {
		u := f.units[c.index]
		if u != (unit{}) && byUnit[u] == nil {
			order = append(order, u)
		}
		byUnit[u] = append(byUnit[u], c.name)
	}
	for _, u := range order {
		if u.suffix == "%" {
			f.note("Percentages were read as shares of 1 in %s.", listed(byUnit[u]))
		} else {
			f.note("%q was taken off the numbers in %s.", u.prefix+u.suffix, listed(byUnit[u]))
		}
	}
}

// arrangeColumns finds what the names of the measurements say of their factors and their times.
func (f *frame) arrangeColumns() (err error) {
	tested := f.with(measurement)
	names := lists.Map(tested, nameOf)
	f.within, err = parseWithin(f.options.Within, len(tested))
	if err != nil {
		return err
	}
	if len(f.within) > 1 {
		return f.checkWithin(names)
	}
	if outer := crossedNames(names); outer > 0 && f.within == nil && f.options.Question.ComparesVariances {
		f.note("The columns were taken as %d levels of one factor, though their names suggest two. For each effect on its own, add --within a:%d,b:%d.",
			len(names), outer, len(names)/outer)
	}
	readings := when.Readings(names)
	if positions, found := positionsInOrder(readings); found {
		f.positions = positions
		return nil
	}
	readings = lists.Filter(readings, func(r when.Reading) bool { return !r.Unlikely })
	if len(readings) != 1 || !f.options.Question.InTime {
		return nil
	}
	inTime := lists.Map(readings[0].Order, func(k int) *column { return tested[k] })
	if f.options.Columns != nil || !isAlphabetical(names) {
		f.note("The columns were taken as steps in time in the order given, though their names suggest %s.",
			listed(lists.Map(inTime, nameOf)))
		return nil
	}
	f.note("The columns were in alphabetical order, and were put in order of time.")
	f.columns = slices.Concat(inTime, f.with(covariate))
	f.positions = readings[0].Positions
	return nil
}

// positionsInOrder returns the times of the first reading by which the names are in order, if there is one.
func positionsInOrder(readings []when.Reading) (positions []float64, found bool) {
	at := slices.IndexFunc(readings, func(r when.Reading) bool { return slices.IsSorted(r.Order) })
	if at < 0 {
		return nil, false
	}
	return readings[at].Positions, true
}

// checkWithin holds --within against the columns' names, and shows what it made of them.
func (f *frame) checkWithin(names []string) error {
	first, last := f.within[0], f.within[len(f.within)-1]
	if outer := crossedNames(names); len(f.within) == 2 && outer != first.Levels && outer == last.Levels {
		return fmt.Errorf("--within: the last factor changes fastest along the columns, and their names (%s) say that is %s; write --within %s",
			listed(names), first.Name, shell.Join(fmt.Sprintf("%s:%d,%s:%d", last.Name, last.Levels, first.Name, first.Levels)))
	}
	var samples []string
	stride := len(names)
	for _, factor := range f.within {
		stride /= factor.Levels
		var along []string
		for level := range factor.Levels {
			along = append(along, names[level*stride])
		}
		samples = append(samples, factor.Name+" changes along "+listed(along))
	}
	f.note("Check that %s.", strings.Join(samples, "; and "))
	return nil
}

// crossedNames returns the levels of the outer factor, if the names are like "low 1, low 2, high 1, high 2". Otherwise it returns 0.
func crossedNames(names []string) int {
	var outer, inner []string
	for _, name := range names {
		words := wordsIn(name)
		if len(words) < 2 {
			return 0
		}
		outer = append(outer, words[0])
		inner = append(inner, strings.Join(words[1:], " "))
	}
	a, b := distinct(outer), distinct(inner)
	if a < 2 || b < 2 || a*b != len(names) || distinct(names) != len(names) {
		return 0
	}
	if outer[0] != outer[1] {
		return b
	}
	return a
}

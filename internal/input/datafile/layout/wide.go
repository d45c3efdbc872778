package layout

import (
	"fmt"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/grid"
	"github.com/covlab/covlab/internal/input/datafile/when"
	"github.com/covlab/covlab/internal/programs/shell"
)

// WideFrame has a row for each line, which that column labels unless it is −1. It parses the columns that could be tested.
func (t *Table) WideFrame(label int) (*Frame, error) {
	flags := t.Flags
	f := &Frame{Table: t, Heading: t.Heading, Label: label}
	f.Rows = lists.Map(t.Body, func(line grid.Line) Row { return Row{Line: line.Number, Label: line.Cell(label)} })

	candidates := flags.Chosen
	if candidates == nil {
		candidates = t.ColumnsBut(flags.All())
	}
	isNumbers := func(j int) bool { return flags.Chosen != nil || t.Numeric[j] }
	numbers := lists.Filter(candidates, func(j int) bool { return isNumbers(j) && j != label })
	series := t.SeriesAmong(numbers)
	style, err := t.styleOf(slices.Concat(numbers, flags.covariates))
	if inSeries := lists.Filter(numbers, series); err != nil && inSeries != nil && flags.Chosen == nil {
		style, err = t.styleOf(slices.Concat(inSeries, flags.covariates)) // the others may not be tested
	}
	if err != nil {
		return nil, err
	}
	for _, j := range candidates {
		c := &Column{Name: t.Names[j], Index: j, Role: TextColumn}
		if isNumbers(j) {
			c = t.readColumn(j, style)
		}
		c.Chosen = t.Options.Columns != nil
		f.Columns = append(f.Columns, c)
	}
	for _, j := range flags.covariates {
		c := t.readColumn(j, style)
		c.Role = Covariate
		f.Columns = append(f.Columns, c)
	}
	return f, nil
}

// JoinSubjects reads the groupings of a wide frame's rows, and makes one row of those that share a --subject.
func (f *Frame) JoinSubjects() (err error) {
	lines := lists.Map(f.Rows, func(r Row) grid.Line { return f.Body[f.LinesOf(r)[0]] })
	f.Groupings, err = f.groupingsIn(lines, f.Flags.Groups)
	if err != nil || f.Flags.Subject < 0 {
		return err
	}
	return f.joinTrials(lines)
}

// FinishWide refuses a word among the numbers that are used, and reads the names of the measurements.
func (f *Frame) FinishWide() error {
	var lines []int
	for _, r := range f.Rows {
		lines = append(append(lines, r.Line), r.Later...)
	}
	for _, c := range slices.Concat(f.With(Measurement), f.With(Covariate)) {
		if err := f.checkNumbers(c, lines); err != nil {
			return err
		}
	}
	if err := f.checkHiddenColumns(); err != nil {
		return err
	}
	f.noteUnits(f.With(Measurement))
	return f.arrangeColumns()
}

// SeriesAmong returns the function that tells whether a column is named like two or more of these.
func (t *Table) SeriesAmong(columns []int) func(j int) bool {
	members := map[string]int{}
	for _, j := range columns {
		members[SeriesOf(t.Names[j])]++
	}
	return func(j int) bool { return SeriesOf(t.Names[j]) != "" && members[SeriesOf(t.Names[j])] > 1 }
}

func (f *Frame) noteUnits(columns []*Column) {
	byUnit := map[grid.Unit][]string{}
	var order []grid.Unit
	for _, c := range columns {
		u := f.units[c.Index]
		if u != (grid.Unit{}) && byUnit[u] == nil {
			order = append(order, u)
		}
		byUnit[u] = append(byUnit[u], c.Name)
	}
	for _, u := range order {
		if u.Suffix == "%" {
			f.Note("Percentages were read as shares of 1 in %s.", grid.Listed(byUnit[u]))
		} else {
			f.Note("%q was taken off the numbers in %s.", u.Prefix+u.Suffix, grid.Listed(byUnit[u]))
		}
	}
}

// arrangeColumns finds what the names of the measurements say of their factors and their times.
func (f *Frame) arrangeColumns() (err error) {
	tested := f.With(Measurement)
	names := lists.Map(tested, NameOf)
	f.Within, err = ParseWithin(f.Options.Within, len(tested))
	if err == nil && f.IsDataFrame() && len(f.Within) < 2 {
		f.weighColumnOrder(names)
	}
	if err != nil || f.Options.AsGiven {
		return err
	}
	if len(f.Within) > 1 {
		return f.checkWithin(names)
	}
	if outer := crossedNames(names); outer > 0 && f.Within == nil && f.Options.Question.ComparesVariances {
		f.Note("The columns were taken as %d levels of one factor, though their names suggest two. For each effect on its own, add --within a:%d,b:%d.",
			len(names), outer, len(names)/outer)
	}
	readings := when.Readings(names)
	if positions, found := PositionsInOrder(readings); found {
		f.Positions = positions
		return nil
	}
	readings = lists.Filter(readings, func(r when.Reading) bool { return !r.Unlikely })
	if len(readings) != 1 || !f.Options.Question.InTime {
		return nil
	}
	inTime := lists.Map(readings[0].Order, func(k int) *Column { return tested[k] })
	if f.Options.Columns != nil || !isAlphabetical(names) {
		f.Note("The columns were taken as steps in time in the order given, though their names suggest %s.",
			grid.Listed(lists.Map(inTime, NameOf)))
		return nil
	}
	f.Note("The columns were in alphabetical order, and were put in order of time.")
	f.Columns = slices.Concat(inTime, f.With(Covariate))
	f.Positions = readings[0].Positions
	return nil
}

// PositionsInOrder returns the times of the first reading by which the names are in order, if there is one.
func PositionsInOrder(readings []when.Reading) (positions []float64, found bool) {
	at := slices.IndexFunc(readings, func(r when.Reading) bool { return slices.IsSorted(r.Order) })
	if at < 0 {
		return nil, false
	}
	return readings[at].Positions, true
}

// checkWithin holds --within against the columns' names, and shows what it made of them.
func (f *Frame) checkWithin(names []string) error {
	first, last := f.Within[0], f.Within[len(f.Within)-1]
	if outer := crossedNames(names); len(f.Within) == 2 && outer != first.Levels && outer == last.Levels {
		return fmt.Errorf("--within: the last factor changes fastest along the columns, and their names (%s) say that is %s; write --within %s",
			grid.Listed(names), first.Name, shell.Join(fmt.Sprintf("%s:%d,%s:%d", last.Name, last.Levels, first.Name, first.Levels)))
	}
	var samples []string
	stride := len(names)
	for _, factor := range f.Within {
		stride /= factor.Levels
		var along []string
		for level := range factor.Levels {
			along = append(along, names[level*stride])
		}
		samples = append(samples, factor.Name+" changes along "+grid.Listed(along))
	}
	f.Note("Check that %s.", strings.Join(samples, "; and "))
	return nil
}

// crossedNames returns the levels of the outer factor, if the names are like "low 1, low 2, high 1, high 2". Otherwise it returns 0.
func crossedNames(names []string) int {
	var outer, inner []string
	for _, name := range names {
		words := WordsIn(name)
		if len(words) < 2 {
			return 0
		}
		outer = append(outer, words[0])
		inner = append(inner, strings.Join(words[1:], " "))
	}
	a, b := Distinct(outer), Distinct(inner)
	if a < 2 || b < 2 || a*b != len(names) || Distinct(names) != len(names) {
		return 0
	}
	if outer[0] != outer[1] {
		return b
	}
	return a
}

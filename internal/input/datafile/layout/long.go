package layout

import (
	"fmt"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/grid"
	"github.com/covlab/covlab/internal/models/anova"
)

// LongFile is a file with one value on each line, and the frame that it makes.
type LongFile struct {
	*Table
	Frame     *Frame
	before    Account // as it was before the file was read as a long one
	subjectOf []int   // for each line
	rows      []Row
	factors   []*levels
}

// Long reads one value from each line. Subjects keep the order in which they appear.
func (t *Table) Long() (*LongFile, error) {
	l := &LongFile{Table: t, before: *t.Account}
	if err := l.readSubjects(); err != nil {
		return nil, err
	}
	if err := l.readFactors(); err != nil {
		return nil, err
	}
	cells := Heading{Names: l.cellNames(), Exact: l.Exact}
	chosen, err := l.chosenCells(cells)
	if err != nil {
		return nil, err
	}
	if l.isSparse(len(chosen)) {
		complete, err := l.dropIncomplete(chosen)
		if err != nil {
			return nil, err
		}
		return complete.Long()
	}
	l.Frame, err = l.pivot(cells, chosen)
	if err != nil {
		return nil, err
	}
	return l, l.addBetweenSubjects(l.Frame)
}

// WithoutDerived returns the table without a level such as Mean, if that hides the order
// of the others and the file must be read again. Otherwise it returns nil.
func (l *LongFile) WithoutDerived() *Table {
	unwanted := l.Frame.With(Derived)
	if unwanted == nil || l.factors[0].doubt == "" {
		return nil
	}
	l.LeftOut, l.Notes = l.before.LeftOut, l.before.Notes
	for _, c := range unwanted {
		l.ReportColumn(c)
	}
	cells := lists.Map(unwanted, IndexOf)
	var kept []grid.Line
	for i, line := range l.Body {
		if !slices.Contains(cells, l.cellOf(i)) {
			kept = append(kept, line)
		}
	}
	return l.WithBody(kept)
}

func (l *LongFile) readSubjects() error {
	labels, err := l.subjectLabels(l.Body)
	if err != nil {
		return err
	}
	l.subjectOf, l.rows, err = l.subjects(l.Body, labels, l.Flags.Subject)
	if err == nil && len(l.rows) == len(l.Body) {
		return fmt.Errorf("--subject: no identifier repeats in column %q, so no subject has two values; "+
			"name the column that tells whose each line is, and not a line number", l.Names[l.Flags.Subject])
	}
	return err
}

func (l *LongFile) readFactors() error {
	cells := 1
	for _, j := range l.Flags.Times {
		factor, err := l.readLevels(j)
		if err != nil {
			return err
		}
		l.factors = append(l.factors, factor)
		cells = min(cells*len(factor.names), mostColumns+1)
	}
	if l.Options.Columns == nil || cells > mostColumns {
		if err := grid.CheckSize(len(l.rows), cells); err != nil {
			return fmt.Errorf("--time: %w", err)
		}
	}
	for k, factor := range l.factors {
		switch {
		case l.isStackedFactor(l.Flags.Times[k]): // which has the order of its columns
		case l.Options.AsGiven:
			l.orderAsGiven(factor, l.Flags.Times[k])
		default:
			factor.order(l.subjectOf)
		}
	}
	return nil
}

// cellNames returns the combinations of the factors' levels, the last changing fastest.
func (l *LongFile) cellNames() []string {
	names := []string{""}
	for _, factor := range l.factors {
		var longer []string
		for _, name := range names {
			for _, level := range factor.names {
				longer = append(longer, name+" "+level)
			}
		}
		names = longer
	}
	return lists.Map(names, func(name string) string { return name[1:] })
}

func (l *LongFile) cellOf(line int) (cell int) {
	for _, factor := range l.factors {
		cell = cell*len(factor.names) + factor.of[line]
	}
	return cell
}

// chosenCells returns the combinations to test. With several factors, --columns
// names levels of any of them, and a factor of which it names none keeps all.
func (l *LongFile) chosenCells(h Heading) ([]int, error) {
	isAmong := IsAmong
	if h.Exact {
		isAmong = slices.Contains[[]string]
	}
	wanted := lists.Map(l.Options.Columns, func(name string) string {
		if h.Exact || slices.ContainsFunc(l.factors, func(f *levels) bool { return isAmong(f.names, name) }) {
			return name
		}
		return Canonical(name)
	})

	if len(wanted) > 0 && len(l.factors) == 1 {
		return h.Choose(wanted)
	}
	for _, name := range wanted {
		if lists.Count(l.factors, func(f *levels) bool { return isAmong(f.names, name) }) != 1 {
			return nil, fmt.Errorf("--columns: %q must be a level of just one --time; "+
				"name each level to keep, and rename one that two factors share", name)
		}
	}
	chosen := []int{0}
	for _, factor := range l.factors {
		keepsAll := !slices.ContainsFunc(factor.names, func(name string) bool {
			return isAmong(wanted, name)
		})
		var longer []int
		for _, cell := range chosen {
			for level, name := range factor.names {
				if keepsAll || isAmong(wanted, name) {
					longer = append(longer, cell*len(factor.names)+level)
				}
			}
		}
		factor.kept = len(longer) / len(chosen)
		chosen = longer
	}
	return chosen, nil
}

// pivot returns the frame with a row for each subject, and a column for each chosen combination of levels.
func (l *LongFile) pivot(h Heading, chosen []int) (*Frame, error) {
	f := &Frame{Table: l.Table, Heading: h, Rows: l.rows, Label: -1}
	if err := grid.CheckSize(len(l.rows), len(chosen)); err != nil {
		return nil, err
	}
	values, err := l.readValues(l.Flags.value)
	if err != nil {
		return nil, err
	}
	f.Trials = l.trialsOf(l.Body, []*Column{values})
	f.noteUnits([]*Column{values})
	placeOf := slices.Repeat([]int{-1}, len(f.Heading.Names))
	for k, cell := range chosen {
		placeOf[cell] = k
	}
	n := len(l.rows)
	cells := make([]trials, n*len(chosen))
	for i, line := range l.Body {
		k := placeOf[l.cellOf(i)]
		if k < 0 {
			continue
		}
		if values.Mistakes[line.Number] != "" {
			return nil, l.checkNumbers(values, []int{line.Number})
		}
		cell := &cells[k*n+l.subjectOf[i]]
		if cell.lines > 0 && !l.Options.Average {
			return nil, l.repeated(i, cell.first, h, chosen)
		}
		cell.add(values.Values[i], values.Decimals[i], line.Number)
	}
	for k, cell := range chosen {
		c := &Column{
			Name:   f.Heading.Names[cell],
			Index:  cell,
			Chosen: l.Options.Columns != nil || len(l.factors) > 1,
		}
		for _, trials := range cells[k*n : (k+1)*n] {
			trials.store(c)
		}
		if !slices.ContainsFunc(c.Values, func(x float64) bool { return !math.IsNaN(x) }) {
			return nil, fmt.Errorf("no subject has a value at %q; each --time must be a factor that every subject has all levels of. "+
				"Give a factor between subjects to --group, and leave out a time with --columns", c.Name)
		}
		f.Columns = append(f.Columns, c)
	}
	l.noteTrials(cells)
	return f, nil
}

func (l *LongFile) readValues(j int) (*Column, error) {
	style, err := l.styleOf([]int{j})
	if err != nil {
		return nil, err
	}
	return l.readColumn(j, style), nil
}

// repeated is the error for a second value in a cell, on the i-th line.
func (l *LongFile) repeated(i, earlier int, h Heading, chosen []int) error {
	d := grid.Doubtful("subject %s has two values at time %s, on %ss %d and %d",
		l.rows[l.subjectOf[i]].Label, h.Names[l.cellOf(i)], l.lineWord(), earlier, l.Body[i].Number)
	l.withoutRareVisits(d, i, h, chosen)
	columns := l.Flags.keyColumns()
	known := lists.Map(columns, func(j int) Key {
		k, _ := l.KeyIn(j)
		return k
	})

	for _, k := range l.Keys() {
		settles := len(k.Counts) <= MostLevels && Combinations(append(slices.Clone(known), k)...) == len(l.Body)
		if !settles || k.Index == l.Flags.value || slices.Contains(columns, k.Index) {
			continue
		}
		if !slices.Contains(l.Flags.Groups, k.Index) {
			d.Or("one "+l.Names[k.Index]+" is to be tested at a time", "--where", l.Refer(k.Index)+"="+k.Labels[0])
			d.Or(l.Names[k.Index]+" is another factor within subjects", "--time", l.Refer(k.Index))
		}
		d.Or("subjects are numbered anew in each "+l.Names[k.Index], "--subject", l.Refer(k.Index)+","+l.Refer(l.Flags.Subject))
	}
	return d.Or("they are trials to average", "--average").Or("the second is a mistake", "--skip-lines", fmt.Sprint(l.Body[i].Number))
}

// addBetweenSubjects adds the groupings and the covariates, which must not change within a subject.
func (l *LongFile) addBetweenSubjects(f *Frame) error {
	groupings, err := l.groupingsIn(l.Body, l.Flags.Groups)
	if err != nil {
		return err
	}
	for _, g := range groupings {
		g, err = l.bySubject(l.Body, l.subjectOf, l.rows, g)
		if err != nil {
			return err
		}
		f.Groupings = append(f.Groupings, g)
	}
	for _, j := range l.Flags.covariates {
		c, err := l.covariateIn(j)
		if err != nil {
			return err
		}
		f.Columns = append(f.Columns, c)
	}
	return nil
}

func (l *LongFile) covariateIn(j int) (*Column, error) {
	byLine, err := l.readValues(j)
	if err != nil {
		return nil, err
	}
	if err := l.checkNumbers(byLine, lists.Map(l.Body, func(line grid.Line) int { return line.Number })); err != nil {
		return nil, err
	}
	c := &Column{
		Name:   byLine.Name,
		Role:   Covariate,
		Values: slices.Repeat([]float64{math.NaN()}, len(l.rows)),
	}
	for i, x := range byLine.Values {
		earlier := &c.Values[l.subjectOf[i]]
		switch {
		case math.IsNaN(*earlier):
			*earlier = x
		case !math.IsNaN(x) && x != *earlier:
			return nil, fmt.Errorf("--covariates: %s gives subject %s the %s %g, and an earlier line %g; "+
				"a covariate must have one value for each subject",
				l.Place(l.Body[i].Number), l.rows[l.subjectOf[i]].Label, c.Name, x, *earlier)
		}
	}
	return c, nil
}

// DescribeFactors tells the frame of the factors, and of the order of its times.
func (l *LongFile) DescribeFactors() error {
	f := l.Frame
	if len(l.factors) > 1 {
		for _, factor := range l.factors {
			if factor.kept < 2 {
				return fmt.Errorf("--time: %q has only one level to test; keep two, or leave the flag out",
					factor.name)
			}
			f.Within = append(f.Within, anova.Factor{Name: factor.name, Levels: factor.kept})
		}
		return nil
	}
	factor := l.factors[0]
	tested := lists.Map(f.With(Measurement), IndexOf)
	f.Within = []anova.Factor{{Name: factor.name, Levels: len(tested)}}
	if factor.positions != nil && slices.IsSorted(tested) {
		f.Positions = lists.Map(tested, func(k int) float64 { return factor.positions[k] })
	}
	switch {
	case l.Options.Columns != nil:
	case len(tested) < 3 && !l.Options.Question.IsOfLastColumn: // Nothing else depends on the order of two times.
	case factor.doubt != "":
		f.Unordered = factor.unordered(f.Heading)
	case factor.overruled && l.Options.Question.InTime:
		f.Note("The times are in the order that their labels say, and not that of the lines. To set another, list them in --columns.")
	case factor.byRows && l.Options.Question.InTime:
		f.Note("The times are in the order that the subjects' lines agree on. To set another, list them in --columns.")
	}
	return nil
}

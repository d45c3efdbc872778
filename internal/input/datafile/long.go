package datafile

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/anova"
)

// longFile is a file with one value on each line, on its way to a frame.
type longFile struct {
	*table
	flags     flagged
	subjectOf []int // for each line
	rows      []row
	factors   []*levels
}

// long reads one value from each line. Subjects keep the order in which they appear.
func (t *table) long() (*frame, error) {
	flags, err := t.flaggedColumns()
	if err != nil {
		return nil, err
	}
	l := &longFile{table: t, flags: flags}
	l.dropTotals()
	leftOut := slices.Clone(t.leftOut)
	notes := slices.Clone(t.notes)
	if err := l.readSubjects(); err != nil {
		return nil, err
	}
	if err := l.readFactors(); err != nil {
		return nil, err
	}
	cells := heading{names: l.cellNames()}
	chosen, err := l.chosenCells(cells)
	if err != nil {
		return nil, err
	}
	if l.isSparse(len(chosen)) {
		if err := l.dropIncomplete(chosen); err != nil {
			return nil, err
		}
		return t.long()
	}
	f, err := l.pivot(cells, chosen)
	if err != nil {
		return nil, err
	}
	if err := l.addBetweenSubjects(f); err != nil {
		return nil, err
	}
	if err := f.decideRows(); err != nil {
		return nil, err
	}
	if err := f.decideColumns(); err != nil {
		return nil, err
	}
	// A level such as Mean would hide the order of the others, so read again without it.
	if unwanted := f.with(derived); unwanted != nil && l.factors[0].doubt != "" {
		t.leftOut, t.notes = leftOut, notes
		l.dropLevels(unwanted)
		return t.long()
	}
	f.reportUnused()
	return f, l.describeFactors(f)
}

func (l *longFile) dropLevels(unwanted []*column) {
	cells := lists.Map(unwanted, indexOf)
	var kept []Line
	for i, line := range l.body {
		if !slices.Contains(cells, l.cellOf(i)) {
			kept = append(kept, line)
		}
	}
	l.body = kept
	for _, c := range unwanted {
		l.reportColumn(c)
	}
}

// dropTotals takes off the last lines, if they are of no subject above, and have no time or are labelled as a summary.
func (l *longFile) dropTotals() {
	for len(l.body) > 1 {
		last, above := l.body[len(l.body)-1], l.body[:len(l.body)-1]
		label := last.Cell(l.flags.subject)
		timeless := lists.Every(l.flags.times, func(j int) bool { return last.Cell(j) == "" })
		sameSubject := func(line Line) bool { return label != "" && line.Cell(l.flags.subject) == label }
		isTotal := isSummaryWord(label) && !isAlsoAName(label)
		if !timeless && !isTotal || slices.ContainsFunc(above, sameSubject) {
			return
		}
		l.leaveOut("%s, below the data, is of no subject and was skipped.", capitalised(l.place(last.Number)))
		l.body = above
	}
}

func (l *longFile) readSubjects() error {
	labels, err := l.subjectLabels(l.body, l.flags)
	if err != nil {
		return err
	}
	l.subjectOf, l.rows, err = l.subjects(l.body, labels, l.flags.subject)
	if err == nil && len(l.rows) == len(l.body) {
		return fmt.Errorf("--subject: no identifier repeats in column %q, so no subject has two values; "+
			"name the column that tells whose each line is, and not a line number", l.names[l.flags.subject])
	}
	return err
}

func (l *longFile) readFactors() error {
	cells := 1
	for _, j := range l.flags.times {
		factor, err := l.readLevels(j)
		if err != nil {
			return err
		}
		l.factors = append(l.factors, factor)
		cells = min(cells*len(factor.names), mostColumns+1)
	}
	if l.options.Columns == nil || cells > mostColumns {
		if err := checkSize(len(l.rows), cells); err != nil {
			return fmt.Errorf("--time: %w", err)
		}
	}
	for _, factor := range l.factors {
		factor.order(l.subjectOf)
	}
	return nil
}

// cellNames returns the combinations of the factors' levels, the last changing fastest.
func (l *longFile) cellNames() []string {
	names := []string{""}
	for _, factor := range l.factors {
		var longer []string
		for _, name := range names {
			for _, level := range factor.names {
				longer = append(longer, strings.TrimSpace(name+" "+level))
			}
		}
		names = longer
	}
	return names
}

func (l *longFile) cellOf(line int) (cell int) {
	for _, factor := range l.factors {
		cell = cell*len(factor.names) + factor.of[line]
	}
	return cell
}

// chosenCells returns the combinations to test. With several factors, --columns
// names levels of any of them, and a factor of which it names none keeps all.
func (l *longFile) chosenCells(h heading) ([]int, error) {
	wanted := lists.Map(l.options.Columns, func(name string) string {
		if slices.ContainsFunc(l.factors, func(f *levels) bool { return isAmong(f.names, name) }) {
			return name
		}
		return canonical(name)
	})

	if len(wanted) > 0 && len(l.factors) == 1 {
		return h.choose(wanted)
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
func (l *longFile) pivot(h heading, chosen []int) (*frame, error) {
	f := &frame{table: l.table, heading: h, rows: l.rows, flags: l.flags}
	if err := checkSize(len(l.rows), len(chosen)); err != nil {
		return nil, err
	}
	values, err := l.readValues(l.flags.value)
	if err != nil {
		return nil, err
	}
	f.trials = l.trialsOf(l.body, []*column{values})
	f.noteUnits([]*column{values})
	placeOf := slices.Repeat([]int{-1}, len(f.heading.names))
	for k, cell := range chosen {
		placeOf[cell] = k
	}
	n := len(l.rows)
	cells := make([]trials, n*len(chosen))
	for i, line := range l.body {
		k := placeOf[l.cellOf(i)]
		if k < 0 {
			continue
		}
		if values.mistakes[line.Number] != "" {
			return nil, l.checkNumbers(values, []int{line.Number})
		}
		cell := &cells[k*n+l.subjectOf[i]]
		if cell.lines > 0 && !l.options.Average {
			return nil, l.repeated(i, cell.first, f.heading.names[chosen[k]])
		}
		cell.add(values.values[i], values.decimals[i], line.Number)
	}
	for k, cell := range chosen {
		c := &column{
			name:   f.heading.names[cell],
			index:  cell,
			chosen: l.options.Columns != nil || len(l.factors) > 1,
		}
		for _, trials := range cells[k*n : (k+1)*n] {
			trials.store(c)
		}
		if !slices.ContainsFunc(c.values, func(x float64) bool { return !math.IsNaN(x) }) {
			return nil, fmt.Errorf("no subject has a value at %q; each --time must be a factor that every subject has all levels of. "+
				"Give a factor between subjects to --group, and leave out a time with --columns", c.name)
		}
		f.columns = append(f.columns, c)
	}
	l.noteTrials(cells)
	return f, nil
}

func (l *longFile) readValues(j int) (*column, error) {
	style, err := l.styleOf([]int{j})
	if err != nil {
		return nil, err
	}
	return l.readColumn(j, style), nil
}

// repeated is the error for a second value in a cell, on the i-th line.
func (l *longFile) repeated(i, earlier int, cell string) error {
	d := doubtful("subject %s has two values at time %s, on lines %d and %d",
		l.rows[l.subjectOf[i]].label, cell, earlier, l.body[i].Number)
	columns := slices.Concat([]int{l.flags.subject}, l.flags.nesting, l.flags.times)
	known := lists.Map(columns, func(j int) key {
		k, _ := l.keyIn(j)
		return k
	})

	for _, k := range l.keys() {
		settles := len(k.counts) <= mostLevels && cells(append(slices.Clone(known), k)...) == len(l.body)
		if !settles || k.index == l.flags.value || slices.Contains(columns, k.index) {
			continue
		}
		if !slices.Contains(l.flags.groups, k.index) {
			d.or(l.names[k.index]+" is another factor within subjects", "--time", l.refer(k.index))
		}
		d.or("subjects are numbered anew in each "+l.names[k.index], "--subject", l.refer(k.index)+","+l.refer(l.flags.subject))
	}
	return d.or("they are trials to average", "--average").or("the second is a mistake", "--skip-lines", fmt.Sprint(l.body[i].Number))
}

// addBetweenSubjects adds the groupings and the covariates, which must not change within a subject.
func (l *longFile) addBetweenSubjects(f *frame) error {
	groupings, err := l.groupingsIn(l.body, l.flags.groups)
	if err != nil {
		return err
	}
	for _, g := range groupings {
		g, err = l.bySubject(l.body, l.subjectOf, l.rows, g)
		if err != nil {
			return err
		}
		f.groupings = append(f.groupings, g)
		if distinct(g.Labels) <= mostLevels {
			f.possibleGroupings = append(f.possibleGroupings, g.Labels)
		}
	}
	for _, j := range l.flags.covariates {
		c, err := l.covariateIn(j)
		if err != nil {
			return err
		}
		f.columns = append(f.columns, c)
	}
	return nil
}

func (l *longFile) covariateIn(j int) (*column, error) {
	byLine, err := l.readValues(j)
	if err != nil {
		return nil, err
	}
	if err := l.checkNumbers(byLine, lists.Map(l.body, func(line Line) int { return line.Number })); err != nil {
		return nil, err
	}
	c := &column{
		name:   byLine.name,
		role:   covariate,
		values: slices.Repeat([]float64{math.NaN()}, len(l.rows)),
	}
	for i, x := range byLine.values {
		earlier := &c.values[l.subjectOf[i]]
		switch {
		case math.IsNaN(*earlier):
			*earlier = x
		case !math.IsNaN(x) && x != *earlier:
			return nil, fmt.Errorf("--covariates: %s gives subject %s the %s %g, and an earlier line %g; "+
				"a covariate must have one value for each subject",
				l.place(l.body[i].Number), l.rows[l.subjectOf[i]].label, c.name, x, *earlier)
		}
	}
	return c, nil
}

// describeFactors tells the frame of the factors, and of the order of its times.
func (l *longFile) describeFactors(f *frame) error {
	if len(l.factors) > 1 {
		for _, factor := range l.factors {
			if factor.kept < 2 {
				return fmt.Errorf("--time: %q has only one level to test; keep two, or leave the flag out",
					factor.name)
			}
			f.within = append(f.within, anova.Factor{Name: factor.name, Levels: factor.kept})
		}
		return nil
	}
	factor := l.factors[0]
	tested := lists.Map(f.with(measurement), indexOf)
	f.within = []anova.Factor{{Name: factor.name, Levels: len(tested)}}
	if factor.positions != nil && slices.IsSorted(tested) {
		f.positions = lists.Map(tested, func(k int) float64 { return factor.positions[k] })
	}
	if l.options.Columns != nil || len(tested) < 3 {
		return nil
	}
	switch {
	case factor.doubt != "":
		f.unordered = factor.unordered(f.heading)
	case factor.overruled && l.options.Question.InTime:
		f.note("The times are in the order that their labels say, and not that of the lines. To set another, list them in --columns.")
	case factor.byRows && l.options.Question.InTime:
		f.note("The times are in the order that the subjects' lines agree on. To set another, list them in --columns.")
	}
	return nil
}

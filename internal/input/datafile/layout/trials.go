package layout

import (
	"fmt"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/grid"
	"github.com/covlab/covlab/internal/models/anova"
)

// trials adds up the values in one cell of the design.
type trials struct {
	sum      float64
	count    int // of those that are not missing
	lines    int
	first    int // line
	decimals int8
}

func (t *trials) add(x float64, decimals int8, line int) {
	if t.lines == 0 {
		t.first = line
	}
	t.lines++
	if !math.IsNaN(x) {
		t.sum += x
		t.count++
		t.decimals = max(t.decimals, decimals)
	}
}

// store appends the cell's mean, which is NaN if it has no value.
func (t trials) store(c *Column) {
	c.Values = append(c.Values, t.sum/float64(t.count))
	if t.count > 1 {
		t.decimals = 15
	}
	c.Decimals = append(c.Decimals, t.decimals)
}

// noteTrials says what --average did.
func (t *Table) noteTrials(cells []trials) {
	if !t.Options.Average {
		return
	}
	filled := lists.Filter(cells, func(cell trials) bool { return cell.count > 0 })
	if filled == nil {
		return
	}
	counts := lists.Map(filled, func(cell trials) int { return cell.count })
	switch least, most := slices.Min(counts), slices.Max(counts); {
	case most == 1:
		t.Note("--average had no effect, since no subject has two values in a cell.")
	case least == most:
		t.Note("Each value is the mean of %d trials.", most)
	default:
		t.Note("Each value is the mean of %d to %d trials; means of fewer trials vary more.", least, most)
	}
}

// trialsOf returns, with --average, the frame of the single trials in some columns that have a value for each of the lines.
func (t *Table) trialsOf(lines []grid.Line, columns []*Column) *Frame {
	if !t.Options.Average {
		return nil
	}
	f := &Frame{Table: t, ByLine: true}
	f.Rows = lists.Map(lines, func(l grid.Line) Row { return Row{Line: l.Number} })
	f.Columns = lists.Map(columns, func(c *Column) *Column { return new(*c) })
	return f
}

// subjectLabels returns each line's subject, after the labels that it is nested in.
func (t *Table) subjectLabels(lines []grid.Line) ([]string, error) {
	labels, err := t.labels(lines, t.Flags.Subject)
	if err != nil {
		return nil, err
	}
	for _, j := range t.Flags.Nesting {
		outer, err := t.labels(lines, j)
		if err != nil {
			return nil, err
		}
		for i, label := range labels {
			if label != "" {
				labels[i] = Combination([]string{outer[i], label})
			}
		}
	}
	return labels, nil
}

// subjects numbers the labels in order of appearance. It returns each line's number, and a row for each.
func (t *Table) subjects(lines []grid.Line, labels []string, column int) (of []int, rows []Row, err error) {
	at := map[string]int{}
	for i, label := range labels {
		if label == "" {
			return nil, nil, t.unlabelled(lines[i], column)
		}
		k, seen := at[label]
		if seen {
			rows[k].Later = append(rows[k].Later, lines[i].Number)
		} else {
			k = len(rows)
			at[label] = k
			rows = append(rows, Row{Line: lines[i].Number, Label: label})
		}
		of = append(of, k)
	}
	return of, rows, nil
}

func (t *Table) unlabelled(l grid.Line, column int) error {
	return fmt.Errorf("%s has no %s; fill it in, or leave it out with --skip-lines %d",
		t.Place(l.Number), t.Names[column], l.Number)
}

// bySubject turns a label for each line into one for each subject. A blank agrees with any label.
func (t *Table) bySubject(lines []grid.Line, of []int, rows []Row, g anova.Grouping) (anova.Grouping, error) {
	labels := make([]string, len(rows))
	for i, label := range g.Labels {
		earlier := labels[of[i]]
		if label != "" && earlier != "" && label != earlier {
			return g, fmt.Errorf("%s gives subject %s the %s %q, and an earlier line %q; "+
				"if subjects are numbered anew in each, put %[3]s and a comma before the column of --subject, and if it changes within subjects, give it to --time",
				t.Place(lines[i].Number), rows[of[i]].Label, g.Name, label, earlier)
		}
		if label != "" {
			labels[of[i]] = label
		}
	}
	g.Labels = labels
	return g, nil
}

// joinTrials gives a wide file one row for each value of --subject.
func (f *Frame) joinTrials(lines []grid.Line) error {
	labels, err := f.subjectLabels(lines)
	if err != nil {
		return err
	}
	of, rows, err := f.subjects(lines, labels, f.Flags.Subject)
	if err != nil {
		return err
	}
	if again := slices.IndexFunc(rows, func(r Row) bool { return r.Later != nil }); again >= 0 && !f.Options.Average {
		r := rows[again]
		return fmt.Errorf("subject %s is on %ss %d and %d; "+
			"add --average if they are trials, or --time and --value for a long file, where --value may name a column for each time",
			r.Label, f.lineWord(), r.Line, r.Later[0])
	}
	numeric := lists.Filter(f.Columns, func(c *Column) bool { return c.Values != nil })
	f.Trials = f.trialsOf(lines, numeric)
	for k, g := range f.Groupings {
		f.Groupings[k], err = f.bySubject(lines, of, rows, g)
		if err != nil {
			return err
		}
	}
	var all []trials
	for _, c := range numeric {
		cells := make([]trials, len(rows))
		for i, x := range c.Values {
			cells[of[i]].add(x, c.Decimals[i], lines[i].Number)
		}
		c.Values, c.Decimals = nil, nil
		for _, cell := range cells {
			cell.store(c)
		}
		all = append(all, cells...)
	}
	f.Rows = rows
	f.noteTrials(all)
	return nil
}

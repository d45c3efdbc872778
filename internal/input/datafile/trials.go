package datafile

import (
	"fmt"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/base/lists"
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
func (t trials) store(c *column) {
	c.values = append(c.values, t.sum/float64(t.count))
	if t.count > 1 {
		t.decimals = 15
	}
	c.decimals = append(c.decimals, t.decimals)
}

// noteTrials says what --average did.
func (t *table) noteTrials(cells []trials) {
	if !t.options.Average {
		return
	}
	filled := lists.Filter(cells, func(cell trials) bool { return cell.count > 0 })
	if filled == nil {
		return
	}
	counts := lists.Map(filled, func(cell trials) int { return cell.count })
	switch least, most := slices.Min(counts), slices.Max(counts); {
	case most == 1:
		t.note("--average had no effect, since no subject has two values in a cell.")
	case least == most:
		t.note("Each value is the mean of %d trials.", most)
	default:
		t.note("Each value is the mean of %d to %d trials; means of fewer trials vary more.", least, most)
	}
}

// trialsOf returns, with --average, the frame of the single trials in some columns that have a value for each of the lines.
func (t *table) trialsOf(lines []Line, columns []*column) *frame {
	if !t.options.Average {
		return nil
	}
	f := &frame{table: t, byLine: true}
	f.rows = lists.Map(lines, func(l Line) row { return row{line: l.Number} })
	f.columns = lists.Map(columns, func(c *column) *column { return new(*c) })
	return f
}

// checkTrialsInUse looks for codes for missing among the trials, where no mean hides them.
func (f *frame) checkTrialsInUse() error {
	if f.trials == nil {
		return nil
	}
	if !f.options.long() { // the one column of a long file's trials is always in use
		roles := map[int]columnRole{}
		for _, c := range f.columns {
			roles[c.index] = c.role
		}
		for _, c := range f.trials.columns {
			c.role = roles[c.index]
		}
	}
	f.trials.describeColumns()
	return f.trials.checkValues()
}

// subjectLabels returns each line's subject, after the labels that it is nested in.
func (t *table) subjectLabels(lines []Line, flags flagged) ([]string, error) {
	labels, err := t.labels(lines, flags.subject)
	if err != nil {
		return nil, err
	}
	for _, j := range flags.nesting {
		outer, err := t.labels(lines, j)
		if err != nil {
			return nil, err
		}
		for i, label := range labels {
			if label != "" {
				labels[i] = combination([]string{outer[i], label})
			}
		}
	}
	return labels, nil
}

// subjects numbers the labels in order of appearance. It returns each line's number, and a row for each.
func (t *table) subjects(lines []Line, labels []string, column int) (of []int, rows []row, err error) {
	at := map[string]int{}
	for i, label := range labels {
		if label == "" {
			return nil, nil, t.unlabelled(lines[i], column)
		}
		k, seen := at[label]
		if seen {
			rows[k].later = append(rows[k].later, lines[i].Number)
		} else {
			k = len(rows)
			at[label] = k
			rows = append(rows, row{line: lines[i].Number, label: label})
		}
		of = append(of, k)
	}
	return of, rows, nil
}

func (t *table) unlabelled(l Line, column int) error {
	return fmt.Errorf("%s has no %s; fill it in, or leave it out with --skip-lines %d",
		t.place(l.Number), t.names[column], l.Number)
}

// bySubject turns a label for each line into one for each subject. A blank agrees with any label.
func (t *table) bySubject(lines []Line, of []int, rows []row, g anova.Grouping) (anova.Grouping, error) {
	labels := make([]string, len(rows))
	for i, label := range g.Labels {
		earlier := labels[of[i]]
		if label != "" && earlier != "" && label != earlier {
			return g, fmt.Errorf("%s gives subject %s the %s %q, and an earlier line %q; "+
				"if subjects are numbered anew in each, put %[3]s and a comma before the column of --subject, and if it changes within subjects, give it to --time",
				t.place(lines[i].Number), rows[of[i]].label, g.Name, label, earlier)
		}
		if label != "" {
			labels[of[i]] = label
		}
	}
	return anova.Grouping{Name: g.Name, Labels: labels}, nil
}

// joinTrials gives a wide file one row for each value of --subject.
func (f *frame) joinTrials(lines []Line, flags flagged) error {
	labels, err := f.subjectLabels(lines, flags)
	if err != nil {
		return err
	}
	of, rows, err := f.subjects(lines, labels, flags.subject)
	if err != nil {
		return err
	}
	if again := slices.IndexFunc(rows, func(r row) bool { return r.later != nil }); again >= 0 && !f.options.Average {
		r := rows[again]
		return fmt.Errorf("subject %s is on lines %d and %d; "+
			"add --average if they are trials, or --time and --value for a long file", r.label, r.line, r.later[0])
	}
	numeric := lists.Filter(f.columns, func(c *column) bool { return c.values != nil })
	f.trials = f.trialsOf(lines, numeric)
	for k, g := range f.groupings {
		f.groupings[k], err = f.bySubject(lines, of, rows, g)
		if err != nil {
			return err
		}
	}
	var all []trials
	for _, c := range numeric {
		cells := make([]trials, len(rows))
		for i, x := range c.values {
			cells[of[i]].add(x, c.decimals[i], lines[i].Number)
		}
		c.values, c.decimals = nil, nil
		for _, cell := range cells {
			cell.store(c)
		}
		all = append(all, cells...)
	}
	f.rows = rows
	f.noteTrials(all)
	f.describeColumns()
	return nil
}

package layout

import (
	"fmt"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/base/suggest"
	"github.com/covlab/covlab/internal/input/datafile/grid"
	"github.com/covlab/covlab/internal/programs/shell"
)

// condition is what --where says of one column: the labels that a line may have, or else those that it may not.
type condition struct {
	column   int
	excludes bool
	values   []string // each may be a list, with commas
}

// conditions reads --where. Those on one column with the same sign become one.
func (t *Table) conditions() (all []condition, err error) {
	for _, item := range t.Options.Where {
		name, value, found := strings.Cut(item, "=")
		if !found || name == "" {
			return nil, fmt.Errorf("--where: %q is no condition; write COLUMN=VALUE, or COLUMN!=VALUE to leave lines out", item)
		}
		name, excludes := strings.CutSuffix(name, "!")
		column, err := t.Heading.column("--where", name)
		if err != nil {
			return nil, err
		}
		at := slices.IndexFunc(all, func(c condition) bool { return c.column == column && c.excludes == excludes })
		if at < 0 {
			at = len(all)
			all = append(all, condition{column: column, excludes: excludes})
		}
		all[at].values = append(all[at].values, value)
	}
	return all, nil
}

// filter keeps the lines of the body that meet every condition.
func (t *Table) filter(conditions []condition) error {
	t.fillDownLabels()
	kept := slices.Repeat([]bool{true}, len(t.Body))
	for _, c := range conditions {
		if err := t.checkNotMerged(c.column); err != nil {
			return err
		}
		labels, err := t.labels(t.Body, c.column)
		if err != nil {
			return err
		}
		named, err := t.labelsNamed(c, lists.Once(labels))
		if err != nil {
			return err
		}
		for i, label := range labels {
			kept[i] = kept[i] && slices.Contains(named, label) != c.excludes
		}
	}
	all, asked := len(t.Body), spelling.Joined(t.Options.Where, "and")
	t.Body = alongside(t.Body, kept)
	if len(t.Body) == 0 {
		return fmt.Errorf("--where: no %s has %s; loosen that", t.lineWord(), asked)
	}
	t.LeaveOut("Only the %d of %d %ss with %s were read.", len(t.Body), all, t.lineWord(), asked)
	if !t.Options.AsGiven { // another endpoint's lines may have had words, or other units
		t.Numeric = nil
		t.classify(t.Body)
		t.Numeric = append(t.Numeric, make([]bool, max(len(t.Names)-len(t.Numeric), 0))...)
	}
	return nil
}

// fillDownLabels writes out the labels that merged cells leave to the line above, since that line may go.
func (t *Table) fillDownLabels() {
	t.Body = slices.Clone(t.Body)
	if t.Options.AsGiven {
		return
	}
	for _, j := range t.Flags.designColumns() {
		for i, label := range t.filledColumn(t.Body, j) {
			if line := &t.Body[i]; label != line.Cell(j) {
				line.Cells = slices.Concat(line.Cells, make([]string, max(j+1-len(line.Cells), 0)))
				line.Cells[j] = label
			}
		}
	}
}

// checkNotMerged stops at a column of --where that stands before the numbers, and has a few labels above runs of blanks.
// Merged cells leave that, and so do remarks on single lines. After the numbers it is taken as remarks.
func (t *Table) checkNotMerged(j int) error {
	cells := grid.CellsIn(t.Body, j)
	isBeforeNumbers := j+1 < len(t.Numeric) && slices.Contains(t.Numeric[j+1:], true)
	if t.Options.AsGiven || !isBeforeNumbers || slices.Equal(cells, filledDown(cells)) {
		return nil
	}
	return fmt.Errorf("--where: a label in column %q may stand for the blank cells below it, or for its own %s alone; "+
		"if it stands for them, add %s or fill them in, and otherwise leave the %[2]s out with --skip-lines",
		t.Names[j], t.lineWord(), shell.Join("--group", t.Refer(j)))
}

// labelsNamed returns those of a column's labels that a condition names. A value that is none of them is an error.
func (t *Table) labelsNamed(c condition, labels []string) (named []string, err error) {
	for _, value := range c.values {
		items := []string{value}
		if t.labelsLike(value, labels) == nil {
			items = strings.Split(value, ",")
		}
		for _, item := range items {
			like := t.labelsLike(item, labels)
			if like == nil {
				return nil, fmt.Errorf("--where: no %s has %.40q in column %q; %s", t.lineWord(), item, t.Names[c.column],
					suggest.Among(item, labels[:min(len(labels), 4*MostLevels)]))
			}
			if len(like) > 1 {
				return nil, fmt.Errorf("--where: %.40q could be %.40q or %.40q in column %q; write it as the file does",
					item, like[0], like[1], t.Names[c.column])
			}
			named = append(named, like[0])
		}
	}
	return named, nil
}

// labelsLike returns those that are a value as written, or else as a number, or else but for what typists vary.
func (t *Table) labelsLike(value string, labels []string) []string {
	for _, written := range []string{value, strings.TrimSpace(value)} {
		if slices.Contains(labels, written) {
			return []string{written}
		}
	}
	value = strings.TrimSpace(value)
	like := lists.Filter(labels, func(label string) bool { return Canonical(label) == Canonical(value) })
	if like != nil || t.Options.AsGiven {
		return like
	}
	return lists.Filter(labels, func(label string) bool { return folded(label) == folded(value) })
}

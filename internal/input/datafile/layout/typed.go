package layout

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"golang.org/x/text/collate"
	"golang.org/x/text/language"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/grid"
	"github.com/covlab/covlab/internal/input/datafile/when"
)

// This file uses what a data frame says of its columns, where a text leaves that to be guessed.

// ForFrame returns the options under which a data frame is read: as given, and with NA as a label like any other.
func (o Options) ForFrame() (Options, error) {
	if o.Transpose || cmp.Or(o.Sheet, o.Delimiter, o.Decimal, o.Header) != "" {
		return o, errors.New("is a data frame, whose layout is known; leave out --transpose, --sheet, --delimiter, --decimal and --header")
	}
	o.AsGiven = true
	if !slices.Contains(o.NA, "NA") {
		o.NotNA = append(slices.Clip(o.NotNA), "NA")
	}
	return o, nil
}

// typeOf returns what is known of column j. That of a text has labels without an order.
func (t *Table) typeOf(j int) grid.Typed {
	if t.frame == nil {
		return grid.Typed{IsLabels: true}
	}
	return t.frame.Columns[j]
}

// checkTypes refuses to test a data frame's labels, even those that look like numbers.
func (t *Table) checkTypes() error {
	isLabels := func(j int) bool { return !t.Numeric[j] }
	switch value, at := slices.IndexFunc(t.Flags.Values, isLabels), slices.IndexFunc(t.Flags.Chosen, isLabels); {
	case value >= 0:
		return fmt.Errorf("--value: column %q holds labels, and not numbers; convert it, or name another", t.Names[t.Flags.Values[value]])
	case at >= 0:
		return fmt.Errorf("column %q holds labels, and not numbers; give it to --group or --subject, or choose the measurements with --columns. "+
			"With a row for each measurement, give --subject, --time and --value", t.Names[t.Flags.Chosen[at]])
	}
	return nil
}

// inOrder returns the places of some distinct cells in their column's order, and their ranks. Both are nil if it has none.
func inOrder(cells []string, column grid.Typed) (order []int, ranks []float64) {
	for k, cell := range cells {
		rank, hasOrder := column.Rank(cell)
		if !hasOrder {
			return nil, nil
		}
		order = append(order, k)
		ranks = append(ranks, rank)
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(ranks[a], ranks[b]) })
	slices.Sort(ranks)
	return order, ranks
}

// levelsIn returns the labels of column j in its own order, each once, or nil if it has none.
func (t *Table) levelsIn(labels []string, j int) []string {
	if t.frame == nil {
		return nil
	}
	distinct := lists.Filter(lists.Once(labels), func(label string) bool { return label != "" })
	order, _ := inOrder(distinct, t.typeOf(j))
	if order == nil {
		return nil
	}
	return lists.Map(order, func(k int) string { return distinct[k] })
}

// orderAsGiven puts the times of column j in its own order. Numbers are their own positions, and dates have some.
func (t *Table) orderAsGiven(times *levels, j int) {
	column := t.typeOf(j)
	order, ranks := inOrder(times.names, column)
	switch {
	case t.frame == nil:
		times.doubt = "with --as-given, the order of the times is not read from the file"
	case order == nil:
		times.doubt = "the times are neither numbers nor a factor, so their order is not known"
	case !column.HasDistances():
		times.rearrange(when.Reading{Order: order})
		times.weighGivenOrder()
	default:
		times.rearrange(when.Reading{Order: order, Positions: ranks})
	}
}

// weighGivenOrder holds the order of a factor's levels against their labels. R and pandas sort
// levels by the alphabet unless told otherwise, so that order counts only if the labels bear it out.
func (f *levels) weighGivenOrder() {
	readings := when.Readings(f.names)
	positions, isBorneOut := PositionsInOrder(readings)
	f.positions = positions
	if isBorneOut || !isSortedAsText(f.names) {
		return
	}
	f.doubt = "the order of the times may only be the alphabet's"
	for _, r := range readings {
		f.others = append(f.others, r.Order)
	}
}

// weighColumnOrder does the same for the columns of a wide data frame. Those need not be times, so it takes names that say another order.
func (f *Frame) weighColumnOrder(names []string) {
	times := levels{names: names}
	times.weighGivenOrder()
	f.Positions = times.positions
	if times.others != nil && f.Options.Columns == nil {
		f.Unordered = times.unordered(Heading{Names: names, Exact: true})
	}
}

// isSortedAsText reports whether R or pandas would sort labels into this order, in the C locale or in another.
func isSortedAsText(labels []string) bool {
	return slices.IsSorted(labels) || slices.IsSortedFunc(labels, collate.New(language.Und).CompareString)
}

// IsDataFrame reports whether the table came with the types of its columns.
func (t *Table) IsDataFrame() bool { return t.frame != nil }

package datafile

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/anova"
)

// Data is a complete data matrix, and how it was read.
type Data struct {
	Columns []string
	// Rows has a row for each subject. If MatrixN is set, it is the covariance matrix of so many instead.
	Rows    [][]float64
	MatrixN int
	// Correlations says that the matrix is of correlations, so that the variances are unknown.
	Correlations bool

	Groupings  []anova.Grouping
	Covariates []anova.Covariate
	// Within has the within-subject factors, whose combinations the columns are. The last changes fastest.
	Within []anova.Factor
	// Positions has the columns' times, if their names tell them.
	Positions []float64
	// Unordered is set if the columns' order is not known to be that of time, and says how to give it.
	Unordered error

	Dropped []string // the subjects with missing values
	LeftOut []string // a sentence on each other part of the file that is not tested
	Notes   []string
}

// Parse reads the contents of a file, which messages call name.
func Parse(name string, contents []byte, o Options) (*Data, error) {
	return Read(name, bytes.NewReader(contents), o)
}

// Read is Parse for a stream.
func Read(name string, r io.Reader, o Options) (*Data, error) {
	data, err := read(r, o)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return data, nil
}

func read(r io.Reader, o Options) (*Data, error) {
	o, err := o.checked()
	if err != nil {
		return nil, err
	}
	contents, err := contentsOf(r, o)
	if err != nil {
		return nil, err
	}
	grid, err := ReadGrid(contents, o)
	if err != nil {
		return nil, err
	}
	leftOut, err := grid.arrange(o)
	if err != nil {
		return nil, err
	}
	var data *Data
	if o.MatrixN != 0 {
		data, err = readMatrix(grid, o)
	} else {
		data, err = readSubjects(grid, o)
	}
	if err != nil {
		return nil, err
	}
	data.LeftOut = append(leftOut, data.LeftOut...)
	return data, nil
}

func readSubjects(grid *Grid, o Options) (*Data, error) {
	if err := checkNotMatrix(grid, o); err != nil {
		return nil, err
	}
	t, err := newTable(grid, o)
	if err != nil {
		return nil, err
	}
	arrange := t.wide
	if o.long() {
		arrange = t.long
	}
	f, err := arrange()
	if err != nil {
		return nil, err
	}
	return f.data()
}

// data returns the subjects that are complete.
func (f *frame) data() (*Data, error) {
	tested := f.with(measurement)
	covariates := f.with(covariate)
	d := &Data{
		Columns:   lists.Map(tested, nameOf),
		Within:    f.within,
		Positions: f.positions,
		Unordered: f.unordered,
		Dropped:   f.dropped,
	}
	for _, g := range f.groupings {
		d.Groupings = append(d.Groupings, anova.Grouping{Name: g.Name})
	}
	for _, c := range covariates {
		d.Covariates = append(d.Covariates, anova.Covariate{Name: c.name})
	}
	var complete []row
	for i, r := range f.rows {
		valueIn := func(c *column) float64 { return c.values[i] }
		values := lists.Map(tested, valueIn)
		adjusters := lists.Map(covariates, valueIn)
		ungrouped := slices.ContainsFunc(f.groupings, func(g anova.Grouping) bool {
			return g.Labels[i] == ""
		})
		if ungrouped || slices.ContainsFunc(values, math.IsNaN) || slices.ContainsFunc(adjusters, math.IsNaN) {
			d.Dropped = append(d.Dropped, f.nameOfRow(r))
			continue
		}
		complete = append(complete, r)
		d.Rows = append(d.Rows, values)
		for k, g := range f.groupings {
			d.Groupings[k].Labels = append(d.Groupings[k].Labels, g.Labels[i])
		}
		for k, x := range adjusters {
			d.Covariates[k].Values = append(d.Covariates[k].Values, x)
		}
	}
	if len(d.Rows) < 2 {
		return nil, fmt.Errorf("has %d complete subjects out of %d, and a test needs two%s%s",
			len(d.Rows), len(f.rows), f.gaps(), f.story())
	}
	if gaps := f.gaps(); gaps != "" && 3*len(d.Dropped) > len(f.rows) {
		f.note("Many subjects were dropped%s.", gaps)
	}
	for _, g := range d.Groupings {
		if distinct(g.Labels) == len(g.Labels) {
			return nil, fmt.Errorf("--group: %q has another value for every subject; "+
				"name a column of groups, or use --covariates for a number", g.Name)
		}
	}
	if f.options.NA != nil && !f.usedNA {
		f.note("--na had no effect on the measurements, since none is %s.",
			strings.Join(f.options.NA, " or "))
	}
	f.noteUnusedGroupings(d, complete)
	d.LeftOut, d.Notes = f.leftOut, f.notes
	return d, nil
}

// gaps names the column that most subjects lack, to follow a sentence.
func (f *frame) gaps() string {
	worst := slices.MinFunc(f.with(measurement), func(a, b *column) int { return a.n() - b.n() })
	if worst.n() == len(f.rows) {
		return ""
	}
	return fmt.Sprintf("; %.40q has a value for only %d of %d. "+
		"Mend it if it is misspelt or incomplete, or leave it out with --columns", worst.name, worst.n(), len(f.rows))
}

// story returns what was done so far, to follow an error.
func (t *table) story() string {
	return strings.Join(slices.Concat([]string{""}, t.leftOut, t.notes), "\n  ")
}

// Groups returns each subject's combination of the groupings, or nil if there are none.
func (d *Data) Groups() []string {
	if d.Groupings == nil {
		return nil
	}
	groups := make([]string, len(d.Rows))
	for i := range groups {
		labels := lists.Map(d.Groupings, func(g anova.Grouping) string { return g.Labels[i] })
		groups[i] = combination(labels)
	}
	return groups
}

// Without returns the data without the subjects of some of its Groups.
func (d *Data) Without(groups []string) *Data {
	isOut := map[string]bool{}
	for _, name := range groups {
		isOut[name] = true
	}
	var kept []int
	for i, name := range d.Groups() {
		if !isOut[name] {
			kept = append(kept, i)
		}
	}
	fewer := *d
	fewer.Rows = lists.Map(kept, func(i int) []float64 { return d.Rows[i] })
	fewer.Groupings, fewer.Covariates = slices.Clone(d.Groupings), slices.Clone(d.Covariates)
	for k, g := range d.Groupings {
		fewer.Groupings[k].Labels = lists.Map(kept, func(i int) string { return g.Labels[i] })
	}
	for k, c := range d.Covariates {
		fewer.Covariates[k].Values = lists.Map(kept, func(i int) float64 { return c.Values[i] })
	}
	return &fewer
}

// combination joins labels so that different lists stay different.
func combination(labels []string) string {
	if len(labels) == 1 {
		return labels[0]
	}
	return strings.Join(lists.Map(labels, func(label string) string {
		return strings.ReplaceAll(label, "/", "//")
	}), " / ")
}

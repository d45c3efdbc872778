package datafile

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/grid"
	"github.com/covlab/covlab/internal/input/datafile/layout"
	"github.com/covlab/covlab/internal/models/anova"
)

// Data is a complete data matrix, and how it was read.
type Data struct {
	Name    string // what messages call it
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
func Parse(name string, contents []byte, o layout.Options) (*Data, error) {
	return Read(name, bytes.NewReader(contents), o)
}

// Read is Parse for a stream.
func Read(name string, r io.Reader, o layout.Options) (*Data, error) {
	o, err := o.Checked()
	if err != nil {
		return nil, Blame(name, err)
	}
	g, err := readGrid(r, o)
	if err != nil {
		return nil, Blame(name, err)
	}
	if g.Frame != nil {
		name = cmp.Or(g.Frame.Name, name)
	}
	data, err := dataIn(g, o)
	if err != nil {
		return nil, Blame(name, err)
	}
	data.Name = name
	return data, nil
}

// Blame says that err is about the data of that name.
func Blame(name string, err error) error { return fault.InTable(name, fmt.Errorf("%s: %w", name, err)) }

func readGrid(r io.Reader, o layout.Options) (*grid.Grid, error) {
	contents, err := grid.Contents(r, func(head []byte) int { return testedWidth(head, o) })
	if err != nil {
		return nil, err
	}
	return grid.Read(contents, o.Format())
}

func dataIn(g *grid.Grid, o layout.Options) (_ *Data, err error) {
	if g.Frame != nil {
		o, err = o.ForFrame()
	}
	if err != nil {
		return nil, err
	}
	leftOut, err := layout.Arrange(g, o)
	if err != nil {
		return nil, err
	}
	var data *Data
	if o.MatrixN != 0 {
		data, err = readMatrix(g, o)
	} else {
		data, err = readSubjects(g, o)
	}
	if err != nil {
		return nil, err
	}
	data.LeftOut = append(leftOut, data.LeftOut...)
	return data, nil
}

func testedWidth(head []byte, o layout.Options) int {
	if o.Transpose || o.Average {
		return 0
	}
	if o.IsLong() {
		return 1
	}
	g, err := grid.Read(head[:len(head)&^3], o.Format())
	if err != nil || len(g.Lines) < 3 {
		return 0
	}
	g.Lines = g.Lines[:len(g.Lines)-1] // it is cut short
	t, err := layout.NewTable(g, o)
	if err != nil {
		return 0
	}
	if o.Columns != nil {
		chosen, _ := t.Choose(o.Columns)
		return len(chosen)
	}
	return lists.Count(t.Numeric, func(numeric bool) bool { return numeric })
}

// Groups returns each subject's combination of the groupings, or nil if there are none.
func (d *Data) Groups() []string {
	if d.Groupings == nil {
		return nil
	}
	groups := make([]string, len(d.Rows))
	for i := range groups {
		labels := lists.Map(d.Groupings, func(g anova.Grouping) string { return g.Labels[i] })
		groups[i] = layout.Combination(labels)
	}
	return groups
}

// GroupsInOrder returns each of Groups once: in the order of the groupings' Levels, and otherwise of the alphabet.
func (d *Data) GroupsInOrder() []string {
	subjectOf := map[string]int{}
	for i, name := range d.Groups() {
		subjectOf[name] = i
	}
	names := slices.Sorted(maps.Keys(subjectOf))
	if !slices.ContainsFunc(d.Groupings, func(g anova.Grouping) bool { return g.Levels != nil }) {
		return names
	}
	for _, g := range slices.Backward(d.Groupings) { // so that the first decides
		places := map[string]int{}
		for place, level := range g.Levels {
			places[level] = place
		}
		slices.SortStableFunc(names, func(a, b string) int {
			a, b = g.Labels[subjectOf[a]], g.Labels[subjectOf[b]]
			return cmp.Or(places[a]-places[b], cmp.Compare(a, b))
		})
	}
	return names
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

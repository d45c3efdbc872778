package datafile

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/grid"
	"github.com/covlab/covlab/internal/input/datafile/layout"
	"github.com/covlab/covlab/internal/models/anova"
)

// Data is a data matrix, and how it was read.
type Data struct {
	Name    string // what messages call it
	Columns []string
	// Sample is the complete subjects. If MatrixN is set, its Rows are the covariance matrix of so many instead.
	Sample
	// WithGaps is those and the subjects who lack some values, which are NaN.
	// It is nil if there are none, or the question has no use for them.
	WithGaps *Sample
	MatrixN  int
	// Correlations says that the matrix is of correlations, so that the variances are unknown.
	Correlations bool

	// Within has the within-subject factors, whose combinations the columns are. The last changes fastest.
	Within []anova.Factor
	// Positions has the columns' times, if their names tell them.
	Positions []float64
	// Unordered is set if the columns' order is not known to be that of time, and says how to give it.
	Unordered error

	Dropped []string // the subjects who are not complete
	Unused  []string // those of them who are not in WithGaps either, for want of any value, a group or a covariate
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

// Everyone returns all the subjects whose values are used.
func (d *Data) Everyone() Sample {
	if d.WithGaps != nil {
		return *d.WithGaps
	}
	return d.Sample
}

// Without returns the data without the complete subjects of some groups.
func (d *Data) Without(groups []string) *Data {
	fewer, own := *d, d.Groups()
	fewer.Sample = d.Only(func(i int) bool { return !slices.Contains(groups, own[i]) })
	return &fewer
}

// Package procedure holds what a study does with each sample.
//
// A procedure declares named, typed outputs, and each output is a cell of the study. A
// test of package covtest is a procedure whose one output is a p-value (test.go), and an
// estimator is one whose output is a number (estimator.go). Any other is one file here.
package procedure

import (
	"slices"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/catalogue"
)

// Procedure computes its outputs from one sample, in one call. A study lists it
// under tests if one of them is a p-value, and otherwise under estimators.
type Procedure struct {
	Name, Summary string
	// Revision is part of the key of stored results. Raise it when they change.
	Revision int
	Options  []setting.Spec
	Outputs  []Output
	// Grouped says that it allows for Design.Groups. Otherwise it is NA where there are groups.
	Grouped bool
	// Nanos is a rough time a replicate, by which work is shared out.
	Nanos float64
	// Prepare returns the function for samples of one design. Each goroutine gets its own.
	Prepare func(covtest.Design) (Func, error)

	// Test is the one that the procedure stands for, in place of Prepare, or else the zero value.
	Test covtest.Test

	// defaults, if set, adds those that depend on which other options are given.
	defaults func(given setting.Values) setting.Values
}

// Output is one thing that a procedure gives.
type Output struct {
	Name    string // may be empty if it is the only one
	Type    study.OutputType
	Choices []string // of a choice
	// Truth, if set, returns what a number or an interval aims at when the
	// covariance matrix is sigma, or NaN if there is no such thing.
	Truth func(d covtest.Design, sigma []float64) float64
}

// Func sets an outcome for each output. One that it leaves unset is a failure, and an error is one of them all.
type Func func(s *covtest.Sample, out []Outcome) error

// Outcome is one output on one sample. Only the fields of its type count, and Remark and Err.
type Outcome struct {
	covtest.Outcome         // of a p-value
	Number          float64 // of a number
	Low, High       float64 // of an interval
	Choice          int     // of a choice, as an index of its Choices
}

var shelves = map[catalogue.Role]*catalogue.Shelf[Procedure]{
	catalogue.Test:      catalogue.NewShelf[Procedure](catalogue.Test),
	catalogue.Estimator: catalogue.NewShelf[Procedure](catalogue.Estimator),
}

// Register makes a procedure available to studies.
func Register(p Procedure) {
	shelves[p.Role()].Add(catalogue.Entry{Name: p.Name, Summary: p.Summary, Settings: p.Options}, p)
}

// Role says whether it is a test, which has a hypothesis, or an estimator.
func (p Procedure) Role() catalogue.Role {
	if slices.ContainsFunc(p.Outputs, func(o Output) bool { return o.Type == study.PValueOutput }) {
		return catalogue.Test
	}
	return catalogue.Estimator
}

// Of returns the procedure that a cell uses.
func Of(cell *study.Cell) (Procedure, error) {
	if cell.Estimator {
		return shelves[catalogue.Estimator].Get(cell.Use)
	}
	if test, err := covtest.Lookup(cell.Use); err == nil {
		return ofTest(test), nil
	}
	if p, found := shelves[catalogue.Test].Find(cell.Use); found {
		return p, nil
	}
	return Procedure{}, catalogue.Unknown(catalogue.Test, cell.Use, catalogue.Names(catalogue.Test))
}

// IndexOf returns where a cell's output stands among the procedure's, or −1.
func (p Procedure) IndexOf(cell *study.Cell) int {
	return slices.IndexFunc(p.Outputs, func(o Output) bool { return o.Name == cell.Output || len(p.Outputs) == 1 })
}

// Cells returns a cell for each output of a cell's procedure, labelled as in mine.shift.
// A cell that has one output already, or no known procedure, is returned as it is.
func Cells(cell *study.Cell) (cells []*study.Cell) {
	p, _ := Of(cell)
	if cell.Output != "" || len(p.Outputs) < 2 {
		return []*study.Cell{cell}
	}
	for _, output := range p.Outputs {
		own := *cell
		own.Label += "." + output.Name
		own.Output = output.Name
		cells = append(cells, &own)
	}
	return cells
}

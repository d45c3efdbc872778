package compile

import (
	"fmt"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/digest"
	"github.com/covlab/covlab/internal/models/runner"
	"github.com/covlab/covlab/internal/pipeline/kind"
	"github.com/covlab/covlab/internal/pipeline/resolve"
)

// CellError is an error that is one cell's fault.
type CellError struct {
	Index int // among the scenario's cells
	Err   error
}

func (e *CellError) Error() string { return e.Err.Error() }
func (e *CellError) Unwrap() error { return e.Err }

// Scenario narrows the scenario's settings to those that are read, and fills in the
// compiled fields of it and its cells. The experiment must have been checked.
func Scenario(r *resolve.Resolver, e *study.Experiment, scenario *study.Scenario) error {
	k := kind.Of(e)
	s := r.Begin(scenario.Written())
	if s.HasGroups() && !k.About().Groups {
		return setting.Errorf("groups", "an experiment of kind %s cannot have them; "+
			"write \"groups: null\" in it, or set another kind", e.Kind)
	}
	if err := k.Data(e, s); err != nil {
		return err
	}
	for i, cell := range scenario.Cells {
		*cell = asDeclared(cell)
		identity, err := k.Cell(e, s, cell)
		if err != nil {
			return &CellError{Index: i, Err: err}
		}
		if cell.NA != "" {
			continue
		}
		cell.Key = cellKey(e.Kind, s.Data, identity)
		cell.Family = familyKey(s.Law(cell), s.Data, identity)
		if len(cell.Nulls) > 0 {
			cell.Spread = familyKey(s.Data.Spread, s.Data, identity)
		}
		cell.Nanos += drawingNanos(s.Data) / float64(len(scenario.Cells))
	}
	scenario.Stream = s.Data.Stream
	scenario.Missing = s.Data.Missing
	scenario.Bytes = s.Data.Bytes
	scenario.Formulas = s.Finish()
	scenario.Settings, scenario.Defaulted = s.Used()
	return nil
}

// asDeclared returns a cell without what is compiled.
func asDeclared(cell *study.Cell) study.Cell {
	declared := study.Cell{
		Label:        cell.Label,
		Use:          cell.Use,
		Estimator:    cell.Estimator,
		Options:      cell.Options,
		Output:       cell.Output,
		Nulls:        cell.Nulls,
		DefaultLabel: cell.Use,
	}
	if runner.RunsProgram(cell) {
		declared.Type = cell.Type
		declared.Choices = cell.Choices
		declared.Target = cell.Target
		declared.Own = cell.Own
	}
	return declared
}

// cellKey names a cell's stored results by all that decides them. Users' checkpoints
// hold these keys, so the spelling of the parts must never change.
func cellKey(k study.Kind, data resolve.Data, identity string) string {
	return digest.Of(string(k) + "\n" + data.Stream + "\n" + data.Version + "\n" + identity)
}

// familyKey leaves out Σ and the seed.
func familyKey(law string, data resolve.Data, identity string) string {
	return digest.Of(fmt.Sprintf("%s n %d p %d %s", law, data.N, data.P, identity))
}

// drawingNanos is the rough time that it takes to draw one sample and its cross-products.
// Beyond a few columns, those and the root of a whole Σ are vector code.
func drawingNanos(data resolve.Data) float64 {
	const scalarColumns, productsInANano = 12, 15
	n, p := float64(data.N), float64(data.P)
	perValue := (12 + min(p, scalarColumns)) / 2
	if p > scalarColumns {
		perValue += min(n, p) / 2 / productsInANano
		perValue += min(p, float64(data.Bytes)/16/p) / 2 / productsInANano
	}
	if data.Scripted {
		const call, ofR = 100_000, 100
		return call + n*p*(ofR+perValue)
	}
	return n * p * perValue
}

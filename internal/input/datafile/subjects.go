package datafile

import (
	"slices"

	"github.com/covlab/covlab/internal/input/datafile/grid"
	"github.com/covlab/covlab/internal/input/datafile/layout"
	"github.com/covlab/covlab/internal/input/datafile/roles"
)

func readSubjects(g *grid.Grid, o layout.Options) (*Data, error) {
	if err := checkNotMatrix(g, o); err != nil {
		return nil, err
	}
	t, err := layout.NewTable(g, o)
	if err != nil {
		return nil, err
	}
	var f *layout.Frame
	switch {
	case o.IsLong():
		f, err = readLong(t)
	case t.IsDataFrame():
		f, err = readWideDataFrame(t)
	case o.AsGiven:
		f, err = readWideAsGiven(t)
	default:
		f, err = readWide(t)
	}
	if err != nil {
		return nil, err
	}
	return dataOf(f)
}

// inTurn runs steps on a frame, until one fails.
func inTurn(f *layout.Frame, steps ...func(*layout.Frame) error) error {
	for _, step := range steps {
		if err := step(f); err != nil {
			return err
		}
	}
	return nil
}

func readWide(t *layout.Table) (*layout.Frame, error) {
	if err := roles.CheckLayout(t); err != nil {
		return nil, err
	}
	f, err := t.WideFrame(roles.LabelColumn(t))
	if err != nil {
		return nil, err
	}
	return f, inTurn(f, roles.Decide, (*layout.Frame).CheckEnoughColumns, (*layout.Frame).FinishWide)
}

func readWideAsGiven(t *layout.Table, checks ...func(*layout.Frame) error) (*layout.Frame, error) {
	f, err := t.WideFrame(t.Flags.Subject)
	if err != nil {
		return nil, err
	}
	if err := inTurn(f, (*layout.Frame).JoinSubjects, (*layout.Frame).CheckEnoughColumns, (*layout.Frame).FinishWide); err != nil {
		return nil, err
	}
	return f, inTurn(f, checks...)
}

func readWideDataFrame(t *layout.Table) (*layout.Frame, error) {
	if err := roles.CheckNotLong(t); err != nil {
		return nil, err
	}
	return readWideAsGiven(t, roles.Vet)
}

func readLong(t *layout.Table) (*layout.Frame, error) {
	steps := []func(*layout.Frame) error{(*layout.Frame).CheckEnoughColumns}
	if t.IsDataFrame() {
		steps = append(steps, roles.Vet)
	}
	if !t.Options.AsGiven {
		t = roles.WithoutTotals(t)
		steps = slices.Insert(steps, 0, roles.Decide)
	}
	l, err := t.Long()
	if err != nil {
		return nil, err
	}
	if err := inTurn(l.Frame, steps...); err != nil {
		return nil, err
	}
	if fewer := l.WithoutDerived(); fewer != nil {
		return readLong(fewer)
	}
	roles.ReportUnused(l.Frame)
	return l.Frame, l.DescribeFactors()
}

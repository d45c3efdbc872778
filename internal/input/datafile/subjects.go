package datafile

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/grid"
	"github.com/covlab/covlab/internal/input/datafile/layout"
	"github.com/covlab/covlab/internal/input/datafile/roles"
	"github.com/covlab/covlab/internal/models/anova"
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

func readWideAsGiven(t *layout.Table) (*layout.Frame, error) {
	f, err := t.WideFrame(t.Flags.Subject)
	if err != nil {
		return nil, err
	}
	return f, inTurn(f, (*layout.Frame).JoinSubjects, (*layout.Frame).CheckEnoughColumns, (*layout.Frame).FinishWide)
}

func readLong(t *layout.Table) (*layout.Frame, error) {
	steps := []func(*layout.Frame) error{(*layout.Frame).CheckEnoughColumns}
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

// dataOf returns the subjects that are complete.
func dataOf(f *layout.Frame) (*Data, error) {
	tested := f.With(layout.Measurement)
	covariates := f.With(layout.Covariate)
	d := &Data{
		Columns:   lists.Map(tested, layout.NameOf),
		Within:    f.Within,
		Positions: f.Positions,
		Unordered: f.Unordered,
		Dropped:   f.Dropped,
	}
	for _, g := range f.Groupings {
		d.Groupings = append(d.Groupings, anova.Grouping{Name: g.Name, Levels: g.Levels})
	}
	for _, c := range covariates {
		d.Covariates = append(d.Covariates, anova.Covariate{Name: c.Name})
	}
	var complete []layout.Row
	for i, r := range f.Rows {
		valueIn := func(c *layout.Column) float64 { return c.Values[i] }
		values := lists.Map(tested, valueIn)
		adjusters := lists.Map(covariates, valueIn)
		ungrouped := slices.ContainsFunc(f.Groupings, func(g anova.Grouping) bool {
			return g.Labels[i] == ""
		})
		if ungrouped || slices.ContainsFunc(values, math.IsNaN) || slices.ContainsFunc(adjusters, math.IsNaN) {
			d.Dropped = append(d.Dropped, f.NameOfRow(r))
			continue
		}
		complete = append(complete, r)
		d.Rows = append(d.Rows, values)
		for k, g := range f.Groupings {
			d.Groupings[k].Labels = append(d.Groupings[k].Labels, g.Labels[i])
		}
		for k, x := range adjusters {
			d.Covariates[k].Values = append(d.Covariates[k].Values, x)
		}
	}
	if len(d.Rows) < 2 {
		return nil, fmt.Errorf("has %d complete subjects out of %d, and a test needs two%s%s",
			len(d.Rows), len(f.Rows), gapsOf(f), f.Story())
	}
	if gaps := gapsOf(f); gaps != "" && 3*len(d.Dropped) > len(f.Rows) {
		f.Note("Many subjects were dropped%s.", gaps)
	}
	for _, g := range d.Groupings {
		if layout.Distinct(g.Labels) == len(g.Labels) {
			return nil, fmt.Errorf("--group: %q has another value for every subject; "+
				"name a column of groups, or use --covariates for a number", g.Name)
		}
	}
	if f.Options.NA != nil && !f.UsedNA {
		f.Note("--na had no effect on the measurements, since none is %s.",
			strings.Join(f.Options.NA, " or "))
	}
	if !f.Options.AsGiven {
		roles.NoteUnusedGroupings(f, d.Rows, d.Groups(), complete)
	}
	d.LeftOut, d.Notes = f.LeftOut, f.Notes
	return d, nil
}

// gapsOf names the column that most subjects lack, to follow a sentence.
func gapsOf(f *layout.Frame) string {
	tested := f.With(layout.Measurement)
	gaps := lists.Map(tested, func(c *layout.Column) int { return lists.Count(c.Values, math.IsNaN) })
	most := slices.Max(gaps)
	if most == 0 {
		return ""
	}
	return fmt.Sprintf("; %.40q has a value for only %d of %d. "+
		"Mend it if it is misspelt or incomplete, or leave it out with --columns", tested[slices.Index(gaps, most)].Name, len(f.Rows)-most, len(f.Rows))
}

package datafile

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/input/datafile/grid"
	"github.com/covlab/covlab/internal/input/datafile/layout"
	"github.com/covlab/covlab/internal/input/datafile/roles"
	"github.com/covlab/covlab/internal/models/anova"
	"github.com/covlab/covlab/internal/programs/shell"
)

// This file sorts a frame's subjects into those that are complete, those with gaps, and those of no use.

func dataOf(f *layout.Frame) (*Data, error) {
	d := &Data{
		Columns:   lists.Map(f.With(layout.Measurement), layout.NameOf),
		Within:    f.Within,
		Positions: f.Positions,
		Unordered: f.Unordered,
		Dropped:   slices.Clone(f.Dropped),
		Unused:    slices.Clone(f.Dropped),
	}
	all := sampleOf(f)
	if err := all.checkTermsHaveValues(); err != nil {
		return nil, err
	}
	complete := d.sortOut(f, all)
	if err := d.checkEnough(f); err != nil {
		return nil, err
	}
	if err := d.Everyone().checkFactors(); err != nil {
		return nil, err
	}
	hasFewer, err := leaveOutFlat(f, d.Everyone())
	if err != nil {
		return nil, err
	}
	if hasFewer { // Other subjects may now be complete, or have no value.
		return dataOf(f)
	}
	if d.Dropped != nil {
		d.reportLostGroups(f, all)
	}
	noteAdjustedNumbers(f, d.Everyone())
	if f.Options.NA != nil && !f.UsedNA {
		f.Note("--na had no effect on the measurements, since none is %s.",
			strings.Join(f.Options.NA, " or "))
	}
	if !f.Options.AsGiven && len(complete) > 1 {
		roles.NoteUnusedGroupings(f, d.Rows, d.Groups(), complete)
	}
	d.LeftOut, d.Notes = f.LeftOut, f.Notes
	return d, nil
}

// sampleOf returns all of a frame's rows.
func sampleOf(f *layout.Frame) Sample {
	groupings := len(f.Groupings) - f.Flags.Adjusted
	s := Sample{Names: lists.Map(f.Rows, f.NameOfRow), Groupings: f.Groupings[:groupings], Adjusted: f.Groupings[groupings:]}
	tested := f.With(layout.Measurement)
	for i, row := range f.Rows {
		s.Lines = append(s.Lines, row.Line)
		s.Rows = append(s.Rows, lists.Map(tested, func(c *layout.Column) float64 { return c.Values[i] }))
	}
	for _, c := range f.With(layout.Covariate) {
		s.Covariates = append(s.Covariates, anova.Covariate{Name: c.Name, Values: c.Values})
	}
	return s
}

// checkTermsHaveValues refuses a grouping or a covariate that no subject has, since it would have every subject dropped.
func (s Sample) checkTermsHaveValues() error {
	const blank = "column %q is blank or missing for every subject; fill it in, or leave it out of %s"
	isBlank := func(label string) bool { return label == "" }
	for k, g := range slices.Concat(s.Groupings, s.Adjusted) {
		if len(g.Labels) > 0 && lists.Every(g.Labels, isBlank) {
			return fmt.Errorf(blank, g.Name, s.flagOfFactor(k))
		}
	}
	for _, c := range s.Covariates {
		if len(c.Values) > 0 && lists.Every(c.Values, math.IsNaN) {
			return fmt.Errorf(blank, c.Name, "--covariates")
		}
	}
	return nil
}

// flagOfFactor takes a place among the groupings and then the adjusted factors.
func (s Sample) flagOfFactor(k int) string {
	if k < len(s.Groupings) {
		return "--group"
	}
	return "--adjust"
}

// isUsable reports whether a subject has some value, and all that its means depend on.
func (s Sample) isUsable(i int) bool {
	lacksLabel := func(g anova.Grouping) bool { return g.Labels[i] == "" }
	lacksNumber := func(c anova.Covariate) bool { return math.IsNaN(c.Values[i]) }
	lacksAny := slices.ContainsFunc(s.Groupings, lacksLabel) || slices.ContainsFunc(s.Adjusted, lacksLabel) ||
		slices.ContainsFunc(s.Covariates, lacksNumber)
	return !lacksAny && !lists.Every(s.Rows[i], math.IsNaN)
}

// sortOut returns the frame's rows of the complete subjects.
func (d *Data) sortOut(f *layout.Frame, all Sample) (complete []layout.Row) {
	isComplete := func(i int) bool { return all.isUsable(i) && !slices.ContainsFunc(all.Rows[i], math.IsNaN) }
	for i, name := range all.Names {
		if isComplete(i) {
			complete = append(complete, f.Rows[i])
			continue
		}
		d.Dropped = append(d.Dropped, name)
		if !all.isUsable(i) {
			d.Unused = append(d.Unused, name)
		}
	}
	d.Sample = all.Only(isComplete)
	if len(d.Dropped) > len(d.Unused) && f.Options.Question.TakesGaps {
		d.WithGaps = new(all.Only(all.isUsable))
	}
	return complete
}

// checkEnough refuses too few subjects. It tells of columns that hardly anyone has, and stops if those leave nobody complete.
func (d *Data) checkEnough(f *layout.Frame) error {
	rare, others := f.RareColumns()
	areNamed := f.Options.Columns != nil && d.WithGaps != nil
	if len(d.Rows) < 2 && (len(d.Everyone().Rows) < 2 || rare != nil && !areNamed) {
		lack := fmt.Sprintf("has %d complete subjects out of %d, and a test needs two%s", len(d.Rows), len(f.Rows), gapsOf(f))
		if rare == nil || others == "" {
			return fmt.Errorf("%s%s", lack, f.Story())
		}
		d := grid.Doubtful("%s", lack).Or("the columns that hardly anyone has are to be left out", "--columns", others)
		return fmt.Errorf("%w%s", d, f.Story())
	}
	switch {
	case rare != nil && others != "" && !areNamed:
		f.Note("Hardly anyone has %s. Mend that if it is misspelt, or leave it out with %s.",
			spelling.Shortened(rare, 8), shell.Join("--columns", others))
	case d.WithGaps == nil && gapsOf(f) != "" && 3*len(d.Dropped) > len(f.Rows):
		f.Note("Many subjects were dropped%s.", gapsOf(f))
	}
	return nil
}

// gapsOf names the column that most subjects lack, to follow a sentence.
func gapsOf(f *layout.Frame) string {
	tested := f.With(layout.Measurement)
	gaps := lists.Map(tested, func(c *layout.Column) int { return lists.Count(c.Values, math.IsNaN) })
	most := slices.Max(gaps)
	if most == 0 {
		return ""
	}
	return fmt.Sprintf("; %.40q has a value for only %d of %d", tested[slices.Index(gaps, most)].Name, len(f.Rows)-most, len(f.Rows))
}

// checkFactors refuses a grouping or an adjusted factor that leaves no error, or that is too large to fit.
func (s Sample) checkFactors() error {
	const mostAdjusted = 500
	for k, g := range slices.Concat(s.Groupings, s.Adjusted) {
		flag := s.flagOfFactor(k)
		switch levels := layout.Distinct(g.Labels); {
		case levels == len(g.Labels):
			return fmt.Errorf("%s: %q has another value for every subject; "+
				"name a column of groups, or use --covariates for a number", flag, g.Name)
		case flag == "--adjust" && levels > mostAdjusted:
			return fmt.Errorf("--adjust: %q has %d levels, beyond the limit of %d; join some, or use --covariates for a number",
				g.Name, levels, mostAdjusted)
		}
	}
	for k, g := range s.Adjusted {
		if indicators := indicatorsOf(s.Adjusted[:k+1]); len(anova.Independent(s.Groups(), indicators)) < len(indicators) {
			return fmt.Errorf("--adjust: the effect of %q cannot be told from that of the groups, "+
				"since some groups share none of its levels with the others; leave it out, or give it to --group", g.Name)
		}
	}
	return nil
}

// noteAdjustedNumbers tells of a factor that may be meant as a covariate.
func noteAdjustedNumbers(f *layout.Frame, s Sample) {
	isNumber := func(label string) bool {
		_, is := grid.LooseNumber(label)
		return is
	}
	for _, g := range s.Adjusted {
		if levels := layout.Distinct(g.Labels); 3*levels > len(g.Labels) && lists.Every(g.Labels, isNumber) {
			f.Note("--adjust takes each of the %d numbers in %q as a level. For a linear effect, give it to --covariates.", levels, g.Name)
		}
	}
}

// reportLostGroups names the groups that have no subject left, for all tests or for those of the complete subjects.
func (d *Data) reportLostGroups(f *layout.Frame, all Sample) {
	isGrouped := func(i int) bool {
		return lists.Every(all.Groupings, func(g anova.Grouping) bool { return g.Labels[i] != "" })
	}
	lost := func(from, in Sample) []string {
		kept := in.GroupsInOrder()
		return lists.Filter(from.GroupsInOrder(), func(name string) bool { return !slices.Contains(kept, name) })
	}
	if names := lost(all.Only(isGrouped), d.Everyone()); names != nil {
		f.LeaveOut("These groups are left out, since all their subjects were dropped: %s.", spelling.Shortened(names, 8))
	}
	if names := lost(d.Everyone(), d.Sample); names != nil && len(d.Rows) > 0 {
		f.LeaveOut("The tests of complete subjects are without these groups, which have none: %s.", spelling.Shortened(names, 8))
	}
}

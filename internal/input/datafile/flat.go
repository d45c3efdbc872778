package datafile

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/input/datafile/layout"
	"github.com/covlab/covlab/internal/models/anova"
)

// A column that has no variance left after the groups and the covariates holds nothing to test but
// rounding error. The usual one is the baseline visit, where baseline is also a covariate or has been subtracted.

// leaveOutFlat takes such columns out of the frame's measurements, and reports whether there were any.
// It stops where the question would change without them.
func leaveOutFlat(f *layout.Frame, used Sample) (bool, error) {
	question, tested := f.Options.Question, f.With(layout.Measurement)
	flat := anova.FlatColumns(used.Rows, used.Groups(), used.Regressors(), question.ComparesVariances)
	within := f.Within
	if within != nil {
		within, flat = withoutLevels(within, flat)
	}
	if flat == nil {
		return false, nil
	}
	names := lists.Map(picked(tested, flat), func(c *layout.Column) string { return strconv.Quote(c.Name) })
	finding := "no variance is left in " + spelling.Shortened(names, 8) + used.afterTerms()
	switch {
	case len(tested)-len(flat) < 2:
		return false, fmt.Errorf("%s, and a test needs two columns that vary; check the data, or leave out a covariate that repeats a column", finding)
	case question.IsOfLastColumn && slices.Contains(flat, len(tested)-1):
		return false, fmt.Errorf("%s, and the hypothesis is about that last column; choose the columns with --columns", finding)
	case question.CountsColumns:
		return false, fmt.Errorf("%s, so it cannot be tested; choose the other columns with --columns, and give the settings for those", finding)
	}
	f.LeaveOut("%s, so that is left out.", layout.Capitalised(finding))
	f.Within = within
	for _, j := range slices.Backward(flat) {
		tested[j].Role = layout.Flat
		if f.Positions != nil {
			f.Positions = slices.Delete(f.Positions, j, j+1)
		}
	}
	return true, nil
}

// afterTerms names what has been taken off the columns, to follow a clause.
func (s Sample) afterTerms() string {
	var terms []string
	for _, g := range slices.Concat(s.Groupings, s.Adjusted) {
		terms = append(terms, g.Name)
	}
	for _, c := range s.Covariates {
		terms = append(terms, c.Name)
	}
	if terms == nil {
		return ""
	}
	return " after allowing for " + spelling.Joined(terms, "and")
}

// withoutLevels returns crossed factors without the levels that have only flat columns, and the columns of those levels.
// Any other flat column has to stay, or the factors would no longer be crossed. A factor with one level left is none.
func withoutLevels(factors []anova.Factor, flat []int) (fewer []anova.Factor, gone []int) {
	columns := 1
	for _, factor := range factors {
		columns *= factor.Levels
	}
	stride := columns
	for _, factor := range factors {
		stride /= factor.Levels
		levelOf := func(j int) int { return j / stride % factor.Levels }
		kept := factor
		for level := range factor.Levels {
			own := lists.Filter(flat, func(j int) bool { return levelOf(j) == level })
			if len(own) == columns/factor.Levels {
				gone = append(gone, own...)
				kept.Levels--
			}
		}
		if kept.Levels > 1 {
			fewer = append(fewer, kept)
		}
	}
	if gone == nil {
		return factors, nil
	}
	return fewer, lists.Distinct(gone)
}

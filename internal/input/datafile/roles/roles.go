// Package roles guesses what each row and column of a frame is, and whether a table has
// the layout that it is taken for. It sets roles and adds to the account.
//
// Its evidence is mostly the chance that true measurements would look so. Names and
// labels add to that, and seldom decide alone.
package roles

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/input/datafile/grid"
	"github.com/covlab/covlab/internal/input/datafile/layout"
)

// frame is a layout.Frame with the evidence on its rows and columns.
type frame struct {
	*layout.Frame
	rows    []row
	columns []*column
	company company
}

type row struct {
	layout.Row
	kind labelKind
	role rowRole
	why  string // for a summary, its statistic
}

type column struct {
	*layout.Column
	profile
	series     string // what its name shares with others, if anything
	otherUnit  string // that of its verdict
	questioned bool   // it is chosen, and has had its note
}

func described(f *layout.Frame) *frame {
	return &frame{
		Frame:   f,
		rows:    lists.Map(f.Rows, func(r layout.Row) row { return row{Row: r} }),
		columns: lists.Map(f.Columns, func(c *layout.Column) *column { return &column{Column: c, profile: profileOf(c.Values)} }),
	}
}

// with returns the columns that have a role.
func (f *frame) with(role layout.Role) []*column {
	return lists.Filter(f.columns, func(c *column) bool { return c.Role == role })
}

func titleOf(c *column) string { return c.Name }
func placeOf(c *column) int    { return c.Index }

// BeyondChance is the chance below which a pattern is taken to be no accident.
const BeyondChance = 1e-5

// Hint is the factor by which a name or a label that stands out lowers that chance.
const Hint = 1e-3

// rowRole is what a row of the body is. Only subjects are tested.
type rowRole int

const (
	subjectRow rowRole = iota
	summaryRow         // a statistic of other rows
	remarkRow          // words without numbers
)

// verdict is what the evidence says of a column. The zero verdict is a measurement.
type verdict struct {
	role layout.Role
	why  string // completes "it is"
	// open says that the evidence is against a measurement, but not clearly.
	open bool
	// otherUnit says how a measurement's form sets it apart from columns that are no more like each other.
	otherUnit string
}

func clearly(role layout.Role, why string) verdict { return verdict{role: role, why: why} }

func perhaps(role layout.Role, why string) verdict { return verdict{role: role, why: why, open: true} }

// Decide keeps the rows that are subjects, and then gives each column its role. A wide
// frame has its subjects joined in between, since a summary is no subject's trial.
func Decide(of *layout.Frame) error {
	isWide := !of.Options.IsLong()
	if isWide && of.Label < 0 {
		labelTotals(of)
	}
	f := described(of)
	err := f.decideRows()
	if err == nil && isWide {
		err = of.JoinSubjects()
	}
	if err != nil {
		return err
	}
	if len(of.Rows) != len(f.rows) { // otherwise the values are the same, and need no second sort
		f = described(of)
	}
	return f.decideColumns()
}

func (f *frame) decideRows() error {
	if err := f.describeText(); err != nil {
		return err
	}
	if err := f.findSummaries(); err != nil {
		return err
	}
	var summaries, remarks []string
	for _, r := range f.rows {
		switch r.role {
		case summaryRow:
			summaries = append(summaries, fmt.Sprintf("%s (%s)", f.placeAndLabel(r), r.why))
		case remarkRow:
			remarks = append(remarks, f.placeAndLabel(r))
		}
	}
	if summaries != nil {
		f.LeaveOut("Left out as summaries of other rows: %s.", grid.Listed(summaries))
	}
	if remarks != nil {
		f.LeaveOut("Skipped for having no numbers: %s.", grid.Listed(remarks))
	}
	isSubject := func(r row) bool { return r.role == subjectRow }
	f.KeepRows(lists.Map(f.rows, isSubject))
	if f.Flags.Subject < 0 {
		f.noteRepeatedLabels(lists.Filter(f.rows, isSubject))
	}
	return nil
}

func (f *frame) placeAndLabel(r row) string {
	if r.Label == "" {
		return f.Place(r.Line)
	}
	return fmt.Sprintf("%s %.30q", f.Place(r.Line), r.Label)
}

// decideColumns gives each column its role. Each kind of evidence sees only the columns
// that those before it have left as measurements. None of it depends on the hypothesis.
func (f *frame) decideColumns() error {
	markSeries(f.with(layout.Measurement))
	f.survey()
	weighers := []func(*column) verdict{
		f.byFilling,
		f.byCounting,
		f.byArithmetic,
		f.byRescaling,
		f.unlessCrowded(f.byLevels, "like codes"),
		f.unlessCrowded(f.byForm, "unlike the rest"),
	}
	if f.Options.IsLong() { // its times are all measurements of --value
		weighers = []func(*column) verdict{f.byArithmetic}
	}
	var open []*column
	for _, weigh := range weighers {
		for _, c := range slices.Backward(f.with(layout.Measurement)) {
			if f.apply(c, weigh(c)) {
				open = append(open, c)
			}
		}
	}
	if err := f.checkTrialsInUse(); err != nil {
		return err
	}
	if err := f.checkValues(); err != nil {
		return err
	}
	if f.Options.Question.ComparesVariances {
		open = append(open, f.unlikeUnits()...)
	}
	if open != nil {
		return f.doubtOf(open)
	}
	for _, c := range f.columns {
		f.ReportColumn(c.Column)
	}
	f.noteOutsiders()
	return nil
}

// unlikeUnits returns the measurements that a comparison of variances cannot take as they are.
// It can only stop the reader, and never changes what is tested.
func (f *frame) unlikeUnits() (open []*column) {
	apart, usual := f.onAnotherScale()
	if apart == nil {
		apart = lists.Filter(f.company.tested, func(c *column) bool { return c.otherUnit != "" })
	}
	spared := f.sparedByCrowd(apart, "to be on another scale")
	// A data frame that is not mostly one series, as iris is not, is its user's choice of unlike variables.
	isChoiceOfVariables := f.IsDataFrame() && 2*len(f.company.series) <= len(f.company.sample)
	for _, c := range apart {
		why := c.otherUnit
		if usual != nil {
			why = describeScale(c, usual)
		}
		c.Chosen = c.Chosen || isChoiceOfVariables
		if !spared[c] && f.apply(c, perhaps(layout.OtherScale, why)) {
			open = append(open, c)
		}
	}
	return open
}

// apply gives a column its verdict, and reports whether the user must settle it.
func (f *frame) apply(c *column, v verdict) (open bool) {
	if v.role == layout.Measurement {
		c.otherUnit = cmp.Or(v.otherUnit, c.otherUnit)
		return false
	}
	if c.Chosen {
		if !c.questioned {
			f.Note("Column %q is tested as asked, though it looks to be %s.", c.Name, v.why)
		}
		c.questioned = true
		return false
	}
	c.Role, c.Why = v.role, v.why
	f.survey()
	return v.open || f.IsDataFrame()
}

// doubtOf asks the user about the open columns, with the flags for each reading.
func (f *frame) doubtOf(open []*column) error {
	slices.SortFunc(open, func(a, b *column) int { return a.Index - b.Index })
	without := lists.Map(f.with(layout.Measurement), placeOf)
	all := slices.Sorted(slices.Values(slices.Concat(without, lists.Map(open, placeOf))))
	d := grid.Doubtful("column %q may be %s", open[0].Name, open[0].Why)
	them := "it is"
	if len(open) > 1 {
		d.What += ", and so may " + grid.Listed(lists.Map(open[1:], func(c *column) string {
			return strconv.Quote(c.Name)
		}))
		them = "they are"
	}
	if len(without) > 1 {
		d.Or(them+" to be left out", "--columns", f.Heading.List(without))
	}
	canAdjust := !f.Options.IsLong() && slices.Contains([]layout.Role{layout.Code, layout.Stranger, layout.OtherScale}, open[0].Role)
	if len(without) > 1 && canAdjust {
		flag := "--covariates"
		if open[0].Role == layout.Code {
			flag = "--group"
		}
		d.Or(them+" to be adjusted for", flag, f.Heading.List(lists.Map(open, placeOf)))
	}
	d.Or(them+" to be tested with the rest", "--columns", f.Heading.List(all))
	if open[0].Role == layout.OtherScale {
		d.Or("the units differ, and only correlations matter", "--hypothesis", "diagonal")
	}
	return d
}

// noteOutsiders names the columns that are tested with a series, on no evidence but their scale.
func (f *frame) noteOutsiders() {
	series := lists.Filter(f.company.tested, func(c *column) bool { return c.series != "" && c.series == f.company.main })
	outsiders := lists.Filter(f.with(layout.Measurement), func(c *column) bool {
		return c.series == "" && !c.Chosen
	})
	isChanceSeries := f.isCrowded() && len(outsiders) > len(series)
	if len(series) > 2 && outsiders != nil && !f.Options.IsLong() && !isChanceSeries {
		f.Note("Tested along with %s, though named unlike them: %s. --columns chooses what to test.",
			spanOf(series), grid.Listed(lists.Map(outsiders, titleOf)))
	}
}

// spanOf names some columns briefly.
func spanOf(columns []*column) string {
	names := lists.Map(columns, titleOf)
	last := len(columns) - 1
	if last > 1 && columns[last].Index-columns[0].Index == last {
		return names[0] + " to " + names[last]
	}
	return spelling.Joined(names, "and")
}

package datafile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
)

// This file decides what each row and column is. The evidence_*.go files weigh
// the evidence, mostly as the chance that true measurements would look so.
// Names and labels add to that evidence, and seldom decide alone.

// beyondChance is the chance below which a pattern is taken to be no accident.
const beyondChance = 1e-5

// hint is the factor by which a name or a label that stands out lowers that chance.
const hint = 1e-3

// rowRole is what a row of the body is. Only subjects are tested.
type rowRole int

const (
	subjectRow rowRole = iota
	summaryRow         // a statistic of other rows
	remarkRow          // words without numbers
)

// columnRole is what a column is. Only measurements are tested.
type columnRole int

const (
	measurement columnRole = iota
	covariate              // named by --covariates
	emptyColumn
	textColumn
	identifier
	code     // a few whole values among measurements
	derived  // computed from other columns
	stranger // of another form than the measurements
	otherScale
)

// verdict is what the evidence says of a column. The zero verdict is a measurement.
type verdict struct {
	role columnRole
	why  string // completes "it is"
	// open says that the evidence is against a measurement, but not clearly.
	open bool
}

func clearly(role columnRole, why string) verdict { return verdict{role: role, why: why} }

func perhaps(role columnRole, why string) verdict { return verdict{role: role, why: why, open: true} }

// decideRows keeps the rows that are subjects.
func (f *frame) decideRows() error {
	f.describeColumns()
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
		f.leaveOut("Left out as summaries of other rows: %s.", listed(summaries))
	}
	if remarks != nil {
		f.leaveOut("Skipped for having no numbers: %s.", listed(remarks))
	}
	if summaries != nil || remarks != nil {
		f.keepRows(func(r row) bool { return r.role == subjectRow })
		f.describeColumns()
	}
	return nil
}

func (f *frame) placeAndLabel(r row) string {
	if r.label == "" {
		return f.place(r.line)
	}
	return fmt.Sprintf("%s %.30q", f.place(r.line), r.label)
}

// decideColumns gives each column its role. Each kind of evidence sees only the columns
// that those before it have left as measurements. None of it depends on the hypothesis.
func (f *frame) decideColumns() error {
	markSeries(f.with(measurement))
	f.survey()
	weighers := []func(*column) verdict{
		f.byFilling,
		f.byCounting,
		f.byArithmetic,
		f.byRescaling,
		f.unlessCrowded(f.byLevels, "like codes"),
		f.unlessCrowded(f.byForm, "unlike the rest"),
	}
	if f.options.long() { // its times are all measurements of --value
		weighers = []func(*column) verdict{f.byArithmetic}
	}
	var open []*column
	for _, weigh := range weighers {
		for _, c := range slices.Backward(f.with(measurement)) {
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
	if f.options.Question.ComparesVariances {
		open = append(open, f.unlikeUnits()...)
	}
	if open != nil {
		return f.doubtOf(open)
	}
	for _, c := range f.columns {
		f.reportColumn(c)
	}
	f.noteOutsiders()
	return f.checkEnoughColumns()
}

// unlikeUnits returns the measurements that a comparison of variances cannot take as they are.
// It can only stop the reader, and never changes what is tested.
func (f *frame) unlikeUnits() (open []*column) {
	apart, usual := f.onAnotherScale()
	if apart == nil {
		apart = lists.Filter(f.company.tested, func(c *column) bool { return c.otherUnit != "" })
	}
	spared := f.sparedByCrowd(apart, "to be on another scale")
	for _, c := range apart {
		why := c.otherUnit
		if usual != nil {
			why = describeScale(c, usual)
		}
		if !spared[c] && f.apply(c, perhaps(otherScale, why)) {
			open = append(open, c)
		}
	}
	return open
}

func (t *table) reportColumn(c *column) {
	if c.why != "" {
		t.leaveOut("Column %q was left out: it is %s.", c.name, c.why)
	}
}

// apply gives a column its verdict, and reports whether the user must settle it.
func (f *frame) apply(c *column, v verdict) (open bool) {
	if v.role == measurement {
		return false
	}
	if c.chosen {
		if !c.questioned {
			f.note("Column %q is tested as asked, though it looks to be %s.", c.name, v.why)
		}
		c.questioned = true
		return false
	}
	c.role, c.why = v.role, v.why
	f.survey()
	return v.open
}

// doubtOf asks the user about the open columns, with the flags for each reading.
func (f *frame) doubtOf(open []*column) error {
	slices.SortFunc(open, func(a, b *column) int { return a.index - b.index })
	without := lists.Map(f.with(measurement), indexOf)
	all := slices.Sorted(slices.Values(slices.Concat(without, lists.Map(open, indexOf))))
	d := doubtful("column %q may be %s", open[0].name, open[0].why)
	them := "it is"
	if len(open) > 1 {
		d.what += ", and so may " + listed(lists.Map(open[1:], func(c *column) string {
			return strconv.Quote(c.name)
		}))
		them = "they are"
	}
	if len(without) > 1 {
		d.or(them+" to be left out", "--columns", f.heading.list(without))
	}
	canAdjust := !f.options.long() && slices.Contains([]columnRole{code, stranger, otherScale}, open[0].role)
	if len(without) > 1 && canAdjust {
		flag := "--covariates"
		if open[0].role == code {
			flag = "--group"
		}
		d.or(them+" to be adjusted for", flag, f.heading.list(lists.Map(open, indexOf)))
	}
	d.or(them+" to be tested with the rest", "--columns", f.heading.list(all))
	if open[0].role == otherScale {
		d.or("the units differ, and only correlations matter", "--hypothesis", "diagonal")
	}
	return d
}

// noteOutsiders names the columns that are tested with a series, on no evidence but their scale.
func (f *frame) noteOutsiders() {
	series := lists.Filter(f.company.tested, func(c *column) bool { return c.series != "" && c.series == f.company.main })
	outsiders := lists.Filter(f.with(measurement), func(c *column) bool {
		return c.series == "" && !c.chosen
	})
	isChanceSeries := f.isCrowded() && len(outsiders) > len(series)
	if len(series) > 2 && outsiders != nil && !f.options.long() && !isChanceSeries {
		f.note("Tested along with %s, though named unlike them: %s. --columns chooses what to test.",
			spanOf(series), listed(lists.Map(outsiders, nameOf)))
	}
}

func (f *frame) checkEnoughColumns() error {
	tested := f.with(measurement)
	if len(tested) < 2 {
		return fmt.Errorf("has %s of measurements, and a test needs two; "+
			"name them with --columns, or give --subject, --time and --value for a long file%s",
			spelling.Counted(len(tested), "column"), f.story())
	}
	return checkSize(len(f.rows), len(tested))
}

// spanOf names some columns briefly.
func spanOf(columns []*column) string {
	names := lists.Map(columns, nameOf)
	last := len(columns) - 1
	if last > 1 && columns[last].index-columns[0].index == last {
		return names[0] + " to " + names[last]
	}
	return strings.Join(names[:last], ", ") + " and " + names[last]
}

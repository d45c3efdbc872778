package layout

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/anova"
)

// Flags holds the columns that the user's flags name.
type Flags struct {
	Subject, value            int   // −1 if not given
	Nesting                   []int // columns within which the subjects are numbered
	Times, Groups, covariates []int
	Chosen                    []int // in a wide file
	Values                    []int // all that --value names
	Adjusted                  int   // how many of the last of Groups are named by --adjust
	filters                   []int // those of --where, which may have another job too
}

// All returns every column that a flag names.
func (f Flags) All() []int {
	named := slices.Concat([]int{f.Subject, f.value}, f.Nesting, f.Times, f.Groups, f.covariates, f.Chosen, f.Values, f.filters)
	return lists.Filter(named, func(j int) bool { return j >= 0 })
}

// flaggedColumns finds those columns, and refuses one that is given two jobs.
func (t *Table) flaggedColumns(conditions []condition) (Flags, error) {
	o := t.Options
	jobs := map[int]string{}
	var errs []error
	find := func(flag string, wanted ...string) []int {
		var all []int
		for _, item := range lists.Filter(wanted, func(item string) bool { return item != "" }) {
			columns, err := t.Heading.columns(flag, []string{item})
			if err != nil && strings.Contains(item, ",") { // a list, unless it is one column's name
				columns, err = t.Heading.columns(flag, strings.Split(item, ","))
			}
			errs = append(errs, err)
			all = append(all, columns...)
		}
		for _, j := range all {
			if other, taken := jobs[j]; taken {
				errs = append(errs, fmt.Errorf("column %q is named by %s and again by %s; name each column once",
					t.Names[j], other, flag))
			}
			jobs[j] = flag
		}
		return all
	}
	f := Flags{Subject: -1, value: -1, filters: lists.Map(conditions, func(c condition) int { return c.column })}
	if columns := find("--subject", o.Subject); columns != nil {
		last := len(columns) - 1
		f.Subject = columns[last]
		f.Nesting = columns[:last]
	}
	if len(f.Nesting) > 0 {
		clear(jobs) // of several columns that make up a subject, any may be a grouping too
	}
	f.Values = find("--value", o.Value)
	if f.Values != nil {
		f.value = f.Values[0]
	}
	f.Times = find("--time", o.Times...)
	f.Groups = find("--group", o.Groups...)
	adjusted := find("--adjust", o.Adjust...)
	f.Groups = append(f.Groups, adjusted...)
	f.Adjusted = len(adjusted)
	f.covariates = find("--covariates", o.Covariates...)
	if !o.IsLong() {
		f.Chosen = find("--columns", o.Columns...)
	}
	if o.AsGiven && !o.IsLong() && f.Chosen == nil {
		f.Chosen = t.ColumnsBut(f.All())
		if at := slices.IndexFunc(f.Chosen, func(j int) bool { return !t.Named[j] }); at >= 0 { // as R's row names have none
			errs = append(errs, fmt.Errorf("column %d has no name; if it names the subjects, add --subject %s, or else give --columns",
				f.Chosen[at]+1, t.Names[f.Chosen[at]]))
		}
	}
	for _, j := range f.covariates {
		if !t.Numeric[j] {
			errs = append(errs, fmt.Errorf("--covariates: column %q is not numbers; "+
				"give a column of categories to --group or --adjust", t.Names[j]))
		}
	}
	return f, errors.Join(errs...)
}

// ParseWithin reads --within, whose factors must make up p columns.
func ParseWithin(items []string, p int) (factors []anova.Factor, err error) {
	product := 1
	for _, item := range items {
		name, text, _ := strings.Cut(strings.Replace(item, "=", ":", 1), ":")
		name = strings.TrimSpace(name)
		levels, err := strconv.Atoi(strings.TrimSpace(text))
		repeated := slices.ContainsFunc(factors, func(f anova.Factor) bool { return f.Name == name })
		if err != nil || name == "" || repeated || levels < 2 {
			return nil, fmt.Errorf("--within: %q is not a new factor and its number of levels; "+
				"write them as in dose:2,hour:3, the last changing fastest along the columns", item)
		}
		factors = append(factors, anova.Factor{Name: name, Levels: levels})
		product = min(product*min(levels, p+1), mostColumns)
	}
	if factors != nil && product != p {
		return nil, fmt.Errorf("--within: the levels of %s do not multiply to the %d columns tested; "+
			"correct them, or choose the columns with --columns", strings.Join(items, ","), p)
	}
	return factors, nil
}

// ColumnsBut returns the file's columns, apart from those.
func (t *Table) ColumnsBut(taken []int) (others []int) {
	isTaken := make([]bool, len(t.Names))
	for _, j := range taken {
		isTaken[j] = true
	}
	for j := range t.Names {
		if !isTaken[j] {
			others = append(others, j)
		}
	}
	return others
}

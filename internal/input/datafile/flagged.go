package datafile

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/anova"
)

// flagged holds the columns that the user's flags name.
type flagged struct {
	subject, value            int   // −1 if not given
	nesting                   []int // columns within which the subjects are numbered
	times, groups, covariates []int
	chosen                    []int // in a wide file
}

// all returns every column that a flag names.
func (f flagged) all() []int {
	named := slices.Concat([]int{f.subject, f.value}, f.nesting, f.times, f.groups, f.covariates, f.chosen)
	return lists.Filter(named, func(j int) bool { return j >= 0 })
}

// flaggedColumns finds those columns, and refuses one that is given two jobs.
func (t *table) flaggedColumns() (flagged, error) {
	o := t.options
	jobs := map[int]string{}
	var errs []error
	find := func(flag string, wanted ...string) []int {
		var all []int
		for _, item := range lists.Filter(wanted, func(item string) bool { return item != "" }) {
			columns, err := t.heading.columns(flag, []string{item})
			if err != nil && strings.Contains(item, ",") { // a list, unless it is one column's name
				columns, err = t.heading.columns(flag, strings.Split(item, ","))
			}
			errs = append(errs, err)
			all = append(all, columns...)
		}
		for _, j := range all {
			if other, taken := jobs[j]; taken {
				errs = append(errs, fmt.Errorf("column %q is named by %s and again by %s; name each column once",
					t.names[j], other, flag))
			}
			jobs[j] = flag
		}
		return all
	}
	f := flagged{subject: -1, value: -1}
	if columns := find("--subject", o.Subject); columns != nil {
		last := len(columns) - 1
		f.subject = columns[last]
		f.nesting = columns[:last]
	}
	if len(f.nesting) > 0 {
		clear(jobs) // of several columns that make up a subject, any may be a grouping too
	}
	values := find("--value", o.Value)
	if len(values) > 1 {
		errs = append(errs, errors.New("--value takes one column; run covlab once for each"))
	}
	if values != nil {
		f.value = values[0]
	}
	f.times = find("--time", o.Times...)
	f.groups = find("--group", o.Groups...)
	f.covariates = find("--covariates", o.Covariates...)
	if !o.long() {
		f.chosen = find("--columns", o.Columns...)
	}
	for _, j := range f.covariates {
		if !t.numeric[j] {
			errs = append(errs, fmt.Errorf("--covariates: column %q is not numbers; "+
				"give a column of categories to --group", t.names[j]))
		}
	}
	return f, errors.Join(errs...)
}

// parseWithin reads --within, whose factors must make up p columns.
func parseWithin(items []string, p int) (factors []anova.Factor, err error) {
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

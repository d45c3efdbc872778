package datafile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// long reads one value from each line. Subjects keep the order in which they appear.
func (t *table) long(o Options) (times []string, subjects []subject, err error) {
	who, err1 := t.column("--subject", o.Subject)
	when, err2 := t.column("--time", o.Time)
	what, err3 := t.column("--value", o.Value)
	group := -1
	if o.Group != "" {
		group, err = t.column("--group", o.Group)
	}
	if err = errors.Join(err1, err2, err3, err); err != nil {
		return nil, nil, err
	}
	style, err := t.detectStyle([]int{what}, o.Decimal)
	if err != nil {
		return nil, nil, err
	}
	subjectAt, timeAt := map[string]int{}, map[string]int{}
	for _, line := range t.body {
		label, time := line.Cell(who), timeOf(line.Cell(when))
		if IsMissing(label) || IsMissing(time) {
			return nil, nil, fmt.Errorf("line %d has no %s or no %s; fill it in, or remove the line", line.Number, t.names[who], t.names[when])
		}
		if _, seen := subjectAt[label]; !seen {
			subjectAt[label], subjects = len(subjects), append(subjects, subject{label: label, group: line.Cell(group)})
		}
		if first := subjects[subjectAt[label]].group; first != line.Cell(group) {
			return nil, nil, fmt.Errorf("line %d puts subject %s in group %q, and an earlier line in %q; give each subject its own name and one group", line.Number, label, line.Cell(group), first)
		}
		if _, seen := timeAt[time]; !seen {
			timeAt[time], times = -1, append(times, time)
		}
	}
	if times, err = t.orderTimes(times, o.Columns); err != nil {
		return nil, nil, err
	}
	if err := checkSize(len(subjects), len(times)); err != nil {
		return nil, nil, err
	}
	for k, time := range times {
		timeAt[time] = k
	}
	for i := range subjects {
		subjects[i].values = slices.Repeat([]float64{math.NaN()}, len(times))
	}
	source := make([]int, len(subjects)*len(times))
	for _, line := range t.body {
		i, k := subjectAt[line.Cell(who)], timeAt[timeOf(line.Cell(when))]
		if k < 0 {
			continue
		}
		if earlier := source[i*len(times)+k]; earlier > 0 {
			return nil, nil, fmt.Errorf("subject %s has two values at time %s, on lines %d and %d; keep one, or average them", subjects[i].label, times[k], earlier, line.Number)
		}
		source[i*len(times)+k] = line.Number
		if subjects[i].values[k], err = t.value(style, line, what); err != nil {
			return nil, nil, err
		}
	}
	return times, subjects, nil
}

// timeOf makes 8, 8.0 and 08 one time.
func timeOf(cell string) string {
	if x, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64); err == nil && looksNumeric(cell) {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return cell
}

var (
	numbered = regexp.MustCompile(`^(\D*?)((?:^-)?\d+(?:\.\d+)?)(\D*)$`)
	isoDate  = regexp.MustCompile(`^\d{4}-\d\d-\d\d`)
)

// orderTimes sorts times that differ only in a number, such as "day 8" and "day
// 10", and ISO dates. Others stay in order of appearance, unless wanted orders them.
func (t *table) orderTimes(times, wanted []string) ([]string, error) {
	frames, number := map[string]bool{}, map[string]float64{}
	for _, time := range times {
		if parts := numbered.FindStringSubmatch(time); parts != nil {
			frames[strings.ToLower(parts[1]+"#"+parts[3])] = true
			number[time], _ = strconv.ParseFloat(parts[2], 64)
		}
	}
	switch {
	case len(frames) == 1 && len(number) == len(times):
		slices.SortStableFunc(times, func(a, b string) int { return cmp.Compare(number[a], number[b]) })
	case !slices.ContainsFunc(times, func(time string) bool { return !isoDate.MatchString(time) }):
		slices.Sort(times)
	case wanted == nil:
		t.note("The times are in order of first appearance; to set another order, list them in --columns.")
	}
	if wanted == nil {
		return times, nil
	}
	chosen, err := (&table{names: times}).choose(wanted)
	var out []string
	for _, k := range chosen {
		out = append(out, times[k])
	}
	return out, err
}

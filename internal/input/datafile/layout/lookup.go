package layout

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/suggest"
	"github.com/covlab/covlab/internal/input/datafile/grid"
)

// Heading holds the names by which flags refer to columns, or to the times of a long file.
type Heading struct {
	Names []string
	// others holds the lines of a header of several, whose cells serve as names too.
	others []grid.Line
	// Exact says that only a name as it is written will do, and no position or run.
	Exact bool
}

// column finds a column by name, in any letter case, or by position from 1.
func (h Heading) column(flag, name string) (int, error) {
	if h.Exact {
		return h.exactColumn(flag, name)
	}
	name = strings.TrimSpace(name)
	exactly := func(have string) bool { return have == name }
	loosely := func(have string) bool { return strings.EqualFold(have, name) }
	for _, matches := range []func(string) bool{exactly, loosely} {
		switch lists.Count(h.Names, matches) {
		case 0:
		case 1:
			return slices.IndexFunc(h.Names, matches), nil
		default:
			return 0, fmt.Errorf("%s: several columns are called %q; give a position instead", flag, name)
		}
	}
	if position, err := strconv.Atoi(name); err == nil && position >= 1 && position <= len(h.Names) {
		return position - 1, nil
	}
	for _, line := range h.others {
		j := slices.IndexFunc(line.Cells, loosely)
		if lists.Count(line.Cells, loosely) == 1 && j < len(h.Names) {
			return j, nil
		}
	}
	return 0, fmt.Errorf("%s: there is no column %q; %s", flag, name, suggest.Among(name, h.Names))
}

func (h Heading) exactColumn(flag, name string) (int, error) {
	j := slices.Index(h.Names, name)
	switch {
	case j < 0:
		return 0, fmt.Errorf("%s: each must be named as it is written, and there is no %q; %s",
			flag, name, suggest.Among(name, h.Names))
	case slices.Contains(h.Names[j+1:], name):
		return 0, fmt.Errorf("%s: several columns are called %q; rename one", flag, name)
	}
	return j, nil
}

// columns resolves the names that a flag gives, in which A:B or 2-5 is a run of columns.
func (h Heading) columns(flag string, wanted []string) ([]int, error) {
	var chosen []int
	isChosen := map[int]bool{}
	for _, item := range wanted {
		first, last, err := h.run(flag, item)
		if err != nil {
			return nil, err
		}
		for j := first; j <= last; j++ {
			if isChosen[j] {
				return nil, fmt.Errorf("%s names %q twice; name each column once", flag, h.Names[j])
			}
			chosen = append(chosen, j)
			isChosen[j] = true
		}
	}
	return chosen, nil
}

func (h Heading) Choose(wanted []string) ([]int, error) { return h.columns("--columns", wanted) }

func (h Heading) run(flag, item string) (first, last int, err error) {
	first, err = h.column(flag, item)
	if err == nil || h.Exact {
		return first, first, err
	}
	for at, mark := range item {
		if mark != ':' && mark != '-' || at == 0 {
			continue
		}
		from, errFrom := h.column(flag, item[:at])
		to, errTo := h.column(flag, item[at+1:])
		if errFrom == nil && errTo == nil && from <= to {
			return from, to, nil
		}
	}
	return 0, 0, err
}

// Refer returns the text by which a flag finds column j.
func (h Heading) Refer(j int) string {
	name := h.Names[j]
	if h.Exact && strings.ContainsAny(name, `,"`) { // as a field of CSV, which is how a flag's list is read
		return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
	}
	found, err := h.column("", name)
	if err != nil || found != j || !h.Exact && strings.ContainsAny(name, `,":`) {
		return strconv.Itoa(j + 1)
	}
	return name
}

// List returns the value of --columns that chooses these columns.
func (h Heading) List(columns []int) string {
	var items []string
	for at := 0; at < len(columns); {
		length := 1
		for at+length < len(columns) && columns[at+length] == columns[at]+length {
			length++
		}
		if length < 3 || h.Exact {
			items = append(items, h.Refer(columns[at]))
			at++
			continue
		}
		items = append(items, h.Refer(columns[at])+":"+h.Refer(columns[at+length-1]))
		at += length
	}
	return strings.Join(items, ",")
}

// lineSet is the lines that --skip-lines or --keep-lines names.
type lineSet [][2]int

func parseLines(flag string, items []string) (set lineSet, err error) {
	for _, item := range items {
		from, to, isRun := strings.Cut(strings.ReplaceAll(strings.TrimSpace(item), ":", "-"), "-")
		if !isRun {
			to = from
		}
		first, errFirst := strconv.Atoi(from)
		last, errLast := strconv.Atoi(to)
		if errFirst != nil || errLast != nil || first < 1 || first > last {
			return nil, fmt.Errorf("%s: %q is not a line number or a run of them; write 18 or 18-20",
				flag, item)
		}
		set = append(set, [2]int{first, last})
	}
	return set, nil
}

func (s lineSet) Has(line int) bool {
	return slices.ContainsFunc(s, func(run [2]int) bool { return run[0] <= line && line <= run[1] })
}

package datafile

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// wide reads a subject from each line.
func (t *table) wide(o Options) (names []string, subjects []subject, err error) {
	group := -1
	if o.Group != "" {
		if group, err = t.column("--group", o.Group); err != nil {
			return nil, nil, err
		}
	}
	columns, identifier, err := t.measurements(o.Columns, group)
	if err != nil {
		return nil, nil, err
	}
	if err := checkSize(len(t.body), len(columns)); err != nil {
		return nil, nil, err
	}
	style, err := t.detectStyle(columns, o.Decimal)
	if err != nil {
		return nil, nil, err
	}
	for _, line := range t.body {
		s := subject{label: line.Cell(identifier), group: line.Cell(group), values: make([]float64, len(columns))}
		if s.label == "" {
			s.label = "line " + strconv.Itoa(line.Number)
		}
		for k, j := range columns {
			if s.values[k], err = t.value(style, line, j); err != nil {
				return nil, nil, err
			}
		}
		subjects = append(subjects, s)
	}
	for _, j := range columns {
		names = append(names, t.names[j])
	}
	return names, subjects, nil
}

// measurements returns the columns to test, and one that names the subjects, or −1.
func (t *table) measurements(wanted []string, group int) (columns []int, identifier int, err error) {
	identifier = -1
	for j, name := range t.names {
		if j == group {
			continue
		}
		role, doubt := t.role(j)
		if (role == "an identifier" || role == "text" && j == 0) && identifier < 0 {
			identifier = j
		}
		switch {
		case wanted != nil:
		case doubt != "":
			return nil, 0, fmt.Errorf("column %q %s", name, doubt)
		case role == "":
			columns = append(columns, j)
		case role != "empty" || !t.unnamed[j] && name != "V"+strconv.Itoa(j+1):
			t.note("Column %q was left out: it is %s.", name, role)
		}
	}
	if wanted != nil {
		columns, err = t.choose(wanted)
	}
	return columns, identifier, err
}

var (
	identifierNames = strings.Fields(`id subject subj participant patient person case animal mouse rat unit individual respondent
		obs observation row rownames index no nr number # unnamed:0 ...1`)
	// decorated is one number with something around it, such as $5, (3.5) or 12 kg.
	decorated   = regexp.MustCompile(`^[$€£¥<>(+\- ]*\d+([.,]\d{3})*([.,]\d+)?\D*$`)
	factorNames = strings.Fields("group sex gender treatment arm condition site batch")
)

// role says why a column is not a measurement, or, in doubt, what the user must settle.
func (t *table) role(j int) (role, doubt string) {
	filled, digits, seen := 0, 0, map[int]bool{}
	whole, rising, consecutive, previous := true, true, true, 0
	for _, line := range t.body {
		cell := line.Cell(j)
		if IsMissing(cell) {
			continue
		}
		if !t.numeric[j] && decorated.MatchString(cell) {
			digits++
		}
		if x, ok := wholeNumber(cell); whole && ok {
			rising, consecutive = rising && (filled == 0 || x > previous), consecutive && (filled == 0 || x == previous+1)
			seen[x], previous = true, x
		} else {
			whole = false
		}
		filled++
	}
	name := strings.ToLower(t.names[j])
	words := strings.FieldsFunc(name, func(r rune) bool { return strings.ContainsRune(" _.-", r) })
	called := slices.Contains(identifierNames, strings.ReplaceAll(name, " ", "")) || strings.HasSuffix(t.names[j], "ID") ||
		len(words) > 1 && slices.Contains([]string{"id", "no", "nr", "number"}, words[len(words)-1])
	switch {
	case filled == 0:
		return "empty", ""
	case called && whole && 2*len(seen) <= filled:
		return "", "repeats its identifiers, as a long file does; give --subject, --time and --value, or name the measurements with --columns"
	case called && (whole || !t.numeric[j]), t.unnamed[j] && j == 0 && (whole || !t.numeric[j]), whole && consecutive && filled > 3 && (j == 0 || filled > 7):
		return "an identifier", ""
	case !t.numeric[j] && j > 0 && 2*digits > filled:
		return "", "has numbers with units or symbols attached; remove those, or name the measurements with --columns"
	case !t.numeric[j]:
		return "text", ""
	case whole && slices.Contains(factorNames, name):
		return "a grouping, which --group can use", ""
	case j == 0 && whole && len(seen) == filled && filled > 7 && (rising || seen[1] && seen[filled] && isRange(seen)):
		return "", "could be an identifier or a measurement; name the measurements with --columns"
	}
	return "", ""
}

// wholeNumber reads 12, and also 12.0, as some programs write it.
func wholeNumber(cell string) (int, bool) {
	if at := strings.IndexAny(cell, ".,"); at >= 0 && strings.Trim(cell[at+1:], "0") == "" {
		cell = cell[:at]
	}
	x, err := strconv.Atoi(cell)
	return x, err == nil
}

// isRange reports whether the set is 1 to its size.
func isRange(set map[int]bool) bool {
	for x := range set {
		if x < 1 || x > len(set) {
			return false
		}
	}
	return true
}

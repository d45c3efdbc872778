package datafile

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/width"
)

// IsMissing reports whether a cell is one of the usual marks for a missing value.
func IsMissing(cell string) bool {
	if len(cell) > 4 || cell != "" && cell[0] >= '0' && cell[0] <= '9' {
		return false
	}
	return slices.Contains([]string{"", "na", ".", "nan", "n/a", "#n/a", "null", "<na>", "none", "-", "–", "—", "?"}, strings.ToLower(cell))
}

// numberStyle is a file's decimal mark. The other mark may group thousands.
type numberStyle struct{ comma bool }

var typography = strings.NewReplacer("−", "-", "–", "-")

func (s numberStyle) parse(cell string) (float64, bool) {
	for i := range len(cell) {
		if c := cell[i]; c >= 0x80 {
			cell = typography.Replace(width.Fold.String(cell))
			break
		}
	}
	mark, groupers := ".", ", '"
	if s.comma {
		mark, groupers = ",", ". '"
	}
	if at := strings.IndexAny(cell, groupers); at >= 0 {
		whole, _, _ := strings.Cut(cell, mark)
		if at >= len(whole) || !grouped(whole, cell[at:at+1]) {
			return 0, false
		}
		cell = strings.ReplaceAll(whole, cell[at:at+1], "") + cell[len(whole):]
	}
	if s.comma {
		cell = strings.Replace(cell, ",", ".", 1)
	}
	if cell == "" || strings.Trim(cell, "0123456789+-.eE") != "" {
		return 0, false
	}
	x, err := strconv.ParseFloat(cell, 64)
	return x, err == nil && !math.IsInf(x, 0) && !strings.ContainsAny(cell, "xX_")
}

// grouped reports whether whole is digits in groups of three, as in 12,345.
func grouped(whole, by string) bool {
	parts := strings.Split(strings.TrimLeft(whole, "+-"), by)
	if first := parts[0]; first == "" || len(first) > 3 || first[0] == '0' {
		return false
	}
	return !slices.ContainsFunc(parts[1:], func(part string) bool { return len(part) != 3 })
}

// looksNumeric reports whether a cell is a number with either decimal mark.
func looksNumeric(cell string) bool {
	_, ok := numberStyle{}.parse(cell)
	if !ok {
		_, ok = numberStyle{comma: true}.parse(cell)
	}
	return ok
}

func countNumbers(cells []string) (count int) {
	for _, cell := range cells {
		if looksNumeric(cell) {
			count++
		}
	}
	return count
}

// detectStyle finds the decimal mark from the cells that only one mark can read.
func (t *table) detectStyle(columns []int, choice string) (numberStyle, error) {
	if choice != "" {
		return numberStyle{comma: choice == "comma"}, nil
	}
	var onlyPoint, onlyComma, either string
	doubtfulComma := false
	for _, line := range t.body {
		for _, j := range columns {
			cell := line.Cell(j)
			comma := strings.Contains(cell, ",")
			if !comma && (onlyPoint != "" || !strings.Contains(cell, ".")) {
				continue
			}
			_, byPoint := numberStyle{}.parse(cell)
			_, byComma := numberStyle{comma: true}.parse(cell)
			example := func() string { return fmt.Sprintf("%q on line %d", cell, line.Number) }
			switch {
			case byPoint && !byComma && onlyPoint == "":
				onlyPoint = example()
			case byComma && !byPoint && onlyComma == "":
				onlyComma = example()
			case byPoint && byComma && (either == "" || comma && !doubtfulComma):
				either, doubtfulComma = example(), comma
			}
		}
	}
	switch {
	case onlyPoint != "" && onlyComma != "":
		return numberStyle{}, fmt.Errorf("mixes decimal points (%s) and decimal commas (%s); write all numbers one way", onlyPoint, onlyComma)
	case onlyPoint == "" && onlyComma == "" && either != "" && (doubtfulComma || t.delimiter == ';'):
		return numberStyle{}, fmt.Errorf("%s could have a decimal mark or a thousands mark; say which with --decimal comma or --decimal point", either)
	}
	return numberStyle{comma: onlyComma != ""}, nil
}

// value returns a cell's number, or NaN if it is missing.
func (t *table) value(style numberStyle, line Line, j int) (float64, error) {
	cell := line.Cell(j)
	if IsMissing(cell) {
		return math.NaN(), nil
	}
	x, ok := style.parse(cell)
	if !ok {
		return 0, fmt.Errorf("line %d, column %q: %.40q is not a number; correct it, write NA if it is missing, or leave the column out with --columns", line.Number, t.names[j], cell)
	}
	return x, nil
}

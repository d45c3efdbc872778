package grid

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/width"

	"github.com/covlab/covlab/internal/base/lists"
)

var (
	missingWords = []string{"", "na", ".", "nan", "n/a", "null", "<na>", "none", "-", "–", "—", "?"}
	// missingMark is a spreadsheet's error in any language, or an extended missing value of Stata or SAS.
	missingMark = regexp.MustCompile(`^(#\pL[\pL0-9/ ¡¿_.]*[!?]|#[¡¿]\pL.*|#N[/.]?[A-Z]|\.[A-Za-z_])$`)
)

// IsMissing reports whether a cell is one of the usual marks for a missing measurement.
func IsMissing(cell string) bool {
	switch {
	case cell == "":
		return true
	case isDigit(cell[0]):
		return false
	case len(cell) > 1 && (cell[0] == '#' || cell[0] == '.' && !isDigit(cell[1])):
		return missingMark.MatchString(cell) || strings.EqualFold(cell, "#n/a")
	}
	return len(cell) <= 4 && slices.Contains(missingWords, strings.ToLower(cell))
}

func isDigit(b byte) bool { return b >= '0' && b <= '9' }

func HasDigit(text string) bool { return strings.ContainsAny(text, "0123456789") }

// NumberStyle is a file's decimal mark. The other mark may group thousands, unless it is strict.
type NumberStyle struct{ Comma, Strict bool }

var typography = strings.NewReplacer("−", "-", "–", "-")

// plain returns a cell with ASCII digits, a decimal point and no thousands marks, or "" if it is no number.
func (s NumberStyle) plain(cell string) string {
	if !s.Comma && isPlainNumber(cell) {
		return cell
	}
	if strings.ContainsFunc(cell, func(r rune) bool { return r >= 0x80 }) {
		cell = typography.Replace(width.Fold.String(cell))
	}
	mark, groupers := ".", ", '"
	if s.Comma {
		mark, groupers = ",", ". '"
	}
	if at := strings.IndexAny(cell, groupers); at >= 0 {
		whole, _, _ := strings.Cut(cell, mark)
		if s.Strict || at >= len(whole) || !grouped(whole, cell[at:at+1]) {
			return ""
		}
		cell = strings.ReplaceAll(whole, cell[at:at+1], "") + cell[len(whole):]
	}
	if s.Comma {
		cell = strings.Replace(cell, ",", ".", 1)
	}
	if strings.Trim(cell, "0123456789+-.eE") != "" || strings.ContainsAny(cell, "xX_") {
		return ""
	}
	return cell
}

// isPlainNumber is a quick test for the usual case: a sign, digits and a point.
func isPlainNumber(cell string) bool {
	cell = strings.TrimPrefix(cell, "-")
	points := 0
	for i := range len(cell) {
		if cell[i] == '.' {
			points++
		} else if !isDigit(cell[i]) {
			return false
		}
	}
	return points < 2 && len(cell) > points && len(cell) < 300
}

func (s NumberStyle) Parse(cell string) (float64, bool) {
	x, _, ok := s.ParseShown(cell)
	return x, ok
}

// ParseShown also returns how many decimal places the cell shows.
func (s NumberStyle) ParseShown(cell string) (x float64, decimals int, ok bool) {
	text := s.plain(cell)
	if text == "" {
		return 0, 0, false
	}
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsInf(x, 0) {
		return 0, 0, false
	}
	exponent := 0
	if at := strings.IndexAny(text, "eE"); at >= 0 {
		exponent, _ = strconv.Atoi(text[at+1:])
		text = text[:at]
	}
	_, fraction, _ := strings.Cut(text, ".")
	return x, len(fraction) - exponent, true
}

// grouped reports whether whole is digits in groups of three, as in 12,345.
func grouped(whole, by string) bool {
	parts := strings.Split(strings.TrimLeft(whole, "+-"), by)
	if first := parts[0]; first == "" || len(first) > 3 || first[0] == '0' {
		return false
	}
	return !slices.ContainsFunc(parts[1:], func(part string) bool { return len(part) != 3 })
}

// LooseNumber reads a number with either decimal mark, the point first.
func LooseNumber(cell string) (float64, bool) {
	if x, ok := (NumberStyle{}).Parse(cell); ok {
		return x, true
	}
	return NumberStyle{Comma: true}.Parse(cell)
}

// LooksNumeric reports whether a cell is a number with either decimal mark.
func LooksNumeric(cell string) bool {
	if isPlainNumber(cell) {
		return true
	}
	_, ok := LooseNumber(cell)
	return ok
}

func CountNumbers(cells []string) int { return lists.Count(cells, LooksNumeric) }

// Unit is what stands around every number of a column, as a number format or a typist put it there.
type Unit struct{ Prefix, Suffix string }

// Decorated is one number with something around it, such as $5, (3.5), <0.1 or 12 kg.
var Decorated = regexp.MustCompile(`^([$€£¥<>( ]*)([-+−]?\d+(?:[.,]\d{3})*(?:[.,]\d+)?)(\D*)$`)

// UnitOf returns what a cell has around its number, unless that changes the number's meaning.
func UnitOf(cell string) Unit {
	if isPlainNumber(cell) {
		return Unit{}
	}
	parts := Decorated.FindStringSubmatch(cell)
	if parts == nil || strings.ContainsAny(parts[1], "<>(") || strings.ContainsAny(parts[3], ")+*") {
		return Unit{}
	}
	return Unit{strings.TrimSpace(parts[1]), strings.TrimSpace(parts[3])}
}

func (u Unit) Strip(cell string) string {
	if u == (Unit{}) {
		return cell
	}
	return strings.TrimSpace(strings.TrimSuffix(strings.TrimPrefix(cell, u.Prefix), u.Suffix))
}

// StyleEvidence keeps an example of each kind of cell that bears on the decimal mark.
type StyleEvidence struct {
	onlyPoint, onlyComma, either string
	eitherHasComma               bool
}

func (e *StyleEvidence) Add(cell string, line int) {
	comma := strings.Contains(cell, ",")
	if !comma && (e.onlyPoint != "" || !strings.Contains(cell, ".")) {
		return
	}
	_, byPoint := NumberStyle{}.Parse(cell)
	_, byComma := NumberStyle{Comma: true}.Parse(cell)
	example := func() string { return fmt.Sprintf("%q on line %d", cell, line) }
	isBetterExample := e.either == "" || comma && !e.eitherHasComma
	switch {
	case byPoint && !byComma && e.onlyPoint == "":
		e.onlyPoint = example()
	case byComma && !byPoint && e.onlyComma == "":
		e.onlyComma = example()
	case byPoint && byComma && isBetterExample:
		e.either = example()
		e.eitherHasComma = comma
	}
}

// Style finds the decimal mark from the cells that only one mark can read.
func (e *StyleEvidence) Style(choice string, delimiter rune) (NumberStyle, error) {
	undecided := e.onlyPoint == "" && e.onlyComma == "" && e.either != ""
	switch {
	case choice != "":
		return NumberStyle{Comma: choice == "comma"}, nil
	case e.onlyPoint != "" && e.onlyComma != "":
		return NumberStyle{}, fmt.Errorf("mixes decimal points (%s) and decimal commas (%s); "+
			"write all numbers one way", e.onlyPoint, e.onlyComma)
	case undecided && (e.eitherHasComma || delimiter == ';'):
		return NumberStyle{}, Doubtful("%s could have a decimal mark or a thousands mark", e.either).
			Or("the decimal mark is a comma", "--decimal", "comma").
			Or("it is a point", "--decimal", "point")
	}
	return NumberStyle{Comma: e.onlyComma != ""}, nil
}

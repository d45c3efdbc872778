package fault

import (
	"errors"
	"regexp"
	"strconv"
	"strings"
)

// Place is where in its input an error lies. What is not known is zero.
type Place struct {
	File   string `json:"file,omitempty"`
	Line   int    `json:"line,omitempty"`
	Row    int    `json:"row,omitempty"`    // of a data frame, from 1
	Column string `json:"column,omitempty"` // of data, by name
	// Pointer leads to a value of a study, as in /experiments/0/rho (RFC 6901).
	Pointer string `json:"pointer,omitempty"`
}

type placedError struct {
	error
	place Place
}

func (e placedError) Unwrap() error { return e.error }

// At records the place that err is about, and leaves its text alone.
func At(place Place, err error) error { return placedError{err, place} }

// namedPlace matches a place in a table, as the messages about one word it.
var namedPlace = regexp.MustCompile(`\b(line|row) (\d+)(?:, column ("(?:[^"\\]|\\.)*"))?`)

// InTable is At for an error about a file of rows and columns. The first place that its text names counts.
func InTable(file string, err error) error {
	place := Place{File: file}
	m := namedPlace.FindStringSubmatch(strings.TrimPrefix(err.Error(), file))
	if m == nil {
		return At(place, err)
	}
	number, _ := strconv.Atoi(m[2])
	if m[1] == "row" {
		place.Row = number
	} else {
		place.Line = number
	}
	place.Column, _ = strconv.Unquote(m[3]) // "" if it names none
	return At(place, err)
}

// PlaceOf returns the outermost place that is recorded for err, or nil.
func PlaceOf(err error) *Place {
	placed, found := errors.AsType[placedError](err)
	if !found {
		return nil
	}
	return &placed.place
}

// Remedy returns what a message advises, or "". Messages have the form "PROBLEM; REMEDY", or
// say what a value must be. They may go on over further lines.
func Remedy(message string) string {
	first, _, _ := strings.Cut(message, "\n")
	if advice := afterSemicolon(first); advice != "" {
		return advice
	}
	if m := requirement.FindStringSubmatch(first); m != nil {
		return "make it " + m[1]
	}
	return ""
}

var requirement = regexp.MustCompile(`\b(?:must be|takes) (.*?)(?:, not .*)?$`)

// afterSemicolon passes over any in quotes or brackets, which belongs to a value.
func afterSemicolon(line string) string {
	depth, quoted := 0, false
	for at := 0; at < len(line); at++ {
		switch mark := line[at]; {
		case quoted && mark == '\\':
			at++
		case mark == '"':
			quoted = !quoted
		case quoted:
		case mark == '(' || mark == '[' || mark == '{':
			depth++
		case mark == ')' || mark == ']' || mark == '}':
			depth--
		case depth == 0 && startsAdvice.MatchString(line[at:]):
			return strings.TrimSuffix(line[at+len("; "):], ":")
		}
	}
	return ""
}

// startsAdvice passes over the semicolons between the rows of a matrix.
var startsAdvice = regexp.MustCompile(`^; (\pL|--)`)

package grid

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/lists"
)

// A data frame is a table whose columns have types, which a program has written as JSON:
//
//	{"columns": [{"name": "y", "numbers": [1.5, null]}, {"name": "arm", "labels": ["b", "a"], "levels": ["b", "a"]}]}
//
// Its header is line 0, so that each row has its own number.

// Frame is what a data frame says of itself.
type Frame struct {
	Name    string // what messages call it, if not by its file
	Columns []Typed
}

// Typed is what is known of one of its columns.
type Typed struct {
	IsLabels  bool      // and not numbers, whatever they look like
	Levels    []string  // of labels, in their order; nil if they have none
	Positions []float64 // of those levels in time, as for dates; nil if they are not known
}

// HasDistances reports whether ranks are positions in time.
func (t Typed) HasDistances() bool { return !t.IsLabels || t.Positions != nil }

// Rank returns a number by which a cell is ordered among its column's, if they have an order.
func (t Typed) Rank(cell string) (rank float64, hasOrder bool) {
	if at := slices.Index(t.Levels, cell); at >= 0 && t.Positions != nil {
		return t.Positions[at], true
	}
	if t.IsLabels {
		return float64(slices.Index(t.Levels, cell)), t.Levels != nil
	}
	x, err := strconv.ParseFloat(cell, 64)
	return x, err == nil
}

var frameStart = regexp.MustCompile(`^\s*\{\s*"(name|columns)"\s*:`)

func isFrame(contents []byte) bool { return frameStart.Match(contents[:min(len(contents), 100)]) }

type jsonFrame struct {
	Name    string       `json:"name"`
	Columns []jsonColumn `json:"columns"`
}

type jsonColumn struct {
	Name      string     `json:"name"`
	Numbers   []jsonCell `json:"numbers"`
	Labels    []jsonCell `json:"labels"`
	Levels    []string   `json:"levels"`
	Positions []float64  `json:"positions"`
}

// jsonCell is the text of a value. That of null is empty, and equal numbers have the same.
type jsonCell string

func (c *jsonCell) UnmarshalJSON(value []byte) error {
	if x, err := strconv.ParseFloat(string(value), 64); err == nil {
		*c = jsonCell(setting.Format(x))
		return nil
	}
	return json.Unmarshal(value, (*string)(c))
}

func (c jsonColumn) cells() []jsonCell {
	if c.Labels != nil {
		return c.Labels
	}
	return c.Numbers
}

func (c jsonColumn) check(rows int) error {
	switch {
	case (c.Labels == nil) == (c.Numbers == nil) || c.Levels != nil && c.Labels == nil:
		return fmt.Errorf("column %q needs either numbers, or labels with any levels; give it one of the two", c.Name)
	case len(c.cells()) != rows:
		return fmt.Errorf("column %q has %d values, and the first has %d; give each one for every row", c.Name, len(c.cells()), rows)
	case c.Positions != nil && (len(c.Positions) != len(c.Levels) || !slices.IsSorted(c.Positions)):
		return fmt.Errorf("column %q has positions that are not those of its levels; give one for each, in rising order", c.Name)
	case c.Levels == nil:
		return nil
	}
	isLevel := map[jsonCell]bool{"": true}
	for _, level := range c.Levels {
		isLevel[jsonCell(level)] = true
	}
	if at := slices.IndexFunc(c.Labels, func(label jsonCell) bool { return !isLevel[label] }); at >= 0 {
		return fmt.Errorf("row %d, column %q: %.40q is none of its levels; add it to them", at+1, c.Name, c.Labels[at])
	}
	return nil
}

func readFrame(contents []byte) (*Grid, error) {
	var given jsonFrame
	decoder := json.NewDecoder(bytes.NewReader(contents))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(&given)
	if err == nil && decoder.More() {
		err = errors.New("more follows the object")
	}
	if err != nil {
		return nil, fmt.Errorf(`is no data frame in JSON (%w); write it as {"columns": [{"name": "y", "numbers": [1, 2]}]}`, err)
	}
	if len(given.Columns) == 0 {
		return nil, errors.New("has no columns; give it one for each measurement")
	}
	rows := len(given.Columns[0].cells())
	g := &Grid{Delimiter: ',', Frame: &Frame{Name: given.Name}}
	for _, c := range given.Columns {
		if err := c.check(rows); err != nil {
			return nil, err
		}
		g.Frame.Columns = append(g.Frame.Columns, Typed{IsLabels: c.Labels != nil, Levels: c.Levels, Positions: c.Positions})
	}
	g.Lines = []Line{{0, lists.Map(given.Columns, func(c jsonColumn) string { return c.Name })}}
	for i := range rows {
		g.Lines = append(g.Lines, Line{i + 1, lists.Map(given.Columns, func(c jsonColumn) string { return string(c.cells()[i]) })})
	}
	return g, nil
}

package reply

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/render/table"
)

// Type is what a column holds.
type Type string

// The types of column. They are JSON Schema's names.
const (
	String  Type = "string"
	Integer Type = "integer"
	Number  Type = "number"
	Boolean Type = "boolean"
)

// Column is the name and the type of one.
type Column struct {
	Name string
	Type Type
}

// Columns returns several of one type.
func Columns(t Type, names ...string) (all []Column) {
	for _, name := range names {
		all = append(all, Column{name, t})
	}
	return all
}

// Frame is a table of data. Its fields are spelt as in a CSV file, so that both forms have the same digits.
// An empty field is missing, and so is NA in a column that is not of strings.
type Frame struct {
	Columns []Column
	Records [][]string
}

// NewFrame returns one without records, whose columns are given in parts.
func NewFrame(parts ...[]Column) Frame { return Frame{Columns: slices.Concat(parts...)} }

// Add appends a record, given in parts.
func (f *Frame) Add(parts ...[]string) { f.Records = append(f.Records, slices.Concat(parts...)) }

// CSV returns the records below the columns' names.
func (f Frame) CSV() []byte {
	names := lists.Map(f.Columns, func(c Column) string { return c.Name })
	return table.CSV(append([][]string{names}, f.Records...))
}

// Exact spells a number with all its digits, for a record.
func Exact(x float64) string {
	if math.IsNaN(x) {
		return "NA"
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

// keys returns the columns' names in JSON. A user's setting may have the name of a later column, and then gives way.
func (f Frame) keys() (keys [][]byte) {
	last := map[string]int{}
	for j, c := range f.Columns {
		last[c.Name] = j
	}
	for j, c := range f.Columns {
		if last[c.Name] != j {
			c.Name += "_setting"
		}
		keys = append(keys, quoted(c.Name))
	}
	return keys
}

// schema returns an object of the columns' types, on one line.
func (f Frame) schema() []byte {
	return appendRecord(nil, f.keys(), func(out []byte, j int) []byte {
		return appendQuoted(out, string(f.Columns[j].Type))
	})
}

// rows returns a list of objects, one on a line.
func (f Frame) rows() []byte {
	if len(f.Records) == 0 {
		return []byte("[]")
	}
	keys := f.keys()
	out := []byte("[")
	for i, record := range f.Records {
		if i > 0 {
			out = append(out, ',')
		}
		out = append(out, "\n"+indent+indent...)
		out = appendRecord(out, keys, func(out []byte, j int) []byte { return f.Columns[j].Type.appendValue(out, record[j]) })
	}
	return append(out, "\n"+indent+"]"...)
}

func appendRecord(out []byte, keys [][]byte, appendValue func(out []byte, j int) []byte) []byte {
	out = append(out, '{')
	for j, key := range keys {
		if j > 0 {
			out = append(out, ',')
		}
		out = append(append(out, key...), ':')
		out = appendValue(out, j)
	}
	return append(out, '}')
}

// appendValue appends a field as JSON. That has no infinities, so they are the strings "Inf" and "-Inf".
func (t Type) appendValue(out []byte, text string) []byte {
	switch {
	case text == "", t != String && text == "NA":
		return append(out, "null"...)
	case t == String:
		return appendQuoted(out, text)
	case t == Boolean:
		return append(out, text...)
	}
	x, err := strconv.ParseFloat(text, 64)
	switch {
	case err != nil || math.IsNaN(x):
		return append(out, "null"...)
	case math.IsInf(x, 0):
		return appendQuoted(out, strings.TrimPrefix(Exact(x), "+"))
	case t == Integer:
		return strconv.AppendFloat(out, x, 'f', -1, 64)
	}
	return strconv.AppendFloat(out, x, 'g', -1, 64)
}

package setting

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/internal/base/matrices"
)

// Values maps setting names to canonical text: a list is separated by spaces, and
// a matrix has "; " between its rows. A word with a space in it is quoted as in Go.
// A matrix from a file is that file's name and a hash, which Floats looks up.
//
// The accessors are for values that have been through Resolve. They give zero or
// nil for an optional setting that is absent.
type Values map[string]string

// Format writes a number in canonical form.
func Format(x float64) string {
	size := math.Abs(x)
	switch {
	case size == 0: // and not "-0"
		return "0"
	case size < 1e-9 || size >= 1e16:
		return strconv.FormatFloat(x, 'g', -1, 64)
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}

// declaredKey is where Strict keeps the names that may be absent. No setting has it.
const declaredKey = ""

// Strict returns a copy of v whose accessors panic on a name that v lacks and specs do
// not declare. A misspelt name is then an error, and not a 0. Use it only to read from.
func (v Values) Strict(specs []Spec) Values {
	names := " "
	for _, spec := range specs {
		names += spec.Name + " "
	}
	return v.With(Values{declaredKey: names})
}

// text is what every accessor reads.
func (v Values) text(name string) string {
	text, present := v[name]
	if present {
		return text
	}
	declared, isStrict := v[declaredKey]
	if isStrict && !strings.Contains(declared, " "+name+" ") {
		panic(fmt.Sprintf("it reads the setting %q, which is not among its Settings", name))
	}
	return ""
}

// Float returns a Number.
func (v Values) Float(name string) float64 {
	x, _ := strconv.ParseFloat(v.text(name), 64)
	return x
}

// Int returns an Integer.
func (v Values) Int(name string) int { return int(v.Float(name)) }

// Floats returns Numbers, or the entries of a Matrix or a Table row by row.
func (v Values) Floats(name string) []float64 {
	text := v.text(name)
	if matrices.IsReference(text) {
		return slices.Clone(matrices.Find(text))
	}
	var out []float64
	for field := range strings.FieldsSeq(text) {
		x, _ := strconv.ParseFloat(strings.TrimSuffix(field, ";"), 64)
		out = append(out, x)
	}
	return out
}

// Ints returns Integers.
func (v Values) Ints(name string) []int {
	var out []int
	for _, x := range v.Floats(name) {
		out = append(out, int(x))
	}
	return out
}

// Words returns Words.
func (v Values) Words(name string) []string {
	var out []string
	for rest := strings.TrimSpace(v.text(name)); rest != ""; rest = strings.TrimSpace(rest) {
		word, after, _ := strings.Cut(rest, " ")
		if quoted, err := strconv.QuotedPrefix(rest); err == nil && rest[0] == '"' {
			word, _ = strconv.Unquote(quoted)
			after = rest[len(quoted):]
		}
		out = append(out, word)
		rest = after
	}
	return out
}

// With returns a copy of v with the entries of other laid over it.
func (v Values) With(other Values) Values {
	out := make(Values, len(v)+len(other))
	maps.Copy(out, v)
	maps.Copy(out, other)
	return out
}

// String returns the canonical form of all values, sorted by name.
func (v Values) String() string {
	var b strings.Builder
	for _, name := range slices.Sorted(maps.Keys(v)) {
		if name == declaredKey {
			continue
		}
		b.WriteString(name)
		b.WriteByte('=')
		b.WriteString(strconv.Quote(v[name]))
		b.WriteByte(' ')
	}
	return b.String()
}

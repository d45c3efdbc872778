package experiments

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/matrices"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/input/datafile"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/pipeline/inputs"
	"github.com/covlab/covlab/internal/pipeline/resolve"
)

// depth returns how many levels of list one value of a kind has.
func depth(kind setting.Kind) int {
	switch kind {
	case setting.Matrix, setting.Table:
		return 2
	case setting.Numbers, setting.Integers, setting.Words, setting.Groups:
		return 1
	}
	return 0
}

// nesting returns how many levels of list n has.
func (n *node) nesting() int {
	if n.shape != list {
		return 0
	}
	deepest := 0
	for _, item := range n.items {
		deepest = max(deepest, item.nesting())
	}
	return 1 + deepest
}

// value returns n as the text of one value of a setting.
func (n *node) value(spec setting.Spec) (string, error) {
	switch {
	case n.namesMatrixFile(spec) && spec.Kind == setting.Table:
		return n.tableInFile(spec)
	case n.namesMatrixFile(spec):
		return n.matrixInFile(spec)
	}
	text, err := n.flatten(spec, depth(spec.Kind))
	if err == nil && spec.Kind == setting.Matrix && n.source.isPiped() && n.nesting() == 2 && len(n.items) > mostSpeltColumns {
		return n.matrixAsFile(spec, text)
	}
	return text, err
}

// mostSpeltColumns bounds a matrix from a stream that stays in its setting, and so in every row of the results.
const mostSpeltColumns = 100

// matrixAsFile returns the reference that a matrix would have in a file named after its setting.
func (n *node) matrixAsFile(spec setting.Spec, text string) (string, error) {
	lines := strings.NewReplacer(separators[2], "\n", separators[1], ",").Replace(text)
	reference, err := inputs.Matrix(spec.Name+".csv", []byte(lines))
	if err != nil {
		return "", n.errorf("%s: %w", spec.Name, err)
	}
	return reference, nil
}

func (n *node) namesMatrixFile(spec setting.Spec) bool {
	return depth(spec.Kind) == 2 && n.shape == scalar && matrices.NamesFile(n.text)
}

// matrixInFile reads the file, and returns a reference to its matrix.
func (n *node) matrixInFile(spec setting.Spec) (string, error) {
	file := n.source.beside(n.text)
	contents, err := file.readUpTo(datafile.MatrixMegabytes)
	if err != nil {
		return "", n.errorf("%s: %w", spec.Name, err)
	}
	reference, err := inputs.Matrix(n.text, contents)
	if err != nil {
		return "", n.errorf("%s: %s: %w", spec.Name, file.path, err)
	}
	if !file.bundled {
		input := study.Input{File: inputs.Of(file.path, contents), Matrix: reference}
		n.source.matrices = lists.Once(append(n.source.matrices, input))
	}
	return reference, nil
}

// tableInFile reads the file. A table is small, and so becomes the setting's own text.
func (n *node) tableInFile(spec setting.Spec) (string, error) {
	file := n.source.beside(n.text)
	contents, err := file.readUpTo(datafile.TableMegabytes)
	if err != nil {
		return "", n.errorf("%s: %w", spec.Name, err)
	}
	text, err := datafile.ReadTable(contents)
	if err != nil {
		return "", n.errorf("%s: %s: %w", spec.Name, file.path, err)
	}
	return text, nil
}

// By the levels of list in a value: what stands between its items, and what messages call it.
var (
	separators = []string{1: " ", 2: "; "}
	shapeNames = []string{"a single value", "a value or a flat list", "a list of rows"}
)

func (n *node) flatten(spec setting.Spec, levels int) (string, error) {
	switch {
	case n.shape == scalar && n.text != "":
		if spec.Kind == setting.Words && strings.ContainsAny(n.text, " \t\n\"") {
			return strconv.Quote(n.text), nil
		}
		if depth(spec.Kind) > 0 && n.isFormula(spec) {
			return n.asListItem(), nil
		}
		return n.text, nil
	case n.shape == list && levels > 0 && len(n.items) > 0:
		parts := make([]string, len(n.items))
		for i, item := range n.items {
			var err error
			parts[i], err = item.flatten(spec, levels-1)
			if err != nil {
				return "", err
			}
		}
		return strings.Join(parts, separators[levels]), nil
	case n.shape == mapping || len(n.items) > 0:
		return "", n.errorf("%s: takes %s here", spec.Name, shapeNames[depth(spec.Kind)])
	}
	return "", n.errorf("%s: is empty; give it a value (%s)", spec.Name, spec.Doc)
}

// axis returns the values that n gives a setting: one, a list of them, or a range.
func (n *node) axis(spec setting.Spec) ([]string, error) {
	listsFiles := slices.ContainsFunc(n.items, func(item *node) bool { return item.namesMatrixFile(spec) })
	if n.nesting() <= depth(spec.Kind) && !listsFiles {
		return n.valueOrRange(spec)
	}
	if len(n.items) == 0 {
		return nil, n.errorf("%s: the list is empty; give at least one value", spec.Name)
	}
	var values []string
	for _, item := range n.items {
		more, err := item.valueOrRange(spec)
		if err != nil {
			return nil, err
		}
		values = append(values, more...)
		if len(values) > maxScenarios {
			return nil, n.errorf("%s: has more than %d values; use fewer", spec.Name, maxScenarios)
		}
	}
	return values, nil
}

// valueOrRange returns the values of one item of an axis.
func (n *node) valueOrRange(spec setting.Spec) ([]string, error) {
	if n.shape == mapping {
		return n.steps(spec)
	}
	text, err := n.value(spec)
	return []string{text}, err
}

var rangeKeys = []setting.Spec{
	{Name: "from", Doc: "the first value"},
	{Name: "to", Doc: "the last value"},
	{Name: "step", Default: "1", Doc: "the distance between values"},
}

func (n *node) steps(spec setting.Spec) ([]string, error) {
	v, err := n.fields("the range of "+spec.Name, rangeKeys)
	if err != nil {
		return nil, err
	}
	from := v.Float("from")
	to := v.Float("to")
	step := v.Float("step")
	last := math.Floor((to-from)/step + 1e-9)
	if !(last >= 0) || step == 0 {
		return nil, n.errorf("%s: steps of %s never lead from %s to %s; change the step",
			spec.Name, v["step"], v["from"], v["to"])
	}
	if last >= maxScenarios {
		return nil, n.errorf("%s: the range has more than %d values; use a larger step",
			spec.Name, maxScenarios)
	}
	// Rounding to twelve digits makes 0.1 + 0.2 the 0.3 that a list would hold.
	largest := max(math.Abs(from), math.Abs(to), math.Abs(step))
	decimals := max(0, 12-int(math.Ceil(math.Log10(largest))))
	values := make([]string, int(last)+1)
	for i := range values {
		rounded := strconv.FormatFloat(from+float64(i)*step, 'f', decimals, 64)
		x, _ := strconv.ParseFloat(rounded, 64)
		values[i] = setting.Format(x)
	}
	return values, nil
}

// fields reads the single values of a mapping, which may also have the other keys.
func (n *node) fields(what string, singles []setting.Spec, other ...string) (setting.Values, error) {
	if err := n.allow(what, lists.Once(append(specs.Names(singles), other...))); err != nil {
		return nil, err
	}
	given := setting.Values{}
	for _, spec := range singles {
		if item := n.get(spec.Name); item != nil {
			var err error
			given[spec.Name], err = item.value(spec)
			if err != nil {
				return nil, err
			}
		}
	}
	values, err := setting.Resolve(singles, given)
	if err != nil {
		return nil, n.blame(err, n.get)
	}
	return values, nil
}

// blame places err at the setting that it names, if that can be found, or else at n.
func (n *node) blame(err error, find func(name string) *node) error {
	var culprit *setting.Error
	if errors.As(err, &culprit) {
		n = cmp.Or(find(culprit.Name), n)
	}
	return n.errorf("%w", err)
}

// selector reads a mapping from keys to the values that they may have. n may be nil.
func (n *node) selector(what string, words vocabulary) (study.Selector, error) {
	if n == nil {
		return nil, nil
	}
	if err := n.allow(what, slices.Concat(rowset.Keys, words.names())); err != nil {
		return nil, err
	}
	s := study.Selector{}
	for _, item := range n.items {
		spec, known := words[item.key]
		if !known {
			spec = setting.Spec{Name: item.key, Kind: setting.Word, Doc: "the values to match"}
		}
		values, err := words.valuesOf(item, spec)
		if err != nil {
			return nil, err
		}
		for _, w := range values {
			// A misspelt name would match nothing, in silence.
			if spec.Choices != nil {
				w.text, err = specs.Canonical(spec, w.text)
			}
			if resolve.HasFormula(spec, w.text) && strings.ContainsAny(w.text, "*/^+(") {
				err = fmt.Errorf("%s: %s matches numbers, and no formula; give the value that it comes to", item.key, what)
			}
			if err != nil {
				return nil, item.errorf("%w", err)
			}
			s[item.key] = append(s[item.key], w.text)
		}
	}
	return s, nil
}

// Package formula works out the derived settings of a study, such as c/sqrt(n).
//
// The syntax is that of expr-lang, of which only numbers, names, + − * / ^ and a few
// functions are allowed. The arithmetic is this package's own, so that every CPU
// gets the same bits, and with them the same keys.
package formula

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/parser"

	"github.com/covlab/covlab/internal/base/memo"
	"github.com/covlab/covlab/internal/base/suggest"
	"github.com/covlab/covlab/internal/numerics/num"
)

// mostLength bounds a formula's text, and with it the depth and the work.
const mostLength = 200

// Formula is arithmetic on settings.
type Formula struct {
	// Names are the settings that it reads, with a hyphen for each underscore.
	Names []string
	value term
}

// term gives a part's value from those of the Names.
type term func(inputs []float64) float64

// IsNumbers reports whether a text is no formula: it is numbers, or the rows of a matrix.
func IsNumbers(text string) bool {
	if strings.Trim(text, "0123456789.; ") == "" {
		return true
	}
	for field := range strings.FieldsSeq(plain.Replace(text)) {
		_, err := strconv.ParseFloat(strings.TrimSuffix(field, ";"), 64)
		if errors.Is(err, strconv.ErrSyntax) {
			return false
		}
	}
	return true
}

var plain = strings.NewReplacer("−", "-", "×", "*", "·", "*")

type outcome struct {
	formula *Formula
	err     error
}

var parsed memo.Of[outcome]

// Parse reads a formula. Letter case does not count.
func Parse(text string) (*Formula, error) {
	if len(text) > mostLength {
		return nil, fmt.Errorf("it has more than %d characters", mostLength)
	}
	o := parsed.Get(text, func() outcome {
		f, err := parse(strings.ToLower(plain.Replace(text)))
		return outcome{f, err}
	})
	return o.formula, o.err
}

// foreign finds what is no arithmetic. The parser would take // and /* for the start of a comment.
var foreign = regexp.MustCompile(`//|/\*|[^a-z0-9_.+*/^(), -]`)

var errSyntax = errors.New("check its operators and brackets; a product is written 2*n")

func parse(text string) (*Formula, error) {
	if found := foreign.FindString(text); found != "" {
		return nil, fmt.Errorf("it has %q, and only + - * / ^ and brackets are allowed", found)
	}
	tree, err := parser.Parse(text)
	if err != nil {
		return nil, errSyntax
	}
	f := new(Formula)
	f.value, err = f.compile(tree.Node)
	return f, err
}

func (f *Formula) compile(node ast.Node) (term, error) {
	constant := func(x float64) term { return func([]float64) float64 { return x } }
	switch n := node.(type) {
	case *ast.IntegerNode:
		return constant(float64(n.Value)), nil
	case *ast.FloatNode:
		return constant(n.Value), nil
	case *ast.IdentifierNode:
		return f.input(strings.ReplaceAll(n.Value, "_", "-")), nil
	case *ast.UnaryNode:
		return f.operation(n.Operator, &ast.IntegerNode{}, n.Node)
	case *ast.BinaryNode:
		return f.operation(n.Operator, n.Left, n.Right)
	case *ast.BuiltinNode:
		return f.call(n.Name, n.Arguments)
	case *ast.CallNode:
		if callee, isName := n.Callee.(*ast.IdentifierNode); isName {
			return f.call(callee.Value, n.Arguments)
		}
	}
	return nil, errSyntax
}

func (f *Formula) input(name string) term {
	if !slices.Contains(f.Names, name) {
		f.Names = append(f.Names, name)
	}
	at := slices.Index(f.Names, name)
	return func(inputs []float64) float64 { return inputs[at] }
}

var operators = map[string]func(a, b float64) float64{
	"+":  sum,
	"-":  func(a, b float64) float64 { return sum(a, -b) },
	"*":  func(a, b float64) float64 { return a * b },
	"/":  func(a, b float64) float64 { return a / b },
	"^":  power,
	"**": power,
}

// sum makes 0.1*3 − 0.3 the 0 that a list would hold. What cancels leaves its rounding
// error behind, where tidy would take that for digits. So a sum that is within that
// error of a short decimal, by the measure of the larger term, is that decimal.
func sum(a, b float64) float64 {
	raw := a + b
	larger := max(math.Abs(a), math.Abs(b))
	if !(math.Abs(raw) < larger/10) {
		return raw
	}
	_, exponent, _ := strings.Cut(strconv.FormatFloat(larger, 'e', 11, 64), "e")
	magnitude, _ := strconv.Atoi(exponent)
	short, _ := strconv.ParseFloat(strconv.FormatFloat(raw, 'f', max(0, 11-magnitude), 64), 64)
	const roundingError = 1e-15
	if math.Abs(short-raw) > roundingError*larger {
		return raw
	}
	return short + 0 // which is never −0
}

func (f *Formula) operation(operator string, left, right ast.Node) (term, error) {
	if operators[operator] == nil {
		return nil, errSyntax
	}
	return f.ofTwo(operators[operator], left, right)
}

func (f *Formula) ofTwo(apply func(a, b float64) float64, left, right ast.Node) (term, error) {
	a, err := f.compile(left)
	if err != nil {
		return nil, err
	}
	b, err := f.compile(right)
	return func(inputs []float64) float64 { return apply(a(inputs), b(inputs)) }, err
}

// The functions that round do so after tidy, so that floor(0.29*100) is 29.
var (
	functionsOfOne = map[string]func(float64) float64{
		"sqrt":    math.Sqrt,
		"log":     num.Log,
		"exp":     num.Exp,
		"abs":     math.Abs,
		"floor":   func(x float64) float64 { return math.Floor(tidy(x)) },
		"ceil":    ceiling,
		"ceiling": ceiling,
		"round":   func(x float64) float64 { return math.Round(tidy(x)) },
	}
	functionsOfTwo = map[string]func(a, b float64) float64{"min": math.Min, "max": math.Max}
)

func ceiling(x float64) float64 { return math.Ceil(tidy(x)) }

func (f *Formula) call(name string, arguments []ast.Node) (term, error) {
	ofOne, ofTwo := functionsOfOne[name], functionsOfTwo[name]
	switch {
	case ofOne != nil && len(arguments) == 1:
		argument, err := f.compile(arguments[0])
		return func(inputs []float64) float64 { return ofOne(argument(inputs)) }, err
	case ofTwo != nil && len(arguments) == 2:
		return f.ofTwo(ofTwo, arguments[0], arguments[1])
	case ofOne != nil:
		return nil, fmt.Errorf("%s takes one number", name)
	case ofTwo != nil:
		return nil, fmt.Errorf("%s takes two numbers", name)
	}
	names := slices.Concat(slices.Sorted(maps.Keys(functionsOfOne)), slices.Sorted(maps.Keys(functionsOfTwo)))
	return nil, fmt.Errorf("there is no function %s; %s", name, suggest.Among(name, names))
}

func power(base, exponent float64) float64 {
	const mostMultiplied = 10_000
	switch {
	case exponent != math.Trunc(exponent) || math.Abs(exponent) > mostMultiplied:
		return num.Exp(exponent * num.Log(base))
	case exponent < 0:
		return 1 / num.Power(base, int(-exponent))
	}
	return num.Power(base, int(exponent))
}

// tidy rounds to twelve significant digits, which makes 0.1*30 the 3 that a list would hold.
func tidy(x float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', 11, 64), 64)
	return rounded
}

// Value returns the result to twelve digits, given a number for each of the Names. It may be NaN or infinite.
func (f *Formula) Value(inputs []float64) float64 { return tidy(f.value(inputs)) }

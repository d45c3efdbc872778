package resolve

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/matrices"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/numerics/formula"
	"github.com/covlab/covlab/internal/numerics/num"
)

// A derived setting is worked out when something takes it. So a formula that a
// scenario does not need is no error there, and the settings that it reads are not kept.

// derivation holds what has been worked out for a scenario. Its groups share it.
type derivation struct {
	given    setting.Values // the scenario's
	formulas map[string]study.Formula
	inputs   setting.Values // what those read
	fixedP   string         // once the truth has settled it
	pending  []string       // the settings that are being worked out
}

// ErrNotWhole marks a formula whose result must be a whole number, and is not.
var ErrNotWhole = errors.New("is not a whole number")

// IsNumeric reports whether a kind of setting holds numbers that may be derived.
func IsNumeric(kind setting.Kind) bool {
	return kind != setting.Word && kind != setting.Words && kind != setting.Groups && kind != setting.Table
}

// HasFormula reports whether a setting's text is, or contains, a formula.
func HasFormula(spec setting.Spec, text string) bool {
	return IsNumeric(spec.Kind) && !formula.IsNumbers(text) && !matrices.IsReference(text)
}

// OwnAxis declares a setting that only formulas read.
func OwnAxis(name string) setting.Spec {
	return setting.Spec{Name: name, Doc: "a number for the formulas that name it"}
}

// NoFormula is the error of a setting whose text cannot be parsed.
func NoFormula(name, text string, why error) error {
	return setting.Errorf(name, "%q is not a number or a formula (%w); write one such as 0.5 or 2*n, "+
		"and a list as [3, 5]", text, why)
}

// derive returns the value of a setting whose text in the scenario has a formula.
func (d *derivation) derive(spec setting.Spec) (string, error) {
	if known, done := d.formulas[spec.Name]; done {
		return known.Value, nil
	}
	if at := slices.Index(d.pending, spec.Name); at >= 0 {
		circle := strings.Join(append(d.pending[at:], spec.Name), " needs ")
		return "", setting.Errorf(spec.Name, "the formulas go round in a circle (%s); give one of them a number", circle)
	}
	d.pending = append(d.pending, spec.Name)
	value, err := d.evaluate(spec, d.given[spec.Name])
	d.pending = d.pending[:len(d.pending)-1]
	if err != nil {
		return "", err
	}
	d.record(spec.Name, value)
	return value, nil
}

func (d *derivation) record(name, value string) {
	if d.formulas == nil {
		d.formulas = map[string]study.Formula{}
	}
	d.formulas[name] = study.Formula{Text: d.given[name], Value: value}
}

// evaluate returns a text with each formula in it worked out, in canonical form.
// In a list, a formula has no spaces.
func (d *derivation) evaluate(spec setting.Spec, text string) (string, error) {
	fields := []string{text}
	if spec.Kind != setting.Number && spec.Kind != setting.Integer {
		fields = strings.Fields(strings.ReplaceAll(text, ";", " ; "))
	}
	for i, field := range fields {
		if formula.IsNumbers(field) {
			continue
		}
		var err error
		fields[i], err = d.evaluateOne(spec, field)
		if err != nil {
			return "", err
		}
	}
	return specs.Canonical(spec, strings.Join(fields, " "))
}

func (d *derivation) evaluateOne(spec setting.Spec, text string) (string, error) {
	f, err := formula.Parse(text)
	if err != nil {
		return "", NoFormula(spec.Name, text, err)
	}
	var inputs []float64
	var named []string
	for _, name := range f.Names {
		x, err := d.input(name)
		if errors.As(err, new(*setting.Error)) {
			return "", err
		}
		if err != nil {
			return "", setting.Errorf(spec.Name, "%q is not a number, and as a formula it needs %s, %w", text, name, err)
		}
		inputs = append(inputs, x)
		named = append(named, name+" = "+setting.Format(x))
	}
	if named != nil {
		text += " at " + strings.Join(named, ", ")
	}
	x := f.Value(inputs)
	isWhole := spec.Kind == setting.Integer || spec.Kind == setting.Integers
	switch {
	case !num.IsFinite(x):
		return "", setting.Errorf(spec.Name, "%s has no finite value; change it, or drop the combination with exclude", text)
	case isWhole && x != float64(int64(x)):
		return "", setting.Errorf(spec.Name, "%s is %s, which %w; put it in floor() or round()",
			text, setting.Format(x), ErrNotWhole)
	}
	var outOfRange *setting.Error
	if _, err := specs.Canonical(spec, setting.Format(x)); errors.As(err, &outOfRange) {
		return "", setting.Errorf(spec.Name, "%w, which is %s; change it, or drop the combination with exclude",
			outOfRange.Err, text)
	}
	return setting.Format(x), nil
}

// input returns the number that a formula reads.
func (d *derivation) input(name string) (float64, error) {
	text, isGiven := d.given[name]
	switch {
	case !isGiven && name == "p" && d.fixedP != "":
		text = d.fixedP
	case !isGiven && name != "n" && name != "p" && specs.IsReserved(name):
		return 0, errors.New("which has another meaning in a study; use another name")
	case !isGiven:
		return 0, fmt.Errorf("which the scenario lacks; give it, as in %s: [1, 2] (in a formula, _ stands for a name's hyphen)", name)
	case specs.IsReserved(name) && name != "n" && name != "p", len(strings.Fields(text)) > 1 && formula.IsNumbers(text):
		return 0, errors.New("which is no single number; use another setting")
	}
	own := OwnAxis(name)
	var err error
	if HasFormula(own, text) {
		text, err = d.derive(own)
	} else {
		text, err = specs.Canonical(own, text)
	}
	if err != nil {
		return 0, err
	}
	if d.inputs == nil {
		d.inputs = setting.Values{}
	}
	d.inputs[name] = text
	return strconv.ParseFloat(text, 64)
}

// evaluateGroup returns a group's own settings with their formulas worked out, and
// whether it had any. Those read the scenario's settings, and not the group's.
func (d *derivation) evaluateGroup(own setting.Values, words Vocabulary) (setting.Values, bool, error) {
	evaluated, hadFormula := own.With(nil), false
	for _, name := range spelling.OrderedKeys(own) {
		spec, known := words[name]
		if !known || !HasFormula(spec, own[name]) {
			continue
		}
		spec.Range = nil // it is that of one reader among several
		var err error
		evaluated[name], err = d.evaluate(spec, own[name])
		if err != nil {
			return nil, false, err
		}
		hadFormula = true
	}
	return evaluated, hadFormula, nil
}

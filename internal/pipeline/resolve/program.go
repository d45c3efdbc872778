package resolve

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/base/suggest"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/models/runner"
	"github.com/covlab/covlab/internal/numerics/formula"
	"github.com/covlab/covlab/internal/programs/command"
)

// This file has what only users' programs need: their files, their options, and the results that a study declares for them.

// An entry of tests or estimators that runs a program has these keys beside its options.
var (
	OwnHypothesisKey = setting.Spec{
		Name:     "hypothesis",
		Kind:     setting.Word,
		Optional: true,
		Doc:      "what the program tests, in place of the experiment's hypothesis",
	}
	NullsKey   = setting.Spec{Name: "nulls", Doc: "the truths, or the settings, under which its null holds"}
	ResultsKey = setting.Spec{Name: "results", Doc: "the names of its results, each with its type: p-value, estimate or choice"}
	TargetKey  = setting.Spec{
		Name:     "target",
		Kind:     setting.Word,
		Optional: true,
		Doc:      "the true value of an estimate, as a formula of the settings; or the right choice",
	}
	ProgramKeys = []setting.Spec{OwnHypothesisKey, NullsKey, ResultsKey, TargetKey}
)

// watch notes a program's files before they go into its identity, so that no edit can fall in between.
// The settings under the two keys name them.
func (r *Resolver) watch(v setting.Values, runKey, dependsKey string) (command.Program, error) {
	program := command.Program{Args: v.Words(runKey), Dir: r.Dir}
	_, err := r.Scripts.Add(program, nil)
	if err != nil {
		return program, &setting.Error{Name: runKey, Err: err}
	}
	files, err := r.Scripts.Add(program, v.Words(dependsKey))
	if err != nil {
		return program, &setting.Error{Name: dependsKey, Err: err}
	}
	if files == 0 {
		r.Warnf("%q names no file, so an edit of its code may go unnoticed if it leaves the first answers as they are; "+
			"list its files under %s", program, dependsKey)
	}
	return program, nil
}

// takeGenerator adds a program's options to its distribution's own settings, and returns the fingerprint of its files.
func (s *Scenario) takeGenerator(own setting.Values) (fingerprint string, err error) {
	options, err := s.optionsOfProgram(population.GeneratorOptions, own, nil)
	if err != nil {
		return "", err
	}
	taken, err := s.take(options...)
	if err != nil {
		return "", err
	}
	maps.Copy(own, taken)
	id := own[population.Generator] + "\n" + own[population.GeneratorDepends]
	if known, isKnown := s.resolver.fingerprints[id]; isKnown {
		return known, nil
	}
	program, err := s.resolver.watch(own, population.Generator, population.GeneratorDepends)
	if err != nil {
		return "", err
	}
	fingerprint, err = program.Fingerprint(own.Words(population.GeneratorDepends))
	s.resolver.fingerprints[id] = fingerprint
	return fingerprint, err
}

// ProgramsOption declares one of a program's own options, as far as its name tells.
func ProgramsOption(name string) setting.Spec {
	return setting.Spec{Name: name, Kind: setting.Word, Optional: true, Doc: "an option of a program"}
}

// IsComputed reports whether the value of a program's option is a formula. It must compute
// something from known settings alone, since words such as ml and two-sided would parse too.
func IsComputed(text string, isKnown func(name string) bool) bool {
	f, err := formula.Parse(text)
	return err == nil && !formula.IsNumbers(text) && strings.ContainsAny(text, "+-*/^(") && lists.Every(f.Names, isKnown)
}

// optionsOfProgram declares the options that the setting key of v lists. The scenario's values
// decide their kinds. Those that an entry gives itself are taken as they stand.
func (s *Scenario) optionsOfProgram(key string, v, ofEntry setting.Values) (options []setting.Spec, err error) {
	isKnown := func(name string) bool { return s.given[name] != "" || name == "p" }
	isNumber := func(text string) bool { return formula.IsNumbers(text) || IsComputed(text, isKnown) }
	for _, name := range suggest.NormalWords(v.Words(key)) {
		if err := CheckOptionName(name); err != nil {
			return nil, &setting.Error{Name: key, Err: err}
		}
		if IsComputed(ofEntry[name], isKnown) {
			return nil, setting.Errorf(name, "a test's own entry takes no formula; move %s to the experiment", name)
		}
		spec, text := ProgramsOption(name), s.given[name]
		s.resolver.Words.add(spec)
		switch {
		case strings.Contains(text, ";"):
			spec.Kind = setting.Matrix
		case IsComputed(text, isKnown):
			spec.Kind = setting.Number
		case text != "" && lists.Every(strings.Fields(text), isNumber):
			spec.Kind = setting.Numbers
		}
		options = append(options, spec)
	}
	return options, nil
}

// CheckOptionName refuses a name that a program's option cannot have.
func CheckOptionName(name string) error {
	taken := []string{"use", "as", "when", "run", "depends", "timeout", "missing", runner.OptionNames}
	switch {
	case !catalogue.ValidName(name):
		return fmt.Errorf("%q must start with a letter, and have only letters, digits and hyphens; "+
			"in R, var-equal reaches the argument var.equal", name)
	case specs.IsReserved(name) || slices.Contains(taken, name) || specs.Declares(ProgramKeys, name):
		return fmt.Errorf("%q has another meaning in a study; rename the option (design has n, p and the hypothesis anyway)", name)
	}
	return nil
}

// aim sets what a program's output aims at, from the cell's Target.
func (s *Scenario) aim(cell *study.Cell) error {
	switch {
	case cell.Target == "":
		return nil
	case cell.Type == study.PValueOutput:
		return setting.Errorf(TargetKey.Name, "a p-value has none; say where its null holds with nulls")
	case cell.Type == study.ChoiceOutput:
		return s.aimChoice(cell)
	}
	text, err := s.evaluateTarget(cell.Target)
	if err == nil {
		cell.Truth = new(setting.Values{TargetKey.Name: text}.Float(TargetKey.Name))
	}
	return err
}

// aimChoice takes the target as one of the choices, or else as a setting or a formula that has one for its value.
func (s *Scenario) aimChoice(cell *study.Cell) (err error) {
	right := cell.Target
	name := suggest.NormalWord(right)
	switch {
	case slices.Contains(cell.Choices, right):
	case s.used[name] != "" || name == spelling.Label:
		right = cmp.Or(s.used[name], s.given[name])
	default:
		right, err = s.evaluateTarget(right)
	}
	if err != nil {
		return setting.Errorf(TargetKey.Name, "%q is none of the choices, and no setting; %s",
			cell.Target, suggest.Among(cell.Target, cell.Choices))
	}
	cell.Right = lists.Filter(cell.Choices, func(choice string) bool { return strings.EqualFold(choice, right) })
	return nil
}

// evaluateTarget lets a formula read the defaults of the settings that are taken, too.
func (s *Scenario) evaluateTarget(text string) (string, error) {
	withDefaults := &derivation{given: s.used.With(s.given), fixedP: s.derived.fixedP}
	value, err := withDefaults.evaluate(setting.Spec{Name: TargetKey.Name}, text)
	for name := range withDefaults.inputs {
		if _, isTaken := s.used[name]; !isTaken && err == nil {
			_, err = s.derived.input(name) // so that an axis which only a target reads is kept
		}
	}
	return value, err
}

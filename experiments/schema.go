package experiments

import (
	"encoding/json"
	"maps"
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/models/runner"
	"github.com/covlab/covlab/internal/pipeline/compile"
	"github.com/covlab/covlab/internal/pipeline/resolve"
)

// schema is the part of JSON Schema (draft 7) that describes a study.
type schema struct {
	Schema      string             `json:"$schema,omitempty"`
	Comment     string             `json:"$comment,omitempty"`
	Ref         string             `json:"$ref,omitempty"`
	Description string             `json:"description,omitempty"`
	Type        []string           `json:"type,omitempty"`
	Enum        []string           `json:"enum,omitempty"`
	Minimum     *float64           `json:"minimum,omitempty"`
	Maximum     *float64           `json:"maximum,omitempty"`
	Items       *schema            `json:"items,omitempty"`
	AnyOf       []*schema          `json:"anyOf,omitempty"`
	Properties  map[string]*schema `json:"properties,omitempty"`
	Patterns    map[string]*schema `json:"patternProperties,omitempty"`
	Required    []string           `json:"required,omitempty"`
	Additional  *bool              `json:"additionalProperties,omitempty"`
	Definitions map[string]*schema `json:"definitions,omitempty"`
}

func typed(types ...string) *schema  { return &schema{Type: types} }
func ref(name string) *schema        { return &schema{Ref: "#/definitions/" + name} }
func anyOf(all ...*schema) *schema   { return &schema{AnyOf: all} }
func listOf(item *schema) *schema    { return &schema{Type: []string{"array"}, Items: item} }
func oneOrMany(item *schema) *schema { return anyOf(item, listOf(item)) }

func (s *schema) described(doc string) *schema {
	c := *s
	c.Description = doc
	return &c
}

// valueSchema describes one value of a setting.
func valueSchema(spec setting.Spec) *schema { return nestedAs(spec, singleSchema(spec)) }

// nestedAs returns the lists, if any, in which a value of the setting holds its items.
func nestedAs(spec setting.Spec, item *schema) *schema {
	for range depth(spec.Kind) {
		item = oneOrMany(item)
	}
	return item
}

// singleSchema describes one number or word of such a value.
func singleSchema(spec setting.Spec) *schema {
	s := typed("number")
	switch spec.Kind {
	case setting.Integer, setting.Integers:
		s = typed("integer")
	case setting.Word, setting.Words:
		s = wordSchema(spec.Choices)
	case setting.Table: // or the name of a file
		s = typed("number", "boolean", "string")
	case setting.Groups:
		s = typed("object")
	}
	if r := spec.Range; r != nil {
		s.Minimum = &r.Low
		if !math.IsInf(r.High, 1) {
			s.Maximum = &r.High
		}
	}
	return s
}

func wordSchema(choices []string) *schema {
	switch {
	case slices.Contains(choices, "true"):
		return typed("boolean")
	case choices != nil:
		return &schema{Enum: choices}
	}
	return typed("string", "number")
}

func axisSchema(spec setting.Spec) *schema {
	return oneOrMany(anyOf(valueSchema(spec), ref("range"))).described(spec.Doc)
}

// settingSchema is axisSchema where a number may be a formula, and a matrix a file.
func settingSchema(spec setting.Spec) *schema {
	if !resolve.IsNumeric(spec.Kind) {
		return axisSchema(spec)
	}
	value := nestedAs(spec, anyOf(singleSchema(spec), typed("string")))
	return oneOrMany(anyOf(value, ref("range"))).described(spec.Doc)
}

// withOwnAxes lets a mapping have keys such as c or k2. An editor cannot tell whether
// a formula names a key, and a longer one is more often a misspelt setting.
func (s *schema) withOwnAxes() *schema {
	s.Patterns = map[string]*schema{"^[A-Za-z][0-9]?$": {}}
	return s
}

// object describes a mapping with the given single values and no other keys.
func object(specs []setting.Spec) *schema {
	s := &schema{Type: []string{"object"}, Properties: map[string]*schema{}, Additional: new(bool)}
	for _, spec := range specs {
		s.Properties[spec.Name] = valueSchema(spec).described(spec.Doc)
		if !spec.Optional && spec.Default == "" {
			s.Required = append(s.Required, spec.Name)
		}
	}
	return s
}

// methodSchema describes the key tests or estimators, whose entries have that role.
func methodSchema(role catalogue.Role) *schema {
	byName := &schema{}
	s := anyOf(byName)
	for _, reader := range catalogue.Of(role) {
		byName.Enum = append(byName.Enum, reader.Name)
		entry := object(slices.Concat(methodKeys, reader.Settings, runner.MissingOptions()))
		entry.Required = []string{"use"}
		entry.Properties["use"] = &schema{Enum: []string{reader.Name}}
		entry.Properties["when"] = ref("selector")
		if runner.RunsProgram(&study.Cell{Use: reader.Name, Estimator: role == catalogue.Estimator}) {
			maps.Copy(entry.Properties, aimsSchema())
			entry.Properties[resolve.ResultsKey.Name] = resultsSchema()
			entry.Additional = nil // its own options
		}
		s.AnyOf = append(s.AnyOf, entry)
	}
	return oneOrMany(s)
}

// aimsSchema describes the keys that a program's entry and each of its results can have.
func aimsSchema() map[string]*schema {
	own, nulls, target := resolve.OwnHypothesisKey, resolve.NullsKey, resolve.TargetKey
	return map[string]*schema{
		own.Name:    valueSchema(own).described(own.Doc),
		nulls.Name:  oneOrMany(anyOf(typed("string"), ref("selector"))).described(nulls.Doc),
		target.Name: valueSchema(target).described(target.Doc),
	}
}

func resultsSchema() *schema {
	result := object([]setting.Spec{typeKey, choicesKey})
	maps.Copy(result.Properties, aimsSchema())
	all := object(nil).described(resolve.ResultsKey.Doc)
	all.Patterns = map[string]*schema{resultName.String(): anyOf(valueSchema(typeKey), result)}
	return all
}

func settingRef(name string) *schema { return ref("setting-" + name) }

// definitions returns the parts that the schema refers to by name.
func definitions(words vocabulary) map[string]*schema {
	none := &schema{Enum: []string{"none"}}
	plot := object(plotKeys)
	plot.Properties["where"] = ref("selector")
	oneCase, selector := object(nil).withOwnAxes(), object(nil).withOwnAxes()
	all := map[string]*schema{
		"range":      object(rangeKeys),
		"selector":   selector,
		"cases":      oneOrMany(oneCase),
		"tests":      methodSchema(catalogue.Test),
		"estimators": methodSchema(catalogue.Estimator),
		"table":      anyOf(none, object(tableKeys)),
		"plots":      anyOf(none, oneOrMany(plot)),
	}
	for _, key := range rowset.Keys {
		selector.Properties[key] = oneOrMany(typed("string", "number"))
	}
	for name, spec := range words {
		all["setting-"+name] = settingSchema(spec)
		oneCase.Properties[name] = settingRef(name)
		selector.Properties[name] = settingRef(name)
	}
	// A program may bring a hypothesis of its own, which a selector can then name.
	selector.Properties["hypothesis"] = anyOf(settingRef("hypothesis"), oneOrMany(typed("string")))
	return all
}

// experimentSchema describes the keys of an experiment, which may also stand at the top of a study.
func experimentSchema(words vocabulary) *schema {
	s := object(experimentKeys()).withOwnAxes()
	maps.Copy(s.Properties, map[string]*schema{
		"alpha":      axisSchema(compile.AlphaKey),
		"cases":      ref("cases"),
		"exclude":    oneOrMany(ref("selector")),
		"where":      ref("selector"),
		"adjust-by":  ref("selector"),
		"tests":      ref("tests"),
		"add-tests":  ref("tests"),
		"estimators": ref("estimators"),
		"table":      ref("table"),
		"plot":       ref("plots"),
		"data":       anyOf(typed("string"), listOf(listOf(typed("number")))),
	})
	for name := range words {
		s.Properties[name] = settingRef(name)
	}
	return s
}

// Schema returns a JSON Schema of study files, for editors. It includes the
// tests and generators that this program has registered.
func Schema() ([]byte, error) {
	words := newVocabulary()
	experiment := experimentSchema(words)
	for key, property := range experiment.Properties { // null takes an inherited key away
		experiment.Properties[key] = anyOf(property, typed("null")).described(property.Description)
	}
	experiment.Properties["<<"] = &schema{}

	top := experimentSchema(words)
	top.Schema = "http://json-schema.org/draft-07/schema#"
	top.Comment = "Generated by covlab schema. DO NOT EDIT."
	top.Description = "A covlab study"
	top.Definitions = definitions(words)
	maps.Copy(top.Properties, object(studyKeys).Properties)
	maps.Copy(top.Properties, map[string]*schema{
		"experiments": listOf(experiment),
		"inherit":     oneOrMany(typed("string", "number")).described("the experiments to take from the study that this one extends"),
		"published":   anyOf(typed("string", "null"), object(publishedKeys)),
		"plots":       ref("plots"),
		"define":      {Description: "a place for YAML anchors; otherwise ignored"},
	})
	text, err := json.MarshalIndent(top, "", " ")
	return append(text, '\n'), err
}

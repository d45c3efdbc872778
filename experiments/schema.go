package experiments

import (
	"encoding/json"
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/estimate"
)

// schema is the part of JSON Schema (draft 7) that describes a study.
type schema struct {
	Schema      string             `json:"$schema,omitempty"`
	Ref         string             `json:"$ref,omitempty"`
	Description string             `json:"description,omitempty"`
	Type        []string           `json:"type,omitempty"`
	Enum        []string           `json:"enum,omitempty"`
	Minimum     *float64           `json:"minimum,omitempty"`
	Maximum     *float64           `json:"maximum,omitempty"`
	Items       *schema            `json:"items,omitempty"`
	AnyOf       []*schema          `json:"anyOf,omitempty"`
	Properties  map[string]*schema `json:"properties,omitempty"`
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
func valueSchema(spec setting.Spec) *schema {
	s := typed("number")
	switch spec.Kind {
	case setting.Integer, setting.Integers:
		s = typed("integer")
	case setting.Word, setting.Words:
		if s = typed("string", "number"); slices.Contains(spec.Choices, "true") {
			s = typed("boolean")
		} else if spec.Choices != nil {
			s = &schema{Enum: spec.Choices}
		}
	}
	if r := spec.Range; r != nil {
		if s.Minimum = &r.Low; !math.IsInf(r.High, 1) {
			s.Maximum = &r.High
		}
	}
	for range depth(spec.Kind) {
		s = oneOrMany(s)
	}
	return s
}

func axisSchema(spec setting.Spec) *schema {
	return oneOrMany(anyOf(valueSchema(spec), ref("range"))).described(spec.Doc)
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

// methodSchema describes an entry of tests or of estimators, given each one's options.
func methodSchema(names []string, options [][]setting.Spec) *schema {
	s := anyOf(&schema{Enum: names})
	for i, name := range names {
		entry := object(slices.Concat(methodKeys, options[i]))
		entry.Properties["use"], entry.Properties["when"], entry.Required = &schema{Enum: []string{name}}, ref("selector"), []string{"use"}
		s.AnyOf = append(s.AnyOf, entry)
	}
	return oneOrMany(s)
}

// Schema returns a JSON Schema of study files, for editors. It includes the
// tests and generators that this program has registered.
func Schema() ([]byte, error) {
	var testNames, estimatorNames []string
	var testOptions, estimatorOptions [][]setting.Spec
	for _, t := range covtest.Tests() {
		testNames, testOptions = append(testNames, t.Name), append(testOptions, t.Options)
	}
	for _, e := range estimate.All() {
		estimatorNames, estimatorOptions = append(estimatorNames, e.Name), append(estimatorOptions, e.Options)
	}
	none := &schema{Enum: []string{"none"}}
	plot, settings, selector := object(plotKeys), object(nil), object(nil)
	plot.Properties["where"] = ref("selector")
	definitions := map[string]*schema{"range": object(rangeKeys), "selector": selector, "plots": anyOf(none, oneOrMany(plot)),
		"tests": methodSchema(testNames, testOptions), "estimators": methodSchema(estimatorNames, estimatorOptions),
		"cases": oneOrMany(settings), "table": anyOf(none, object(tableKeys))}
	for _, key := range rowKeys {
		selector.Properties[key] = oneOrMany(typed("string", "number"))
	}
	experiment, study := object(experimentKeys), object(slices.Concat(experimentKeys, studyKeys))
	blocks := map[string]*schema{
		"alpha": axisSchema(alphaKey), "cases": ref("cases"), "exclude": oneOrMany(ref("selector")), "where": ref("selector"),
		"tests": ref("tests"), "add-tests": ref("tests"), "estimators": ref("estimators"), "table": ref("table"), "plot": ref("plots"),
		"data": anyOf(typed("string"), listOf(listOf(typed("number")))),
	}
	for _, spec := range newVocabulary().specs() {
		name := "setting-" + spec.Name
		definitions[name] = axisSchema(spec)
		blocks[spec.Name], settings.Properties[spec.Name], selector.Properties[spec.Name] = ref(name), ref(name), ref(name)
	}
	for key, block := range blocks {
		experiment.Properties[key], study.Properties[key] = block, block
	}
	for key, property := range experiment.Properties { // null takes an inherited key away
		experiment.Properties[key] = anyOf(property, typed("null")).described(property.Description)
	}
	experiment.Properties["<<"] = &schema{}
	study.Properties["experiments"] = listOf(experiment)
	study.Properties["inherit"] = oneOrMany(typed("string", "number")).described("the experiments to take from the study that this one extends")
	study.Properties["published"] = anyOf(typed("string", "null"), object(publishedKeys))
	study.Properties["plots"] = ref("plots")
	study.Properties["define"] = &schema{Description: "a place for YAML anchors; otherwise ignored"}
	study.Schema, study.Description, study.Definitions = "http://json-schema.org/draft-07/schema#", "A covlab study", definitions
	text, err := json.MarshalIndent(study, "", " ")
	return append(text, '\n'), err
}

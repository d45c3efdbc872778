package resolve

import (
	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/generators"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/registry"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/models/estimate"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/models/structure"
)

// The settings that belong to no truth, distribution, hypothesis or test.
var (
	nSetting = setting.Spec{
		Name:  "n",
		Kind:  setting.Integer,
		Doc:   "the number of subjects",
		Range: setting.Between(1, structure.MaxRows),
	}
	pSetting = setting.Spec{
		Name:     "p",
		Kind:     setting.Integer,
		Optional: true,
		Doc:      "the number of columns",
		Range:    setting.Between(2, structure.MaxColumns),
	}
	columnsSetting = setting.Spec{
		Name:     "variables",
		Kind:     setting.Integers,
		Optional: true,
		Doc:      "example: the columns of the data to use",
		Range:    setting.Between(1, structure.MaxColumns),
	}
	groupsSetting = setting.Spec{
		Name:     "groups",
		Kind:     setting.Groups,
		Optional: true,
		Doc:      "for each group of subjects, the settings in which it differs",
	}
	labelSetting = setting.Spec{
		Name:     spelling.Label,
		Kind:     setting.Word,
		Optional: true,
		Doc:      "a name for a case, which tables and figures show in place of its settings",
	}
)

// HasLabels reports whether label names a case, and is not the setting of something that a user has registered.
func HasLabels() bool { return specs.Unclaimed(labelSetting) != nil }

// Vocabulary is every setting that something registered reads. Of several with one
// name it has the first, which is enough to tell a list from an axis.
type Vocabulary map[string]setting.Spec

// NewVocabulary returns that of this program.
func NewVocabulary() Vocabulary {
	v := EarlyVocabulary()
	for _, reader := range Readers() {
		v.add(reader.Settings...)
	}
	v.add(population.CommonSettings()...)
	v.add(labelSetting)
	return v
}

// EarlyVocabulary leaves out the names that were once free, and so may mean
// something else in a user's program or files.
func EarlyVocabulary() Vocabulary {
	v := Vocabulary{}
	for _, reader := range Readers() {
		if !registry.IsLate(reader.Role, reader.Name) {
			v.add(reader.Settings...)
		}
	}
	v.add(nSetting, pSetting, columnsSetting, groupsSetting)
	v.add(choice("hypothesis", "the null hypothesis to test"))
	v.add(choice("truth", "the covariance structure of the data"))
	distribution := choice("distribution", "the law of the data")
	distribution.Default = population.DefaultDistribution
	v.add(distribution)
	return v
}

func (v Vocabulary) add(all ...setting.Spec) {
	for _, spec := range all {
		if _, known := v[spec.Name]; !known {
			v[spec.Name] = spec
		}
	}
}

// choice returns the setting that picks one of the readers with that role.
func choice(role, doc string) setting.Spec {
	spec := setting.Spec{Name: role, Kind: setting.Word, Doc: doc}
	for _, reader := range Readers() {
		if reader.Role == role {
			spec.Choices = append(spec.Choices, reader.Name)
		}
	}
	return spec
}

// Reader is something registered that reads settings.
type Reader struct {
	Role     string // truth, distribution, hypothesis, test or estimator
	Name     string
	Settings []setting.Spec
}

// Readers returns them all.
func Readers() []Reader {
	var all []Reader
	for _, t := range generators.Truths() {
		all = append(all, Reader{"truth", t.Name, t.Settings})
	}
	for _, d := range generators.Distributions() {
		all = append(all, Reader{"distribution", d.Name, d.Settings})
	}
	for _, h := range covtest.Hypotheses() {
		all = append(all, Reader{"hypothesis", h.Name, h.Settings})
	}
	for _, t := range covtest.Tests() {
		all = append(all, Reader{"test", t.Name, t.Options})
	}
	for _, e := range estimate.All() {
		all = append(all, Reader{"estimator", e.Name, e.Options})
	}
	return all
}

// OptionsOf returns the options of the named estimator or test.
func OptionsOf(name string, isEstimator bool) ([]setting.Spec, error) {
	if isEstimator {
		e, err := estimate.Lookup(name)
		return e.Options, err
	}
	t, err := covtest.Lookup(name)
	return t.Options, err
}

// DataSettings returns the names of the settings that shape a group's samples.
func DataSettings() []string {
	names := append([]string{"truth", "distribution", "n", "p"}, specs.Names(population.CommonSettings())...)
	for _, reader := range Readers() {
		if reader.Role == "truth" || reader.Role == "distribution" {
			names = append(names, specs.Names(reader.Settings)...)
		}
	}
	return spelling.Ordered(lists.Distinct(names))
}

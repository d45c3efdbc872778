package resolve

import (
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/models/runner"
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
func HasLabels() bool { return !catalogue.IsClaimed(labelSetting.Name) }

// Vocabulary is every setting that something registered reads. Of several with one
// name it has the first, which is enough to tell a list from an axis, with a range that spans them all.
type Vocabulary map[string]setting.Spec

// FirstWords are the settings that the first release read. Any other name was free then,
// and so may mean something else in a user's program or files.
var FirstWords = strings.Fields(`
	hypothesis truth distribution n p sigma2 rho gamma d blocks theta alternative approximation at column
	contamination cumulant5 cumulant6 depends df draws estimate factors gamma0 gamma1 groups inflation known
	kurtosis lambda least-n margins mean0 null-law p-value-rule part permutations pivot positions reading
	resamples rho0 row run shuffle sigma sigma0 signs singular skewness timeout u v variables variance0`)

// NewVocabulary returns that of this program.
func NewVocabulary() Vocabulary {
	v := Vocabulary{}
	readers := catalogue.Readers()
	for _, reader := range readers {
		v.add(lists.Filter(reader.Settings, func(spec setting.Spec) bool {
			return reader.Users && !slices.Contains(FirstWords, spec.Name)
		})...)
	}
	for _, reader := range readers {
		v.add(reader.Settings...)
	}
	for _, hypothesis := range catalogue.Of(catalogue.Hypothesis) {
		v.add(lists.Map(hypothesis.Settings, catalogue.Apart)...)
	}
	distribution := choice(catalogue.Distribution, "the law of the data")
	distribution.Default = population.DefaultDistribution
	v.add(choice(catalogue.Hypothesis, "the null hypothesis to test"))
	v.add(choice(catalogue.Truth, "the covariance structure of the data"))
	v.add(distribution, nSetting, pSetting, columnsSetting, groupsSetting, labelSetting)
	v.add(population.CommonSettings()...)
	v.add(runner.MissingOptions()...)
	v.add(ColumnOfResults(runner.CriterionKey), ColumnOfResults(runner.StructureKey))
	return v
}

// ColumnOfResults declares a key that results have and no study sets, so that figures and selectors can name it.
func ColumnOfResults(name string) setting.Spec {
	return setting.Spec{Name: name, Kind: setting.Word, Optional: true, Doc: "a column of the results"}
}

func (v Vocabulary) add(all ...setting.Spec) {
	for _, spec := range all {
		if first, known := v[spec.Name]; known {
			first.Range = spanning(first.Range, spec.Range)
			spec = first
		}
		v[spec.Name] = spec
	}
}

// spanning returns the least range that holds both. A nil range holds any number.
func spanning(a, b *setting.Range) *setting.Range {
	if a == nil || b == nil {
		return nil
	}
	return &setting.Range{Low: min(a.Low, b.Low), High: max(a.High, b.High), Open: a.Open && b.Open}
}

// choice returns the setting that picks one of the entries with that role.
func choice(role catalogue.Role, doc string) setting.Spec {
	return setting.Spec{Name: string(role), Kind: setting.Word, Doc: doc, Choices: catalogue.Names(role)}
}

// DataSettings returns the names of the settings that shape a group's samples.
func DataSettings() []string {
	names := append([]string{"truth", "distribution", "n", "p"}, specs.Names(population.CommonSettings())...)
	for _, reader := range catalogue.Of(catalogue.Truth, catalogue.Distribution) {
		names = append(names, specs.Names(reader.Settings)...)
	}
	return spelling.Ordered(lists.Distinct(names))
}

package experiments

import (
	"cmp"
	"maps"
	"slices"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/generators"
	"github.com/covlab/covlab/internal/models/estimate"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/plan"
)

// maxScenarios bounds the grid of a study.
const maxScenarios = 200_000

// The keys with a single value. Each has its type, range and default here, for
// the loader and for the JSON Schema alike.
var (
	nameKey     = setting.Spec{Name: "name", Kind: setting.Word, Optional: true, Doc: "a short name"}
	titleKey    = setting.Spec{Name: "title", Kind: setting.Word, Optional: true, Doc: "a heading for reports"}
	citationKey = setting.Spec{Name: "citation", Kind: setting.Word, Optional: true, Doc: "the paper that the study reproduces"}
	extendsKey  = setting.Spec{Name: "extends", Kind: setting.Word, Optional: true, Doc: "a study file or bundled study to start from"}
	seedKey     = setting.Spec{Name: "seed", Kind: setting.Integer, Default: "1", Doc: "the seed of all random streams"}
	studyKeys   = []setting.Spec{nameKey, titleKey, citationKey, extendsKey, seedKey}

	alphaKey       = setting.Spec{Name: "alpha", Default: "0.05", Range: setting.Inside(0, 1), Doc: "the level, or a list of levels"}
	replicatesKey  = setting.Spec{Name: "replicates", Kind: setting.Integer, Default: "1000", Range: setting.Between(1, 1e9), Doc: "the samples for each scenario; with precision, the least"}
	experimentKeys = []setting.Spec{nameKey, titleKey, replicatesKey,
		{Name: "kind", Kind: setting.Word, Default: string(plan.Rate), Choices: kindNames(), Doc: "what the experiment measures"},
		{Name: "precision", Optional: true, Range: setting.Inside(0, 0.5), Doc: "run each cell until its Monte Carlo error is this small"},
		{Name: "max-replicates", Kind: setting.Integer, Default: "1000000", Range: replicatesKey.Range, Doc: "the cap on replicates under precision"},
		{Name: "keep", Kind: setting.Word, Default: "decisions", Choices: []string{"decisions", "p-values"}, Doc: "what to store for each replicate"},
		{Name: "exact-size", Kind: setting.Word, Default: "false", Choices: []string{"true", "false"}, Doc: "have verify hold each size to alpha"},
		{Name: "vary", Kind: setting.Word, Optional: true, Doc: "feasible-range: the setting whose range is wanted"},
		{Name: "free", Kind: setting.Word, Optional: true, Doc: "feasible-range: a setting that may take any value"},
		{Name: "within", Kind: setting.Numbers, Optional: true, Doc: "feasible-range: the ends of the search"},
		{Name: "of", Kind: setting.Words, Optional: true, Doc: "average, regression: one or more earlier experiments"},
		{Name: "quantity", Kind: setting.Word, Optional: true, Doc: "average, regression: which of its quantities"},
		{Name: "by", Kind: setting.Words, Optional: true, Doc: "average: the settings to keep apart"},
		{Name: "times", Kind: setting.Word, Optional: true, Doc: "average: a setting that multiplies each value"},
		{Name: "terms", Kind: setting.Words, Optional: true, Doc: "regression: settings and their powers, as in [n, p, p^2]"},
	}

	tableKeys = []setting.Spec{
		{Name: "rows", Kind: setting.Words, Optional: true, Doc: "the keys down the side"},
		{Name: "columns", Kind: setting.Words, Optional: true, Doc: "the keys across the top, outermost first"},
		{Name: "panels", Kind: setting.Words, Optional: true, Doc: "the keys that split the table"},
		{Name: "show", Kind: setting.Words, Optional: true, Doc: "the quantities to show"},
		{Name: "digits", Kind: setting.Integer, Optional: true, Range: setting.Between(1, 15), Doc: "the decimals to show"},
	}
	plotKeys = []setting.Spec{nameKey, titleKey,
		{Name: "kind", Kind: setting.Word, Default: plan.Curve, Choices: plan.PlotKinds, Doc: "the kind of figure"},
		{Name: "x", Kind: setting.Word, Optional: true, Doc: "the key along the horizontal axis"},
		{Name: "y", Kind: setting.Words, Optional: true, Doc: "the quantities to draw"},
		{Name: "lines", Kind: setting.Words, Optional: true, Doc: "the keys that tell lines apart"},
		{Name: "panels", Kind: setting.Words, Optional: true, Doc: "the keys that tell panels apart"},
		{Name: "loops", Kind: setting.Words, Optional: true, Doc: "nested-loop: the keys along the axis, outermost first"},
		{Name: "scales", Kind: setting.Word, Default: "shared", Choices: []string{"shared", "free"}, Doc: "whether panels share their axes"},
		{Name: "x-label", Kind: setting.Word, Optional: true, Doc: "the label of the horizontal axis"},
		{Name: "y-label", Kind: setting.Word, Optional: true, Doc: "the label of the vertical axis"},
	}
	publishedKeys = []setting.Spec{
		{Name: "file", Kind: setting.Word, Doc: "a CSV file of published values"},
		{Name: "replicates", Kind: setting.Integer, Optional: true, Range: replicatesKey.Range, Doc: "the replicates behind each simulated value"},
		{Name: "tolerance", Optional: true, Range: setting.Positive(), Doc: "the error allowed in each value, beyond its rounding"},
		{Name: "percent", Kind: setting.Word, Default: "false", Choices: []string{"true", "false"}, Doc: "the file's rates, and their tolerance, are in per cent"},
		{Name: "differences", Kind: setting.Word, Optional: true, Doc: "a YAML file of known differences"},
	}
)

// The keys that hold structures.
var (
	studyBlocks      = []string{"experiments", "inherit", "published", "plots", "define"}
	experimentBlocks = []string{"alpha", "cases", "exclude", "tests", "add-tests", "estimators", "data", "where", "table", "plot"}
	// rowKeys tell rows apart, beside the settings.
	rowKeys = []string{"experiment", "test", "alpha", "quantity"}
)

// keyKinds lists the kinds of experiment that read a key, if not all do.
var keyKinds = map[string][]plan.Kind{
	"precision": {plan.Rate}, "max-replicates": {plan.Rate}, "keep": {plan.Rate}, "exact-size": {plan.Rate},
	"replicates": {plan.Rate, plan.Estimate},
	"alpha":      {plan.Rate, plan.ExactPower, plan.CriticalValue},
	"tests":      {plan.Rate, plan.ExactPower, plan.CriticalValue, plan.Example},
	"add-tests":  {plan.Rate, plan.ExactPower, plan.CriticalValue, plan.Example},
	"estimators": {plan.Estimate, plan.Example}, "data": {plan.Example},
	"vary": {plan.FeasibleRange}, "free": {plan.FeasibleRange}, "within": {plan.FeasibleRange},
	"of": {plan.Average, plan.Regression}, "quantity": {plan.Average, plan.Regression}, "where": {plan.Average, plan.Regression},
	"by": {plan.Average}, "times": {plan.Average}, "terms": {plan.Regression},
}

func kindNames() (names []string) {
	for kind := range plan.Quantities {
		names = append(names, string(kind))
	}
	slices.Sort(names)
	return names
}

var (
	nSetting       = setting.Spec{Name: "n", Kind: setting.Integer, Doc: "the number of subjects", Range: setting.Between(1, structure.MaxRows)}
	pSetting       = setting.Spec{Name: "p", Kind: setting.Integer, Optional: true, Doc: "the number of columns", Range: setting.Between(2, structure.MaxColumns)}
	columnsSetting = setting.Spec{Name: "variables", Kind: setting.Integers, Optional: true, Doc: "example: the columns of the data to use", Range: setting.Between(1, structure.MaxColumns)}
)

// vocabulary is every setting that something registered reads.
type vocabulary map[string]setting.Spec

func newVocabulary() vocabulary {
	v := vocabulary{}
	add := func(specs ...setting.Spec) {
		for _, spec := range specs {
			if _, known := v[spec.Name]; !known {
				v[spec.Name] = spec
			}
		}
	}
	var hypotheses, truths, distributions []string
	for _, t := range generators.Truths() {
		truths = append(truths, t.Name)
		add(t.Settings...)
	}
	for _, d := range generators.Distributions() {
		distributions = append(distributions, d.Name)
		add(d.Settings...)
	}
	for _, h := range covtest.Hypotheses() {
		hypotheses = append(hypotheses, h.Name)
		add(h.Settings...)
	}
	for _, t := range covtest.Tests() {
		add(t.Options...)
	}
	for _, e := range estimate.All() {
		add(e.Options...)
	}
	add(nSetting, pSetting, columnsSetting,
		setting.Spec{Name: "hypothesis", Kind: setting.Word, Choices: hypotheses, Doc: "the null hypothesis to test"},
		setting.Spec{Name: "truth", Kind: setting.Word, Choices: truths, Doc: "the covariance structure of the data"},
		setting.Spec{Name: "distribution", Kind: setting.Word, Choices: distributions, Default: "normal", Doc: "the law of the data"})
	return v
}

func (v vocabulary) names() []string { return plan.Ordered(slices.Collect(maps.Keys(v))) }

func (v vocabulary) specs() []setting.Spec {
	return slices.SortedFunc(maps.Values(v), func(a, b setting.Spec) int { return cmp.Compare(a.Name, b.Name) })
}

// experimentNames returns all keys that an experiment may have.
func (v vocabulary) experimentNames() []string {
	return slices.Concat(namesOf(experimentKeys), experimentBlocks, v.names())
}

func namesOf(specs []setting.Spec) (names []string) {
	for _, spec := range specs {
		names = append(names, spec.Name)
	}
	return names
}

func declares(specs []setting.Spec, name string) bool {
	return slices.ContainsFunc(specs, func(spec setting.Spec) bool { return spec.Name == name })
}

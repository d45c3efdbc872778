package study

import (
	"maps"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/spelling"
)

// Scenario is one point of the grid. All its cells see the same samples.
type Scenario struct {
	// Settings are those of a study file, as text: hypothesis, truth, n, rho and so on.
	// Compiling puts them in canonical form, works out any formulas, and adds the defaults.
	Settings setting.Values
	Cells    []*Cell

	// These are compiled.

	// Defaulted lists the settings that the study leaves to a default. They belong
	// to what declared them; anything else of the same name has its own default.
	Defaulted []string
	// Stream names the random streams of its data: the seed and the
	// data-generating settings, in canonical form.
	Stream string
	// Missing says that its samples lose values. Scenarios that differ only in how share their Stream.
	Missing bool
	// Formulas has the derived settings. They follow a change of those that they read.
	Formulas map[string]Formula
	// Bytes is about how much memory its Σ and its sampler hold.
	Bytes int64
}

// Formula is how a setting was written, such as 2*n, and what that came to.
type Formula struct{ Text, Value string }

// Written is Given with each derived setting as its formula, unless a program has set it to another value.
func (s *Scenario) Written() setting.Values {
	written := s.Given()
	for name, formula := range s.Formulas {
		if written[name] == formula.Value {
			written[name] = formula.Text
		}
	}
	return written
}

// Given returns the settings that the study states, without those left to a default.
func (s *Scenario) Given() setting.Values {
	given := s.Settings.With(nil)
	for _, name := range s.Defaulted {
		delete(given, name)
	}
	return given
}

// Groups returns what the study states for each group of subjects: the group's own
// settings, over the scenario's. It is nil unless the setting groups is given.
func (s *Scenario) Groups() []setting.Values {
	groups := s.Settings.Groups("groups")
	for i, own := range groups {
		groups[i] = s.Given().With(own)
		delete(groups[i], "groups")
	}
	return groups
}

// Subjects returns the number of rows in a sample, and of those in each group if there are groups.
func (s *Scenario) Subjects() (n int, groups []int) {
	for _, group := range s.Groups() {
		groups = append(groups, group.Int("n"))
		n += group.Int("n")
	}
	if groups == nil {
		n = s.Settings.Int("n")
	}
	return n, groups
}

// Describe returns "key=value" for each setting of the scenario, in column order.
func (s *Scenario) Describe() []string { return spelling.Pairs(s.Settings) }

// OutputType is what a cell gives on each sample. It decides what is stored, and which rows come of that.
type OutputType string

// The types of output.
const (
	PValueOutput OutputType = "p-value"
	// NumberOutput is an estimate alone. EstimateOutput may have a standard error and an interval too, or just the interval.
	NumberOutput   OutputType = "number"
	EstimateOutput OutputType = "estimate"
	ChoiceOutput   OutputType = "choice"
)

// Cell is one output of a test or an estimator, on one scenario.
type Cell struct {
	Label     string // its name in the results; by default Use
	Use       string // the test or estimator
	Estimator bool   // Use names an estimator
	Options   setting.Values
	// Output names one of the outputs of Use. If it is empty, compiling makes a cell for each.
	Output string
	// Nulls, for a test that runs a program, picks the scenarios in which its null
	// holds. With these, the scenario may name a hypothesis that covlab does not know.
	Nulls []Selector

	// A cell that runs a program declares its output with these, and any other has them compiled.
	Type    OutputType
	Choices []string // of a choice
	// Target gives what a program's output aims at: a formula of the settings, or for a choice one of its Choices.
	Target string
	// Own has the settings in which it differs from its scenario's other cells, such as its hypothesis.
	Own setting.Values

	// These are compiled.

	// DefaultLabel is what Use was then. A Label that equals it follows a change of Use.
	DefaultLabel string
	Column       string // of a choice: the key under which its rows have what was chosen
	// Key names its stored results by content. It is empty if the cell is NA.
	Key string
	NA  string // why it does not apply
	// Family is shared by the cells that differ only in what their hypothesis is about, Σ or
	// the means. Its null cells give the size against which the others' power is judged.
	Family string
	// Spread, for a cell that has Nulls, is shared by those of its family that have the same Σ too.
	Spread   string
	Null     bool // the hypothesis holds, so that the rate is a size
	Strict   bool // rejects when p < α, not p ≤ α
	Exact    bool // its exact power may be known
	External bool // runs a program
	// Custom marks a user's test. What it needs may be missing today and there
	// tomorrow, so its failures are tried again.
	Custom bool
	Truth  *float64 // what an estimate aims at
	Right  []string // the choices that are correct, if that is known
	Nanos  float64  // rough time a replicate
	Copies int      // buffers of a sample's size that it holds
}

// Rejects applies the cell's decision rule.
func (c *Cell) Rejects(p, alpha float64) bool { return p < alpha || p == alpha && !c.Strict }

// Site is a cell with what it belongs to.
type Site struct {
	Experiment *Experiment
	Scenario   *Scenario
	Cell       *Cell
}

// Get returns the text of a setting, or of experiment or test.
func (s Site) Get(key string) string {
	switch key {
	case "experiment":
		return s.Experiment.Name
	case "test":
		return s.Cell.Label
	case spelling.Generator:
		return spelling.Program(s.Scenario.Settings[key])
	}
	if s.Cell != nil && s.Cell.Own[key] != "" {
		return s.Cell.Own[key]
	}
	return s.Scenario.Settings[key]
}

// Settings returns what the study states for the cell: its options, over its scenario's settings.
// A value that is for the hypothesis alone, such as hypothesis-factors, stands in for the truth's.
func (s Site) Settings() setting.Values {
	given := catalogue.ForHypothesis(s.Scenario.Given())
	maps.Copy(given, s.Cell.Options)
	return given
}

// Selector picks what has, for each key, one of the listed values.
type Selector map[string][]string

// Matches reports whether get gives a listed value for every key. Letter case and
// the spelling of numbers do not count.
func (s Selector) Matches(get func(key string) string) bool {
	for key, values := range s {
		have := spelling.Normal(key, get(key))
		isSame := func(value string) bool { return spelling.Normal(key, value) == have }
		if !slices.ContainsFunc(values, isSame) {
			return false
		}
	}
	return true
}

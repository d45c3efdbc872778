package plan

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"iter"
	"maps"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/programs/command"
)

// Study is a validated study file, with its grid expanded.
type Study struct {
	Name        string
	Title       string `json:",omitempty"`
	Citation    string `json:",omitempty"`
	Seed        int64
	Command     []string `json:",omitempty"` // the arguments of covlab run that give this study
	Dir         string   `json:",omitempty"` // where its programs run
	Parents     []string `json:",omitempty"` // the names of the studies it extends
	Text        string   `json:",omitempty"` // of its file, unless that is bundled
	Filtered    bool     `json:",omitempty"` // by --only
	Experiments []*Experiment
	Plots       []Plot       `json:",omitempty"` // across experiments
	Printed     []Printed    `json:",omitempty"`
	Differences []Difference `json:",omitempty"`
	References  []Reference  `json:",omitempty"`

	// Flags made this study out of Written, which is nil if there were none.
	// FileFlags were given when its file was last named; a command that names the
	// run folder starts from those.
	Flags, FileFlags Flags    `json:",omitzero"`
	Written          *Written `json:",omitempty"`
	// Folder is where the run folder stood when the study was recorded in it.
	Folder string `json:",omitempty"`

	Warnings []string `json:"-"`
	// Scripts are the files of its programs, as they were when its keys were made.
	Scripts command.Watch `json:"-"`
}

// Kind is what an experiment measures.
type Kind string

// The kinds of experiment.
const (
	Rate          Kind = "rate"
	Estimate      Kind = "estimate"
	ExactPower    Kind = "exact-power"
	CriticalValue Kind = "critical-value"
	Example       Kind = "example"
	FeasibleRange Kind = "feasible-range"
	Average       Kind = "average"
	Regression    Kind = "regression"
)

// Simulated reports whether the kind draws samples.
func (k Kind) Simulated() bool { return k == Rate || k == Estimate }

// Derived reports whether the kind is computed from another experiment's rows.
func (k Kind) Derived() bool { return k == Average || k == Regression }

// Experiment is one grid of scenarios, with its table and figures.
type Experiment struct {
	Name          string
	Title         string `json:",omitempty"`
	Kind          Kind
	Replicates    int         `json:",omitempty"` // the least, if Precision is set
	MaxReplicates int         `json:",omitempty"`
	Precision     float64     `json:",omitempty"`
	Alphas        []float64   `json:",omitempty"`
	KeepPValues   bool        `json:",omitempty"`
	ExactSize     bool        `json:",omitempty"` // verify holds each size to α
	Data          [][]float64 `json:",omitempty"` // of an Example
	Search        *Search     `json:",omitempty"`
	Derivation    *Derivation `json:",omitempty"`
	Table         Table
	Plots         []Plot      `json:",omitempty"`
	Scenarios     []*Scenario `json:",omitempty"`
}

// Search asks for the values of one setting at which Σ is positive definite,
// for some value of Free if that is set. Both range from Low to High.
type Search struct {
	Vary, Free string
	Low, High  float64
}

// Derivation says which rows an Average or a Regression takes, and what it does with them.
type Derivation struct {
	Of       []string
	Where    Selector `json:",omitempty"`
	Quantity string
	By       []string `json:",omitempty"`
	Times    string   `json:",omitempty"` // a setting that multiplies each value
	Terms    []Term   `json:",omitempty"`
}

// Term is a power of a setting.
type Term struct {
	Setting string
	Power   int
}

func (t Term) String() string {
	if t.Power == 1 {
		return t.Setting
	}
	return fmt.Sprintf("%s^%d", t.Setting, t.Power)
}

// Scenario is one point of the grid.
type Scenario struct {
	Settings setting.Values
	// Defaulted lists the settings that the study leaves to a default. They belong
	// to what declared them; anything else of the same name has its own default.
	Defaulted []string `json:",omitempty"`
	// Stream names the random streams of its data: the seed and the
	// data-generating settings, in canonical form.
	Stream string `json:",omitempty"`
	Cells  []*Cell
}

// Cell is one test or estimator on one scenario.
type Cell struct {
	Label     string
	Use       string
	Estimator bool           `json:",omitempty"`
	Options   setting.Values `json:",omitempty"`

	// Key names its stored results by content. It is empty if the cell is NA.
	Key string `json:",omitempty"`
	NA  string `json:",omitempty"` // why it does not apply
	// Family is shared by the cells that differ in Σ alone. Its null cells give
	// the size against which the others' power is judged.
	Family   string `json:",omitempty"`
	Null     bool   `json:",omitempty"` // Σ satisfies the hypothesis
	Strict   bool   `json:",omitempty"` // rejects when p < α, not p ≤ α
	Exact    bool   `json:",omitempty"` // its exact power may be known
	External bool   `json:",omitempty"` // runs a program
	// Custom marks a user's test. What it needs may be missing today and there
	// tomorrow, so its failures are tried again.
	Custom bool     `json:",omitempty"`
	Truth  *float64 `json:",omitempty"` // an estimator's target
	Nanos  float64  `json:",omitempty"` // rough time a replicate
	Copies int      `json:"-"`          // buffers of a sample's size that it holds
}

// Rejects applies the cell's decision rule.
func (c *Cell) Rejects(p, alpha float64) bool { return p < alpha || p == alpha && !c.Strict }

// Site is a cell with what it belongs to.
type Site struct {
	Experiment *Experiment
	Scenario   *Scenario
	Cell       *Cell
}

// Sites goes through all cells in order.
func (s *Study) Sites() iter.Seq[Site] {
	return func(yield func(Site) bool) {
		for _, e := range s.Experiments {
			for site := range e.Sites() {
				if !yield(site) {
					return
				}
			}
		}
	}
}

// Sites goes through the experiment's cells in order.
func (e *Experiment) Sites() iter.Seq[Site] {
	return func(yield func(Site) bool) {
		for _, scenario := range e.Scenarios {
			for _, cell := range scenario.Cells {
				if !yield(Site{e, scenario, cell}) {
					return
				}
			}
		}
	}
}

// Given returns the settings that the study states, without those left to a default.
func (s *Scenario) Given() setting.Values {
	given := s.Settings.With(nil)
	for _, name := range s.Defaulted {
		delete(given, name)
	}
	return given
}

// Settings returns what the study states for the cell: its options, over its scenario's settings.
func (s Site) Settings() setting.Values {
	given := s.Scenario.Given()
	maps.Copy(given, s.Cell.Options)
	return given
}

// Scenarios counts the study's scenarios.
func (s *Study) Scenarios() (count int) {
	for _, e := range s.Experiments {
		count += len(e.Scenarios)
	}
	return count
}

// Fingerprint is equal for two studies if and only if they ask for the same
// results, wherever their files are.
func (s *Study) Fingerprint() string {
	hash := sha256.New()
	for _, e := range s.Experiments {
		fmt.Fprintln(hash, e.Name, e.Replicates, e.MaxReplicates, e.Precision, e.Alphas, e.KeepPValues)
		for _, scenario := range e.Scenarios {
			for _, cell := range scenario.Cells {
				hash.Write([]byte(cell.Label + " " + cell.Key + "\n"))
			}
		}
	}
	return hex.EncodeToString(hash.Sum(nil))
}

// Hash shortens a description to a key of 128 bits.
func Hash(description string) string {
	sum := sha256.Sum256([]byte(description))
	return hex.EncodeToString(sum[:16])
}

package kind

import (
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/runner"
	"github.com/covlab/covlab/internal/pipeline/resolve"
	"github.com/covlab/covlab/internal/storage/checkpoint"
	"github.com/covlab/covlab/internal/storage/results"
)

// Kind is one kind of experiment. Its methods are in the order of the pipeline.
type Kind interface {
	About() *About

	// Read sets the experiment's fields from a study file.
	Read(e *study.Experiment, w Written) error
	// Check fills in defaults and refuses what is invalid, whether the experiment
	// comes from a file or from a program. It runs before the scenarios are resolved.
	Check(e *study.Experiment, earlier []*study.Experiment) error
	// Cells returns those of each scenario, or nil if the study lists them as tests or estimators.
	Cells(e *study.Experiment) []*study.Cell

	// Data resolves where a scenario's samples come from.
	Data(e *study.Experiment, s *resolve.Scenario) error
	// Cell resolves one cell, and returns all that decides its results besides the samples.
	Cell(e *study.Experiment, s *resolve.Scenario, cell *study.Cell) (identity string, err error)

	// Compute returns the results of a cell that need no simulation.
	Compute(site study.Site, with Tools) ([]results.Value, error)

	// Rows returns the experiment's results, as far as they are stored.
	Rows(e *study.Experiment, from Known) ([]*study.Row, error)
	// Settings returns the names of the settings that those rows have.
	Settings(e *study.Experiment) []string
	// IsProportion reports whether a quantity of theirs lies between 0 and 1, as a rate does.
	IsProportion(e *study.Experiment, quantity string) bool
}

// About is what there is to know of a kind without an experiment.
type About struct {
	Name  study.Kind
	Title string // of an experiment that has none

	// Keys are the single values that it reads from a study file, beside name, title and kind.
	Keys []setting.Spec
	// Blocks are the structures that it reads, beside table and plot.
	Blocks []Block
	// Label names the one cell of each scenario, if it has neither tests nor estimators.
	Label string

	Simulated bool // it draws samples
	Groups    bool // its scenarios may have groups

	Quantities []Quantity // the main one first
	Unit       string     // what its rows' Replicates count
	// Plots lists the kinds of plot that only it can have.
	Plots []string
	// Plotted says that it gets a figure even if the study asks for none: the first of its Plots, if it has any.
	Plotted bool
	// Layout has the rows and columns of its table, if the usual ones do not suit, and Legend the notes under it.
	Layout study.Table
	Legend []string
}

// Block is a key of a study file that holds a structure.
type Block string

// The blocks. Grid stands for the settings, with cases and exclude.
const (
	Grid       Block = "cases"
	Levels     Block = "alpha"
	Tests      Block = "tests"
	Estimators Block = "estimators"
	Sample     Block = "data"
	Where      Block = "where"
	AdjustBy   Block = "adjust-by"
)

// Has reports whether the kind reads a block.
func (a *About) Has(b Block) bool { return slices.Contains(a.Blocks, b) }

// Quantity is one thing that a kind's rows can hold.
type Quantity struct {
	Name string
	Form Form
	// Of, if set, has the types of output that alone give it.
	Of []study.OutputType
	// Kept says that only an experiment which keeps its statistics has it.
	Kept bool
	// Extra keeps it out of a table that does not ask for it.
	Extra bool
	// Main makes it what a published value without a quantity means, as the first one is anyway.
	Main bool
	// Worded says that its rows' notes name a scenario, and are no caveat.
	Worded bool
}

// Form says how a table writes a quantity.
type Form int

// The forms.
const (
	Measured     Form = iota // to the digits that its error allows
	Whole                    // a count
	PValue                   // as Measured, but to three significant digits when it is tiny
	Significance             // always to three significant digits
	Share                    // to three decimals
)

// Main returns the name of the first quantity.
func (a *About) Main() string { return a.Quantities[0].Name }

// Quantity returns the named quantity, or the zero value.
func (a *About) Quantity(name string) Quantity {
	for _, q := range a.Quantities {
		if q.Name == name {
			return q
		}
	}
	return Quantity{}
}

// QuantityNames returns the names of all its quantities.
func (a *About) QuantityNames() []string {
	return lists.Map(a.Quantities, func(q Quantity) string { return q.Name })
}

// Written is what a study file says of an experiment. The loader has already put
// the blocks Levels and Sample into the experiment itself.
type Written struct {
	Values          setting.Values // of the kind's Keys, with their defaults
	Where, AdjustBy study.Selector
}

// Tools are what the engine lends to Compute.
type Tools struct {
	Seed   int64
	Kernel string
	Runner func(study.Site) (*runner.Runner, error) // returns a cell's method, prepared
}

// Known is what rows are made from.
type Known struct {
	Source  checkpoint.Source
	Study   *study.Study
	Earlier []*study.Row // of the experiments before this one
}

var kinds = catalogue.NewShelf[Kind](catalogue.Kind)

func register(k Kind) { kinds.Add(catalogue.Entry{Name: string(k.About().Name)}, k) }

// Lookup returns the named kind.
func Lookup(name study.Kind) (Kind, error) { return kinds.Get(string(name)) }

// All returns the kinds, in the order of their names.
func All() []Kind { return kinds.All() }

// Of returns the kind of an experiment that has been compiled or tallied, and so has one.
func Of(e *study.Experiment) Kind {
	k, _ := kinds.Find(string(e.Kind))
	return k
}

// Tally returns the rows of a study in its own order, as far as source has them.
func Tally(source checkpoint.Source, plan *study.Study) ([]*study.Row, error) {
	known := Known{Source: source, Study: plan}
	for _, e := range plan.Experiments {
		k, err := Lookup(e.Kind)
		if err != nil {
			return nil, fault.BadInputf("experiment %q is of the kind %q, which this version of covlab lacks; upgrade it",
				e.Name, e.Kind)
		}
		rows, err := k.Rows(e, known)
		if err != nil {
			return nil, err
		}
		known.Earlier = append(known.Earlier, rows...)
	}
	return known.Earlier, nil
}

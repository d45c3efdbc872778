package checkpoint

import (
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
)

// The types in this file are the study's JSON, as formats 1 and 2 have it. They
// stand apart from the model so that renaming a field there cannot change a file.
//
// Where a stored type has the model's fields, one is converted to the other. A new
// field in the model then fails to compile until it is given a tag here. A field
// that is left out when empty can be added without a new format.

type storedStudy struct {
	Name        string             `json:"Name"`
	Title       string             `json:"Title,omitempty"`
	Citation    string             `json:"Citation,omitempty"`
	Seed        int64              `json:"Seed"`
	Command     []string           `json:"Command,omitempty"`
	Dir         string             `json:"Dir,omitempty"`
	Parents     []string           `json:"Parents,omitempty"`
	Text        string             `json:"Text,omitempty"`
	Filtered    bool               `json:"Filtered,omitempty"`
	Experiments []storedExperiment `json:"Experiments"`
	Plots       []storedPlot       `json:"Plots,omitempty"`
	Printed     []storedPrinted    `json:"Printed,omitempty"`
	Differences []storedDifference `json:"Differences,omitempty"`

	// These came with format 2.
	References []storedReference `json:"References,omitempty"`
	Inputs     []storedInput     `json:"Inputs,omitempty"`
	Flags      storedFlags       `json:"Flags,omitzero"`
	FileFlags  storedFlags       `json:"FileFlags,omitzero"`
	Written    *storedWritten    `json:"Written,omitempty"`
	Folder     string            `json:"Folder,omitempty"`
	Aims       string            `json:"Aims,omitempty"`
	Sources    []storedSource    `json:"Sources,omitempty"`
	// Matrices has those from files, once each; see matrices.go.
	Matrices [][]byte `json:"Matrices,omitempty"`
}

type storedSource struct {
	Name   string `json:"Name"`
	Digest string `json:"Digest"`
	Text   string `json:"Text,omitempty"`
}

type storedFlags struct {
	Seed       *int64   `json:"Seed,omitempty"`
	Replicates int      `json:"Replicates,omitempty"`
	Scale      int      `json:"Scale,omitempty"`
	Only       []string `json:"Only,omitempty"`
}

type storedWritten struct {
	Command     []string           `json:"Command"`
	Seed        int64              `json:"Seed"`
	Filtered    bool               `json:"Filtered,omitempty"`
	Experiments []storedExperiment `json:"Experiments"`
}

type storedExperiment struct {
	Name           string            `json:"Name"`
	Title          string            `json:"Title,omitempty"`
	Kind           string            `json:"Kind"`
	Replicates     int               `json:"Replicates,omitempty"`
	MaxReplicates  int               `json:"MaxReplicates,omitempty"`
	Precision      float64           `json:"Precision,omitempty"`
	Alphas         []float64         `json:"Alphas,omitempty"`
	KeepPValues    bool              `json:"KeepPValues,omitempty"`
	ExactSize      bool              `json:"ExactSize,omitempty"`
	KeepStatistics bool              `json:"KeepStatistics,omitempty"`
	AdjustBy       study.Selector    `json:"AdjustBy,omitempty"`
	Data           [][]float64       `json:"Data,omitempty"`
	Search         *storedSearch     `json:"Search,omitempty"`
	Derivation     *storedDerivation `json:"Derivation,omitempty"`
	Options        map[string]string `json:"Options,omitempty"`
	Table          storedTable       `json:"Table"`
	Plots          []storedPlot      `json:"Plots,omitempty"`
	Scenarios      []storedScenario  `json:"Scenarios,omitempty"`
}

type storedSearch struct {
	Vary string  `json:"Vary"`
	Free string  `json:"Free"`
	Low  float64 `json:"Low"`
	High float64 `json:"High"`
}

type storedDerivation struct {
	Of       []string            `json:"Of"`
	Where    map[string][]string `json:"Where,omitempty"`
	Quantity string              `json:"Quantity"`
	By       []string            `json:"By,omitempty"`
	Times    string              `json:"Times,omitempty"`
	Terms    []storedTerm        `json:"Terms,omitempty"`
}

type storedTerm struct {
	Setting string `json:"Setting"`
	Power   int    `json:"Power"`
}

type storedScenario struct {
	Settings  map[string]string `json:"Settings"`
	Defaulted []string          `json:"Defaulted,omitempty"`
	Stream    string            `json:"Stream,omitempty"`
	Missing   bool              `json:"Missing,omitempty"`
	Cells     []*storedCell     `json:"Cells"`

	Formulas map[string]storedFormula `json:"Formulas,omitempty"`
}

type storedFormula struct {
	Text  string `json:"Text"`
	Value string `json:"Value"`
}

type storedCell struct {
	Label     string           `json:"Label"`
	Use       string           `json:"Use"`
	Estimator bool             `json:"Estimator,omitempty"`
	Options   setting.Values   `json:"Options,omitempty"`
	Output    string           `json:"Output,omitempty"`
	Nulls     []study.Selector `json:"Nulls,omitempty"`
	Type      study.OutputType `json:"Type,omitempty"`
	Choices   []string         `json:"Choices,omitempty"`
	Target    string           `json:"Target,omitempty"`
	Own       setting.Values   `json:"Own,omitempty"`

	DefaultLabel string `json:"-"` // compiling sets it again

	Column   string   `json:"Column,omitempty"`
	Key      string   `json:"Key,omitempty"`
	NA       string   `json:"NA,omitempty"`
	Family   string   `json:"Family,omitempty"`
	Spread   string   `json:"Spread,omitempty"`
	Null     bool     `json:"Null,omitempty"`
	Strict   bool     `json:"Strict,omitempty"`
	Exact    bool     `json:"Exact,omitempty"`
	External bool     `json:"External,omitempty"`
	Custom   bool     `json:"Custom,omitempty"`
	Truth    *float64 `json:"Truth,omitempty"`
	Right    []string `json:"Right,omitempty"`
	Nanos    float64  `json:"Nanos,omitempty"`
	Copies   int      `json:"-"` // needed only to run, which compiles the study again
}

type storedTable struct {
	Hidden  bool     `json:"Hidden,omitempty"`
	Rows    []string `json:"Rows,omitempty"`
	Columns []string `json:"Columns,omitempty"`
	Panels  []string `json:"Panels,omitempty"`
	Show    []string `json:"Show,omitempty"`
	Digits  int      `json:"Digits,omitempty"`
	MCSE    bool     `json:"MCSE,omitempty"`
}

type storedPlot struct {
	Kind       string         `json:"Kind"`
	Name       string         `json:"Name,omitempty"`
	Title      string         `json:"Title,omitempty"`
	X          string         `json:"X,omitempty"`
	Y          []string       `json:"Y,omitempty"`
	Lines      []string       `json:"Lines,omitempty"`
	Panels     []string       `json:"Panels,omitempty"`
	Loops      []string       `json:"Loops,omitempty"`
	Where      study.Selector `json:"Where,omitempty"`
	XLabel     string         `json:"XLabel,omitempty"`
	YLabel     string         `json:"YLabel,omitempty"`
	FreeScales bool           `json:"FreeScales,omitempty"`
	LogX       bool           `json:"LogX,omitempty"`
	LogY       bool           `json:"LogY,omitempty"`
	Zoom       float64        `json:"Zoom,omitempty"`
}

type storedPrinted struct {
	Where      map[string]string `json:"Where"`
	Text       string            `json:"Text"`
	Replicates int               `json:"Replicates,omitempty"`
	Tolerance  float64           `json:"Tolerance,omitempty"`
	Alpha      float64           `json:"Alpha,omitempty"`
	Place      string            `json:"Place,omitempty"`
	Inherited  bool              `json:"Inherited,omitempty"`
}

type storedInput struct {
	File    storedReference `json:"File"`
	Matrix  string          `json:"Matrix,omitempty"`
	Example string          `json:"Example,omitempty"`
}

type storedReference struct {
	Path   string `json:"Path"`
	Digest string `json:"Digest"`
}

type storedDifference struct {
	Where    study.Selector `json:"Where"`
	Reason   string         `json:"Reason"`
	Cause    study.Cause    `json:"Cause,omitempty"`
	Low      float64        `json:"Low"`
	High     float64        `json:"High"`
	Relative bool           `json:"Relative,omitempty"`
}

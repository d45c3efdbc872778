package runner

import (
	"fmt"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/procedure"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/lists"
)

// Method is what a cell uses.
type Method struct {
	procedure.Procedure
	// Test is the one that it stands for, in place of Prepare, or else the zero value.
	Test covtest.Test
	// Column is that of its choices in the results, if they share one. Otherwise each has its name.
	Column string

	role catalogue.Role
	// outputKey, if set, is a column of the results that has the name of each cell's output.
	outputKey string
	// lead, if set, is the output whose cell has the method's own label.
	lead string
	// fits are the hypotheses whose fits it calls. Their revisions count as its own.
	fits []covtest.Hypothesis
	// hasNulls says that a program tells for itself where its hypothesis holds.
	hasNulls bool
	// nanos, if set, gives a rough time a replicate, by which work is shared out.
	nanos func(covtest.Design) float64
	// adapt, if set, changes what depends on the settings that a study states, and returns those with any defaults.
	adapt func(m *Method, stated setting.Values) (setting.Values, error)
}

var estimators = catalogue.NewShelf[Method](catalogue.Estimator)

// builtin registers a procedure of this package, none of which gives a p-value.
func builtin(m Method) {
	m.role = catalogue.Estimator
	estimators.Add(catalogue.Entry{Name: m.Name, Summary: m.Summary, Settings: m.Options}, m)
}

// RoleOf says under which key of a study a cell stands.
func RoleOf(cell *study.Cell) catalogue.Role {
	if cell.Estimator {
		return catalogue.Estimator
	}
	return catalogue.Test
}

// Of returns the method of some cells that use the same. A program has the outputs that they declare.
func Of(cells ...*study.Cell) (Method, error) {
	m, err := lookup(cells)
	m.Options = slices.Concat(m.Options, MissingOptions())
	return m, err
}

func lookup(cells []*study.Cell) (Method, error) {
	cell := cells[0]
	role := RoleOf(cell)
	if p, found := procedure.Lookup(cell.Use, cell.Estimator); found {
		return Method{Procedure: p, role: role}, nil
	}
	if RunsProgram(cell) {
		return ofProgram(cells), nil
	}
	if m, found := estimators.Find(cell.Use); found && cell.Estimator {
		return m, nil
	}
	if test, err := covtest.Lookup(cell.Use); err == nil && !cell.Estimator {
		return ofTest(test), nil
	}
	return Method{}, unknown(role, cell.Use)
}

func unknown(role catalogue.Role, name string) error {
	_, isTest := catalogue.Find(catalogue.Test, name)
	_, isEstimator := catalogue.Find(catalogue.Estimator, name)
	switch {
	case isTest:
		return fmt.Errorf("unknown estimator %q; it gives a p-value, so list it under tests, in an experiment of kind rate", name)
	case isEstimator:
		return fmt.Errorf("unknown test %q; it gives no p-value, so list it under estimators, in an experiment of kind estimate", name)
	}
	return catalogue.Unknown(role, name, catalogue.Names(role))
}

// At returns the method as it is at the settings that a study states, and those with any further defaults.
func (m Method) At(stated setting.Values) (Method, setting.Values, error) {
	adapt := m.adapt
	if adapt == nil {
		return m, stated, nil
	}
	m.adapt = nil
	stated, err := adapt(&m, stated)
	return m, stated, err
}

// IndexOf returns where a cell's output stands among the method's, or −1.
func (m Method) IndexOf(cell *study.Cell) int {
	return slices.IndexFunc(m.Outputs, func(o procedure.Output) bool { return o.Name == cell.Output || len(m.Outputs) == 1 })
}

// OwnSettings returns those in which an output's cell differs from the others, or nil.
func (m Method) OwnSettings(o procedure.Output) setting.Values {
	switch {
	case m.outputKey != "":
		return setting.Values{m.outputKey: o.Name}
	case o.Hypothesis != "" && o.Type == study.PValueOutput:
		return setting.Values{"hypothesis": o.Hypothesis}
	}
	return nil
}

// Cells returns a cell for each output of a cell's method, labelled as in mine.shift.
// A cell that has one output already, or no known method, is returned as it is.
func Cells(cell *study.Cell) (cells []*study.Cell) {
	m, _ := Of(cell)
	if cell.Output != "" || len(m.Outputs) < 2 {
		return []*study.Cell{cell}
	}
	for _, output := range m.Outputs {
		own := *cell
		if output.Name != m.lead {
			own.Label += "." + output.Name
		}
		own.Output = output.Name
		own.Own = m.OwnSettings(output)
		cells = append(cells, &own)
	}
	return cells
}

// EntryOf returns the name of the study's entry that a cell is an output of.
func EntryOf(cell *study.Cell) string {
	if cell.Label == cell.Output {
		return cell.Use
	}
	return strings.TrimSuffix(cell.Label, "."+cell.Output)
}

// HypothesisSettings returns those of the design's hypothesis, and of any that an output has of its own.
func (m Method) HypothesisSettings(hypothesis string) (all []setting.Spec) {
	names := lists.Map(m.Outputs, func(o procedure.Output) string { return o.Hypothesis })
	for _, name := range lists.Once(append(names, hypothesis)) {
		h, _ := covtest.LookupHypothesis(name) // a program may test what covlab has never heard of
		all = append(all, h.Settings...)
	}
	return all
}

// addFits gives the method the settings of the structures that it fits.
func (m *Method) addFits(names []string) {
	for _, name := range names {
		if h, err := covtest.LookupHypothesis(name); err == nil {
			m.fits = append(m.fits, h)
			m.Options = slices.Concat(m.Options, h.Settings)
		}
	}
}

// FitSettings returns those of its options that belong to the hypotheses which it fits. It follows At.
func (m Method) FitSettings() (all []setting.Spec) {
	for _, h := range m.fits {
		all = append(all, h.Settings...)
	}
	return all
}

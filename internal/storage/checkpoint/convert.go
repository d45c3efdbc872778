package checkpoint

import (
	"cmp"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
)

// convert is lists.Map, but keeps nil: to the model, an absent list and an empty one can differ.
func convert[T, U any](items []T, f func(T) U) []U {
	if items == nil {
		return nil
	}
	return lists.Map(items, f)
}

// convertValues is convert for a map.
func convertValues[T, U any](items map[string]T, f func(T) U) map[string]U {
	if items == nil {
		return nil
	}
	out := make(map[string]U, len(items))
	for key, item := range items {
		out[key] = f(item)
	}
	return out
}

func storeStudy(s *study.Study) storedStudy {
	stored := storedStudy{
		Name:        s.Name,
		Title:       s.Title,
		Citation:    s.Citation,
		Seed:        s.Seed,
		Command:     s.Command,
		Dir:         s.Dir,
		Parents:     s.Parents,
		Text:        s.Text,
		Filtered:    s.Filtered,
		Experiments: convert(s.Experiments, storeExperiment),
		Plots:       convert(s.Plots, storePlot),
		Printed:     convert(s.Printed, func(p study.Printed) storedPrinted { return storedPrinted(p) }),
		Differences: convert(s.Differences, func(d study.Difference) storedDifference {
			return storedDifference(d)
		}),
		References: convert(s.Origin.References, func(r study.Reference) storedReference {
			return storedReference(r)
		}),
		Inputs: convert(s.Origin.Inputs, func(in study.Input) storedInput {
			return storedInput{storedReference(in.File), in.Matrix, in.Example}
		}),
		Flags:     storedFlags(s.Origin.Flags),
		FileFlags: storedFlags(s.Origin.FileFlags),
		Folder:    s.Origin.Folder,
		Aims:      s.Aims,
		Sources:   convert(s.Sources, func(source study.Source) storedSource { return storedSource(source) }),
		Matrices:  storeMatrices(s),
	}
	if w := s.Origin.Written; w != nil {
		stored.Written = &storedWritten{
			w.Command,
			w.Seed,
			w.Filtered,
			convert(w.Experiments, storeExperiment),
		}
	}
	return stored
}

func (s storedStudy) restore() *study.Study {
	restored := &study.Study{
		Name:        s.Name,
		Title:       s.Title,
		Citation:    s.Citation,
		Seed:        s.Seed,
		Command:     s.Command,
		Dir:         s.Dir,
		Parents:     s.Parents,
		Text:        s.Text,
		Filtered:    s.Filtered,
		Experiments: convert(s.Experiments, storedExperiment.restore),
		Plots:       convert(s.Plots, storedPlot.restore),
		Printed:     convert(s.Printed, func(p storedPrinted) study.Printed { return study.Printed(p) }),
		Differences: convert(s.Differences, func(d storedDifference) study.Difference {
			return study.Difference(d)
		}),
		Aims:    s.Aims,
		Sources: convert(s.Sources, func(source storedSource) study.Source { return study.Source(source) }),
		Origin: study.Origin{
			References: convert(s.References, func(r storedReference) study.Reference {
				return study.Reference(r)
			}),
			Inputs: convert(s.Inputs, func(in storedInput) study.Input {
				return study.Input{File: study.Reference(in.File), Matrix: in.Matrix, Example: in.Example}
			}),
			Flags:     study.Flags(s.Flags),
			FileFlags: study.Flags(s.FileFlags),
			Folder:    s.Folder,
		},
	}
	if w := s.Written; w != nil {
		restored.Origin.Written = &study.Written{
			Command:     w.Command,
			Seed:        w.Seed,
			Filtered:    w.Filtered,
			Experiments: convert(w.Experiments, storedExperiment.restore),
		}
	}
	return restored
}

func storeExperiment(e *study.Experiment) storedExperiment {
	stored := storedExperiment{
		Name:           e.Name,
		Title:          e.Title,
		Kind:           string(e.Kind),
		Replicates:     e.Replicates,
		MaxReplicates:  e.MaxReplicates,
		Precision:      e.Precision,
		Alphas:         e.Alphas,
		KeepPValues:    e.KeepPValues,
		ExactSize:      e.ExactSize,
		KeepStatistics: e.KeepStatistics,
		AdjustBy:       e.AdjustBy,
		Data:           e.Data,
		Search:         (*storedSearch)(e.Search),
		Options:        e.Options,
		Table:          storedTable(e.Table),
		Plots:          convert(e.Plots, storePlot),
		Scenarios:      convert(e.Scenarios, storeScenario),
	}
	if d := e.Derivation; d != nil {
		terms := convert(d.Terms, func(t study.Term) storedTerm { return storedTerm(t) })
		stored.Derivation = &storedDerivation{
			Of:       d.Of,
			Where:    d.Where,
			Quantity: d.Quantity,
			By:       d.By,
			Times:    d.Times,
			Terms:    terms,
		}
	}
	return stored
}

func (e storedExperiment) restore() *study.Experiment {
	restored := &study.Experiment{
		Name:           e.Name,
		Title:          e.Title,
		Kind:           study.Kind(e.Kind),
		Replicates:     e.Replicates,
		MaxReplicates:  e.MaxReplicates,
		Precision:      e.Precision,
		Alphas:         e.Alphas,
		KeepPValues:    e.KeepPValues,
		ExactSize:      e.ExactSize,
		KeepStatistics: e.KeepStatistics,
		AdjustBy:       e.AdjustBy,
		Data:           e.Data,
		Search:         (*study.Search)(e.Search),
		Options:        e.Options,
		Table:          study.Table(e.Table),
		Plots:          convert(e.Plots, storedPlot.restore),
		Scenarios:      convert(e.Scenarios, storedScenario.restore),
	}
	if d := e.Derivation; d != nil {
		terms := convert(d.Terms, func(t storedTerm) study.Term { return study.Term(t) })
		restored.Derivation = &study.Derivation{
			Of:       d.Of,
			Where:    d.Where,
			Quantity: d.Quantity,
			By:       d.By,
			Times:    d.Times,
			Terms:    terms,
		}
	}
	return restored
}

func storeScenario(s *study.Scenario) storedScenario {
	cells := convert(s.Cells, storeCell)
	return storedScenario{
		Settings:  s.Settings,
		Defaulted: s.Defaulted,
		Stream:    s.Stream,
		Missing:   s.Missing,
		Cells:     cells,
		Formulas:  convertValues(s.Formulas, func(f study.Formula) storedFormula { return storedFormula(f) }),
	}
}

func (s storedScenario) restore() *study.Scenario {
	cells := convert(s.Cells, (*storedCell).restore)
	return &study.Scenario{
		Settings:  s.Settings,
		Defaulted: s.Defaulted,
		Stream:    s.Stream,
		Missing:   s.Missing,
		Cells:     cells,
		Formulas:  convertValues(s.Formulas, func(f storedFormula) study.Formula { return study.Formula(f) }),
	}
}

// usualType is that of a test or an estimator with one output. It is not stored.
func (c *storedCell) usualType() study.OutputType {
	switch {
	case c.Use == "":
		return ""
	case c.Estimator:
		return study.NumberOutput
	}
	return study.PValueOutput
}

func storeCell(c *study.Cell) *storedCell {
	stored := storedCell(*c)
	if stored.Type == stored.usualType() {
		stored.Type = ""
	}
	return &stored
}

func (c *storedCell) restore() *study.Cell {
	if c != nil {
		c.Type = cmp.Or(c.Type, c.usualType())
	}
	return (*study.Cell)(c)
}

func storePlot(p study.Plot) storedPlot { return storedPlot(p) }

func (p storedPlot) restore() study.Plot { return study.Plot(p) }

package kind

import (
	"math"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/storage/results"
)

// This file turns what is stored of a simulated cell into rows, by the type of its output.

// outputQuantities are those of every type but the p-value, which the kind rate has.
var outputQuantities = []Quantity{
	{Of: study.NumberOutput, Name: "mean", Main: true},
	{Of: study.NumberOutput, Name: "bias"},
	{Of: study.NumberOutput, Name: "sd", Extra: true},
	{Of: study.NumberOutput, Name: "correction", Extra: true},
	{Of: study.IntervalOutput, Name: rowset.Coverage},
	{Of: study.IntervalOutput, Name: "width", Main: true},
	{Of: study.ChoiceOutput, Name: rowset.Chosen, Main: true},
}

// QuantitiesOf returns the names of those that the cells of a compiled experiment can give.
func QuantitiesOf(e *study.Experiment) (names []string) {
	has := map[study.OutputType]bool{"": true}
	for site := range e.Sites() {
		has[site.Cell.Type] = true
	}
	for i, q := range Of(e).About().Quantities {
		if has[q.Of] || i == 0 {
			names = append(names, q.Name)
		}
	}
	return names
}

// choicesOf returns the names of an experiment's choices, which its rows have as settings.
func choicesOf(e *study.Experiment) (names []string) {
	for site := range e.Sites() {
		if site.Cell.Type == study.ChoiceOutput {
			names = append(names, site.Cell.Output)
		}
	}
	return lists.Once(names)
}

func outputRows(stored *results.Stored) (rows []*study.Row) {
	switch cell := stored.Cell; cell.Type {
	case study.PValueOutput:
		for k, alpha := range stored.Experiment.Alphas {
			rows = append(rows, stored.Share(k, study.RateQuantity, alpha))
		}
	case study.NumberOutput:
		rows = numberRows(stored)
	case study.IntervalOutput:
		if cell.Truth != nil {
			rows = append(rows, stored.Share(0, rowset.Coverage, 0))
		}
		width, _ := stored.Mean("width")
		rows = append(rows, width)
	case study.ChoiceOutput:
		for k, choice := range cell.Choices {
			row := stored.Share(k, rowset.Chosen, 0)
			row.Scenario = new(*row.Scenario)
			row.Scenario.Settings = row.Scenario.Settings.With(setting.Values{cell.Output: choice})
			rows = append(rows, row)
		}
	}
	return rows
}

func numberRows(stored *results.Stored) []*study.Row {
	mean, s := stored.Mean("mean")
	rows := []*study.Row{mean}
	add := func(quantity string, value, mcse float64) {
		row := *mean
		row.Quantity = quantity
		row.Value = value
		row.MCSE = mcse
		rows = append(rows, &row)
	}
	if truth := stored.Cell.Truth; truth != nil {
		add("bias", s.Mean-*truth, s.MeanError)
		if math.Abs(*truth) > 1e-12 && s.Mean != 0 {
			// The factor that would remove the bias, with its error by the delta method.
			add("correction", *truth/s.Mean, math.Abs(*truth)*s.MeanError/(s.Mean*s.Mean))
		}
	}
	add("sd", s.SD, s.SDError)
	if s.TakenAsNormal {
		rowset.AddNote(rows[len(rows)-1], "its error takes the estimate to be normal, since format 1 stored no fourth moment; "+
			"run the study again to measure it")
	}
	return rows
}

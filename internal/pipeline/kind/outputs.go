package kind

import (
	"math"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/storage/results"
)

// This file turns what is stored of a simulated cell into rows, by the type of its output.

// outputQuantities are those of every type but the p-value, which the kind rate has.
var outputQuantities = []Quantity{
	{Name: "mean", Main: true},
	{Name: "bias"},
	{Name: "sd", Extra: true},
	{Name: "correction", Extra: true},
	{Name: rowset.Coverage},
	{Name: "width", Main: true},
	{Name: rowset.Chosen, Main: true},
}

// firstQuantity has, for each type but the p-value, the one that stands for a cell that is NA.
var firstQuantity = map[study.OutputType]string{
	study.NumberOutput:   "mean",
	study.IntervalOutput: "width",
	study.ChoiceOutput:   rowset.Chosen,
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

package kind

import (
	"math"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/storage/results"
)

// estimates simulates the mean and the spread of each estimator. Its true value is
// what it gives on Σ itself.
type estimates struct{ simulated }

func init() {
	about := &About{
		Name:      study.Estimate,
		Title:     "Estimates",
		Keys:      []setting.Spec{ReplicatesKey},
		Blocks:    []Block{Grid, Estimators},
		Simulated: true,
		Quantities: []Quantity{
			{Name: "mean"},
			{Name: "bias"},
			{Name: "sd", Extra: true},
			{Name: "correction", Extra: true},
		},
		Unit: "replicates",
	}
	register(estimates{simulated{computed{about}}})
}

func (k estimates) Rows(e *study.Experiment, from Known) ([]*study.Row, error) {
	return k.cellRows(e, from, estimateRows)
}

func estimateRows(stored *results.Stored) []*study.Row {
	var rows []*study.Row
	described := stored.Row("", 0)
	add := func(quantity string, value, mcse float64) {
		row := *described
		row.Quantity = quantity
		row.Value = value
		row.MCSE = mcse
		rows = append(rows, &row)
	}
	s := stored.Estimates()
	add("mean", s.Mean, s.MeanError)
	if truth := stored.Cell.Truth; truth != nil {
		add("bias", s.Mean-*truth, s.MeanError)
		if math.Abs(*truth) > 1e-12 && s.Mean != 0 {
			// The factor that would remove the bias, with its error by the delta method.
			add("correction", *truth/s.Mean, math.Abs(*truth)*s.MeanError/(s.Mean*s.Mean))
		}
	}
	if s.TakenAsNormal {
		rowset.AddNote(described, "its error takes the estimate to be normal, since format 1 stored no fourth moment; "+
			"run the study again to measure it")
	}
	add("sd", s.SD, s.SDError)
	return rows
}

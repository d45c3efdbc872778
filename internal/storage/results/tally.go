package results

import (
	"fmt"
	"math"

	"github.com/covlab/covlab/internal/numerics/infer"
	"github.com/covlab/covlab/internal/plan"
	"github.com/covlab/covlab/internal/storage/checkpoint"
)

// Tally returns the rows of a study in its own order, as far as source has them.
func Tally(source checkpoint.Source, study *plan.Study) ([]*plan.Row, error) {
	var rows []*plan.Row
	adjusted, err := adjustForSize(source, study)
	if err != nil {
		return nil, err
	}
	for _, e := range study.Experiments {
		if e.Kind.Derived() {
			rows = append(rows, derive(e, rows)...)
		}
		for site := range e.Sites() {
			s, err := Load(source, site)
			if err != nil {
				return nil, err
			}
			rows = append(append(rows, s.rows()...), adjusted[site.Cell]...)
		}
	}
	return rows, nil
}

func blank(site plan.Site, quantity string, alpha float64) *plan.Row {
	return &plan.Row{Site: site, Quantity: quantity, Alpha: alpha, Value: math.NaN(), MCSE: math.NaN()}
}

const notRun = "not run yet"

func (s *Stored) rows() (rows []*plan.Row) {
	e := s.Experiment
	switch {
	case s.Cell.NA != "" || !e.Kind.Simulated() && s.values == nil:
		alphas := e.Alphas
		if alphas == nil {
			alphas = []float64{0}
		}
		for _, alpha := range alphas {
			row := blank(s.Site, plan.Quantities[e.Kind][0], alpha)
			if row.Note = s.Cell.NA; row.Note == "" {
				row.Note, row.Pending = notRun, true
			}
			rows = append(rows, row)
		}
		return rows
	case e.Kind == plan.Rate:
		rows = s.rateRows()
	case e.Kind == plan.Estimate:
		rows = s.estimateRows()
	}
	for _, v := range s.values {
		row := blank(s.Site, v.Quantity, v.Alpha)
		row.Note, row.Points, row.Count, row.Replicates = v.Note, v.Points, v.Count, v.Draws
		if v.Value != nil {
			row.Value = *v.Value
		} else if e.Kind == plan.Rate {
			continue // its exact power is not known after all
		}
		if v.Draws > 0 {
			row.MCSE = infer.Rate{X: v.Count, N: v.Draws}.SE()
		}
		rows = append(rows, row)
	}
	return rows
}

// describe fills in what a row says of its replicates, and reports whether any gave a result.
func (s *Stored) describe(row *plan.Row, from series) bool {
	row.Replicates = from.spans().Len()
	row.Wanted = s.Wanted
	row.Pending = s.Missing() != nil || s.LacksValues() // its p-values or its exact power may lag behind
	row.Nanos = from.nanos()
	if row.Replicates == 0 {
		row.AddNote(notRun)
	} else if row.Pending {
		row.AddNote(fmt.Sprintf("unfinished: %d replicates wanted", s.Wanted))
	}
	row.Errors, row.Failures = from.messages(checkpoint.Failure)
	if row.Failures > 0 {
		row.AddNote(describeMessages("failed", row.Failures, row.Errors))
	}
	row.Warnings, row.Remarks = from.messages(checkpoint.Remark)
	if row.Remarks > 0 {
		row.AddNote(describeMessages("flagged", row.Remarks, row.Warnings))
	}
	row.Redraws = from.redraws()
	if row.Redraws > 0 {
		row.AddNote(fmt.Sprintf("%d singular samples drawn again", row.Redraws))
	}
	return row.Failures < row.Replicates
}

// rateRows counts a failure among the replicates, and not as a rejection.
func (s *Stored) rateRows() (rows []*plan.Row) {
	for i, alpha := range s.Experiment.Alphas {
		row, rate := blank(s.Site, plan.RateQuantity, alpha), s.series[i].rate()
		if s.describe(row, s.series[i]) {
			row.Count, row.Value, row.MCSE = rate.X, rate.Value(), rate.SE()
		}
		if goal := s.Experiment.Precision; goal > 0 && !row.Pending && row.MCSE > goal {
			row.AddNote("max-replicates reached before the precision")
		}
		rows = append(rows, row)
	}
	if first := rows[0]; first.Redraws > 0 {
		// The draws for one kept sample are geometric.
		row, mean := blank(s.Site, plan.DrawsQuantity, 0), 1+float64(first.Redraws)/float64(first.Replicates)
		row.Value, row.MCSE = 1000*mean, 1000*math.Sqrt(mean*(mean-1)/float64(first.Replicates))
		row.Replicates, row.Wanted, row.Pending = first.Replicates, first.Wanted, first.Pending
		rows = append(rows, row)
	}
	return rows
}

package results

import (
	"fmt"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/storage/checkpoint"
)

// NotRun is the note of a row of which nothing is stored.
const NotRun = "not run yet"

// Share returns the row of how often one of the cell's questions holds: that it rejects at
// the k-th level, covers, or makes the k-th choice. A failure counts among the replicates.
func (s *Stored) Share(k int, quantity string, alpha float64) *study.Row {
	row := s.row(s.answers[k], quantity, alpha)
	if row.Failures < row.Replicates {
		rate := s.answers[k].rate()
		row.Count = rate.X
		row.Value = rate.Value()
		row.MCSE = rate.SE()
	}
	switch precision := s.Experiment.Precision; {
	case precision == 0 || row.Pending || !(row.MCSE > precision):
	case s.layout.summed != nil:
		rowset.AddNote(row, "precision does not extend an interval's replicates; raise replicates")
	default:
		rowset.AddNote(row, "max-replicates reached before the precision")
	}
	return row
}

// Mean returns the row of the mean of what the cell sums, and all that is known of that.
func (s *Stored) Mean(quantity string) (*study.Row, Estimates) {
	estimates := s.pooled()
	row := s.row(s.estimates, quantity, 0)
	row.Value = estimates.Mean
	row.MCSE = estimates.MeanError
	return row, estimates
}

// row tells of the replicates of a series. It has no value yet.
func (s *Stored) row(from series, quantity string, alpha float64) *study.Row {
	row := rowset.Blank(s.Site, quantity, alpha)
	row.Replicates = from.spans().Len()
	row.Wanted = s.Wanted
	row.Pending = s.Missing() != nil || s.LacksValues() // its p-values or its exact power may lag behind
	row.Nanos = from.nanos()
	row.Errors, row.Failures = from.messages(checkpoint.Failure)
	row.Warnings, row.Remarks = from.messages(checkpoint.Remark)
	row.Redraws = from.redraws()
	addNotes(row)
	return row
}

func addNotes(row *study.Row) {
	if row.Replicates == 0 {
		rowset.AddNote(row, NotRun)
	} else if row.Pending {
		rowset.AddNote(row, fmt.Sprintf("unfinished: %d replicates wanted", row.Wanted))
	}
	if row.Failures > 0 {
		rowset.AddNote(row, describeMessages("failed", row.Failures, row.Errors))
	}
	if row.Remarks > 0 {
		rowset.AddNote(row, describeMessages("flagged", row.Remarks, row.Warnings))
	}
	if row.Redraws > 0 {
		rowset.AddNote(row, fmt.Sprintf("%d singular samples drawn again", row.Redraws))
	}
}

// ValueRows returns the cell's results that need no simulation.
func (s *Stored) ValueRows() []*study.Row {
	return lists.Map(s.values, func(v Value) *study.Row {
		row := rowset.Blank(s.Site, v.Quantity, v.Alpha)
		row.Note = v.Note
		row.Points = v.Points
		row.Count = v.Count
		row.Replicates = v.Draws
		if v.Value != nil {
			row.Value = *v.Value
		}
		if v.Draws > 0 {
			row.MCSE = rowset.Rejections(row).SE()
		}
		return row
	})
}

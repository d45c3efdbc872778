package results

import (
	"fmt"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/numerics/infer"
	"github.com/covlab/covlab/internal/storage/checkpoint"
)

// NotRun is the note of a row of which nothing is stored.
const NotRun = "not run yet"

// Row returns a row that tells of the cell's replicates at one level, or with an
// alpha of 0 of its estimates. It has no value yet.
func (s *Stored) Row(quantity string, alpha float64) *study.Row {
	from := s.estimates
	if alpha > 0 {
		from = s.decisionsAt(alpha)
	}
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

// Rate counts the stored rejections at one of the experiment's levels.
func (s *Stored) Rate(alpha float64) infer.Rate { return s.decisionsAt(alpha).rate() }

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

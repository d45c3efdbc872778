package results

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/covlab/covlab/internal/checkpoint"
	"github.com/covlab/covlab/internal/infer"
	"github.com/covlab/covlab/internal/plan"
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
	for _, span := range from.pieces(s.Wanted) {
		row.Replicates += span.Len()
	}
	row.Wanted, row.Pending, row.Nanos = s.Wanted, row.Replicates < s.Wanted, from.nanos(s.Wanted)
	var notes []string
	if row.Replicates == 0 {
		notes = append(notes, notRun)
	} else if row.Pending {
		notes = append(notes, fmt.Sprintf("unfinished: %d replicates wanted", s.Wanted))
	}
	if h := from.events(s.Wanted, checkpoint.Failure); h.count > 0 {
		row.Failures, row.FirstEvent = h.count, h.first+1
		notes = append(notes, fmt.Sprintf("%d failed, first replicate %d: %s", h.count, h.first+1, h.text))
	}
	if h := from.events(s.Wanted, checkpoint.Remark); h.count > 0 {
		row.Remarks, row.FirstEvent = h.count, cmp.Or(row.FirstEvent, h.first+1)
		notes = append(notes, fmt.Sprintf("%d flagged, first replicate %d: %s", h.count, h.first+1, h.text))
	}
	if h := from.events(s.Wanted, checkpoint.Redraw); h.count > 0 {
		row.Redraws = h.count
		notes = append(notes, fmt.Sprintf("%d singular samples drawn again", h.count))
	}
	row.Note = strings.Join(notes, "; ")
	return row.Failures < row.Replicates
}

// rateRows counts a failure among the replicates, and not as a rejection.
func (s *Stored) rateRows() (rows []*plan.Row) {
	for i, alpha := range s.Experiment.Alphas {
		row, rate := blank(s.Site, plan.RateQuantity, alpha), s.series[i].rate(s.Wanted)
		if s.describe(row, s.series[i]) {
			row.Count, row.Value, row.MCSE = rate.X, rate.Value(), rate.SE()
		}
		if goal := s.Experiment.Precision; goal > 0 && !row.Pending && row.MCSE > goal {
			row.Note = strings.TrimPrefix(row.Note+"; max-replicates reached before the precision", "; ")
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

func (s *Stored) estimateRows() (rows []*plan.Row) {
	var m moments
	for c := range s.series[0].pieces(s.Wanted) {
		m = m.plus(moments{floatAt(c.Data, 0), floatAt(c.Data, 1), floatAt(c.Data, 2)})
	}
	base := blank(s.Site, "", 0)
	if !s.describe(base, s.series[0]) {
		m.mean, m.squares = math.NaN(), math.NaN()
	}
	add := func(quantity string, value, mcse float64) {
		row := *base
		row.Quantity, row.Value, row.MCSE = quantity, value, mcse
		rows = append(rows, &row)
	}
	sd := math.Sqrt(m.squares / (m.n - 1))
	se := sd / math.Sqrt(m.n)
	add("mean", m.mean, se)
	if truth := s.Cell.Truth; truth != nil {
		add("bias", m.mean-*truth, se)
		if math.Abs(*truth) > 1e-12 && m.mean != 0 { // the factor that would remove the bias
			add("correction", *truth/m.mean, math.Abs(*truth)*se/(m.mean*m.mean))
		}
	}
	add("sd", sd, math.NaN())
	return rows
}

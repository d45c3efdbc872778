package results

import (
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/models/procedure"
)

// pair is an outcome as it is stored: a p-value and its statistic, a number, the ends of
// an interval, or the index of a choice. Both are NaN for a failure.
type pair struct{ first, second float64 }

var failure = pair{math.NaN(), math.NaN()}

func pairOf(cell *study.Cell, o *procedure.Outcome) pair {
	switch {
	case o.Err != nil:
		return failure
	case cell.Type == study.NumberOutput:
		return pair{first: o.Number}
	case cell.Type == study.IntervalOutput:
		return pair{o.Low, o.High}
	case cell.Type == study.ChoiceOutput:
		return pair{first: float64(o.Choice)}
	case cell.External || o.Draws > 0: // a program gives no statistic, and one of resamples has its own law on each sample
		return pair{o.P, math.NaN()}
	}
	return pair{o.P, o.Statistic}
}

// layout says what is stored of a cell's replicates. Every type of output comes down to
// some questions that are counted, and at most one number that is summed.
type layout struct {
	questions    []question
	summed       func(pair) float64 // nil if nothing is
	keepsPValues bool
}

// question is something that holds of a replicate or not, and takes one bit. None holds of a failure.
type question struct {
	key   string
	holds func(pair) bool
}

// layoutOf is empty for a cell that is NA or draws no samples. Users' checkpoints have
// its keys, so their spelling must never change.
func layoutOf(s study.Site) (l layout) {
	cell := s.Cell
	if cell.NA != "" || !s.Experiment.Simulated() {
		return l
	}
	ask := func(name string, holds func(pair) bool) {
		l.questions = append(l.questions, question{cell.Key + "/" + name, holds})
	}
	switch cell.Type {
	case study.PValueOutput:
		for _, alpha := range s.Experiment.Alphas {
			ask(setting.Format(alpha), func(p pair) bool { return cell.Rejects(p.first, alpha) })
		}
		l.keepsPValues = s.Experiment.KeepPValues
	case study.NumberOutput:
		l.summed = func(p pair) float64 { return p.first }
	case study.IntervalOutput:
		if truth := cell.Truth; truth != nil {
			ask("covers", func(p pair) bool { return p.first <= *truth && *truth <= p.second })
		}
		l.summed = func(p pair) float64 { return p.second - p.first }
	case study.ChoiceOutput:
		for k, choice := range cell.Choices {
			ask("is "+choice, func(p pair) bool { return p.first == float64(k) })
		}
	}
	return l
}

// InBlocks reports whether any of the sites has sums, which are best computed a MomentBlock at a time.
func InBlocks(sites ...study.Site) bool {
	return slices.ContainsFunc(sites, func(s study.Site) bool { return layoutOf(s).summed != nil })
}

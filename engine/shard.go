package engine

import (
	"cmp"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/plan"
	"github.com/covlab/covlab/internal/storage/results"
)

const mostShards = 10_000

// share is the replicates of each scenario that one shard runs. A nil share is all of them.
type share map[*plan.Scenario][]results.Span

func (s share) of(scenario *plan.Scenario) []results.Span {
	if s == nil {
		return []results.Span{everything}
	}
	return s[scenario]
}

// plannedReplicates returns the most that a cell of the experiment can need.
func plannedReplicates(e *plan.Experiment) int {
	if e.Precision > 0 {
		return max(e.Replicates, int(min(0.25/(e.Precision*e.Precision), float64(e.MaxReplicates))))
	}
	return e.Replicates
}

func plannedNanos(e *plan.Experiment, scenario *plan.Scenario) float64 {
	if !e.Kind.Simulated() {
		return valueNanos * float64(len(scenario.Cells))
	}
	sum := 0.0
	for _, cell := range scenario.Cells {
		sum += cell.Nanos
	}
	return math.Ceil(sum * float64(plannedReplicates(e)))
}

// divide splits a study into shares of about equal cost. It looks at the study
// alone, and never at a clock or a checkpoint, so every host finds the same shares.
func divide(study *plan.Study, shards int) []share {
	type unit struct {
		scenario *plan.Scenario
		span     results.Span
		nanos    float64
	}
	var units []unit
	total := 0.0
	for _, e := range study.Experiments {
		for _, scenario := range e.Scenarios {
			total += plannedNanos(e, scenario)
		}
	}
	for _, e := range study.Experiments {
		for _, scenario := range e.Scenarios {
			// Under precision a scenario stays whole: its stopping rule needs all its replicates.
			nanos := plannedNanos(e, scenario)
			if !e.Kind.Simulated() || e.Precision > 0 || nanos == 0 {
				units = append(units, unit{scenario, everything, nanos})
				continue
			}
			size := int(math.Ceil(float64(e.Replicates) / math.Ceil(nanos/total*float64(8*shards))))
			if e.Kind == plan.Estimate {
				size = (size + results.MomentBlock - 1) / results.MomentBlock * results.MomentBlock
			}
			for from := 0; from < e.Replicates; from += size {
				span := results.Span{From: from, To: min(from+size, e.Replicates)}
				units = append(units, unit{scenario, span, nanos * float64(span.Len()) / float64(e.Replicates)})
			}
		}
	}
	// The costliest unit goes to the lightest share, and so on down.
	slices.SortStableFunc(units, func(a, b unit) int { return cmp.Compare(b.nanos, a.nanos) })
	shares, loads := make([]share, shards), make([]float64, shards)
	for i := range shares {
		shares[i] = share{}
	}
	for _, u := range units {
		i := slices.Index(loads, slices.Min(loads))
		shares[i][u.scenario], loads[i] = append(shares[i][u.scenario], u.span), loads[i]+u.nanos
	}
	return shares
}

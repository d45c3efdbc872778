package engine

import (
	"cmp"
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/storage/results"
)

const mostShards = 10_000

// share is the replicates of each scenario that one shard runs. A nil share is all of them.
type share map[*study.Scenario][]results.Span

func (s share) of(scenario *study.Scenario) []results.Span {
	if s == nil {
		return []results.Span{everything}
	}
	return s[scenario]
}

// plannedReplicates returns the most that a cell of the experiment can need.
func plannedReplicates(e *study.Experiment) int {
	if e.Precision > 0 {
		return max(e.Replicates, int(min(0.25/(e.Precision*e.Precision), float64(e.MaxReplicates))))
	}
	return e.Replicates
}

func plannedNanos(e *study.Experiment, scenario *study.Scenario) float64 {
	if !e.Simulated() {
		return valueNanos * float64(len(scenario.Cells))
	}
	sum := 0.0
	for _, cell := range scenario.Cells {
		sum += cell.Nanos
	}
	return math.Ceil(sum * float64(plannedReplicates(e)))
}

// unit is some replicates of a scenario, which one shard runs.
type unit struct {
	scenario *study.Scenario
	span     results.Span
	nanos    float64
}

// divide splits a study into shares of about equal cost. It looks at the study
// alone, and never at a clock or a checkpoint, so every host finds the same shares.
func divide(plan *study.Study, shards int) []share {
	shares := make([]share, shards)
	for i := range shares {
		shares[i] = share{}
	}
	// The costliest unit goes to the lightest share, and so on down.
	units := unitsOf(plan, shards)
	slices.SortStableFunc(units, func(a, b unit) int { return cmp.Compare(b.nanos, a.nanos) })
	loads := make([]float64, shards)
	for _, u := range units {
		lightest := slices.Index(loads, slices.Min(loads))
		shares[lightest][u.scenario] = append(shares[lightest][u.scenario], u.span)
		loads[lightest] += u.nanos
	}
	return shares
}

// unitsOf cuts a study into units of at most about an eighth of a share, so that shares can be evened out.
func unitsOf(plan *study.Study, shards int) []unit {
	total := 0.0
	for _, e := range plan.Experiments {
		for _, scenario := range e.Scenarios {
			total += plannedNanos(e, scenario)
		}
	}
	var units []unit
	for _, e := range plan.Experiments {
		for _, scenario := range e.Scenarios {
			parts := math.Ceil(plannedNanos(e, scenario) / total * float64(8*shards))
			units = append(units, cutScenario(e, scenario, parts)...)
		}
	}
	return units
}

func cutScenario(e *study.Experiment, scenario *study.Scenario, parts float64) []unit {
	nanos := plannedNanos(e, scenario)
	// Under precision a scenario stays whole: its stopping rule needs all its replicates.
	if !e.Simulated() || e.Precision > 0 || nanos == 0 {
		return []unit{{scenario, everything, nanos}}
	}
	size := int(math.Ceil(float64(e.Replicates) / parts))
	if results.InBlocks(wholeTask(e, scenario, true).sites...) {
		blocks := (size + results.MomentBlock - 1) / results.MomentBlock
		size = blocks * results.MomentBlock
	}
	var units []unit
	for from := 0; from < e.Replicates; from += size {
		span := results.Span{From: from, To: min(from+size, e.Replicates)}
		units = append(units, unit{scenario, span, nanos * float64(span.Len()) / float64(e.Replicates)})
	}
	return units
}

package results

import (
	"slices"
	"strconv"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/digest"
	"github.com/covlab/covlab/internal/base/lists"
)

// A chunk's key is its cell's, followed by what the chunk holds. Users' checkpoints
// have these keys, so their spelling must never change.

func pValueKey(s study.Site) string      { return s.Cell.Key + "/p" }
func statisticsKey(s study.Site) string  { return s.Cell.Key + "/statistics" }
func sumsKey(s study.Site) string        { return s.Cell.Key + "/sums" }
func singlesKey(s study.Site) string     { return s.Cell.Key + "/estimates" }
func format1SumsKey(s study.Site) string { return s.Cell.Key + "/moments" }

// valueKey ends as in /values[0.01 0.05]false.
func valueKey(s study.Site) string {
	return s.Cell.Key + "/values" + digest.Numbers(s.Experiment.Alphas) + strconv.FormatBool(WantsPoints(s.Experiment))
}

// WantsPoints reports whether an experiment draws permutation distributions.
func WantsPoints(e *study.Experiment) bool {
	return slices.ContainsFunc(e.Plots, func(p study.Plot) bool { return p.Kind == study.PermutationPlot })
}

// hasValues reports whether a cell has results that need no simulation. An exact power is one beside its rates.
func hasValues(s study.Site) bool {
	return s.Cell.NA == "" && (!s.Experiment.Simulated() || s.Cell.Exact)
}

// Keys returns all keys under which a cell's results are stored.
func Keys(s study.Site) []string {
	l := layoutOf(s)
	keys := lists.Map(l.questions, func(q question) string { return q.key })
	if l.summed != nil {
		keys = append(keys, sumsKey(s), singlesKey(s), format1SumsKey(s))
	}
	if l.keepsPValues {
		keys = append(keys, pValueKey(s), statisticsKey(s))
	}
	if hasValues(s) {
		keys = append(keys, valueKey(s))
	}
	return keys
}

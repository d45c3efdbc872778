package results

import (
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/digest"
	"github.com/covlab/covlab/internal/base/lists"
)

// A chunk's key is its cell's, followed by what the chunk holds. Users' checkpoints
// have these keys, so their spelling must never change.

func pValueKey(s study.Site) string     { return s.Cell.Key + "/p" }
func statisticsKey(s study.Site) string { return s.Cell.Key + "/statistics" }
func probeKey(s study.Site) string      { return s.Cell.Key + "/probe" }
func recordsKey(s study.Site) string    { return s.Cell.Key + "/outcomes" }

func (s sum) sumsKey() string    { return s.key + "/sums" }
func (s sum) singlesKey() string { return s.key + "/estimates" }
func (s sum) format1Key() string { return s.key + "/moments" }

// isOfALevel reports whether a key is that of a test's decisions.
func isOfALevel(key string) bool {
	_, what, _ := strings.Cut(key, "/")
	_, err := strconv.ParseFloat(what, 64)
	return err == nil
}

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
	for _, sum := range l.sums {
		keys = append(keys, sum.sumsKey(), sum.singlesKey(), sum.format1Key())
	}
	if l.kept > 0 {
		keys = append(keys, recordsKey(s))
	}
	if l.keepsPValues {
		keys = append(keys, pValueKey(s), statisticsKey(s))
	}
	if hasValues(s) {
		keys = append(keys, valueKey(s))
	}
	return keys
}

package results

import (
	"fmt"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/plan"
)

func decisionKey(s plan.Site, alpha float64) string { return s.Cell.Key + "/" + setting.Format(alpha) }
func pValueKey(s plan.Site) string                  { return s.Cell.Key + "/p" }
func sumsKey(s plan.Site) string                    { return s.Cell.Key + "/sums" }
func singlesKey(s plan.Site) string                 { return s.Cell.Key + "/estimates" }
func format1SumsKey(s plan.Site) string             { return s.Cell.Key + "/moments" }

func valueKey(s plan.Site) string {
	return fmt.Sprintf("%s/values%v%v", s.Cell.Key, s.Experiment.Alphas, WantsPoints(s.Experiment))
}

// WantsPoints reports whether an experiment draws permutation distributions.
func WantsPoints(e *plan.Experiment) bool {
	return slices.ContainsFunc(e.Plots, func(p plan.Plot) bool { return p.Kind == plan.Permutations })
}

// hasValues reports whether a cell has results that are computed and not simulated.
func hasValues(s plan.Site) bool {
	return s.Cell.NA == "" && (!s.Experiment.Kind.Simulated() || s.Cell.Exact)
}

// replicateKeys returns the keys under which a cell's replicates are stored.
func replicateKeys(s plan.Site) (keys []string) {
	if s.Cell.NA != "" {
		return nil
	}
	switch s.Experiment.Kind {
	case plan.Estimate:
		keys = []string{sumsKey(s), singlesKey(s), format1SumsKey(s)}
	case plan.Rate:
		for _, alpha := range s.Experiment.Alphas {
			keys = append(keys, decisionKey(s, alpha))
		}
		if s.Experiment.KeepPValues {
			keys = append(keys, pValueKey(s))
		}
	}
	return keys
}

// Keys returns all keys under which a cell's results are stored.
func Keys(s plan.Site) []string {
	if hasValues(s) {
		return append(replicateKeys(s), valueKey(s))
	}
	return replicateKeys(s)
}

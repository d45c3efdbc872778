package covtest

import (
	"math"
	"slices"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/num"
)

// The hypotheses about the means μ(g, j) of group g at column j. Each takes some scores
// of a subject's row, and says that their means are equal in all groups, or are 0 on
// average. That average weighs the groups alike, as type III sums of squares do.
func init() {
	builtinMeans(Hypothesis{
		Name:    "no-time-effect",
		Summary: "the mean is the same in all columns, on average over any groups",
		Usage: Usage{
			Phrase:   "that the mean is the same at all times",
			Effect:   "the change from the first column to the last, on average over any groups",
			AnyOrder: true,
		},
	}, meanTheory{scores: contrastScores})
	builtinMeans(Hypothesis{
		Name:    "no-interaction",
		Summary: "the groups' means run parallel over the columns",
		Usage: Usage{
			Phrase:   "that the groups' means run parallel",
			Effect:   "the second group less the first, in the change from the first column to the last",
			AnyOrder: true,
		},
	}, meanTheory{scores: contrastScores, betweenGroups: true})
	builtinMeans(Hypothesis{
		Name:    "no-group-effect",
		Summary: "the groups have the same mean, on average over the columns",
		Usage: Usage{
			Phrase:   "that the groups have the same overall mean",
			Effect:   "the second group less the first, on average over the columns",
			AnyOrder: true,
		},
	}, meanTheory{scores: meanScore, betweenGroups: true, isSingle: true})
	builtinMeans(Hypothesis{
		Name:    "equal-at-last",
		Summary: "the groups have the same mean in the last column",
		Usage: Usage{
			Phrase:     "that the groups have the same mean at the last time",
			Effect:     "the second group less the first, in the last column",
			AnyUnits:   true,
			InTime:     true,
			AnySpacing: true,
		},
	}, meanTheory{scores: lastScore, betweenGroups: true, isSingle: true})
}

// meanTheory is what the tests of means know of a hypothesis.
type meanTheory struct {
	// scores sets dst to those of each row of x, which has p columns.
	scores func(dst, x []float64, p int)
	// isSingle says that a row has one score, and not p − 1.
	isSingle bool
	// betweenGroups says that the scores' means are equal in all groups, and not that they are 0.
	betweenGroups bool
}

func contrastScores(dst, x []float64, p int) { structure.Contrasts(dst, x, p) }

func meanScore(dst, x []float64, p int) {
	for i := range dst {
		dst[i] = num.Sum(x[i*p:][:p]) / float64(p)
	}
}

func lastScore(dst, x []float64, p int) {
	for i := range dst {
		dst[i] = x[i*p+p-1]
	}
}

// count returns the number of scores of a row with p columns.
func (m *meanTheory) count(p int) int {
	if m.isSingle {
		return 1
	}
	return p - 1
}

func builtinMeans(h Hypothesis, m meanTheory) {
	h.HoldsAtMeans = m.holdsAt
	h.means = &m
	h.advice = m.advice
	if m.betweenGroups {
		h.Check = checkGroups
	}
	builtinHypothesis(h)
}

func (m *meanTheory) advice(d Design) []string {
	switch {
	case d.Missing || d.covariates > 0:
		return []string{"mixed"}
	case m.isSingle: // the others come to the same
		return []string{"anova-f"}
	}
	return []string{"huynh-feldt", "greenhouse-geisser", "pillai", "anova-f"}
}

// holdsAt allows for rounding, so that means such as 0.1 + 0.2 and 0.3 are equal.
func (m *meanTheory) holdsAt(d Design, means [][]float64) bool {
	all := slices.Concat(means...)
	tolerance := 1e-12 * max(slices.Max(all), -slices.Min(all))
	q := m.count(d.P)
	scores := make([]float64, len(means)*q)
	m.scores(scores, all, d.P)

	gaps := make([]float64, q) // that must be 0
	for own := range slices.Chunk(scores, q) {
		if !m.betweenGroups {
			num.AddScaled(gaps, 1/float64(len(means)), own)
			continue
		}
		for k := range gaps {
			gaps[k] = max(gaps[k], math.Abs(own[k]-scores[k]))
		}
	}
	return lists.Every(gaps, func(gap float64) bool { return math.Abs(gap) <= tolerance })
}

package covtest

import (
	"slices"

	"github.com/covlab/covlab/internal/models/covariance"
)

const equalCovariances = "equal-covariances"

// Equal covariances is Σ₁ = … = Σₖ over the groups, with no pattern in that Σ. Its
// estimate is the pooled S.
func init() {
	builtinHypothesis(Hypothesis{
		Name:    equalCovariances,
		Summary: "all groups have the same Σ",
		Check:   checkGroups,
		Fit:     func(_ Design, s []float64) ([]float64, error) { return slices.Clone(s), nil },
		Usage: Usage{
			Phrase:         "that the groups have the same covariance matrix",
			Aliases:        []string{"box-m", "box"},
			AnyUnits:       true,
			AnyOrder:       true,
			ComparesGroups: true,
		},
		theory: theory{
			compactFit: func(sigma *covariance.Matrix) *covariance.Matrix { return sigma },
			advice:     always("residual-rt", "box-m", "schott", "li-chen", "cai-liu-xia"),
			estimates:  boxEstimates,
		},
	})
}

func checkGroups(d Design) error {
	if len(d.Groups) < 2 {
		return NotApplicable("%s compares groups, and there is one; name them with --group, or in a study with groups",
			d.Hypothesis)
	}
	return nil
}

// groupsHave refuses a design in which some group has fewer than so many subjects.
func (d Design) groupsHave(least int) error {
	if smallest := slices.Min(d.Groups); smallest < least {
		return NotApplicable("needs at least %d subjects in each group, and one has %d", least, smallest)
	}
	return nil
}

// twoGroupsHave is groupsHave for a test that compares two.
func (d Design) twoGroupsHave(least int) error {
	if len(d.Groups) != 2 {
		return NotApplicable("compares two groups, and there are %d", len(d.Groups))
	}
	return d.groupsHave(least)
}

// builtinGroupTest registers a classical test of equal covariances.
func builtinGroupTest(t Test) {
	t.Revision = 1
	t.Hypotheses = []string{equalCovariances}
	t.Grouped = true
	t.nanos = groupNanos
	builtin(t)
}

func groupNanos(d Design) float64 {
	if d.isWide() {
		return traceNanos(d)
	}
	return float64(d.N * d.P * d.P)
}

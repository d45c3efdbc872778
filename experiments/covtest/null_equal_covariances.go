package covtest

import (
	"slices"

	"github.com/covlab/covlab/internal/numerics/num"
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
		yields: true,
		theory: theory{
			advice:    always("residual-rt", "box-m", "schott", "li-chen", "cai-liu-xia"),
			estimates: boxEstimates,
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
	t.unadjusted = true
	t.yields = true
	t.nanos = func(d Design) float64 { return float64(d.N * d.P * d.P) }
	builtin(t)
}

// group is one group of a sample.
type group struct {
	n, nu   float64
	centred []float64 // its rows
	s       []float64 // their covariance matrix, with divisor ν
}

// squareTrace returns tr S².
func (g group) squareTrace() float64 { return num.Dot(g.s, g.s) }

// splitter takes samples apart into their groups, in buffers of its own.
type splitter struct {
	groups  []group
	columns []float64
}

func newSplitter(d Design) *splitter {
	sp := &splitter{columns: make([]float64, slices.Max(d.Groups)*d.P)}
	for _, n := range d.Groups {
		sp.groups = append(sp.groups, group{n: float64(n), nu: float64(n - 1), s: make([]float64, d.P*d.P)})
	}
	return sp
}

// of returns the groups of s, which are valid until the next call.
func (sp *splitter) of(s *Sample) []group {
	rest := s.Centred()
	for i, n := range s.Groups {
		g := &sp.groups[i]
		g.centred, rest = rest[:n*s.P], rest[n*s.P:]
		num.Transpose(sp.columns, g.centred, n, s.P)
		num.Gram(g.s, sp.columns, s.P, n)
		num.Scale(g.s, 1/g.nu)
	}
	return sp.groups
}

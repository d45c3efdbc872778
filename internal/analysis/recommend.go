package analysis

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/structure"
)

// The rule for a structure is the least AIC, by REML, among these four, which leave each column its own variance. Of the
// rules that kept the tests of means at their level in the study after-the-test, it had the most power.
var freeVariances = []string{"heterogeneous-compound-symmetry", "heterogeneous-ar1", "heterogeneous-toeplitz", Unstructured}

// fallbacks serve if none of those gives a test.
var fallbacks = []string{"compound-symmetry"}

// rule returns the rule for these data. Columns that are not steps in time have no structure in time.
func (a *analyst) rule() structure.Plan {
	if len(a.Data.Within) > 1 { // where subjects differ in each effect, which none of the others allows
		return structure.Plan{Steps: []string{Unstructured}}
	}
	if len(a.Data.Columns) == 2 { // With two columns, all four are the same model.
		return structure.Plan{Steps: slices.Concat([]string{Unstructured}, fallbacks)}
	}
	among := lists.Filter(freeVariances, func(name string) bool { return a.Data.Unordered == nil || !hypothesisOf(name).Usage.InTime })
	return structure.Plan{Steps: slices.Concat([]string{"aic"}, fallbacks), Candidates: among}
}

// ofSeveralFactors are the structures that the overview fits to the combinations of several within-subject factors.
var ofSeveralFactors = []string{"compound-symmetry", "heterogeneous-compound-symmetry", "sphericity", "diagonal", "separable"}

// addOverviewModel fits the structures, recommends one, and tests the means under it.
func (a *analyst) addOverviewModel(r covtest.Request) (err error) {
	if why := a.whyNoModel(); why != "" && a.structure != "" {
		return fmt.Errorf("--structure is for the mixed model, and %s; leave it out", why)
	} else if why != "" {
		a.Note("There is no mixed model, since %s.", why)
		return nil
	}
	var names []string
	for _, p := range a.Parts {
		if !p.Usage.ComparesGroups && !p.isOfScores && !p.isTrivial() {
			names = append(names, p.Hypothesis)
		}
	}
	if a.ByEffect {
		names = ofSeveralFactors
	}
	rule := a.rule()
	names = slices.Concat(names, rule.Structures(), strings.Fields(a.structure))
	if hypothesisOf(a.structure).Usage.InTime && a.Data.Unordered != nil {
		return a.Data.Unordered
	}
	a.Model, err = a.newModel(lists.Once(names), r)
	if err != nil {
		return err
	}
	if err := a.choose(rule); err != nil {
		return err
	}
	a.Model.IsOverview = a.Model.Chosen != nil || !a.ByEffect // whose own F tests need fewer subjects
	if a.Model.Chosen != nil {
		return a.tryOthers()
	}
	if a.ByEffect {
		a.Note("The mixed model gives no tests with unstructured (%s). For its tests, name a --structure such as separable.",
			cmp.Or(a.Model.Named(Unstructured).Failure, a.Model.Undefined))
	}
	return nil
}

// chooseForMeans finds the structure for one hypothesis of the means, as the overview would.
func (a *analyst) chooseForMeans(r covtest.Request) (err error) {
	rule, names := a.rule(), strings.Fields(a.structure)
	if a.structure == "" {
		names = rule.Structures()
	}
	r.Tests = []string{MixedTest}
	a.Model, err = a.newModel(names, r)
	if err != nil {
		return err
	}
	return a.choose(rule)
}

// choose sets the structure, and the tests under it.
func (a *analyst) choose(rule structure.Plan) error {
	m := a.Model
	m.IsGiven = a.structure != ""
	if m.IsGiven {
		s := m.Named(a.structure)
		if s.fit == nil {
			return fmt.Errorf("--structure %s cannot be fitted: %s; leave it out, or name another", s.Name, s.Failure)
		}
		m.Chosen = s
		m.Tests = a.testMeans(s.fit, a.Data.Everyone())
		return nil
	}
	m.Among = rule.Candidates
	inOrder := lists.Filter(m.Structures, func(s *Structure) bool { return slices.Contains(rule.Candidates, s.Name) })
	for _, step := range lists.Filter(rule.Steps, func(step string) bool { return !structure.IsCriterion(step) }) {
		inOrder = append(inOrder, m.Named(step))
	}
	a.chooseFirstThatWorks(inOrder)
	return nil
}

// chooseFirstThatWorks takes the first structure under which no test breaks down. Failing that, it takes the first that gives any test.
func (a *analyst) chooseFirstThatWorks(inOrder []*Structure) {
	m := a.Model
	for _, s := range lists.Filter(inOrder, func(s *Structure) bool { return s.fit != nil }) {
		tests := a.testMeans(s.fit, a.Data.Everyone())
		works := tests.Undefined == "" && !tests.BreaksDown
		if works || m.Chosen == nil {
			m.Tests = tests
		}
		if works || m.Chosen == nil && tests.Undefined == "" {
			m.Chosen = s
		}
		if works {
			break
		}
	}
	for at, s := range inOrder {
		if s != m.Chosen && (at < slices.Index(inOrder, m.Chosen) || s.fit == nil && slices.Contains(m.Among, s.Name)) {
			m.PassedOver = append(m.PassedOver, s.Name)
		}
	}
}

// Change is a conclusion that another structure does not share.
type Change struct {
	Structure  string
	Conclusion string // the effect or the difference
	P, Other   float64
}

// plausibleAIC is how far above the least AIC a structure still has much support (Burnham and Anderson 2002).
const plausibleAIC = 4

// tryOthers tests the means under the other structures of about the least AIC, and with no structure at all.
func (a *analyst) tryOthers() error {
	m := a.Model
	others := lists.Filter(m.Structures, func(s *Structure) bool {
		isPlausible := s.AIC() <= m.Structures[0].AIC()+plausibleAIC || s.Name == Unstructured
		return s != m.Chosen && s.fit != nil && isPlausible
	})
	tests := make([]Tests, len(others))
	err := a.inParallel(len(others), func(k int) (string, error) {
		tests[k] = a.testMeans(others[k].fit, a.Data.Everyone())
		return others[k].Name, nil
	})
	own := m.outcomes()
	for k, s := range others {
		if tests[k].Undefined != "" {
			continue
		}
		m.Plausible = append(m.Plausible, s.Name)
		for at, other := range tests[k].outcomes() {
			if a.areAcross(own[at].p, other.p) {
				m.Changes = append(m.Changes, Change{s.Name, other.name, own[at].p, other.p})
			}
		}
	}
	return err
}

// areAcross reports whether two p-values exist, and only one of them rejects.
func (a *Answer) areAcross(p, other float64) bool {
	return min(p, other) <= a.Alpha && max(p, other) > a.Alpha
}

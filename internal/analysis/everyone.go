package analysis

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/input/datafile"
	"github.com/covlab/covlab/internal/models/anova"
	"github.com/covlab/covlab/internal/models/structure"
)

// The classical tests take the complete subjects. Where others lack only some values, the
// test that a conclusion rests on is run on everyone, if there is such a test.

// The two tests that take missing values and can be starred.
const (
	ResidualTest = "residual-rt"
	MixedTest    = "mixed"
)

// hasTooFewComplete reports whether the complete subjects leave no error, though there are others.
func (a *analyst) hasTooFewComplete() bool {
	d := a.Data
	if d.WithGaps == nil || len(d.Rows) < 2 {
		return d.WithGaps != nil
	}
	regressors := d.Regressors()
	isDependent := len(anova.Independent(d.Groups(), regressors)) < len(regressors)
	return isDependent || len(d.Rows) <= max(1, len(a.Groups))+len(regressors)
}

// testWithGaps returns the name of the test that a part's hypothesis gets on everyone, or "".
func (a *analyst) testWithGaps(p *Part) string {
	name := ResidualTest
	if p.OfMeans {
		name = MixedTest
	}
	if a.Data.WithGaps == nil || !isWanted(p.request, name) || p.Rho0 != "" || p.Usage.ComparesGroups || p.isTrivial() || p.isOfScores {
		return ""
	}
	return name
}

func isWanted(r covtest.Request, test string) bool {
	return r.Tests == nil || slices.Contains(r.Tests, test)
}

// addEveryone runs that test. A part for which it has no result keeps to the complete subjects, and says why.
func (a *analyst) addEveryone(p *Part) error {
	name := a.testWithGaps(p)
	if name == "" {
		return nil
	}
	finding, err := a.find(*a.Data.WithGaps, p.request, name)
	if errors.Is(err, covtest.ErrNotApplicable) {
		finding, err = covtest.Finding{Test: name, Undefined: err.Error()}, nil
	}
	if strings.Contains(finding.Undefined, "missing: drop") { // which is a study's remedy
		finding.Undefined = "it needs complete data"
	}
	p.OnEveryone = &finding
	return err
}

// find runs one test of a request's hypothesis on some subjects.
func (a *analyst) find(s datafile.Sample, r covtest.Request, test string) (covtest.Finding, error) {
	r = a.withPlan(withSample(r, s), []string{test})
	r.Settings = readBy(r, test)
	r.Tests = []string{test}
	r.Departures = false
	analysis, err := covtest.AnalyseContext(a.ctx, s.Rows, r)
	if err != nil {
		return covtest.Finding{}, err
	}
	finding := analysis.Findings[0]
	numbered := lists.Distinct(r.Groups)
	finding.Undefined = byNames(finding.Undefined, r.Columns, numbered)
	finding.Remark = byNames(finding.Remark, r.Columns, numbered)
	return finding, nil
}

// readBy returns those of a request's settings that its hypothesis or one test reads.
func readBy(r covtest.Request, test string) setting.Values {
	t, _ := covtest.Lookup(test)
	read := slices.Concat(hypothesisOf(r.Hypothesis).Settings, t.Options)
	if plan, err := structure.PlanOf(r.Settings); err == nil && test == MixedTest {
		for _, name := range plan.Structures() {
			read = append(read, hypothesisOf(name).Settings...)
		}
	}
	own := r.Settings.With(nil)
	maps.DeleteFunc(own, func(name, _ string) bool { return !specs.Declares(read, name) })
	return own
}

// withPlan gives the test mixed, if it is among some, the structure that the user has set, or else the overview's rule for one.
func (a *analyst) withPlan(r covtest.Request, tests []string) covtest.Request {
	if !slices.Contains(tests, MixedTest) || r.Settings[structure.Steps.Name] != "" {
		return r
	}
	plan := structure.Plan{Steps: []string{a.structure}}
	if a.Model != nil && a.Model.Chosen != nil {
		plan.Steps[0] = a.Model.Chosen.Name
	} else if a.structure == "" {
		plan = a.rule()
	}
	r.Settings = plan.Settings().With(r.Settings)
	if takesPositions(a.structure) && a.Data.Positions != nil && r.Settings[positionsSetting] == "" {
		r.Settings[positionsSetting] = joinNumbers(a.Data.Positions, " ")
	}
	return r
}

// noteOfClassical says what the tests that need complete subjects have got.
func (a *analyst) noteOfClassical() string {
	if len(a.Data.Rows) == 0 {
		return "No subject is complete, so there are no classical tests."
	}
	return fmt.Sprintf("The complete subjects are too few for the classical tests: %d.", len(a.Data.Rows))
}

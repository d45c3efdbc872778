package analysis

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/input/datafile"
	"github.com/covlab/covlab/internal/models/anova"
	"github.com/covlab/covlab/internal/models/structure"
)

// The hypotheses and the test that an answer treats in ways of their own.
const (
	TypeH            = "type-h"
	Sphericity       = "sphericity"
	spatialPower     = "spatial-power"
	equalCovariances = "equal-covariances"
)

// SphericityShown is what an answer calls Sphericity, since to many readers that word means type H.
const SphericityShown = "σ²I"

// Answer is what a user's data say to a question.
type Answer struct {
	Data   *datafile.Data // as tested
	Alpha  float64        // the level at which conclusions are drawn
	Groups []Group        // of the complete subjects
	Gaps   *Gaps          // nil unless subjects who lack values are used
	Parts  []*Part
	// Overview says that the parts are of several hypotheses, and ByEffect that they are of several effects.
	Overview, ByEffect bool
	// Ranking is by ML, on the complete subjects.
	Ranking Ranking
	// Model is nil for one hypothesis on complete data, and where the data allow none.
	Model *Model
	// Between has the F tests between subjects, for an overview in which the mixed model gives no tests.
	Between    []FTest
	Influences []Influence
	// Notes has all. Asides marks those that matter only beside the classical tests.
	Notes  []string
	Asides map[string]bool
}

// Step is the test that is about to run, and the share of all the steps that is done. Without a Test, it is one of the mixed model.
type Step struct {
	Hypothesis, Test string
	Done             float64
}

// analyst makes an Answer.
type analyst struct {
	*Answer
	ctx       context.Context
	progress  func(Step)
	planned   int    // parts
	structure string // that the user has set, if any
}

// Note adds a note, unless it is there.
func (a *Answer) Note(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(a.Notes, note) {
		a.Notes = append(a.Notes, note)
	}
}

// aside adds a note that matters only beside the classical tests.
func (a *Answer) aside(format string, args ...any) {
	a.Note(format, args...)
	a.Asides[fmt.Sprintf(format, args...)] = true
}

// Has reports whether any test's finding matches.
func (a *Answer) Has(matches func(covtest.Finding) bool) bool {
	return slices.ContainsFunc(a.Parts, func(p *Part) bool {
		return slices.ContainsFunc(p.Findings, matches) || p.OnEveryone != nil && matches(*p.OnEveryone)
	})
}

// Answer tests the data, and tells progress of each step. It returns the context's error soon after that ends.
func (q Question) Answer(ctx context.Context, data *datafile.Data, progress func(Step)) (*Answer, error) {
	answer := &Answer{Data: data, Alpha: q.options.Alpha, Asides: map[string]bool{}}
	a := &analyst{Answer: answer, ctx: ctx, progress: progress, planned: 1, structure: q.options.Structure}
	if err := checkOrder(q.structureAsWritten, len(data.Columns)); err != nil {
		return nil, err
	}
	a.Data = a.comparable(q.request.Hypothesis)
	a.Groups = GroupsOf(a.Data.Sample)
	if data.WithGaps != nil {
		a.Gaps = gapsOf(*data.WithGaps)
	}
	test, addModel := a.testOne, a.addModelOfOne
	if q.IsOverview() {
		test, addModel = a.testOverview, a.addOverviewModel
	}
	r := withSample(q.request, a.Data.Sample)
	r.Columns = data.Columns
	if err := test(r); err != nil {
		return nil, a.offeringAdjust(a.namingCovariates(err))
	}
	if err := a.concludeAll(); err != nil {
		return nil, a.namingCovariates(err)
	}
	if err := addModel(r); err != nil {
		return nil, err
	}
	if q.IsOverview() && (a.Model == nil || a.Model.Chosen == nil) {
		a.addBetweenTests()
	}
	a.noteCrossedGroups()
	return a.Answer, a.addInfluences()
}

func (a *analyst) concludeAll() error {
	for _, p := range a.Parts {
		a.renumberGroups(p)
		p.conclude(a.Alpha)
	}
	if a.Overview {
		a.Ranking = a.rank()
	}
	if a.Gaps == nil {
		return nil
	}
	return a.inParallel(len(a.Parts), func(k int) (string, error) {
		p := a.Parts[k]
		err := a.addEveryone(p)
		p.conclude(a.Alpha)
		return p.Hypothesis, err
	})
}

// Beyond so many columns the departures take long, and are found only on request.
const mostColumnsDeparting = 40

func (a *analyst) testOne(request covtest.Request) error {
	if err := a.admits(request.Hypothesis); err != nil {
		return err
	}
	request.Departures = request.Departures || len(a.Data.Columns) <= mostColumnsDeparting
	a.noteSpacing([]string{request.Hypothesis}, request)
	request, err := a.forMeans(request)
	if err != nil {
		return err
	}
	if err := a.test(request); err != nil {
		return err
	}
	permuted := a.Has(func(f covtest.Finding) bool { return f.Test == "residual-rt" && f.Undefined == "" })
	if permuted && !request.Departures && !a.ByEffect && a.Parts[0].Observed != nil {
		a.Note("With more than %d columns, the entries that depart are found only with --heat-map.", mostColumnsDeparting)
	}
	return nil
}

// forMeans has the test mixed run where the user has set its structure, and gives it one wherever it runs.
func (a *analyst) forMeans(r covtest.Request) (covtest.Request, error) {
	isOfMeans := hypothesisOf(r.Hypothesis).HoldsAtMeans != nil
	if isOfMeans && r.Tests == nil && (a.structure != "" || r.Covariates != nil) {
		r.Tests = []string{MixedTest}
	}
	if a.structure != "" && !slices.Contains(r.Tests, MixedTest) {
		a.Note("--structure had no effect, since it is for the overview and the test mixed.")
	}
	runs := slices.Contains(r.Tests, MixedTest) || r.Tests == nil && a.Data.WithGaps != nil
	hasOwnPlan := r.Settings[structure.Steps.Name] != "" || r.Settings[structure.Among.Name] != ""
	if isOfMeans && runs && !hasOwnPlan && a.whyNoModel() == "" {
		if err := a.chooseForMeans(r); err != nil {
			return r, err
		}
	}
	return a.withPlan(r, r.Tests), nil
}

// withSample returns the request with those subjects' groups and covariates.
func withSample(r covtest.Request, s datafile.Sample) covtest.Request {
	r.Groups = s.Groups()
	r.Missing = hasGaps(s)
	r.SortsRows = true
	r.Covariates = nil
	if len(s.Rows) == 0 {
		return r
	}
	regressors := s.Regressors()
	for i := 0; i < len(s.Rows) && len(regressors) > 0; i++ {
		r.Covariates = append(r.Covariates, lists.Map(regressors, func(c anova.Covariate) float64 { return c.Values[i] }))
	}
	return r
}

// admits refuses a hypothesis that the data cannot bear.
func (a *analyst) admits(name string) error {
	usage := hypothesisOf(name).Usage
	switch {
	case a.Data.Correlations && !usage.ScaleFree:
		isScaleFree := func(h covtest.Hypothesis) bool { return h.Usage.ScaleFree }
		nameOf := func(h covtest.Hypothesis) string { return h.Name }
		others := lists.Map(lists.Filter(covtest.Hypotheses(), isScaleFree), nameOf)
		return fmt.Errorf("is a correlation matrix, and %s is about the variances too; "+
			"give the covariances, or add a line labelled SD, or test %s", name, spelling.Joined(others, "or"))
	case !usage.AnyOrder:
		return a.Data.Unordered
	}
	return nil
}

func (a *analyst) test(r covtest.Request) error {
	if isTypeH(r.Hypothesis) {
		return a.testEffects(r)
	}
	if len(a.Data.Within) > 1 && takesBlocks(r.Hypothesis) {
		r = a.withBlocks(r)
	} else if len(a.Data.Within) > 1 {
		a.aside("%s takes the %d combinations of the within-subject factors as plain columns. "+
			"Only type-h is tested for each effect.", r.Hypothesis, len(a.Data.Columns))
	}
	data := a.comparable(r.Hypothesis)
	if data != a.Data {
		r = withSample(r, data.Sample)
	}
	_, err := a.add(data.Sample, a.withPositions(r))
	return err
}

// comparable returns the data that a hypothesis is tested on. Where it compares
// groups, that is without those of one subject, if two others remain.
func (a *analyst) comparable(hypothesis string) *datafile.Data {
	if !hypothesisOf(hypothesis).Usage.ComparesGroups {
		return a.Data
	}
	groups := GroupsOf(a.Data.Sample)
	alone := lists.Filter(groups, func(g Group) bool { return g.N == 1 })
	if alone == nil || len(groups)-len(alone) < 2 {
		return a.Data
	}
	names := lists.Map(alone, func(g Group) string { return g.Name })
	why := "A group of one subject has no covariances, so the groups are compared without " + spelling.Shortened(names, 8) + "."
	fewer := a.Data.Without(names)
	fewer.LeftOut = append(slices.Clip(fewer.LeftOut), why)
	if a.Overview { // whose head is of all the subjects
		a.aside("%s", why)
	}
	return fewer
}

func (a *Answer) analyse(ctx context.Context, rows [][]float64, r covtest.Request) (covtest.Analysis, error) {
	if a.Data.MatrixN > 0 {
		return covtest.AnalyseMatrixContext(ctx, rows, a.Data.MatrixN, r)
	}
	return covtest.AnalyseContext(ctx, rows, r)
}

// Permuted runs the first permutation test again, on the same permutations, and keeps them this time.
func (a *Answer) Permuted(ctx context.Context) (*Part, covtest.Finding, error) {
	for _, p := range a.Parts {
		for _, finding := range p.Findings {
			if finding.Draws == 0 {
				continue
			}
			request := p.request
			request.KeepPermuted = finding.Test
			request.Departures = false
			again, err := a.analyse(ctx, p.sample.Rows, request)
			if err != nil {
				return nil, covtest.Finding{}, err
			}
			at := slices.IndexFunc(again.Findings, func(other covtest.Finding) bool {
				return other.Permuted != nil
			})
			if at >= 0 {
				return p, again.Findings[at], nil
			}
		}
	}
	if a.Has(func(f covtest.Finding) bool { return f.Draws > 0 }) {
		return nil, covtest.Finding{}, errors.New("it draws a test of the complete subjects, and they are too few; leave it out")
	}
	return nil, covtest.Finding{}, errors.New("no permutation test ran; name one with --tests")
}

package analysis

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/input/datafile"
	"github.com/covlab/covlab/internal/models/anova"
)

// The hypotheses and the test that an answer treats in ways of their own.
const (
	TypeH            = "type-h"
	spatialPower     = "spatial-power"
	equalCovariances = "equal-covariances"
)

// Answer is what a user's data say to a question.
type Answer struct {
	Data   *datafile.Data // as tested
	Groups []Group
	Parts  []*Part
	// Overview says that the parts are of several hypotheses, and ByEffect that they are of several effects.
	Overview, ByEffect bool
	Ranking            Ranking
	Notes              []string
}

// Part is the tests of one hypothesis, on all the columns or on one effect.
type Part struct {
	covtest.Analysis
	Name    string // tells it from the other parts
	Usage   covtest.Usage
	OfMeans bool   // the hypothesis is about the means, and not about Σ
	Rho0    string // the correlation that the hypothesis is narrowed to, if any
	Effect  string // under type H
	FTests  []FTest
	Conclusion

	rows    [][]float64
	request covtest.Request
}

// Step is the test that is about to run, and the share of all the steps that is done.
type Step struct {
	Hypothesis, Test string
	Done             float64
}

// analyst makes an Answer.
type analyst struct {
	*Answer
	ctx      context.Context
	progress func(Step)
	planned  int // parts
}

// Note adds a note, unless it is there.
func (a *Answer) Note(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(a.Notes, note) {
		a.Notes = append(a.Notes, note)
	}
}

// Has reports whether any test's finding matches.
func (a *Answer) Has(matches func(covtest.Finding) bool) bool {
	return slices.ContainsFunc(a.Parts, func(p *Part) bool {
		return slices.ContainsFunc(p.Findings, matches)
	})
}

// Answer tests the data, and tells progress of each step. It returns the context's error soon after that ends.
func (q Question) Answer(ctx context.Context, data *datafile.Data, progress func(Step)) (*Answer, error) {
	a := &analyst{Answer: &Answer{Data: data}, ctx: ctx, progress: progress, planned: 1}
	a.Data = a.comparable(q.request.Hypothesis)
	a.Groups = groupsOf(a.Data)
	test := a.testOne
	if q.IsOverview() {
		test = a.testOverview
	}
	if err := test(withData(q.request, a.Data)); err != nil {
		return nil, err
	}
	for _, p := range a.Parts {
		a.renumberGroups(p)
		p.conclude()
	}
	if a.Overview {
		a.Ranking = rank(a.Parts)
	}
	return a.Answer, nil
}

// Beyond so many columns the departures take long, and are found only on request.
const mostColumnsDeparting = 40

func (a *analyst) testOne(request covtest.Request) error {
	if err := a.admits(request.Hypothesis); err != nil {
		return err
	}
	request.Departures = request.Departures || len(a.Data.Columns) <= mostColumnsDeparting
	a.noteSpacing([]string{request.Hypothesis}, request)
	if err := a.test(request); err != nil {
		return err
	}
	permuted := a.Has(func(f covtest.Finding) bool { return f.Test == "residual-rt" && f.Undefined == "" })
	if permuted && !request.Departures && !a.ByEffect && a.Parts[0].Observed != nil {
		a.Note("With more than %d columns, the entries that depart are found only with --heat-map.", mostColumnsDeparting)
	}
	return nil
}

// withData returns the request with the data's names, groups and covariates.
func withData(r covtest.Request, data *datafile.Data) covtest.Request {
	r.Columns = data.Columns
	r.Groups = data.Groups()
	r.Covariates = nil
	for i := 0; i < len(data.Rows) && data.Covariates != nil; i++ {
		r.Covariates = append(r.Covariates, lists.Map(data.Covariates, func(c anova.Covariate) float64 { return c.Values[i] }))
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
		a.Note("%s takes the %d combinations of the within-subject factors as plain columns. "+
			"Only type-h is tested for each effect.", r.Hypothesis, len(a.Data.Columns))
	}
	data := a.comparable(r.Hypothesis)
	if data != a.Data {
		r = withData(r, data)
	}
	_, err := a.add(data.Rows, a.withPositions(r))
	return err
}

// comparable returns the data that a hypothesis is tested on. Where it compares
// groups, that is without those of one subject, if two others remain.
func (a *analyst) comparable(hypothesis string) *datafile.Data {
	if !hypothesisOf(hypothesis).Usage.ComparesGroups {
		return a.Data
	}
	groups := groupsOf(a.Data)
	alone := lists.Filter(groups, func(g Group) bool { return g.N == 1 })
	if alone == nil || len(groups)-len(alone) < 2 {
		return a.Data
	}
	names := lists.Map(alone, func(g Group) string { return g.Name })
	why := "A group of one subject has no covariances, so the groups are compared without " + spelling.Shortened(names, 8) + "."
	fewer := a.Data.Without(names)
	fewer.LeftOut = append(slices.Clip(fewer.LeftOut), why)
	if a.Overview { // whose head is of all the subjects
		a.Note("%s", why)
	}
	return fewer
}

func (a *Answer) analyse(ctx context.Context, rows [][]float64, r covtest.Request) (covtest.Analysis, error) {
	if a.Data.MatrixN > 0 {
		return covtest.AnalyseMatrixContext(ctx, rows, a.Data.MatrixN, r)
	}
	return covtest.AnalyseContext(ctx, rows, r)
}

func (a *analyst) add(rows [][]float64, r covtest.Request) (*Part, error) {
	watched := r
	watched.Progress = func(test string, done, all int) {
		parts := float64(len(a.Parts)) + float64(done)/float64(all)
		a.progress(Step{r.Hypothesis, test, parts / float64(a.planned)})
	}
	analysis, err := a.analyse(a.ctx, rows, watched)
	if err != nil {
		return nil, err
	}
	h := hypothesisOf(r.Hypothesis)
	p := &Part{Analysis: analysis, Name: r.Hypothesis, Usage: h.Usage, OfMeans: h.HoldsAtMeans != nil, rows: rows, request: r}
	if p.Usage.TakesRho0 {
		p.Rho0 = r.Settings["rho0"]
	}
	a.Parts = append(a.Parts, p)
	if !a.ByEffect || !p.isTrivial() {
		for _, note := range analysis.Notes {
			a.Note("%s", note)
		}
	}
	saidByATest := slices.ContainsFunc(p.Findings, func(f covtest.Finding) bool {
		return strings.Contains(f.Undefined+f.Remark, p.FitRemark)
	})
	if p.FitRemark != "" && !saidByATest {
		a.Note("Under %s, %s.", p.Hypothesis, strings.ReplaceAll(p.FitRemark, "\n", "; "))
	}
	return p, nil
}

// isTrivial reports whether the hypothesis is type H of two levels, which always holds.
func (p *Part) isTrivial() bool { return isTypeH(p.Hypothesis) && p.P == 2 }

// isTypeH is false for a user's hypothesis of that name, which has no effects and no ε.
func isTypeH(name string) bool { return name == TypeH && catalogue.IsOwn(catalogue.Hypothesis, name) }

// Estimate returns the named estimate, or NaN.
func (p *Part) Estimate(name string) float64 {
	for _, e := range p.Estimates {
		if e.Name == name {
			return e.Value
		}
	}
	return math.NaN()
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
			again, err := a.analyse(ctx, p.rows, request)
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
	return nil, covtest.Finding{}, errors.New("no permutation test ran; name one with --tests")
}

package answer

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile"
	"github.com/covlab/covlab/internal/models/anova"
)

// Answer is the tests of one data file.
type Answer struct {
	data  *datafile.Data
	parts []*part
	notes []string

	starting func(hypothesis string)

	overview bool // the parts are of several hypotheses
	byEffect bool // or of several effects
}

// part is the tests of one hypothesis, on all the columns or on one effect.
type part struct {
	covtest.Analysis
	effect string // under type H
	fTests []anova.Test

	rows    [][]float64
	request covtest.Request
}

// Note adds a note, unless it is there.
func (a *Answer) Note(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(a.notes, note) {
		a.notes = append(a.notes, note)
	}
}

// Has reports whether any test's finding matches.
func (a *Answer) Has(matches func(covtest.Finding) bool) bool {
	return slices.ContainsFunc(a.parts, func(p *part) bool {
		return slices.ContainsFunc(p.Findings, matches)
	})
}

// Answer tests the data. It calls starting with each hypothesis as its tests begin.
func (q Question) Answer(data *datafile.Data, starting func(hypothesis string)) (*Answer, error) {
	a := &Answer{data: data, starting: starting}
	a.data = a.comparable(q.request.Hypothesis)
	request := withData(q.request, a.data)
	if q.IsOverview() {
		return a, a.testOverview(request)
	}
	if err := a.admits(request.Hypothesis); err != nil {
		return nil, err
	}
	request.Departures = request.Departures || len(data.Columns) <= mostColumnsDeparting
	a.noteSpacing([]string{request.Hypothesis}, request)
	if err := a.test(request); err != nil {
		return nil, err
	}
	a.noteDepartures(request)
	return a, nil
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
func (a *Answer) admits(name string) error {
	usage := hypothesisOf(name).Usage
	switch {
	case a.data.Correlations && !usage.ScaleFree:
		isScaleFree := func(h covtest.Hypothesis) bool { return h.Usage.ScaleFree }
		nameOf := func(h covtest.Hypothesis) string { return h.Name }
		others := lists.Map(lists.Filter(covtest.Hypotheses(), isScaleFree), nameOf)
		return fmt.Errorf("is a correlation matrix, and %s is about the variances too; "+
			"give the covariances, or add a line labelled SD, or test %s", name, and(others, "or"))
	case !usage.AnyOrder:
		return a.data.Unordered
	}
	return nil
}

func (a *Answer) test(r covtest.Request) error {
	if r.Hypothesis == typeH {
		return a.testEffects(r)
	}
	if len(a.data.Within) > 1 {
		a.Note("%s takes the %d combinations of the within-subject factors as plain columns. "+
			"Only type-h is tested for each effect.", r.Hypothesis, len(a.data.Columns))
	}
	data := a.comparable(r.Hypothesis)
	if data != a.data {
		r = withData(r, data)
	}
	_, err := a.add(data.Rows, a.withPositions(r))
	return err
}

// comparable returns the data that a hypothesis is tested on. Where it compares
// groups, that is without those of one subject, if two others remain.
func (a *Answer) comparable(hypothesis string) *datafile.Data {
	if !hypothesisOf(hypothesis).Usage.ComparesGroups {
		return a.data
	}
	groups := a.groups()
	alone := lists.Filter(groups, func(g group) bool { return g.N == 1 })
	if alone == nil || len(groups)-len(alone) < 2 {
		return a.data
	}
	names := lists.Map(alone, func(g group) string { return g.Name })
	why := "A group of one subject has no covariances, so the groups are compared without " + shortened(names, 8) + "."
	fewer := a.data.Without(names)
	fewer.LeftOut = append(slices.Clip(fewer.LeftOut), why)
	if a.overview { // whose head is of all the subjects
		a.Note("%s", why)
	}
	return fewer
}

func (a *Answer) analyse(rows [][]float64, r covtest.Request) (covtest.Analysis, error) {
	a.starting(r.Hypothesis)
	if a.data.MatrixN > 0 {
		return covtest.AnalyseMatrix(rows, a.data.MatrixN, r)
	}
	return covtest.Analyse(rows, r)
}

func (a *Answer) add(rows [][]float64, r covtest.Request) (*part, error) {
	analysis, err := a.analyse(rows, r)
	if err != nil {
		return nil, err
	}
	p := &part{Analysis: analysis, rows: rows, request: r}
	a.parts = append(a.parts, p)
	if !a.byEffect || !p.isTrivial() {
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
func (p *part) isTrivial() bool { return p.Hypothesis == typeH && p.P == 2 }

// estimate returns the named estimate, or NaN.
func (p *part) estimate(name string) float64 {
	for _, e := range p.Estimates {
		if e.Name == name {
			return e.Value
		}
	}
	return math.NaN()
}

// Permuted runs the first permutation test again, on the same permutations, and keeps them this time.
func (a *Answer) Permuted() (title string, f covtest.Finding, err error) {
	for _, p := range a.parts {
		for _, finding := range p.Findings {
			if finding.Draws == 0 {
				continue
			}
			request := p.request
			request.KeepPermuted = finding.Test
			request.Departures = false
			again, err := a.analyse(p.rows, request)
			if err != nil {
				return "", f, err
			}
			at := slices.IndexFunc(again.Findings, func(other covtest.Finding) bool {
				return other.Permuted != nil
			})
			if at >= 0 {
				return fmt.Sprintf("%s of %s: p = %s", finding.Test, a.nameOf(p), pValue(finding.P)), again.Findings[at], nil
			}
		}
	}
	return "", f, errors.New("no permutation test ran; name one with --tests")
}

// nameOf returns what tells a part from the others.
func (a *Answer) nameOf(p *part) string {
	if a.byEffect {
		return p.effect
	}
	return p.Hypothesis
}

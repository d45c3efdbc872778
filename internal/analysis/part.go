package analysis

import (
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/input/datafile"
)

// Part is the tests of one hypothesis, on all the columns or on one effect.
type Part struct {
	// Analysis is of the complete subjects, and has no findings if those are too few.
	covtest.Analysis
	// OnEveryone, if not nil, is the test that also uses the subjects who lack values.
	OnEveryone *covtest.Finding
	Name       string // tells it from the other parts
	Usage      covtest.Usage
	OfMeans    bool   // the hypothesis is about the means, and not about Σ
	Rho0       string // the correlation that the hypothesis is narrowed to, if any
	Effect     string // under type H
	FTests     []FTest
	Conclusion

	sample     datafile.Sample
	isOfScores bool // the sample has an effect's scores, and not the data
	request    covtest.Request
}

// newPart returns one that has no findings yet.
func (a *analyst) newPart(s datafile.Sample, r covtest.Request) *Part {
	h := hypothesisOf(r.Hypothesis)
	p := &Part{Name: r.Hypothesis, Usage: h.Usage, OfMeans: h.HoldsAtMeans != nil, sample: s, request: r}
	p.Analysis = covtest.Analysis{Hypothesis: r.Hypothesis, N: len(s.Rows), P: len(r.Columns)}
	if p.Usage.TakesRho0 {
		p.Rho0 = r.Settings["rho0"]
	}
	return p
}

// add tests a hypothesis on complete subjects.
func (a *analyst) add(s datafile.Sample, r covtest.Request) (_ *Part, err error) {
	p := a.newPart(s, r)
	if a.hasTooFewComplete() {
		a.Parts = append(a.Parts, p)
		a.aside("%s", a.noteOfClassical())
		return p, nil
	}
	r.Progress = func(test string, done, all int) {
		parts := float64(len(a.Parts)) + float64(done)/float64(all)
		a.progress(Step{r.Hypothesis, test, parts / float64(a.planned)})
	}
	p.Analysis, err = a.analyse(a.ctx, s.Rows, r)
	if err != nil {
		return nil, err
	}
	a.Parts = append(a.Parts, p)
	a.addNotesOf(p)
	return p, nil
}

func (a *analyst) addNotesOf(p *Part) {
	// The overview calls it σ²I, which needs no note.
	isPlain := a.ByEffect && p.isTrivial() || a.Overview && p.Hypothesis == Sphericity
	note := a.Note
	if a.Gaps != nil { // they are of the complete subjects
		note = a.aside
	}
	for i := 0; i < len(p.Notes) && !isPlain; i++ {
		note("%s", p.Notes[i])
	}
	saidByATest := slices.ContainsFunc(p.Findings, func(f covtest.Finding) bool {
		return strings.Contains(f.Undefined+f.Remark, p.FitRemark)
	})
	if p.FitRemark != "" && !saidByATest {
		a.aside("Under %s, %s.", p.Hypothesis, strings.ReplaceAll(p.FitRemark, "\n", "; "))
	}
}

// isTrivial reports whether the hypothesis is type H of two levels, which always holds.
func (p *Part) isTrivial() bool { return isTypeH(p.Hypothesis) && p.P == 2 }

// isTypeH is false for a user's hypothesis of that name, which has no effects and no ε.
func isTypeH(name string) bool { return name == TypeH && catalogue.IsOwn(catalogue.Hypothesis, name) }

// Settings returns those that the part's tests were asked for.
func (p *Part) Settings() setting.Values { return p.request.Settings }

// Estimate returns the named estimate, or NaN.
func (p *Part) Estimate(name string) float64 {
	for _, e := range p.Estimates {
		if e.Name == name {
			return e.Value
		}
	}
	return math.NaN()
}

package analysis

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile"
	"github.com/covlab/covlab/internal/models/structure"
)

// Model is what the mixed model makes of all the values.
type Model struct {
	N, Values int
	Groups    []Group
	// Structures are ranked by AIC, with those that have no fit last.
	Structures []*Structure

	// IsOverview says that the answer is about the model, and not about one hypothesis.
	IsOverview bool
	// Chosen is the structure to use, or nil if none gives a test.
	// The user has set it if IsGiven, or else a rule has chosen it, first Among some. PassedOver has
	// those that the rule might have taken first, but that have no fit or whose tests break down.
	Chosen     *Structure
	IsGiven    bool
	Among      []string
	PassedOver []string
	Tests
	// Plausible are the other structures under which the tests were tried, and Changes the conclusions that differ there.
	Plausible []string
	Changes   []Change
}

// Structure is one structure's fit by REML, and what the data say of it.
type Structure struct {
	Name string
	structure.Fitted
	ML      float64 // the deviance by ML; NaN if that fit has failed
	Failure string  // why the fit by REML has failed, if it has
	Conclusion

	fit     *covtest.Mixed
	request covtest.Request
	part    *Part // its tests; nil for one that has none
}

// Beyond so many means and slopes, the fits would take minutes.
const mostMeans = 400

// whyNoModel returns the reason why the data get no mixed model, or "".
func (a *analyst) whyNoModel() string {
	everyone, p := a.Data.Everyone(), len(a.Data.Columns)
	_, groups := cellsOf(everyone)
	switch means := (groups + len(everyone.Regressors())) * p; {
	case a.Data.MatrixN > 0:
		return "it needs the subjects' rows"
	case p > mostColumnsRicher:
		return fmt.Sprintf("it takes up to %d columns", mostColumnsRicher)
	case means > mostMeans:
		return fmt.Sprintf("it takes up to %d means and slopes, and there are %d", mostMeans, means)
	}
	return ""
}

// newModel fits some structures, and tests those that no part has.
func (a *analyst) newModel(names []string, r covtest.Request) (*Model, error) {
	everyone := a.Data.Everyone()
	m := &Model{N: len(everyone.Rows), Values: len(everyone.Rows) * len(a.Data.Columns), Groups: GroupsOf(everyone)}
	if a.Gaps != nil {
		m.Values -= a.Gaps.Missing
	}
	for _, name := range names {
		m.Structures = append(m.Structures, a.newStructure(name, r))
	}
	err := a.inParallel(len(names), func(k int) (string, error) { return names[k], a.complete(m.Structures[k]) })
	m.Structures = sortedBy(m.Structures, (*Structure).AIC)
	return m, err
}

func (a *analyst) newStructure(name string, r covtest.Request) *Structure {
	s := &Structure{Name: name, Fitted: structure.Failed, ML: math.NaN()}
	if at := slices.IndexFunc(a.Parts, func(p *Part) bool { return p.Hypothesis == name && !p.isOfScores }); at >= 0 {
		s.part = a.Parts[at]
		s.request = s.part.request
		return s
	}
	r.Hypothesis = name
	r.Brief = true
	if len(a.Data.Within) > 1 && takesBlocks(name) {
		r = a.withBlocks(r)
	}
	s.request = a.withPositions(r)
	return s
}

// complete fits a structure, and draws the conclusion on it. It is safe beside calls for others.
func (a *analyst) complete(s *Structure) error {
	everyone := a.Data.Everyone()
	fit, err := a.fit(everyone, s.request, "reml")
	if errors.As(err, new(*setting.Error)) {
		return err
	}
	if err != nil {
		reason := fault.Reason(err.Error(), covtest.ErrNotApplicable)
		s.Failure = byNames(reason, a.Data.Columns, everyone.GroupsInOrder())
		return nil
	}
	s.fit = fit
	s.Fitted = structure.Fitted(fit.Fit)
	s.Remark = byNames(s.Remark, a.Data.Columns, everyone.GroupsInOrder())
	if byML, err := a.fit(everyone, s.request, "ml"); err == nil {
		s.ML = byML.Deviance
	}
	if s.part == nil && s.Name != Unstructured && isWanted(s.request, ResidualTest) {
		s.part, err = a.partOnEveryone(s.request)
	}
	if s.part != nil {
		s.Conclusion = s.part.Conclusion
	}
	return err
}

// partOnEveryone tests a structure that is not among the answer's parts.
func (a *analyst) partOnEveryone(r covtest.Request) (*Part, error) {
	finding, err := a.find(a.Data.Everyone(), r, ResidualTest)
	if errors.Is(err, covtest.ErrNotApplicable) {
		return nil, nil
	}
	p := a.newPart(a.Data.Sample, r)
	p.OnEveryone = &finding
	p.conclude(a.Alpha)
	return p, err
}

// fit numbers the groups in their order, which is then that of the contrasts.
func (a *analyst) fit(s datafile.Sample, r covtest.Request, likelihood string) (*covtest.Mixed, error) {
	if err := a.ctx.Err(); err != nil {
		return nil, err
	}
	r = withSample(r, s)
	cells, _ := cellsOf(s)
	r.Groups = lists.Map(cells, func(cell int) string { return fmt.Sprintf("%06d", cell) })
	r.Settings = r.Settings.With(setting.Values{structure.Likelihood.Name: likelihood, "confidence": setting.Format(1 - a.Alpha)})
	return covtest.FitMixed(s.Rows, r)
}

// Named returns one of the structures, or nil.
func (m *Model) Named(name string) *Structure {
	if at := slices.IndexFunc(m.Structures, func(s *Structure) bool { return s.Name == name }); at >= 0 {
		return m.Structures[at]
	}
	return nil
}

// ChosenCovariance returns Σ under the chosen structure. An entry is NaN if the data cannot give it.
func (a *Answer) ChosenCovariance() [][]float64 {
	s, p := a.Model.Chosen, len(a.Data.Columns)
	rows := slices.Collect(slices.Chunk(slices.Clone(s.fit.Sigma), p))
	if a.Gaps == nil || !strings.Contains(s.Remark, "not identified") {
		return rows
	}
	for _, pair := range a.Gaps.Apart {
		rows[pair[0]][pair[1]] = math.NaN()
		rows[pair[1]][pair[0]] = math.NaN()
	}
	return rows
}

// addModelOfOne gives the fit of the one structure that was tested on everyone.
func (a *analyst) addModelOfOne(r covtest.Request) (err error) {
	if a.Model != nil || a.Data.WithGaps == nil || a.whyNoModel() != "" {
		return nil
	}
	names := []string{}
	if slices.Contains(structure.Names(), r.Hypothesis) && !a.ByEffect {
		names = append(names, r.Hypothesis)
	}
	a.Model, err = a.newModel(names, r)
	return err
}

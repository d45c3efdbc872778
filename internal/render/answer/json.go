package answer

import (
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/analysis"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/render/reply"
)

type jsonAnswer struct {
	N                  int              `json:"n"`
	P                  int              `json:"p"`
	Columns            []string         `json:"columns"`
	Groups             []analysis.Group `json:"groups,omitempty"`
	Covariates         []string         `json:"covariates,omitempty"`
	Adjusted           []string         `json:"adjusted,omitempty"`
	Alpha              float64          `json:"alpha"`
	Conclusion         string           `json:"conclusion"`
	Quotes             []string         `json:"quotes"`
	Methods            string           `json:"methods,omitempty"`
	References         []string         `json:"references,omitempty"`
	Mixed              *jsonMixed       `json:"mixed,omitempty"`
	Influential        []jsonInfluence  `json:"influential,omitempty"`
	Results            []jsonResult     `json:"results"`
	Fits               []jsonFit        `json:"fits"`
	ANOVA              []jsonFTest      `json:"anova,omitempty"`
	Ranking            []jsonCandidate  `json:"ranking,omitempty"`
	Simplest           string           `json:"simplest,omitempty"`
	Departures         []jsonDeparture  `json:"departures,omitempty"`
	Loadings           []jsonLoading    `json:"loadings,omitempty"`
	FactorCorrelations [][]float64      `json:"factor_correlations,omitempty"`
	Observed           [][]float64      `json:"observed,omitempty"`
	Dropped            []string         `json:"dropped"`
	Notes              []string         `json:"notes"`
}

// jsonResult is one test's entry. A number that does not exist is null.
type jsonResult struct {
	Test        string   `json:"test"`
	Hypothesis  string   `json:"hypothesis"`
	Effect      string   `json:"effect,omitempty"`
	Statistic   *float64 `json:"statistic"`
	DF          *float64 `json:"df"`
	DF2         float64  `json:"df2,omitempty"`
	PValue      *float64 `json:"p_value"`
	MCSE        float64  `json:"mcse,omitempty"`
	Count       *int     `json:"count,omitempty"`
	Draws       int      `json:"draws,omitempty"`
	Exact       bool     `json:"exact,omitempty"`
	Recommended bool     `json:"recommended"`
	Trust       string   `json:"trust,omitempty"`
	Note        string   `json:"note,omitempty"`
	N           int      `json:"n"`
	// AllValues is the same test on everyone, where some subjects lack values.
	AllValues *jsonAllValues `json:"all_values,omitempty"`
}

type jsonAllValues struct {
	N         int      `json:"n"`
	Statistic *float64 `json:"statistic"`
	PValue    *float64 `json:"p_value"`
}

type jsonFit struct {
	Hypothesis string             `json:"hypothesis"`
	Effect     string             `json:"effect,omitempty"`
	Estimates  map[string]float64 `json:"estimates"`
	Covariance [][]float64        `json:"covariance"`
	*jsonLikelihood
	Note string `json:"note,omitempty"`
}

type jsonLikelihood struct {
	Parameters    int      `json:"parameters"`
	LogLikelihood *float64 `json:"log_likelihood"`
	AIC           *float64 `json:"aic"`
	BIC           *float64 `json:"bic"`
}

func likelihoodJSON(l covtest.Likelihood) *jsonLikelihood {
	return &jsonLikelihood{l.Parameters, finite(l.Log), finite(l.AIC), finite(l.BIC)}
}

type jsonCandidate struct {
	Hypothesis string `json:"hypothesis"`
	*jsonLikelihood
	Test   string   `json:"test,omitempty"`
	PValue *float64 `json:"p_value"`
}

type jsonDeparture struct {
	Group    string  `json:"group,omitempty"`
	Row      string  `json:"row"`
	Column   string  `json:"column"`
	Observed float64 `json:"observed"`
	Fitted   float64 `json:"fitted"`
	Z        float64 `json:"z"`
	PValue   float64 `json:"p_value"`
}

type jsonFTest struct {
	Effect string   `json:"effect"`
	F      *float64 `json:"f"`
	jsonReferred
	Corrected  map[string]jsonReferred `json:"corrected"`
	EtaSquared *float64                `json:"partial_eta_squared"`
}

// jsonReferred is an F ratio referred to one law.
type jsonReferred struct {
	DF     *float64 `json:"df"`
	DF2    *float64 `json:"df2"`
	PValue *float64 `json:"p_value"`
}

func finite(x float64) *float64 {
	if !num.IsFinite(x) {
		return nil
	}
	return &x
}

// Give hands a program an answer with all its digits.
func Give(r *reply.Reply, found *analysis.Answer) {
	a := writer{found, true}
	d := a.Data
	out := jsonAnswer{
		N:           a.Parts[0].N,
		P:           len(d.Columns),
		Columns:     d.Columns,
		Groups:      a.Groups,
		Covariates:  a.covariateNames(),
		Adjusted:    namesOf(d.Adjusted),
		Alpha:       a.Alpha,
		Conclusion:  a.conclusion(),
		Mixed:       a.jsonMixed(),
		Influential: a.jsonInfluences(),
		Results:     []jsonResult{},
		Quotes:      append([]string{}, a.quotes()...),
		Dropped:     append([]string{}, d.Dropped...),
		Notes:       append([]string{}, a.everyNote()...),
	}
	out.Methods, out.References = a.methods()
	for _, p := range a.Parts {
		out.Fits = append(out.Fits, fitJSON(p))
		out.Results = append(out.Results, a.resultsJSON(p)...)
		for _, t := range p.FTests {
			out.ANOVA = append(out.ANOVA, fTestJSON(t))
		}
	}
	out.ANOVA = append(out.ANOVA, lists.Map(a.Between, fTestJSON)...)
	out.Observed = slices.Collect(slices.Chunk(a.Parts[0].Observed, a.Parts[0].P))
	out.Ranking, out.Simplest = a.jsonRanking()
	out.Departures = a.jsonDepartures()
	if f := a.Parts[0].Factors; f != nil {
		out.Loadings = a.jsonLoadings(f)
		out.FactorCorrelations = f.Correlations
	}
	r.SetAll(out)
}

func (a writer) everyNote() []string {
	var sensitivity []string
	if a.isOfModel() {
		sensitivity = a.sensitivity()
	}
	return slices.Concat(a.gaps(), a.Data.LeftOut, a.Data.Notes, a.choice(), a.sharedColumns(),
		a.adviceOnCorrection(), sensitivity, a.influences(), a.doubts(), a.Notes)
}

// resultsJSON returns a part's tests of the complete subjects. A test of everyone stands beside its own there, if that is residual-rt.
func (a writer) resultsJSON(p *analysis.Part) (all []jsonResult) {
	everyone := p.OnEveryone
	for _, f := range p.Findings {
		r := resultJSON(p, f)
		if everyone != nil && everyone.Test == f.Test {
			own := resultJSON(p, *everyone)
			r.AllValues = &jsonAllValues{a.subjects(), own.Statistic, own.PValue}
		}
		all = append(all, r)
	}
	isBeside := slices.ContainsFunc(all, func(r jsonResult) bool { return r.AllValues != nil && r.Test != analysis.MixedTest })
	if everyone == nil || isBeside {
		return all
	}
	own := resultJSON(p, *everyone)
	own.N = a.subjects()
	own.Recommended = p.IsOnEveryone && everyone.Reliable
	for i := range all {
		all[i].Recommended = all[i].Recommended && !own.Recommended
	}
	return append(slices.DeleteFunc(all, func(r jsonResult) bool { return r.Test == own.Test }), own)
}

// jsonRanking also returns the simplest structure that the data do not reject.
func (a writer) jsonRanking() (out []jsonCandidate, choice string) {
	for _, c := range a.Ranking.ByAIC {
		entry := jsonCandidate{Hypothesis: c.Name, jsonLikelihood: likelihoodJSON(c.Likelihood)}
		if c.IsDecided() {
			entry.Test = c.Lead.Test
			entry.PValue = &c.Lead.P
		}
		out = append(out, entry)
	}
	if best := a.Ranking.Simplest; best != nil {
		choice = best[0].Name
	} else if a.Ranking.AllRejected {
		choice = analysis.Unstructured
	}
	return out, choice
}

func (a writer) jsonDepartures() []jsonDeparture {
	groups := a.departureGroups()
	return lists.Map(a.departures(), func(d covtest.Departure) jsonDeparture {
		return jsonDeparture{
			Group:    groups[d.Group],
			Row:      a.Data.Columns[d.Row],
			Column:   a.Data.Columns[d.Column],
			Observed: d.Observed,
			Fitted:   d.Fitted,
			Z:        d.Z,
			PValue:   d.P,
		}
	})
}

func fitJSON(p *analysis.Part) jsonFit {
	fit := jsonFit{Hypothesis: p.Hypothesis, Effect: p.Effect, Estimates: map[string]float64{}}
	fit.Covariance = slices.Collect(slices.Chunk(p.Fitted, p.P))
	for _, e := range p.Estimates {
		fit.Estimates[e.Name] = e.Value
	}
	if p.Likelihood != nil {
		fit.jsonLikelihood = likelihoodJSON(*p.Likelihood)
	}
	fit.Note = strings.ReplaceAll(p.FitRemark, "\n", "; ")
	return fit
}

func resultJSON(p *analysis.Part, f covtest.Finding) jsonResult {
	r := jsonResult{
		Test:        f.Test,
		Hypothesis:  p.Hypothesis,
		Effect:      p.Effect,
		DF2:         f.DF2,
		MCSE:        f.MonteCarloError(),
		Draws:       f.Draws,
		Exact:       f.Exact,
		Recommended: f.Recommended,
		Trust:       f.Trust,
		Note:        f.Undefined + f.Remark,
		N:           p.N,
	}
	if f.Undefined == "" {
		r.Statistic = finite(f.Statistic)
		r.PValue = finite(f.P)
	}
	if f.DF > 0 {
		r.DF = &f.DF
	}
	if f.Draws > 0 {
		r.Count = &f.Count
	}
	return r
}

func fTestJSON(t analysis.FTest) jsonFTest {
	referred := func(r analysis.Referred) jsonReferred { return jsonReferred{finite(r.DF1), finite(r.DF2), finite(r.P)} }
	out := jsonFTest{Effect: t.Name, F: finite(t.F), jsonReferred: referred(t.Plain), Corrected: map[string]jsonReferred{}}
	out.EtaSquared = finite(t.EtaSquared)
	for k, name := range analysis.Corrections {
		out.Corrected[name] = referred(t.Corrected[k])
	}
	return out
}

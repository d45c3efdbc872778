package answer

import (
	"encoding/json"
	"io"
	"slices"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/anova"
	"github.com/covlab/covlab/internal/numerics/num"
)

type jsonAnswer struct {
	N          int             `json:"n"`
	P          int             `json:"p"`
	Columns    []string        `json:"columns"`
	Groups     []group         `json:"groups,omitempty"`
	Covariates []string        `json:"covariates,omitempty"`
	Conclusion string          `json:"conclusion"`
	Quotes     []string        `json:"quotes"`
	Results    []jsonResult    `json:"results"`
	Fits       []jsonFit       `json:"fits"`
	ANOVA      []jsonFTest     `json:"anova,omitempty"`
	Ranking    []jsonCandidate `json:"ranking,omitempty"`
	Simplest   string          `json:"simplest,omitempty"`
	Departures []jsonDeparture `json:"departures,omitempty"`
	Observed   [][]float64     `json:"observed,omitempty"`
	Dropped    []string        `json:"dropped"`
	Notes      []string        `json:"notes"`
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
	Corrected map[string]jsonReferred `json:"corrected"`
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

// WriteJSON writes the answer with all its digits.
func (a *Answer) WriteJSON(w io.Writer) error {
	d := a.data
	out := jsonAnswer{
		N:          a.parts[0].N,
		P:          len(d.Columns),
		Columns:    d.Columns,
		Groups:     a.groups(),
		Covariates: a.covariateNames(),
		Conclusion: a.conclusion(),
		Quotes:     append([]string{}, a.quotes()...),
		Dropped:    append([]string{}, d.Dropped...),
		Notes:      append([]string{}, slices.Concat(d.LeftOut, d.Notes, a.choice(), a.doubts(), a.notes)...),
	}
	for _, p := range a.parts {
		out.Fits = append(out.Fits, p.jsonFit())
		for _, f := range p.Findings {
			out.Results = append(out.Results, p.jsonResult(f))
		}
		for _, t := range p.fTests {
			out.ANOVA = append(out.ANOVA, p.jsonFTest(t))
		}
	}
	out.Observed = slices.Collect(slices.Chunk(a.parts[0].Observed, a.parts[0].P))
	out.Ranking, out.Simplest = a.jsonRanking()
	out.Departures = a.jsonDepartures()
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(out)
}

// jsonRanking also returns the simplest structure that the data do not reject.
func (a *Answer) jsonRanking() (out []jsonCandidate, choice string) {
	ranked := a.ranking()
	for _, c := range ranked {
		entry := jsonCandidate{Hypothesis: c.name, jsonLikelihood: likelihoodJSON(c.Likelihood)}
		if c.isTested() {
			entry.Test = c.lead.Test
			entry.PValue = &c.lead.P
		}
		out = append(out, entry)
	}
	if best := simplest(ranked); best != nil {
		choice = best[0].name
	} else if ranked != nil && allRejected(ranked) {
		choice = unstructured
	}
	return out, choice
}

func (a *Answer) jsonDepartures() []jsonDeparture {
	groups := a.departureGroups()
	return lists.Map(a.departures(), func(d covtest.Departure) jsonDeparture {
		return jsonDeparture{
			Group:    groups[d.Group],
			Row:      a.data.Columns[d.Row],
			Column:   a.data.Columns[d.Column],
			Observed: d.Observed,
			Fitted:   d.Fitted,
			Z:        d.Z,
			PValue:   d.P,
		}
	})
}

func (p *part) jsonFit() jsonFit {
	fit := jsonFit{Hypothesis: p.Hypothesis, Effect: p.effect, Estimates: map[string]float64{}}
	fit.Covariance = slices.Collect(slices.Chunk(p.Fitted, p.P))
	for _, e := range p.Estimates {
		fit.Estimates[e.Name] = e.Value
	}
	if p.Likelihood != nil {
		fit.jsonLikelihood = likelihoodJSON(*p.Likelihood)
	}
	fit.Note = p.FitRemark
	return fit
}

func (p *part) jsonResult(f covtest.Finding) jsonResult {
	r := jsonResult{
		Test:        f.Test,
		Hypothesis:  p.Hypothesis,
		Effect:      p.effect,
		DF2:         f.DF2,
		MCSE:        f.MonteCarloError(),
		Draws:       f.Draws,
		Exact:       f.Exact,
		Recommended: f.Recommended,
		Trust:       f.Trust,
		Note:        f.Undefined + f.Remark,
	}
	if isDefined(f) {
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

func (p *part) jsonFTest(t anova.Test) jsonFTest {
	referred := func(epsilon float64) jsonReferred {
		return jsonReferred{
			DF:     finite(t.DF1 * epsilon),
			DF2:    finite(t.DF2 * epsilon),
			PValue: finite(t.P(epsilon)),
		}
	}
	out := jsonFTest{
		Effect:       t.Name,
		F:            finite(t.F),
		jsonReferred: referred(1),
		Corrected:    map[string]jsonReferred{},
	}
	for _, name := range corrections {
		out.Corrected[name] = referred(p.estimate(name))
	}
	return out
}

package answer

import (
	"strings"

	"github.com/covlab/covlab/internal/analysis"
	"github.com/covlab/covlab/internal/base/lists"
)

// jsonMixed is the part of an answer that uses all values.
type jsonMixed struct {
	N           int                 `json:"n"`
	Values      int                 `json:"values"`
	Chosen      *string             `json:"chosen"`
	Names       *analysis.Elsewhere `json:"names,omitempty"`
	Groups      []analysis.Group    `json:"groups,omitempty"`
	Patterns    []analysis.Pattern  `json:"patterns,omitempty"`
	Structures  []jsonStructure     `json:"structures"`
	Effects     []jsonEffect        `json:"effects"`
	Differences []jsonDifference    `json:"differences"`
	Plausible   []string            `json:"plausible,omitempty"`
	Changes     []jsonChange        `json:"changes,omitempty"`
	Covariance  [][]*float64        `json:"covariance,omitempty"`
}

type jsonStructure struct {
	Hypothesis string   `json:"hypothesis"`
	Parameters *int     `json:"parameters"`
	ML         *float64 `json:"ml_deviance"`
	REML       *float64 `json:"reml_deviance"`
	AIC        *float64 `json:"aic"`
	AICc       *float64 `json:"aicc"`
	BIC        *float64 `json:"bic"`
	PValue     *float64 `json:"p_value"`
	Note       string   `json:"note,omitempty"`
}

type jsonEffect struct {
	Effect string   `json:"effect"`
	F      *float64 `json:"f"`
	jsonReferred
	Note string `json:"note,omitempty"`
}

type jsonDifference struct {
	Column   string   `json:"column"`
	Groups   string   `json:"groups"`
	Estimate *float64 `json:"estimate"`
	SE       *float64 `json:"se"`
	DF       *float64 `json:"df"`
	PValue   *float64 `json:"p_value"`
	Lower    *float64 `json:"lower"`
	Upper    *float64 `json:"upper"`
	Note     string   `json:"note,omitempty"`
}

type jsonChange struct {
	Structure  string  `json:"structure"`
	Conclusion string  `json:"conclusion"`
	PValue     float64 `json:"p_value"`
}

type jsonInfluence struct {
	Subject    string  `json:"subject"`
	Conclusion string  `json:"conclusion"`
	PValue     float64 `json:"p_value"`
	Without    float64 `json:"p_value_without"`
	Outlier    float64 `json:"outlier_p_value"`
}

func (a writer) jsonInfluences() []jsonInfluence {
	return lists.Map(a.Influences, func(i analysis.Influence) jsonInfluence {
		return jsonInfluence{i.Subject, i.Conclusion, i.P, i.Without, i.Chance}
	})
}

func (a writer) jsonMixed() *jsonMixed {
	m := a.Model
	if m == nil {
		return nil
	}
	out := &jsonMixed{
		N:           m.N,
		Values:      m.Values,
		Groups:      m.Groups,
		Structures:  lists.Map(m.Structures, structureJSON),
		Effects:     lists.Map(m.Effects, effectJSON),
		Differences: lists.Map(m.Differences, differenceJSON),
		Plausible:   m.Plausible,
		Changes:     lists.Map(m.Changes, func(c analysis.Change) jsonChange { return jsonChange{c.Structure, c.Conclusion, c.Other} }),
	}
	if a.Gaps != nil {
		out.Patterns = a.Gaps.Patterns
	}
	if m.Chosen != nil {
		out.Chosen = &m.Chosen.Name
		out.Names = new(analysis.NamesOf(m.Chosen.Name, len(a.Data.Columns)))
		out.Covariance = lists.Map(a.ChosenCovariance(), func(row []float64) []*float64 { return lists.Map(row, finite) })
	}
	return out
}

func structureJSON(s *analysis.Structure) jsonStructure {
	out := jsonStructure{Hypothesis: s.Name, Note: s.Failure + strings.ReplaceAll(s.Remark, "\n", "; ")}
	if s.HasFailed() {
		return out
	}
	out.Parameters = &s.Parameters
	out.ML, out.REML = finite(s.ML), finite(s.Deviance)
	out.AIC, out.AICc, out.BIC = finite(s.AIC()), finite(s.AICc()), finite(s.BIC())
	if s.IsDecided() {
		out.PValue = &s.Lead.P
	}
	return out
}

func effectJSON(e analysis.Effect) jsonEffect {
	referred := jsonReferred{finite(e.DF), finite(e.DF2), finite(e.P)}
	return jsonEffect{strings.Join(e.Factors, ":"), finite(e.Statistic), referred, e.Undefined}
}

func differenceJSON(d analysis.Difference) jsonDifference {
	return jsonDifference{
		Column:   d.Column,
		Groups:   d.Pair(),
		Estimate: finite(d.Effect.Estimate),
		SE:       finite(d.Effect.SE),
		DF:       finite(d.DF2),
		PValue:   finite(d.P),
		Lower:    finite(d.Effect.Low),
		Upper:    finite(d.Effect.High),
		Note:     d.Undefined,
	}
}

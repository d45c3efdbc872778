package analysis

import (
	"fmt"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/anova"
)

// testEffects tests type H for each within-subject effect, and adds the effect's F tests.
func (a *analyst) testEffects(r covtest.Request) error {
	factors := a.Data.Within
	if factors == nil {
		factors = []anova.Factor{{Name: a.TimeName(), Levels: len(a.Data.Columns)}}
	}
	a.ByEffect = len(factors) > 1
	effects := anova.Effects(factors)
	a.planned += len(effects) - 1
	first := len(a.Parts)
	for _, effect := range effects {
		p, err := a.testEffect(effect, r)
		if err != nil {
			return err
		}
		p.Effect = effect.Name
		if a.ByEffect {
			p.Name = effect.Name
		}
	}
	a.addFTests(effects, a.Parts[first:])
	return nil
}

func (a *analyst) testEffect(effect anova.Effect, r covtest.Request) (*Part, error) {
	if !a.ByEffect {
		return a.add(a.Data.Sample, r)
	}
	r.Brief = true
	r.Departures = false
	r.Columns = nil
	for k := range effect.DF() + 1 {
		r.Columns = append(r.Columns, fmt.Sprint(effect.Name, " ", k+1))
	}
	scoresOf := effect.Scores
	if a.Data.MatrixN > 0 {
		scoresOf = effect.ScoreCovariance
	}
	if !effect.Exchangeable && r.Tests == nil {
		r.Tests = []string{"exact-lrt", "clrt"}
	}
	if !effect.Exchangeable && a.Data.MatrixN == 0 {
		a.aside("For %s, a permutation test would depend on the order of the levels, so only the tests for normal data are advised.",
			effect.Name)
	}
	scores := a.Data.Sample
	if len(scores.Rows) > 0 {
		scores.Rows = scoresOf(a.Data.Rows)
	}
	p, err := a.add(scores, r)
	if err != nil {
		return nil, err
	}
	p.isOfScores = true
	// These are of the scores, which mean nothing to the user.
	p.Fitted = nil
	p.Observed = nil
	p.Likelihood = nil
	if !effect.Exchangeable {
		for i, f := range p.Findings {
			p.Findings[i].Recommended = f.Test == "exact-lrt" && f.Reliable
		}
	}
	return p, nil
}

func (a *analyst) addFTests(effects []anova.Effect, parts []*Part) {
	d := a.Data
	if a.hasTooFewComplete() {
		return
	}
	if d.MatrixN > 0 {
		a.Note("There are no F tests, since they need the means.")
		return
	}
	model, err := anova.NewModel(len(d.Rows), d.Groupings, d.Regressors())
	if err != nil {
		a.aside("There are no F tests, since %v.", err)
		return
	}
	if model.Merged {
		a.Note("Some combination of the groupings has no subject, so the F tests take the groups as one factor.")
	}
	for k, effect := range effects {
		tests, err := model.Tests(effect, d.Rows)
		if err != nil {
			a.aside("There is no F test of %s, since %v.", effect.Name, err)
		}
		parts[k].FTests = lists.Map(tests, parts[k].corrected)
	}
}

// addBetweenTests adds none where addFTests has said why there are no F tests.
func (a *analyst) addBetweenTests() {
	d := a.Data
	if a.hasTooFewComplete() || d.MatrixN > 0 {
		return
	}
	model, err := anova.NewModel(len(d.Rows), d.Groupings, d.Regressors())
	if err != nil || len(model.Terms) == 1 {
		return
	}
	tests, err := model.BetweenTests(d.Rows)
	if err != nil {
		a.Note("There are no F tests between subjects, since %v.", err)
	}
	for _, t := range tests {
		a.Between = append(a.Between, referred(t, func(string) float64 { return 1 }))
	}
}

// Corrections are the three ε, by the names of their estimates.
var Corrections = []string{"greenhouse-geisser", "huynh-feldt", "lower-bound"}

// FTest is the F test of an effect, as it stands and with each of the Corrections.
type FTest struct {
	Name       string
	F          float64
	EtaSquared float64 // partial
	Plain      Referred
	Corrected  []Referred
}

// Referred is an F ratio referred to one law.
type Referred struct{ DF1, DF2, P float64 }

func (p *Part) corrected(t anova.Test) FTest { return referred(t, p.Estimate) }

// referred takes the ε of each of the Corrections.
func referred(t anova.Test, epsilonOf func(correction string) float64) FTest {
	with := func(epsilon float64) Referred { return Referred{t.DF1 * epsilon, t.DF2 * epsilon, t.P(epsilon)} }
	corrected := lists.Map(Corrections, func(name string) Referred { return with(epsilonOf(name)) })
	return FTest{t.Name, t.F, t.PartialEtaSquared(), with(1), corrected}
}

package answer

import (
	"fmt"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/anova"
)

// testEffects tests type H for each within-subject effect, and adds the effect's F tests.
func (a *Answer) testEffects(r covtest.Request) error {
	factors := a.data.Within
	if factors == nil {
		factors = []anova.Factor{{Name: "time", Levels: len(a.data.Columns)}}
	}
	a.byEffect = len(factors) > 1
	effects := anova.Effects(factors)
	first := len(a.parts)
	for _, effect := range effects {
		p, err := a.testEffect(effect, r)
		if err != nil {
			return err
		}
		p.effect = effect.Name
	}
	a.addFTests(effects, a.parts[first:])
	return nil
}

func (a *Answer) testEffect(effect anova.Effect, r covtest.Request) (*part, error) {
	if !a.byEffect {
		return a.add(a.data.Rows, r)
	}
	r.Brief = true
	r.Departures = false
	r.Columns = nil
	for k := range effect.DF() + 1 {
		r.Columns = append(r.Columns, fmt.Sprint(effect.Name, " ", k+1))
	}
	scoresOf := effect.Scores
	if a.data.MatrixN > 0 {
		scoresOf = effect.ScoreCovariance
	}
	if !effect.Exchangeable && r.Tests == nil {
		r.Tests = []string{"exact-lrt", "clrt"}
	}
	if !effect.Exchangeable && a.data.MatrixN == 0 {
		a.Note("For %s, a permutation test would depend on the order of the levels, so only the tests for normal data are advised.",
			effect.Name)
	}
	p, err := a.add(scoresOf(a.data.Rows), r)
	if err != nil {
		return nil, err
	}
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

func (a *Answer) addFTests(effects []anova.Effect, parts []*part) {
	d := a.data
	if d.MatrixN > 0 {
		a.Note("There are no F tests, since they need the means.")
		return
	}
	model, err := anova.NewModel(len(d.Rows), d.Groupings, d.Covariates)
	if err != nil {
		a.Note("There are no F tests, since %v.", err)
		return
	}
	if model.Merged {
		a.Note("Some combination of the groupings has no subject, so the F tests take the groups as one factor.")
	}
	for k, effect := range effects {
		parts[k].fTests, err = model.Tests(effect, d.Rows)
		if err != nil {
			a.Note("There is no F test of %s, since %v.", effect.Name, err)
		}
	}
}

// corrections are the three ε, by the names of their estimates.
var corrections = []string{"greenhouse-geisser", "huynh-feldt", "lower-bound"}

func (a *Answer) typeHParts() []*part {
	return lists.Filter(a.parts, func(p *part) bool { return p.Hypothesis == typeH })
}

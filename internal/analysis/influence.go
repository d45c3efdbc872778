package analysis

import (
	"math"
	"slices"
	"strconv"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile"
)

// A subject is named only if it is an outlier, and decides a conclusion: the test without it falls on the other
// side of α, and its p-value moves by a factor of 2 or more. In clean data many a subject can tip a p-value that is near α.

// Influence is a conclusion that an outlier decides.
type Influence struct {
	Outlier
	Conclusion string // the hypothesis, the effect or the difference
	P, Without float64
}

// addInfluences leaves out each outlier in turn, from the tests of the means and then from the others.
func (a *analyst) addInfluences() error {
	if a.whyNoModel() != "" {
		return nil
	}
	outliers := a.outliers()
	if outliers == nil {
		return nil
	}
	parts := slices.Clone(a.Parts)
	if a.Model == nil || !a.Model.IsOverview {
		return a.addInfluencesOn(parts, outliers)
	}
	for _, s := range a.Model.Structures {
		if s.part != nil && !slices.Contains(parts, s.part) {
			parts = append(parts, s.part)
		}
	}
	if a.Model.Chosen != nil {
		a.addInfluencesOnMeans(outliers)
	}
	return a.addInfluencesOn(parts, outliers)
}

func (a *analyst) addInfluencesOnMeans(outliers []Outlier) {
	m := a.Model
	own := m.outcomes()
	without := make([][]float64, len(own))
	for _, outlier := range outliers {
		others := slices.Repeat([]named{{p: math.NaN()}}, len(own))
		fewer := outlier.leftOutOf(a.Data.Everyone())
		if fit, err := a.fit(fewer, m.Chosen.request, "reml"); err == nil && len(fewer.GroupsInOrder()) == len(m.Groups) {
			others = a.testMeans(fit, fewer).outcomes()
		}
		for at := range own {
			without[at] = append(without[at], others[at].p)
		}
	}
	for at := range own {
		a.addStrongest(own[at], outliers, without[at])
	}
}

// addInfluencesOn tries the parts' leading tests.
func (a *analyst) addInfluencesOn(parts []*Part, outliers []Outlier) error {
	parts = lists.Filter(parts, func(p *Part) bool { return p.IsDecided() })
	without := make([][]float64, len(parts))
	err := a.inParallel(len(parts), func(k int) (string, error) {
		p := parts[k]
		s := p.sample
		if p.IsOnEveryone {
			s = a.Data.Everyone()
		}
		without[k] = lists.Map(outliers, func(outlier Outlier) float64 {
			if !slices.Contains(s.Lines, outlier.line) {
				return p.Lead.P
			}
			return a.pWithout(p, outlier.leftOutOf(s))
		})
		return p.Hypothesis, nil
	})
	for k, p := range parts {
		name := p.Name
		if a.ByEffect && p.Effect != "" {
			name = TypeH + " of " + p.Effect
		}
		a.addStrongest(named{name, p.Lead.P}, outliers, without[k])
	}
	return err
}

// addStrongest takes a test's p-value without each outlier, and adds the one who decides it most, if any does.
func (a *analyst) addStrongest(own named, outliers []Outlier, without []float64) {
	best := -1
	for k, p := range without {
		decides := a.areAcross(own.p, p) && max(own.p, p) >= 2*min(own.p, p)
		if decides && (best < 0 || math.Abs(p-own.p) > math.Abs(without[best]-own.p)) {
			best = k
		}
	}
	if best >= 0 {
		a.Influences = append(a.Influences, Influence{outliers[best], own.name, own.p, without[best]})
	}
}

// pWithout runs a part's leading test on fewer subjects, and returns NaN if that has no result.
// A permutation test has few draws first, and its usual ones only if it may then decide otherwise.
func (a *analyst) pWithout(p *Part, fewer datafile.Sample) float64 {
	const few = 399
	on := func(r covtest.Request) float64 {
		if f, err := a.find(fewer, r, p.Lead.Test); err == nil && f.Undefined == "" && f.Reliable {
			return f.P
		}
		return math.NaN()
	}
	if p.Lead.Draws > few {
		quick := p.request
		quick.Settings = quick.Settings.With(setting.Values{"permutations": strconv.Itoa(few), "resamples": strconv.Itoa(few)})
		rough := on(quick)
		margin := 3*math.Sqrt(a.Alpha/few) + 1.0/few
		if !a.areAcross(p.Lead.P, rough-margin) && !a.areAcross(p.Lead.P, rough+margin) {
			return p.Lead.P
		}
	}
	return on(p.request)
}

package analysis

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile"
	"github.com/covlab/covlab/internal/numerics/law"
)

// A subject decides a conclusion if the test without it falls on the other side of α, and its p-value
// moves by a factor of 2 or more. Nearly any subject can tip a p-value that is close to α.

// Influence is a conclusion that one subject decides.
type Influence struct {
	Subject    string
	Conclusion string // the hypothesis, the effect or the difference
	P, Without float64
	// IsAside marks one on a structure that is not used, where the p-value moves less than tenfold or the design has several factors.
	IsAside bool
}

func (a *analyst) decides(p, without float64) bool {
	return a.areAcross(p, without) && max(p, without) >= 2*min(p, without)
}

// suspects returns some subjects, from the one whose values are the least likely under a fit. It is
// empty if the sample is so large that only an outlier can matter, and there is none.
func suspects(fit *covtest.Mixed, s datafile.Sample, most int) (places []int) {
	const largeSample, chance = 5000, 0.01
	tails := make([]float64, len(s.Rows))
	for i, row := range s.Rows {
		places = append(places, i)
		tails[i] = law.ChiSquare(float64(len(row) - lists.Count(row, math.IsNaN)))(fit.Distances[i])
	}
	slices.SortStableFunc(places, func(i, j int) int {
		return cmp.Or(cmp.Compare(tails[i], tails[j]), cmp.Compare(fit.Distances[j], fit.Distances[i]), cmp.Compare(s.Names[i], s.Names[j]))
	})
	if len(s.Rows)*len(s.Rows[0]) > largeSample {
		places = lists.Filter(places[:1], func(i int) bool { return tails[i]*float64(len(tails)) < chance })
	}
	return places[:min(most, len(places))]
}

func without(s datafile.Sample, left int) datafile.Sample {
	return s.Only(func(i int) bool { return i != left })
}

// addInfluences looks for such subjects, in the tests of the means and then in the others.
func (a *analyst) addInfluences() error {
	if a.whyNoModel() != "" {
		return nil
	}
	if a.Model == nil || !a.Model.IsOverview || a.Model.Chosen == nil {
		return a.addInfluencesOn(a.Parts, nil)
	}
	if err := a.addInfluencesOnMeans(); err != nil {
		return err
	}
	parts := slices.Clone(a.Parts)
	for _, s := range a.Model.Structures {
		if s.part != nil && !slices.Contains(parts, s.part) {
			parts = append(parts, s.part)
		}
	}
	onMeans := len(a.Influences)
	err := a.addInfluencesOn(parts, a.Model.Chosen.fit)
	for k := onMeans; k < len(a.Influences); k++ {
		own := &a.Influences[k]
		isSlight := max(own.P, own.Without) < 10*min(own.P, own.Without)
		own.IsAside = own.Conclusion != a.Model.Chosen.Name && (isSlight || a.ByEffect)
	}
	return err
}

// addInfluencesOnMeans leaves out each subject in turn where that is quick, and otherwise the three least likely.
func (a *analyst) addInfluencesOnMeans() error {
	const quickly = 500_000
	m, everyone := a.Model, a.Data.Everyone()
	means, most := len(everyone.Rows[0])*(max(len(m.Groups), 1)+len(everyone.Regressors())), 3
	if m.N*m.Chosen.Parameters*means*means <= quickly {
		most = m.N
	}
	places := suspects(m.Chosen.fit, everyone, most)
	found := make([][]named, len(places))
	err := a.inParallel(len(places), func(k int) (string, error) {
		fewer := without(everyone, places[k])
		if fit, err := a.fit(fewer, m.Chosen.request, "reml"); err == nil && len(fewer.GroupsInOrder()) == len(m.Groups) {
			found[k] = a.testMeans(fit, fewer).outcomes()
		}
		return m.Chosen.Name, nil
	})
	for at, own := range m.outcomes() {
		if !a.isLeading(at) {
			continue
		}
		a.addStrongest(own, lists.Map(places, func(i int) string { return everyone.Names[i] }), lists.Map(found, func(all []named) float64 {
			if all == nil {
				return math.NaN()
			}
			return all[at].p
		}))
	}
	return err
}

// isLeading reports whether one of the model's outcomes is an effect, or a difference at the last column.
func (a *analyst) isLeading(at int) bool {
	m := a.Model
	return at < len(m.Effects) || m.Differences[at-len(m.Effects)].Column == a.Data.Columns[len(a.Data.Columns)-1]
}

// addStrongest takes a test's p-value without each of some subjects, and adds the one who decides it most, if any does.
func (a *analyst) addStrongest(own named, subjects []string, ps []float64) {
	best := -1
	for k, p := range ps {
		if a.decides(own.p, p) && (best < 0 || math.Abs(p-own.p) > math.Abs(ps[best]-own.p)) {
			best = k
		}
	}
	if best >= 0 {
		a.Influences = append(a.Influences, Influence{Subject: subjects[best], Conclusion: own.name, P: own.p, Without: ps[best]})
	}
}

// addInfluencesOn tries the two least likely subjects on the parts' leading tests. They are those of a fit to everyone, if one is given.
func (a *analyst) addInfluencesOn(parts []*Part, toEveryone *covtest.Mixed) error {
	parts = lists.Filter(parts, func(p *Part) bool { return p.IsDecided() })
	subjects, ps := make([][]string, len(parts)), make([][]float64, len(parts))
	err := a.inParallel(len(parts), func(k int) (string, error) {
		p := parts[k]
		s, fit := p.sample, toEveryone
		if p.IsOnEveryone {
			s = a.Data.Everyone()
		}
		if fit == nil || len(fit.Distances) != len(s.Rows) {
			fit = a.anyFit(s)
		}
		if fit == nil {
			return p.Hypothesis, nil
		}
		for _, left := range suspects(fit, s, 2) {
			subjects[k] = append(subjects[k], s.Names[left])
			ps[k] = append(ps[k], a.pWithout(p, without(s, left)))
		}
		return p.Hypothesis, nil
	})
	for k, p := range parts {
		name := p.Name
		if a.ByEffect && p.Effect != "" {
			name = TypeH + " of " + p.Effect
		}
		a.addStrongest(named{name, p.Lead.P}, subjects[k], ps[k])
	}
	return err
}

// anyFit returns a fit by which to tell the unlikely subjects, or nil.
func (a *analyst) anyFit(s datafile.Sample) *covtest.Mixed {
	for _, name := range []string{freeVariances[0], fallbacks[0]} {
		if fit, err := a.fit(s, covtest.Request{Hypothesis: name}, "reml"); err == nil {
			return fit
		}
	}
	return nil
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

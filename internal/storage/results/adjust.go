package results

import (
	"math"
	"slices"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/plan"
	"github.com/covlab/covlab/internal/storage/checkpoint"
)

// adjustForSize returns the size-adjusted power of each cell that keeps p-values
// and has null cells in its family. The nulls are pooled, and the test is made to
// reject exactly a share α of them, at random among tied p-values.
func adjustForSize(source checkpoint.Source, study *plan.Study) (map[*plan.Cell][]*plan.Row, error) {
	adjusted := map[*plan.Cell][]*plan.Row{}
	kept := lists.Filter(slices.Collect(study.Sites()), func(s plan.Site) bool { return s.Experiment.KeepPValues && s.Cell.NA == "" })
	for _, family := range plan.Group(kept, func(s plan.Site) string { return s.Cell.Family }) {
		alternatives := lists.Filter(family, func(s plan.Site) bool { return !s.Cell.Null })
		if len(alternatives) == 0 {
			continue
		}
		null, err := NullLawOf(source, lists.Filter(family, func(s plan.Site) bool { return s.Cell.Null }))
		if err != nil {
			return nil, err
		}
		for _, site := range alternatives {
			own, err := pValues(source, site)
			if err != nil {
				return nil, err
			}
			for _, alpha := range site.Experiment.Alphas {
				if len(null) > 0 && len(own) > 0 {
					row := blank(site, plan.AdjustedQuantity, alpha)
					row.Replicates = len(own)
					row.Value, row.MCSE = adjust(own, null, alpha)
					adjusted[site.Cell] = append(adjusted[site.Cell], row)
				}
			}
		}
	}
	return adjusted, nil
}

// failed stands for a failure's p-value. It never rejects, so it is above them all.
const failed = 2

func pValues(source checkpoint.Source, site plan.Site) (all []float64, err error) {
	s, err := Load(source, site)
	if err != nil {
		return nil, err
	}
	s.EachPValue(func(_ int, p float64) {
		if math.IsNaN(p) {
			p = failed
		}
		all = append(all, p)
	})
	return all, nil
}

// NullLaw is a test's p-values under the null, in order.
type NullLaw []float64

// NullLawOf pools the stored p-values of null cells. A cell that stands in two
// experiments counts once, with the more replicates.
func NullLawOf(source checkpoint.Source, nulls []plan.Site) (NullLaw, error) {
	var law NullLaw
	for _, copies := range plan.Group(nulls, func(s plan.Site) string { return s.Cell.Key }) {
		var longest []float64
		for _, site := range copies {
			own, err := pValues(source, site)
			if err != nil {
				return nil, err
			}
			if len(own) > len(longest) {
				longest = own
			}
		}
		law = append(law, longest...)
	}
	slices.Sort(law)
	return law, nil
}

// Threshold is a rule that rejects below a p-value, and by chance at it.
type Threshold struct{ p, chance float64 }

// At returns the rule that has exactly this size. The law must not be empty.
func (null NullLaw) At(size float64) Threshold {
	wanted := min(max(size, 0), 1) * float64(len(null))
	p := null[min(int(wanted), len(null)-1)]
	if p == failed {
		return Threshold{p, 0}
	}
	below, _ := slices.BinarySearch(null, p)
	through, _ := slices.BinarySearch(null, math.Nextafter(p, failed))
	return Threshold{p, (wanted - float64(below)) / float64(through-below)}
}

// Rejects returns the chance that the rule rejects a p-value, which is 0 for NaN.
func (t Threshold) Rejects(p float64) float64 {
	switch {
	case p < t.p:
		return 1
	case p == t.p:
		return t.chance
	}
	return 0
}

// adjust returns the power at size alpha. Its error includes that of the threshold.
func adjust(own []float64, null NullLaw, alpha float64) (power, mcse float64) {
	at := func(size float64) float64 {
		threshold := null.At(size)
		sum := 0.0
		for _, p := range own {
			sum += threshold.Rejects(p)
		}
		return sum / float64(len(own))
	}
	power = at(alpha)
	sizeError := math.Sqrt(alpha * (1 - alpha) / float64(len(null)))
	ofThreshold := (at(alpha+sizeError) - at(alpha-sizeError)) / 2
	ofSample := math.Sqrt(power * (1 - power) / float64(len(own)))
	return power, math.Hypot(ofSample, ofThreshold)
}

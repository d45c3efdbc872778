package results

import (
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/storage/checkpoint"
)

// failed stands for a failure's p-value. It never rejects, so it is above them all.
const failed = 2

// PValues returns a cell's stored p-values, with a number above 1 for a failure.
func PValues(source checkpoint.Source, site study.Site) (all []float64, err error) {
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
func NullLawOf(source checkpoint.Source, nulls []study.Site) (NullLaw, error) {
	var law NullLaw
	for _, copies := range lists.Group(nulls, func(s study.Site) string { return s.Cell.Key }) {
		var longest []float64
		for _, site := range copies {
			own, err := PValues(source, site)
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
	// The ties at p make up what the smaller p-values lack of the size.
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

// Power returns the share of an alternative's p-values that the rule of size alpha
// rejects. Its error includes that of the threshold, which is taken from how the
// power moves when the size does by its own standard error.
func (null NullLaw) Power(own []float64, alpha float64) (power, mcse float64) {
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

package results

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/storage/checkpoint"
)

// Outcome is what a test gave on one replicate. P is NaN for a failure. Statistic is
// NaN where none is kept: for a script, a test that resamples, or a run stored without them.
type Outcome struct{ P, Statistic float64 }

func (o Outcome) failed() bool { return math.IsNaN(o.P) }

// Outcomes returns those that are stored of a cell that keeps its p-values.
func Outcomes(source checkpoint.Source, site study.Site) (all []Outcome, err error) {
	s, err := Load(source, site)
	if err != nil {
		return nil, err
	}
	err = s.EachOutcome(source, func(_ int, o Outcome) { all = append(all, o) })
	return all, err
}

// NullLaw is a test's outcomes under the null, the most significant first.
//
// It leaves failures out. As replicates that never reject they would loosen the
// threshold, and a test could gain power by failing under the null.
//
// P-values run out at both ends: they round to 0 or to 1, and a simulated law has a
// least one. The statistic orders those that tie there.
type NullLaw struct {
	Failures int

	outcomes []Outcome
	// signs has, for a p-value at either end, 1 if a larger statistic is more
	// significant there, and -1 if a smaller one is.
	signs map[float64]float64
}

// NullLawOf pools the stored outcomes of null cells. A cell that stands in two
// experiments counts once, with the more replicates.
func NullLawOf(source checkpoint.Source, nulls []study.Site) (NullLaw, error) {
	var pooled []Outcome
	for _, copies := range lists.Group(nulls, func(s study.Site) string { return s.Cell.Key }) {
		var longest []Outcome
		for _, site := range copies {
			own, err := Outcomes(source, site)
			if err != nil {
				return NullLaw{}, err
			}
			if len(own) > len(longest) {
				longest = own
			}
		}
		pooled = append(pooled, longest...)
	}
	return newNullLaw(pooled), nil
}

func newNullLaw(all []Outcome) NullLaw {
	null := NullLaw{outcomes: lists.Filter(all, func(o Outcome) bool { return !o.failed() })}
	null.Failures = len(all) - null.Len()
	if null.Len() == 0 {
		return null
	}
	least := slices.MinFunc(null.outcomes, func(a, b Outcome) int { return cmp.Compare(a.P, b.P) }).P
	null.signs = map[float64]float64{1: -null.sideOfTie(1)}
	if least < 1 {
		null.signs[least] = null.sideOfTie(least)
	}
	slices.SortFunc(null.outcomes, null.compare)
	return null
}

// Len is the number of replicates that gave a p-value.
func (null NullLaw) Len() int { return len(null.outcomes) }

// sideOfTie returns 1 if the statistics of the outcomes with that p-value are above
// all the others, and -1 if they are below. Otherwise the p-value is not known to
// follow the statistic, and it returns 0.
func (null NullLaw) sideOfTie(p float64) float64 {
	var tied, others []float64
	for _, o := range null.outcomes {
		if o.P == p {
			tied = append(tied, o.Statistic)
		} else {
			others = append(others, o.Statistic)
		}
	}
	isTie := len(tied) > 1 || len(tied) == 1 && p == 0
	if !isTie || slices.ContainsFunc(tied, math.IsNaN) {
		return 0
	}
	others = slices.DeleteFunc(others, math.IsNaN)
	low, high := slices.Min(tied), slices.Max(tied)
	switch {
	case len(others) == 0 && p < 1 && low < high: // nothing shows the side, and a large statistic rejects by custom
		return 1
	case len(others) == 0:
		return 0
	case low > slices.Max(others):
		return 1
	case high < slices.Min(others):
		return -1
	}
	return 0
}

// compare is negative if a is more significant than b.
func (null NullLaw) compare(a, b Outcome) int {
	if a.P != b.P {
		return cmp.Compare(a.P, b.P)
	}
	sign := null.signs[a.P]
	if sign == 0 {
		return 0
	}
	return cmp.Compare(sign*b.Statistic, sign*a.Statistic)
}

// Threshold is a rule that rejects what is more significant than one outcome, and by chance what ties with it.
type Threshold struct {
	null   NullLaw
	at     Outcome
	ties   int
	chance float64
}

// At returns the rule that has exactly this size. The law must not be empty.
func (null NullLaw) At(size float64) Threshold {
	wanted := min(max(size, 0), 1) * float64(null.Len())
	at := null.outcomes[min(int(wanted), null.Len()-1)]
	// The ties make up what the more significant outcomes lack of the size.
	before := sort.Search(null.Len(), func(i int) bool { return null.compare(null.outcomes[i], at) >= 0 })
	through := sort.Search(null.Len(), func(i int) bool { return null.compare(null.outcomes[i], at) > 0 })
	ties := through - before
	return Threshold{null: null, at: at, ties: ties, chance: (wanted - float64(before)) / float64(ties)}
}

// Rejects returns the chance that the rule rejects an outcome, which is 0 for a failure.
func (t Threshold) Rejects(o Outcome) float64 {
	if o.failed() {
		return 0
	}
	switch order := t.null.compare(o, t.at); {
	case order < 0:
		return 1
	case order == 0:
		return t.chance
	}
	return 0
}

// Check says how far the rule of that size can be trusted on a cell's outcomes. The error
// says why it cannot be used at all, and the caveat what a reader should know if it can.
func (null NullLaw) Check(cell *study.Cell, own []Outcome, size float64) (caveat string, err error) {
	if null.Len() == 0 {
		return "", errors.New("every replicate under the null failed")
	}
	const storeAgain = "run the study into a new folder with --out, which keeps the statistics that rank them"
	t := null.At(size)
	p := t.at.P
	if null.signs[p] != 0 {
		if slices.ContainsFunc(own, func(o Outcome) bool { return o.P == p && math.IsNaN(o.Statistic) }) {
			return "", fmt.Errorf("an earlier version stored p-values that tie at %.2g; %s", p, storeAgain)
		}
		return "", nil
	}
	hasRunOut := p == null.outcomes[0].P && p < size && (t.ties > 1 || p == 0)
	if !hasRunOut {
		return "", nil
	}
	tie := fmt.Sprintf("%.3g%% of the p-values under the null are %.2g", 100*float64(t.ties)/float64(null.Len()), p)
	switch {
	case p > 0 || cell.Strict: // the 0 of a strict test is a count of permutations, and no rounding
		return tie + ", and those are rejected at random, which may understate it", nil
	case cell.External:
		return "", fmt.Errorf("%s, so they cannot be ranked; have the program give p-values that do not round to 0", tie)
	case math.IsNaN(t.at.Statistic) && !cell.Custom:
		return "", fmt.Errorf("%s, and an earlier version stored nothing else; %s", tie, storeAgain)
	}
	return "", fmt.Errorf("%s, and the statistic does not rank them; give a Statistic that rises as the p-value falls", tie)
}

// Power returns the share of an alternative's outcomes that the rule of size alpha
// rejects. Its error includes that of the threshold, which is taken from how the
// power moves when the size does by its own standard error.
func (null NullLaw) Power(own []Outcome, alpha float64) (power, mcse float64) {
	at := func(size float64) float64 {
		threshold := null.At(size)
		sum := 0.0
		for _, o := range own {
			sum += threshold.Rejects(o)
		}
		return sum / float64(len(own))
	}
	power = at(alpha)
	sizeError := math.Sqrt(alpha * (1 - alpha) / float64(null.Len()))
	ofThreshold := (at(alpha+sizeError) - at(alpha-sizeError)) / 2
	ofSample := math.Sqrt(power * (1 - power) / float64(len(own)))
	return power, math.Hypot(ofSample, ofThreshold)
}

package covtest

import (
	"slices"

	"github.com/covlab/covlab/internal/numerics/dense"
)

// groupDepartures sets each group's matrix against the pooled one.
func (d Design) groupDepartures(s *Sample) ([]Departure, error) {
	dealt, err := d.dealtEntries(s)
	if err != nil {
		return nil, err
	}
	variances := make([]float64, d.P)
	for j := range variances {
		variances[j] = s.variance(j)
	}
	largest := maxT{floors: slices.Repeat(floors(variances, make([]float64, d.P)), len(d.Groups))}
	largest.add(dealt.differences())
	for range d.Settings.Int(permutationsOption.Name) {
		if d.isAbandoned() {
			return nil, nil
		}
		dealt.deck.Shuffle(&s.random)
		largest.add(dealt.differences())
	}
	plain, err := d.aboutPlainMean().dealtEntries(s)
	if err != nil {
		return nil, err
	}
	all := largest.departures(d.P, false)
	for i, difference := range plain.differences() {
		all[i].Fitted = plain.ofAll[i%len(plain.ofAll)]
		all[i].Observed = all[i].Fitted + difference
	}
	return all, nil
}

// dealtEntries gives the upper triangle of each hand's covariance matrix, in the units of the data.
type dealtEntries struct {
	*dealing
	y              []float64
	ofAll, entries []float64
}

func (d Design) dealtEntries(s *Sample) (*dealtEntries, error) {
	t, err := newDealing(d)
	if err != nil {
		return nil, err
	}
	t.whitenPooled(s)
	e := &dealtEntries{dealing: t, y: t.unwhitened(s)}
	t.stack(s)
	e.ofAll = e.appendHand(nil, slices.Concat(t.deck.Hands...))
	return e, nil
}

func (e *dealtEntries) appendHand(dst []float64, hand []int) []float64 {
	e.products.CrossProducts(e.pooled, e.y, e.d.P, hand)
	dense.Scale(e.pooled, 1/float64(max(len(hand), 1)))
	return appendTriangle(dst, e.pooled, e.d.P)
}

// differences returns those of each hand from the pooled entries, one hand after another.
func (e *dealtEntries) differences() []float64 {
	e.entries = e.entries[:0]
	for _, hand := range e.deck.Hands {
		e.entries = e.appendHand(e.entries, hand)
	}
	for i := range e.entries {
		e.entries[i] -= e.ofAll[i%len(e.ofAll)]
	}
	return e.entries
}

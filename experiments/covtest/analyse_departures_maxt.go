package covtest

import (
	"math"
	"slices"
	"sort"
)

// Each entry's spread comes from the first draws: as many as hold pilotValues
// numbers, and at least leastPilot.
const (
	pilotValues = 1 << 22
	leastPilot  = 200
)

// maxT collects the departures of the data, and then those of each permutation.
type maxT struct {
	floors []float64 // of each entry; a spread below its floor is rounding error

	observed []float64
	pilot    [][]float64 // the first draws, until spread is known
	spread   []float64
	largest  []float64 // |Z| of each draw
}

// add takes the next draw, which it does not keep.
func (m *maxT) add(entries []float64) {
	if m.observed == nil {
		m.observed = slices.Clone(entries)
		return
	}
	if m.spread != nil {
		m.rate(entries)
		return
	}
	m.pilot = append(m.pilot, slices.Clone(entries))
	if len(m.pilot) >= max(leastPilot, pilotValues/len(entries)) {
		m.endPilot()
	}
}

// endPilot finds the spreads. The data count as a draw, which keeps them exchangeable with the rest.
func (m *maxT) endPilot() {
	m.spread = make([]float64, len(m.observed))
	for _, draw := range append(m.pilot, m.observed) {
		for i, v := range draw {
			m.spread[i] += float64(v * v)
		}
	}
	for i, squares := range m.spread {
		m.spread[i] = math.Sqrt(squares / float64(len(m.pilot)+1))
		if !(m.spread[i] > m.floors[i]) {
			m.spread[i] = math.Inf(1)
		}
	}
	for _, draw := range m.pilot {
		m.rate(draw)
	}
	m.pilot = nil
}

func (m *maxT) rate(entries []float64) {
	largest := 0.0
	for i, v := range entries {
		largest = max(largest, math.Abs(v)/m.spread[i])
	}
	m.largest = append(m.largest, largest)
}

// departures gives each entry its place, Z and P. The entries are upper triangles of
// order p, one after another. exact says that the draws were all there are.
func (m *maxT) departures(p int, exact bool) []Departure {
	if m.spread == nil {
		m.endPilot()
	}
	slices.Sort(m.largest)
	count := counter{draws: len(m.largest), extra: 1}
	if exact {
		count.extra = 0
	}
	places := upperTriangle(p, nil)
	all := make([]Departure, len(m.observed))
	for i, v := range m.observed {
		z := v / m.spread[i]
		below := sort.Search(len(m.largest), func(b int) bool { return reaches(m.largest[b], math.Abs(z)) })
		place := places[i%len(places)]
		all[i] = Departure{
			Group:  i / len(places),
			Row:    place.J,
			Column: place.K,
			Z:      z,
			P:      count.result(z, len(m.largest)-below).P,
		}
	}
	return all
}

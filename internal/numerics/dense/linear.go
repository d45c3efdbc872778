package dense

import "sync"

// Map multiplies rows by one p×p matrix. It is safe for concurrent use.
type Map struct {
	p int
	// panels has the matrix's rows, side at a time, without the zeros at their ends.
	panels  [][]float64
	scratch sync.Pool
}

// NewMap returns the map z ↦ Az, for the p×p matrix a.
func NewMap(a []float64, p int) *Map {
	m := emptyMap(p)
	for first := 0; first < p; first += side {
		rows := min(side, p-first)
		length := 1
		for i := first; i < first+rows; i++ {
			length = max(length, usedLength(a[i*p:][:p]))
		}
		panel := make([]float64, side*length)
		packRows(panel, a[first*p:], p, rows)
		m.panels = append(m.panels, panel)
	}
	return m
}

func emptyMap(p int) *Map {
	m := &Map{p: p}
	m.scratch.New = func() any { return &mapScratch{panel: make([]float64, side*p)} }
	return m
}

// usedLength returns the length of a row without its trailing zeros.
func usedLength(row []float64) int {
	length := len(row)
	for length > 0 && row[length-1] == 0 {
		length--
	}
	return length
}

type mapScratch struct {
	panel []float64
	spare [side * side]float64
}

// Apply replaces each row z of x with Az.
func (m *Map) Apply(x []float64) {
	p := m.p
	scratch := m.scratch.Get().(*mapScratch)
	defer m.scratch.Put(scratch)
	for len(x) > 0 {
		rows := min(side, len(x)/p)
		packRows(scratch.panel, x, p, rows)
		clear(x[:rows*p])
		for k, panel := range m.panels {
			j := k * side
			addPartOfTile(x[j:], p, rows, min(side, p-j), scratch.panel[:len(panel)], panel, &scratch.spare)
		}
		x = x[rows*p:]
	}
}

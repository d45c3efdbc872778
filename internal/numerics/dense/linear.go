package dense

import (
	"slices"
	"sync"
)

// Multiplier returns the function that replaces each row z of its argument with Az,
// for the p×p matrix a, which it may keep. That function is safe for concurrent use.
func Multiplier(a []float64, p int) func(x []float64) {
	if vectors == nil {
		return func(x []float64) { plainProject(x, slices.Clone(x), a, len(x)/p, p, p) }
	}
	var w Workspace
	var panels [][]float64
	for first := 0; first < p; first += side {
		rows := min(side, p-first)
		packed := make([]float64, side*p)
		w.packRows(packed, a[first*p:], p, rows)
		panels = append(panels, packed)
	}
	return multiplierOf(panels, p)
}

// multiplier has the matrix's rows in panels.
type multiplier struct {
	p       int
	panels  []trimmed
	scratch sync.Pool // of rowsInHand
}

// trimmed is a panel without the zeros at its ends, which add nothing.
type trimmed struct {
	first  int // the column at which it starts
	values []float64
}

func trim(panel []float64) (t trimmed) {
	isZero := func(step []float64) bool { return [side]float64(step) == [side]float64{} }
	for len(panel) > side && isZero(panel[len(panel)-side:]) {
		panel = panel[:len(panel)-side]
	}
	for len(panel) > side && isZero(panel) {
		panel = panel[side:]
		t.first++
	}
	t.values = panel
	return t
}

// rowsInHand are those that go through at one time: whole tiles of them, however many are left.
type rowsInHand struct {
	Workspace
	in, out []float64
}

func multiplierOf(panels [][]float64, p int) func(x []float64) {
	const leastColumns = 32 // narrower rows go several tiles at a time, to make the copies worth their calls
	values := max(1, leastColumns/p) * side * p
	m := &multiplier{p: p}
	for _, panel := range panels {
		m.panels = append(m.panels, trim(panel))
	}
	m.scratch.New = func() any {
		return &rowsInHand{in: make([]float64, values), out: make([]float64, values+side)}
	}
	return m.apply
}

func (m *multiplier) apply(x []float64) {
	hand := m.scratch.Get().(*rowsInHand)
	for len(x) > 0 {
		count := copy(hand.in, x)
		for first := 0; first < count; first += side * m.p {
			// The last panel may write into the next row, which the first then puts right.
			for k := len(m.panels) - 1; k >= 0; k-- {
				b := &m.panels[k]
				hand.tile(strip{hand.out[first+k*side:], m.p}, lists{hand.in[first+b.first:], m.p, 1}, b.values, false)
			}
		}
		copy(x, hand.out[:count])
		x = x[count:]
	}
	m.scratch.Put(hand)
}

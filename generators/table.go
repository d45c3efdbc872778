package generators

import "github.com/covlab/covlab/internal/numerics/num"

// A smooth function of a normal is tabulated as a polynomial on each of many short
// intervals. One draw in 10¹⁵ falls beyond them.
const (
	tableReach = 8
	tableSteps = 32 // in each unit of z
	tableHalf  = tableReach * tableSteps
)

// piece is a polynomial in the distance from the middle of its interval, in steps.
type piece = [len(gaussNodes)]float64

// table agrees with an exact function to about thirteen digits. That may have a kink at 0.
type table struct {
	pieces [2 * tableHalf]piece
	exact  transform
}

func newTable(exact transform) *table {
	t := &table{exact: exact}
	for k := range t.pieces {
		t.pieces[k] = pieceThrough(func(u float64) float64 { return exact((float64(k-tableHalf) + 0.5 + u) / tableSteps) })
	}
	return t
}

func (t *table) of(z float64) float64 {
	one := [1]float64{z}
	t.apply(one[:])
	return one[0]
}

// apply replaces each value with the function's.
func (t *table) apply(x []float64) {
	for i, z := range x {
		steps := float64(z * tableSteps)
		if !(steps > -tableHalf && steps < tableHalf-1) {
			const furthest = 14
			x[i] = t.exact(max(-furthest, min(z, furthest)))
			continue
		}
		k := int(steps + tableHalf)
		c, u := &t.pieces[uint(k)%(2*tableHalf)], steps-(float64(k)-(tableHalf-0.5))
		x[i] = num.Estrin(c, u)
	}
}

// pieceThrough interpolates f at Gauss's nodes on [−½, ½].
func pieceThrough(f func(u float64) float64) (c piece) {
	powers := make([]float64, 0, len(c)*len(c))
	for i, node := range gaussNodes {
		u := float64(node / 2)
		c[i] = f(u)
		for k := range c {
			powers = append(powers, num.Power(u, k))
		}
	}
	num.SolveGeneral(c[:], powers) // regular, since the nodes differ
	return c
}

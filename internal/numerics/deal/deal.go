package deal

import "github.com/covlab/covlab/internal/numerics/rng"

// Deck is the indices of some rows, in hands of fixed sizes.
type Deck struct {
	// Hands has each group's rows. They change with every Shuffle.
	Hands [][]int

	order []int
}

// Reset gives the hands those sizes, and the rows in order.
func (d *Deck) Reset(sizes []int) {
	d.order = d.order[:0]
	for _, size := range sizes {
		for range size {
			d.order = append(d.order, len(d.order))
		}
	}
	d.Hands = d.Hands[:0]
	rest := d.order
	for _, size := range sizes {
		d.Hands = append(d.Hands, rest[:size])
		rest = rest[size:]
	}
}

// Shuffle deals again. The first hand takes what the others leave.
func (d *Deck) Shuffle(random *rng.Stream) {
	for i := len(d.order) - 1; i >= max(len(d.Hands[0]), 1); i-- {
		k := random.IntN(i + 1)
		d.order[i], d.order[k] = d.order[k], d.order[i]
	}
}

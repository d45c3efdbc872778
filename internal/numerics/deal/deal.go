package deal

import (
	"math/bits"

	"github.com/covlab/covlab/internal/numerics/rng"
)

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
	order, kept := d.order, max(len(d.Hands[0]), 1)
	state := random.State() // which then stays in registers
	s0, s1, s2, s3 := state[0], state[1], state[2], state[3]
	for i := len(order) - 1; i >= kept; i-- {
		var word uint64
		word, s0, s1, s2, s3 = rng.Step(s0, s1, s2, s3)
		k, _ := bits.Mul64(word, uint64(i+1)) // as in IntN
		order[i], order[k] = order[k], order[i]
	}
	*random = rng.FromState([4]uint64{s0, s1, s2, s3})
}

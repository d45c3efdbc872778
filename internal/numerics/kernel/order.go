package kernel

// laneOf returns the byte lane that holds the q-th permutation of a batch.
func laneOf(q int) int { return q&15<<2 | q>>4 }

// laneOrder is the order in which a kernel's registers hold a batch. Its verdicts have a bit for each, in that order.
type laneOrder struct {
	lane  [lanes]int        // the byte lane of each
	first [lanes + 1]uint64 // the bits of the batch's first permutations, by their number
}

func newLaneOrder(laneAt func(position int) int) *laneOrder {
	o := &laneOrder{}
	var positionOf [lanes]int
	for position := range lanes {
		o.lane[position] = laneAt(position)
		positionOf[laneAt(position)] = position
	}
	for q := range lanes {
		o.first[q+1] = o.first[q] | 1<<positionOf[laneOf(q)]
	}
	return o
}

// upTo returns the bits of a batch's first permutations, up to so many.
func (o *laneOrder) upTo(count int) uint64 { return o.first[min(count, lanes)] }

// inTurn is that of the permutations themselves. AVX-512 has it too, by taking one byte from each 32-bit word.
var inTurn = newLaneOrder(laneOf)

// joinedOrder is that of values which are put together from so many bytes, in vectors of that
// width. A vector comes for each byte, and takes its share of every 16 lanes of the indices.
func joinedOrder(width, bytes int) *laneOrder {
	perVector, share := width/bytes, perPart/bytes
	return newLaneOrder(func(position int) int {
		within := position % width
		vector, element := within/perVector, within%perVector
		return position - within + element/share*perPart + vector*share + element%share
	})
}

package deal

// Rows are what is dealt.
type Rows struct {
	P int
	Y []float64 // row by row
	// Origin is the group that each row comes from. Two rows of one origin are expected to
	// have the inner product Leak[i] + Leak[j], and others 0. If Leak is nil, all are expected to have 0.
	Origin []int
	Leak   []float64
}

// Pairs sums, over the pairs i ≠ j of a hand, the square of yᵢᵀyⱼ less what is expected of it.
type Pairs interface {
	Load(Rows)
	// Sums sets dst to that of each hand. Together the hands hold each row once.
	Sums(dst []float64, hands [][]int)
}

// mostTabled bounds the rows whose pairs are held in a table.
const mostTabled = 1024

// NewPairs returns the faster way for rows of p numbers from groups of those sizes.
func NewPairs(sizes []int, p int) Pairs {
	rows, pairs := 0, 0
	for _, size := range sizes {
		rows += size
		pairs += size * size
	}
	if rows <= mostTabled && pairs <= rows*(140+p*p)/2 {
		return &table{}
	}
	return newScatter(len(sizes), p)
}

// Both ways take the largest hand as all the rows less the others, which saves half the work or
// more. They do so unless it comes to less than this share of the whole, and so has lost digits.
const leastLeft = 1e-3

func largestOf(hands [][]int) (largest int) {
	for g, hand := range hands {
		if len(hand) > len(hands[largest]) {
			largest = g
		}
	}
	return largest
}

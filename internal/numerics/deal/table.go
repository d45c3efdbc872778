package deal

import (
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// table looks each pair up, and suits few rows with many columns.
type table struct {
	rows    int
	squares []float64 // with 0 on the diagonal
	margins []float64 // each row's sum of them
	total   float64
	others  []int // the rows outside the largest hand
	work    dense.Workspace
}

func (t *table) Load(r Rows) {
	t.rows = len(r.Origin)
	if len(t.squares) < t.rows*t.rows {
		t.squares = make([]float64, t.rows*t.rows)
	}
	t.work.GramOfRows(t.squares, r.Y, t.rows, r.P)
	t.margins = t.margins[:0]
	for i := range t.rows {
		row := t.row(i)
		for j, product := range row {
			if r.Leak != nil && r.Origin[i] == r.Origin[j] {
				product -= r.Leak[i] + r.Leak[j]
			}
			row[j] = product * product
		}
		row[i] = 0
		t.margins = append(t.margins, num.Sum(row))
	}
	t.total = num.Sum(t.margins)
}

func (t *table) row(i int) []float64 { return t.squares[i*t.rows:][:t.rows] }

func (t *table) Sums(dst []float64, hands [][]int) {
	largest := largestOf(hands)
	for g, hand := range hands {
		if g != largest {
			dst[g] = t.sum(hand)
		}
	}
	if left := t.lessOthers(dst, hands, largest); left > leastLeft*t.total {
		dst[largest] = left
	} else {
		dst[largest] = t.sum(hands[largest])
	}
}

// lessOthers returns the sum of the largest hand from those of the others, or 0 where that is no quicker.
func (t *table) lessOthers(sums []float64, hands [][]int, largest int) float64 {
	var others []int
	var among float64
	switch {
	case len(hands) == 2:
		others, among = hands[1-largest], sums[1-largest]
	case 2*len(hands[largest]) > t.rows:
		t.others = t.others[:0]
		for g, hand := range hands {
			if g != largest {
				t.others = append(t.others, hand...)
			}
		}
		others, among = t.others, t.sum(t.others)
	default:
		return 0
	}
	touching := 0.0
	for _, i := range others {
		touching += t.margins[i]
	}
	return t.total - (touching + touching) + among
}

// sum takes four rows at a time, so that no addition waits for another.
func (t *table) sum(hand []int) (sum float64) {
	first := len(hand) % 4
	for at := 1; at < first; at++ {
		for _, j := range hand[:at] {
			sum += t.row(hand[at])[j]
		}
	}
	for at := first; at < len(hand); at += 4 {
		four := (*[4]int)(hand[at:])
		r0, r1, r2, r3 := t.row(four[0]), t.row(four[1]), t.row(four[2]), t.row(four[3])
		s0 := r0[four[1]] + r0[four[2]]
		s1 := r1[four[2]]
		s2 := r2[four[3]]
		s3 := r3[four[0]] + r3[four[1]]
		for _, j := range hand[:at] {
			s0 += r0[j]
			s1 += r1[j]
			s2 += r2[j]
			s3 += r3[j]
		}
		sum += (s0 + s1) + (s2 + s3)
	}
	return 2 * sum
}

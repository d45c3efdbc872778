package kernel

import (
	"math"
	"slices"
	"unsafe"
)

// gram screens permutations of long lists one at a time, with their products in float32. Where those
// are many, eight permutations' worth outgrow the cache, and vectors across the entries are quicker.
type gram struct {
	set    *instructionSet
	tester *Tester
	args   args

	shuffled []octet               // the list in hand
	lists    [generators][]float32 // those of each lane, scaled to Σy² = 1
	listStep int

	// The products are between the columns of a matrix, whose rows are the lists. Or else its columns are, and
	// block has some of its rows. If the statistic centres, a column of ones follows, whose products are the sums.
	block          []float32
	rows, columns  int
	stride         int // of that matrix and of products
	products, sums []float32
	terms          []gramTerm

	factor, scale float64 // from the data to lists, and from products to M
	low, high     float64 // a statistic outside these is certainly on that side of the threshold
}

const (
	gramRows  = 6  // in a tile
	gramBlock = 64 // the rows that go through at once, which stay in cache and keep the sums short
	// With fewer columns or rows, the shuffles or the terms are most of the work, and doubles is quicker at those.
	leastGramColumns, leastGramRows = 64, 64
	// mostGram bounds the values, to 32 MB in all lanes.
	mostGram = 1 << 20
)

func (t *Tester) suitsGram() bool {
	isCorrelation := func(term Term) bool { return term.Correlation }
	values := t.scheme.N * t.scheme.P
	isOfItsSize := t.order >= leastGramColumns && values/t.order >= leastGramRows && values <= mostGram
	return isOfItsSize && t.stat.Func == nil && !slices.ContainsFunc(t.terms, isCorrelation)
}

func newGram(set *instructionSet, t *Tester) *gram {
	const perLine = 16
	_, length := t.scheme.shuffles()
	g := &gram{set: set, tester: t, rows: t.scheme.N * t.scheme.P / t.order, columns: t.order}
	if t.stat.Centre {
		g.columns++
	}
	// The last tiles run past the columns. An odd number of lines keeps the rows from all falling on the same few of the cache.
	lines := (g.columns+set.gramColumns)/perLine + 1
	g.stride = perLine * (lines | 1)
	g.shuffled = aligned[octet](length)
	g.products = aligned[float32]((g.columns + gramRows) * g.stride)
	g.sums = make([]float32, t.order)
	g.terms = make([]gramTerm, len(t.terms))
	if t.scheme.Blocks != nil || t.stat.Rank > 0 {
		g.listStep = length
		g.block = g.newRows(gramBlock)
		for lane := range g.lists {
			g.lists[lane] = make([]float32, t.scheme.N*t.scheme.P)
		}
		return g
	}
	g.listStep = g.stride
	for lane := range g.lists {
		g.lists[lane] = g.newRows(g.rows)
	}
	return g
}

// newRows returns room for so many rows of the matrix, with the column of ones filled in.
func (g *gram) newRows(rows int) []float32 {
	values := aligned[float32](rows * g.stride)
	for i := 0; g.tester.stat.Centre && i < rows; i++ {
		values[i*g.stride+g.tester.order] = 1
	}
	return values
}

// aim readies it for new data, and reports whether float32 can screen them.
//
// An uncentred product is wrong by at most (depth + 4)·2⁻²⁴·√(PⱼⱼPₖₖ), and one that is
// centred by three times that. The terms are summed in float64.
func (g *gram) aim(size magnitude, threshold float64) bool {
	depth := min(g.rows, gramBlock) + (g.rows-1)/gramBlock
	share := float64(depth+4) * 0x1p-24
	if g.tester.stat.Centre {
		share *= 3
	}
	g.factor, g.scale = 1/math.Sqrt(size.trace), size.unit
	for i, term := range g.tester.terms {
		g.terms[i] = gramTerm{term.J*g.stride + term.K, term.Target, term.Weight}
	}
	g.low, g.high = g.tester.around(threshold, float64(share*size.entries))
	return size.trace > 1e-250 && size.trace < 1e250
}

func (g *gram) list(int) []octet { return g.shuffled }

// took deals the list in hand out to the lanes, four at a time.
func (g *gram) took(i int) {
	factor, shuffled := g.factor, g.shuffled
	own := func(lane int) []float32 { return g.lists[lane][i*g.listStep:][:len(shuffled)] }
	for lane := 0; lane < generators; lane += 4 {
		v0, v1, v2, v3 := own(lane), own(lane+1), own(lane+2), own(lane+3)
		for place := range shuffled {
			four := (*[4]float64)(shuffled[place][lane:])
			v0[place] = float32(four[0] * factor)
			v1[place] = float32(four[1] * factor)
			v2[place] = float32(four[2] * factor)
			v3[place] = float32(four[3] * factor)
		}
	}
}

// multiply sets the upper triangle of products.
func (g *gram) multiply(lists []float32) {
	a := &g.args
	a.valueStride, a.outStride = 4*g.stride, 4*g.stride
	for row := 0; row < g.rows; row += gramBlock {
		a.rows, a.accumulate = min(gramBlock, g.rows-row), row
		block := g.rowsOf(lists, row, a.rows)
		for second := 0; second < g.columns; second += g.set.gramColumns {
			a.other = unsafe.Pointer(&block[second])
			for first := 0; first < min(second+g.set.gramColumns, g.tester.order); first += gramRows {
				a.values = unsafe.Pointer(&block[first])
				a.out = unsafe.Pointer(&g.products[first*g.stride+second])
				g.set.gramTile(a)
			}
		}
	}
}

// rowsOf returns so many rows of the matrix, from the first on. Lists become columns four at a
// time, and the last four go back over those before.
func (g *gram) rowsOf(lists []float32, first, rows int) []float32 {
	if g.block == nil {
		return lists[first*g.stride:]
	}
	part := func(j int) []float32 { return lists[j*g.listStep+first:][:rows] }
	for next := 0; next < g.tester.order; next += 4 {
		j := min(next, g.tester.order-4)
		c0, c1, c2, c3 := part(j), part(j+1), part(j+2), part(j+3)
		block, stride := g.block[j:], g.stride
		for i := range c0 {
			four := (*[4]float32)(block[i*stride:])
			four[0], four[1], four[2], four[3] = c0[i], c1[i], c2[i], c3[i]
		}
	}
	return g.block
}

package kernel

import "unsafe"

// tile is a part of the cross-product matrix that fits in registers: the
// triangle of one panel of columns, or one panel against a later one.
type tile struct {
	first, second int // starting columns; equal for a triangle
	columns       int // in the second panel
	slot          int // of its first result
}

// layout says where each result stands among the slots.
type layout struct {
	tiles   []tile
	product []int // p×p, upper triangle
	sum     []int // the column's scale follows in the next slot
	slots   int
}

func newLayout(p, panel int) layout {
	l := layout{product: make([]int, p*p), sum: make([]int, p)}
	add := func(first, second int) {
		columns := min(panel, p-second)
		l.tiles = append(l.tiles, tile{first, second, columns, l.slots})
		for j := first; j < min(first+panel, p); j++ {
			for k := max(j, second); k < second+columns; k++ {
				l.product[j*p+k] = l.slots
				l.slots++
			}
		}
		for j := first; first == second && j < first+columns; j++ {
			l.sum[j] = l.slots
			l.slots += 2
		}
	}
	for first := 0; first < p; first += panel {
		for second := first; second < p; second += panel {
			add(first, second)
		}
	}
	return l
}

// leastBlock is the fewest rows that go through at once, unless there are fewer.
const leastBlock = 64

func newVector(set *instructionSet, t *Tester) *vector {
	n, p := t.scheme.N, t.scheme.P
	_, length := t.scheme.shuffles()
	v := &vector{set: set, tester: t, stride: (length + 15) / 16 * 16, verdict: &aligned[verdict](1)[0]}
	v.source = aligned[float32](n * p / length * v.stride)
	l := newLayout(p, set.panel)
	v.moments = aligned[slot](l.slots)

	// Rows go through in blocks that stay in cache, which also shortens the sums.
	block := n
	if t.scheme.Blocks == nil {
		block = min(n, max(leastBlock, 512/p))
	}
	v.depth = block + (n-1)/block
	v.values = aligned[float32](block * p * set.width / 4)
	for row := 0; row < n; row += block {
		for q := 0; q < lanes; q += set.width / 4 {
			v.addProducts(l, row, min(block, n-row), q)
		}
	}
	v.products = len(v.program)
	v.addStatistic(l)
	return v
}

// serve turns a vector that was laid out for one slab of rows to the work of a
// tester with many: its cross-products add up over the slabs.
func (v *vector) serve(whole *Tester) {
	rows := v.tester.scheme.N
	slabs := (whole.scheme.N + rows - 1) / rows
	v.depth += slabs * ((rows + leastBlock - 1) / leastBlock)
	for i := range v.program[:v.products] {
		v.program[i].args.accumulate = 1
	}
	if whole.stat.Centre {
		v.verdict.perRow = 1 / float32(whole.scheme.N)
	}
}

func (v *vector) add(r routine, a args) { v.program = append(v.program, call{r, a}) }

func (v *vector) value(column int) unsafe.Pointer {
	return unsafe.Pointer(&v.values[column*v.set.width/4])
}

// inPlace is the identity permutation in every lane.
var inPlace = func() (index [maxLength][lanes]byte) {
	for place := range index {
		for lane := range lanes {
			index[place][lane] = byte(place)
		}
	}
	return index
}()

// addProducts adds the calls that shuffle some rows and sum their cross-products,
// for the register of permutations that starts with the q-th.
func (v *vector) addProducts(l layout, row, rows, q int) {
	set, scheme := v.set, v.tester.scheme
	n, p := scheme.N, scheme.P
	_, length := scheme.shuffles()
	indexOf := func(place int) unsafe.Pointer {
		return unsafe.Add(unsafe.Pointer(&v.tester.draw.index[place*generators]), laneOf(q)&^3)
	}
	registers := (length*4 + set.width - 1) / set.width
	gathers := set.gather[0]
	if scheme.Signs {
		gathers = set.gather[1]
	}
	gather := gathers[0]
	if registers < len(gathers) {
		gather = gathers[registers]
	}
	common := args{
		rows:         rows,
		length:       length,
		count:        registers,
		accumulate:   row,
		shift:        laneOf(q) % 4 * 8,
		valueStride:  p * set.width,
		placeStride:  set.width,
		sourceStride: v.stride * 4,
	}
	fused := scheme.Blocks == nil && !scheme.Signs && registers == 1

	switch {
	case scheme.Blocks != nil:
		for j, block := range v.tester.blockOfCol {
			a := common
			a.rows, a.placeStride = 1, p*set.width
			a.values, a.source, a.index = v.value(j), unsafe.Pointer(&v.source[j*v.stride]), unsafe.Pointer(&inPlace)
			if block > 0 {
				a.index = indexOf((block - 1) * n)
			}
			v.add(gather, a)
		}
	case !fused:
		a := common
		a.values, a.source, a.index = v.value(0), unsafe.Pointer(&v.source[row*v.stride]), indexOf(row*p)
		v.add(gather, a)
	}
	for _, t := range l.tiles {
		a, form := common, 0
		a.out, a.values, a.other = unsafe.Pointer(&v.moments[t.slot][q]), v.value(t.first), v.value(t.second)
		if fused {
			a.values, a.other, a.valueStride = indexOf(row*p+t.first), indexOf(row*p+t.second), p*lanes
			a.source, form = unsafe.Pointer(&v.source[row*v.stride]), 1
		}
		if t.first == t.second {
			v.add(set.triangle[form][t.columns], a)
		} else {
			v.add(set.rectangle[form][t.columns], a)
		}
	}
}

// addStatistic adds the calls that turn cross-products into a verdict. Each
// handles four registers of permutations.
func (v *vector) addStatistic(l layout) {
	set, stat, p := v.set, v.tester.stat, v.tester.scheme.P
	if stat.Centre {
		v.verdict.perRow = 1 / float32(v.tester.scheme.N)
	}
	locate := func(j, k int) vectorTerm {
		return vectorTerm{
			product: int32(l.product[j*p+k] * slotBytes),
			first:   int32(l.sum[j] * slotBytes),
			second:  int32(l.sum[k] * slotBytes),
		}
	}
	v.place = make([]int, len(stat.Terms))
	collect := func(correlation bool) int {
		for i, term := range stat.Terms {
			if term.Correlation == correlation {
				v.place[i] = len(v.terms)
				v.terms = append(v.terms, locate(term.J, term.K))
			}
		}
		return len(v.terms)
	}
	plain := collect(false)
	all := collect(true)
	for j := range p {
		v.terms = append(v.terms, locate(j, j))
	}
	if stat.Directions != nil {
		v.projection = newProjection(stat, l, p)
	}
	distance := set.absolute
	if stat.Squares {
		distance = set.squares
	}
	for q := 0; q < lanes; q += set.width {
		over := func(r routine, from, to int) {
			v.add(r, args{
				out:        unsafe.Pointer(&v.verdict.total[q]),
				other:      unsafe.Pointer(v.verdict),
				values:     unsafe.Pointer(&v.moments[0][q]),
				table:      unsafe.Pointer(&v.terms[from]),
				count:      to - from,
				accumulate: from,
				index:      unsafe.Pointer(&v.verdict.above[q/32]),
			})
		}
		if plain > 0 {
			over(distance, 0, plain)
		}
		if all > plain {
			over(set.scales, all, all+p)
			over(set.correlations, plain, all)
		}
		if v.projection != nil {
			v.add(set.project, v.projection.args(&v.verdict.total[q], &v.moments[0][q]))
		}
		over(set.classify, 0, 0)
	}
}

package kernel

import "unsafe"

// mostScreened is the p beyond which a batch's moments outgrow the cache, and float64 is quicker.
const mostScreened = 300

// leastBlock is the fewest rows that go through at once, unless there are fewer.
const leastBlock = 64

func newVector(set *instructionSet, t *Tester) *vector {
	n, p := t.scheme.N, t.scheme.P
	_, length := t.scheme.shuffles()
	v := &vector{set: set, tester: t, order: inTurn, verdict: &aligned[verdict](1)[0]}
	v.paired = set.gatherPairs != nil && t.suitsPairs()
	v.split = v.paired || set.gathersPlanes && !v.picksAsItSums()
	v.stride = partsFor(length) * perPart
	v.source = aligned[float32](n * p / length * v.stride)
	v.words = make([]uint32, length)
	l := newLayout(p, v.tiles(), false)
	v.moments = aligned[slot](l.slots)

	// Rows go through in blocks that stay in cache, which also shortens the sums.
	block := n
	if t.scheme.Blocks == nil {
		block = min(n, max(leastBlock, 512/p))
	}
	v.depth = block + (n-1)/block
	perGather := set.width / 4 // permutations
	if v.split {
		perGather = set.width
		v.order = joinedOrder(set.width, 4)
	}
	v.values = aligned[float32](v.summed(block) * p * perGather)
	for row := 0; row < n; row += block {
		for q := 0; q < lanes; q += perGather {
			v.addProducts(l, row, min(block, n-row), q)
		}
	}
	v.products = len(v.program)
	v.addStatistic(l)
	return v
}

// picksAsItSums reports whether the tiles do without a gather.
func (v *vector) picksAsItSums() bool {
	scheme := v.tester.scheme
	return v.set.shuffling.triangle != nil && scheme.Blocks == nil && !scheme.Signs && scheme.P <= v.set.width/4
}

func (v *vector) tiles() tiles {
	switch {
	case v.paired:
		return v.set.pairs
	case v.picksAsItSums():
		return v.set.shuffling
	}
	return v.set.singles
}

// summed returns the terms in a cross-product over so many rows.
func (v *vector) summed(rows int) int {
	if v.paired {
		return (rows + 1) / 2
	}
	return rows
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

// value addresses a column, in the first row of one of the arrays that a gather fills.
func (v *vector) value(array, column int) unsafe.Pointer {
	return unsafe.Pointer(&v.values[array*len(v.values)/v.arrays()+column*v.set.width/4])
}

func (v *vector) arrays() int {
	if v.split {
		return 4
	}
	return 1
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

// indexOf addresses a place's indices, for the registers that start with the q-th permutation.
func (v *vector) indexOf(place, q int) unsafe.Pointer {
	return v.tester.draw.indicesAt(place, v.order.lane[q]&^3)
}

// addProducts adds the calls that shuffle some rows and sum their cross-products,
// for the permutations that one gather takes, from the q-th on.
func (v *vector) addProducts(l layout, row, rows, q int) {
	width, p := v.set.width, v.tester.scheme.P
	common := args{
		rows:         rows,
		length:       len(v.words),
		count:        v.stride / perPart,
		accumulate:   row,
		shift:        v.order.lane[q] % 4 * 8,
		valueStride:  p * width,
		placeStride:  width,
		sourceStride: v.stride * 4,
		outStride:    len(v.values) / v.arrays() * 4,
	}
	if !v.picksAsItSums() {
		v.addGathers(common, row, q)
	}
	common.rows = v.summed(rows)
	for array := range v.arrays() {
		for _, b := range l.bands {
			for _, t := range b.tiles {
				a := common
				a.out = unsafe.Pointer(&v.moments[t.slot][q+array*width/4])
				a.values, a.other = v.value(array, t.first), v.value(array, t.second)
				if v.picksAsItSums() {
					a.values, a.other = v.indexOf(row*p+t.first, q), v.indexOf(row*p+t.second, q)
					a.source, a.valueStride = unsafe.Pointer(&v.source[row*v.stride]), p*lanes
				}
				v.add(t.routine, a)
			}
		}
	}
}

func (v *vector) addGathers(a args, row, q int) {
	scheme, gathers := v.tester.scheme, v.set.gather
	switch {
	case v.paired:
		gathers = v.set.gatherPairs
	case scheme.Signs:
		gathers = v.set.gatherSigned
	}
	gather := forParts(gathers, a.count)
	if scheme.Blocks == nil {
		a.values, a.source, a.index = v.value(0, 0), unsafe.Pointer(&v.source[row*v.stride]), v.indexOf(row*scheme.P, q)
		v.add(gather, a)
		return
	}
	a.rows, a.placeStride = 1, a.valueStride
	for j, block := range v.tester.blockOfCol {
		a.values, a.source = v.value(0, j), unsafe.Pointer(&v.source[j*v.stride])
		if block > 0 {
			a.index = v.indexOf((block-1)*scheme.N, q)
			v.add(gather, a)
		} else if q == 0 { // it is the same in every lane of every batch
			a.index = unsafe.Pointer(&inPlace)
			v.opening = append(v.opening, call{gather, a})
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
	for q := 0; q < lanes; q += set.width {
		over := func(r routine, from, to int) {
			v.add(r, args{
				out:        unsafe.Pointer(&v.verdict.total[q]),
				other:      unsafe.Pointer(v.verdict),
				values:     unsafe.Pointer(&v.moments[0][q]),
				table:      unsafe.Pointer(&v.terms[from]),
				count:      to - from,
				accumulate: from,
				index:      unsafe.Add(unsafe.Pointer(&v.verdict.above), q/8),
			})
		}
		if plain > 0 {
			over(set.distance(stat), 0, plain)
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

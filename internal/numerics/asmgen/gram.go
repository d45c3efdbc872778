package main

// gramRows is the height of a tile. It is kernel.gramRows.
const gramRows = 6

// gramVectors is its width, for the sums to fit in registers. It covers a line of the cache at least.
func (m *machine) gramVectors() int { return max(2, 64/m.width) }

// gramTile sums the float32 products of one permutation, with the vectors across the entries. Over args.rows
// rows, args.valueStride apart, it takes gramRows columns from args.values against gramVectors from
// args.other. The sums go to the rows at args.out, which are args.outStride apart, or are added
// to those if args.accumulate is set.
func (m *machine) gramTile() {
	sums := several(gramRows, func(int) []vec { return m.zeros(m.gramVectors()) })
	first, second, stride := m.arg("values"), m.arg("other"), m.arg("valueStride")
	m.repeat(m.arg("rows"), func() {
		across := several(m.gramVectors(), func(k int) vec { return m.load(at(second, k*m.width)) })
		for i, row := range sums {
			factor := m.broadcast(at(first, 4*i), 4)
			for k, v := range across {
				m.apply(addProduct32, factor, v, row[k])
			}
		}
		m.addWord(stride, first)
		m.addWord(stride, second)
	})
	eachSum := func(visit func(sum vec, place address)) {
		out, outStride := m.arg("out"), m.arg("outStride")
		for _, row := range sums {
			for k, sum := range row {
				visit(sum, at(out, k*m.width))
			}
			m.addWord(outStride, out)
		}
	}
	m.ifSet(m.arg("accumulate"), func() {
		eachSum(func(sum vec, place address) { m.update(sum, addFloat32, place) })
	})
	eachSum(m.store)
}

package main

import "github.com/mmcloughlin/avo/operand"

// The routines here sum cross-products over args.rows rows, args.valueStride apart, with a
// permutation in each lane. A tile's first panel of columns is at args.values, and its
// second at args.other. The sums go to the slots at args.out, in the order of kernel/layout.go.

// arithmetic is a way to take those sums.
type arithmetic struct {
	panel, across int  // the most columns in a first panel and a second, for the sums to fit in registers
	squares, sums bool // whether a triangle has each column with itself, and its plain sum
	slotBytes     int

	addProduct func(a vec, b operand.Op, sum vec)
	// open and close take the sums' addresses, and go on from what is there if args.accumulate is set.
	open, close func(sums []vec, slot func(i int) address)
}

// byRegisters picks the first for a machine with 16 vector registers, and the second for one with 32.
func (m *machine) byRegisters(few, many int) int {
	if m.registers == 16 {
		return few
	}
	return many
}

// singles is float32. It sums each block of rows from 0, which keeps the chains of rounding errors short.
func (m *machine) singles() arithmetic {
	return arithmetic{
		panel:      m.byRegisters(4, 5),
		across:     m.byRegisters(3, 5),
		squares:    true,
		sums:       true,
		slotBytes:  slotBytes,
		addProduct: func(a vec, b operand.Op, sum vec) { m.apply(addProduct32, a, b, sum) },
		close: func(sums []vec, slot func(int) address) {
			m.ifSet(m.arg("accumulate"), func() {
				for i, sum := range sums {
					m.update(sum, addFloat32, slot(i))
				}
			})
		},
	}
}

// pairs is int16, with two rows in each lane. Its sums are exact, and end as float32.
func (m *machine) pairs() arithmetic {
	return arithmetic{
		panel:      5,
		across:     m.byRegisters(2, 4),
		slotBytes:  slotBytes,
		addProduct: func(a vec, b operand.Op, sum vec) { m.update(sum, addInt32, m.do(mulPairs16, a, b)) },
		close: func(sums []vec, _ func(int) address) {
			for _, sum := range sums {
				m.update(sum, toFloat32, sum)
			}
		},
	}
}

// doubles is float64, with the roundings of the plain loop.
func (m *machine) doubles() arithmetic {
	return arithmetic{
		panel:      m.byRegisters(4, 5),
		across:     m.byRegisters(2, 4),
		squares:    true,
		slotBytes:  octetBytes,
		addProduct: m.addRounded,
		open: func(sums []vec, slot func(int) address) {
			m.ifSet(m.arg("accumulate"), func() {
				for i, sum := range sums {
					m.copyVec(slot(i), sum)
				}
			})
		},
	}
}

// addRounded is sum += float64(a·b).
func (m *machine) addRounded(a vec, b operand.Op, sum vec) {
	m.update(sum, addFloat64, m.do(mulFloat64, a, b))
}

// column returns column j of a panel, in the row in hand.
type column func(panel word, j int) operand.Op

// columnSource readies panels of up to so many columns. What it returns is called for each row.
type columnSource func(columns int) func() column

func (m *machine) adjacentColumns(int) func() column {
	return func() column {
		return func(panel word, j int) operand.Op { return at(panel, j*m.width) }
	}
}

// stridedColumns are args.placeStride apart.
func (m *machine) stridedColumns(columns int) func() column {
	strided := m.strided(m.arg("placeStride"), columns)
	return func() column {
		return func(panel word, j int) operand.Op { return strided(panel, j, 0) }
	}
}

func (m *machine) inRegister(op operand.Op) vec {
	if v, isRegister := op.(vec); isRegister {
		return v
	}
	return m.load(op)
}

// sumRows runs body for each row, and stores the sums in those slots.
func (m *machine) sumRows(a arithmetic, slots []int, panels []word, body func(sums []vec)) {
	sums, out, stride := m.zeros(len(slots)), m.arg("out"), m.arg("valueStride")
	slot := func(i int) address { return at(out, slots[i]*a.slotBytes) }
	if a.open != nil {
		a.open(sums, slot)
	}
	m.repeat(m.arg("rows"), func() {
		body(sums)
		for _, panel := range panels {
			m.addWord(stride, panel)
		}
	})
	if a.close != nil {
		a.close(sums, slot)
	}
	for i, sum := range sums {
		m.store(sum, slot(i))
	}
}

// triangle sums the products of k columns with each other.
func (m *machine) triangle(a arithmetic, source columnSource, k int) {
	products, partner := k*(k-1)/2, 1 // how far right a column's first partner stands
	if a.squares {
		products, partner = products+k, 0
	}
	slots := several(products, func(i int) int { return i })
	if a.sums { // each is followed by a slot for the column's scale
		slots = append(slots, several(k, func(j int) int { return products + 2*j })...)
	}
	// Where the registers cannot hold every column, the first few are read again for each product.
	unheld := max(0, len(slots)+k+1-m.registers)
	panel, nextRow := m.arg("values"), source(k)
	m.sumRows(a, slots, []word{panel}, func(sums []vec) {
		get := nextRow()
		columns := several(k, func(j int) operand.Op { return get(panel, j) })
		for j := unheld; j < k; j++ {
			columns[j] = m.inRegister(columns[j])
		}
		next := 0
		for j := range k {
			columns[j] = m.inRegister(columns[j])
			v := columns[j].(vec)
			if a.sums {
				m.update(sums[products+j], addFloat32, v)
			}
			for _, other := range columns[j+partner:] {
				a.addProduct(v, other, sums[next])
				next++
			}
		}
	})
}

// rectangle sums the products of a full first panel with k columns of the second.
func (m *machine) rectangle(a arithmetic, source columnSource, k int) {
	slots := several(a.panel*k, func(i int) int { return i })
	first, second, nextRow := m.arg("values"), m.arg("other"), source(a.panel)
	m.sumRows(a, slots, []word{first, second}, func(sums []vec) {
		get := nextRow()
		columns := several(k, func(j int) vec { return m.inRegister(get(second, j)) })
		for i := range a.panel {
			v := m.inRegister(get(first, i))
			for j, other := range columns {
				a.addProduct(v, other, sums[i*k+j])
			}
		}
	})
}

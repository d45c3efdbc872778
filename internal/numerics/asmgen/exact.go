package main

// The routines here are the twins of Tester.statistic in kernel/exact.go, for eight
// permutations at once, and give its bits. A quantity takes one octet.

// octetAt loads one, in as many vectors as it takes.
func (m *machine) octetAt(base word, offset int) []vec {
	return several(octetBytes/m.width, func(i int) vec { return m.load(at(base, offset+i*m.width)) })
}

func (m *machine) storeOctet(octet []vec, base word, offset int) {
	for i, v := range octet {
		m.store(v, at(base, offset+i*m.width))
	}
}

// columnSums writes to args.out the sum of the column at args.values, and then that of its squares.
func (m *machine) columnSums() {
	column, stride := m.arg("values"), m.arg("valueStride")
	sums, squares := m.zeros(octetBytes/m.width), m.zeros(octetBytes/m.width)
	m.repeat(m.arg("rows"), func() {
		for i, v := range m.octetAt(column, 0) {
			m.update(sums[i], addFloat64, v)
			m.addRounded(v, v, squares[i])
		}
		m.addWord(stride, column)
	})
	out := m.arg("out")
	m.storeOctet(sums, out, 0)
	m.storeOctet(squares, out, octetBytes)
}

// exactDistance adds args.count exactTerms, at args.table, to the totals at args.out. Their
// products are at args.values. args.other has each column's sum and the root of its
// variance, and args.source has 1/n and the scale.
func (m *machine) exactDistance(kind measure) {
	const exactTermBytes = 32
	table, products, columns, out := m.arg("table"), m.arg("values"), m.arg("other"), m.arg("out")
	factors := m.arg("source")
	perRow, scale := m.broadcast(at(factors, 0), 8), m.broadcast(at(factors, 8), 8)
	totals, magnitude := m.octetAt(out, 0), m.constant(1<<63-1)
	m.repeat(m.arg("count"), func() {
		first := m.located(columns, member(table, "exactTerm_first"))
		second := m.located(columns, member(table, "exactTerm_second"))
		ofBoth := func(offset, i int) vec {
			return m.do(mulFloat64, m.load(at(first, offset+i*m.width)), at(second, offset+i*m.width))
		}
		entries := m.octetAt(m.located(products, member(table, "exactTerm_product")), 0)
		for i, v := range entries {
			m.update(v, subFloat64, m.do(mulFloat64, ofBoth(0, i), perRow))
			m.update(v, mulFloat64, scale)
		}
		m.ifSet(m.loadWord(member(table, "exactTerm_correlation"), 4), func() {
			for i, v := range entries {
				m.update(v, divFloat64, ofBoth(octetBytes, i))
			}
		})
		target := m.broadcast(member(table, "exactTerm_target"), 8)
		weight := m.broadcast(member(table, "exactTerm_weight"), 8)
		for i, v := range entries {
			m.update(v, subFloat64, target)
			if kind == squares {
				m.update(v, mulFloat64, v)
			} else {
				m.update(v, and, magnitude)
			}
			m.addRounded(weight, v, totals[i])
		}
		m.advance(table, exactTermBytes)
	})
	m.storeOctet(totals, out, 0)
}

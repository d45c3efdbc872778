package main

// The routines of package dense. Each is documented there, by its plain loop in routines.go.
// They work on rows of eight float64s, which is one octet.

const side = 8

func denseRoutines(c *catalogue) string {
	return c.one("tile", c.tile) +
		c.one("transpose", c.transposeStrip) +
		c.one("copyStrip", c.copyStrip) +
		c.one("sumStrip", c.sumStrip) +
		c.one("centreStrip", c.centreStrip) +
		c.one("scaleStrip", c.scaleStrip) +
		c.one("solveTile", c.solveTile)
}

// tile takes all eight rows at once if their sums leave half of the registers free, and otherwise four.
func (m *machine) tile() {
	const half = side / 2
	rows := min(side, m.registers/2*m.width/octetBytes)
	for first := 0; first < side; first += rows {
		eachRow := func(sums [][]vec, visit func(sum []vec, row word)) {
			row, stride := m.arg("dst"), m.arg("dstStride")
			for i := range first + rows {
				if i >= first {
					visit(sums[i-first], row)
				}
				m.addWord(stride, row)
			}
		}
		sums := several(rows, func(int) []vec { return m.zeros(octetBytes / m.width) })
		m.ifSet(m.arg("accumulate"), func() {
			eachRow(sums, func(sum []vec, row word) {
				for k, v := range sum {
					m.copyVec(at(row, k*m.width), v)
				}
			})
		})
		upper, aStride := m.arg("a"), m.arg("aStride")
		lower := m.clone(upper)
		for range half {
			m.addWord(aStride, lower)
		}
		halves := []word{upper, lower}[first/half:][:rows/half]
		inHalf, aStep, b := m.strided(aStride, half), m.arg("aStep"), m.arg("b")
		m.repeat(m.arg("length"), func() {
			step := m.octetAt(b, 0)
			for i, sum := range sums {
				factor := m.broadcast(inHalf(halves[i/half], i%half, 0), 8)
				for k, v := range step {
					m.addRounded(factor, v, sum[k])
				}
			}
			for _, a := range halves {
				m.addWord(aStep, a)
			}
			m.advance(b, octetBytes)
		})
		eachRow(sums, func(sum []vec, row word) { m.storeOctet(sum, row, 0) })
	}
}

// transposeStrip goes through squares of as many rows as a vector has values.
func (m *machine) transposeStrip() {
	order := m.width / 8
	from, aStride, dstStride := m.arg("a"), m.arg("aStride"), m.arg("dstStride")
	to := m.arg("dst")
	m.repeat(m.arg("length"), func() {
		for range side / order {
			row := m.clone(from)
			for square := range side / order {
				rows := several(order, func(int) vec {
					v := m.load(at(row, 0))
					m.addWord(aStride, row)
					return v
				})
				out := m.clone(to)
				for _, column := range m.transpose(rows) {
					m.store(column, at(out, square*m.width))
					m.addWord(dstStride, out)
				}
			}
			m.advance(from, m.width)
			for range order {
				m.addWord(dstStride, to)
			}
		}
	})
}

// mapStrip writes each row of the strip at args.a to that at args.dst, after change has had its vectors.
func (m *machine) mapStrip(change func(k int, v vec)) {
	from, to, aStride, dstStride := m.arg("a"), m.arg("dst"), m.arg("aStride"), m.arg("dstStride")
	m.repeat(m.arg("length"), func() {
		row := m.octetAt(from, 0)
		for k, v := range row {
			change(k, v)
		}
		m.storeOctet(row, to, 0)
		m.addWord(aStride, from)
		m.addWord(dstStride, to)
	})
}

func (m *machine) copyStrip() { m.mapStrip(func(int, vec) {}) }

func (m *machine) scaleStrip() {
	factor := m.broadcast(at(m.arg("b"), 0), 8)
	m.mapStrip(func(_ int, v vec) { m.update(v, mulFloat64, factor) })
}

func (m *machine) centreStrip() {
	origin, means := m.octetAt(m.arg("a"), 0), m.octetAt(m.arg("b"), 0)
	m.mapStrip(func(k int, v vec) {
		m.update(v, subFloat64, origin[k])
		m.update(v, subFloat64, means[k])
	})
}

func (m *machine) sumStrip() {
	from, stride := m.arg("a"), m.arg("aStride")
	origin, sums := m.octetAt(from, 0), m.zeros(octetBytes/m.width)
	m.repeat(m.arg("length"), func() {
		for k, v := range m.octetAt(from, 0) {
			m.update(sums[k], addFloat64, m.do(subFloat64, v, origin[k]))
		}
		m.addWord(stride, from)
	})
	m.storeOctet(sums, m.arg("dst"), 0)
}

func (m *machine) solveTile() {
	own, diagonal, sums := m.arg("dst"), m.arg("a"), m.arg("b")
	for lane := 0; lane < octetBytes; lane += m.width {
		var solved []vec
		for j := range side {
			above := func(t int) vec { return m.broadcast(at(diagonal, t*octetBytes+8*j), 8) }
			sum := m.load(at(sums, j*octetBytes+lane))
			for t, earlier := range solved {
				m.addRounded(earlier, above(t), sum)
			}
			entry := m.do(subFloat64, m.load(at(own, j*octetBytes+lane)), sum)
			m.update(entry, divFloat64, above(j))
			m.store(entry, at(own, j*octetBytes+lane))
			solved = append(solved, entry)
		}
	}
}

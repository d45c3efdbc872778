package main

// The routines here pick values by looking up each of their bytes on its own, for as
// many permutations as a vector has bytes. kernel/planes.go lays out the tables.

const (
	planeBytes = 16             // one byte of each of a part's values
	partBytes  = 4 * planeBytes // four such planes
)

// picker returns planes of the values at some indices, which it uses up.
type picker func(indices vec) []vec

// lookUp returns the picker of so many planes of the list at source. That has so many parts, or
// args.count of them if that is 0. If hold is set, they stay in registers.
func (m *machine) lookUp(source word, planes, parts int, hold bool) picker {
	plane := func(base word, part, k int) vec {
		return m.broadcast(at(base, part*partBytes+k*planeBytes), planeBytes)
	}
	known := func(part, k int) vec { return plane(source, part, k) }
	if hold && parts > 0 {
		held := several(parts*planes, func(i int) vec { return known(i/planes, i%planes) })
		known = func(part, k int) vec { return held[part*planes+k] }
	}
	if parts == 1 {
		return func(indices vec) []vec {
			return several(planes, func(k int) vec { return m.do(lookUp8, known(0, k), indices) })
		}
	}
	step := m.constant(planeBytes * eachByte)
	return func(indices vec) []vec {
		inFirst := m.wrapped(indices)
		picked := several(planes, func(k int) vec { return m.do(lookUp8, known(0, k), inFirst) })
		// Each later part holds its difference from the one before, and counts for every index that reaches it.
		overlay := func(plane func(k int) vec) {
			m.update(indices, subInt8, step)
			inPart := m.wrapped(indices)
			for k, v := range picked {
				m.update(v, xor, m.do(lookUp8, plane(k), inPart))
			}
		}
		for part := 1; part < parts; part++ {
			overlay(func(k int) vec { return known(part, k) })
		}
		if parts == 0 {
			part, remaining := m.clone(source), m.arg("count")
			m.advance(remaining, -1)
			m.repeat(remaining, func() {
				m.advance(part, partBytes)
				overlay(func(k int) vec { return plane(part, 0, k) })
			})
		}
		return picked
	}
}

// joined puts four planes together as four vectors of 32-bit values.
func (m *machine) joined(planes []vec) (values []vec) {
	for _, zip := range []operation{zipLow8, zipHigh8} {
		low, high := m.do(zip, planes[0], planes[1]), m.do(zip, planes[2], planes[3])
		values = append(values, m.do(zipLow16, low, high), m.do(zipHigh16, low, high))
	}
	return values
}

// eachPlace writes args.rows shuffled lists of args.length, from args.values on. forList gets
// the list's tables, and returns what writes one place.
func (m *machine) eachPlace(forList func(source word) func(index, to word)) {
	values, index, source, placeStride := m.arg("values"), m.arg("index"), m.arg("source"), m.arg("placeStride")
	m.repeat(m.arg("rows"), func() {
		write, to := forList(source), m.clone(values)
		m.repeat(m.arg("length"), func() {
			write(index, to)
			m.addWord(placeStride, to)
			m.advance(index, placeBytes)
		})
		m.addWord(m.arg("valueStride"), values)
		m.addWord(m.arg("sourceStride"), source)
	})
}

// signedPicks returns the function that picks 32-bit values by the indices at a place. If signed,
// their top bits are no part of them, and flip the values' signs if asked.
func (m *machine) signedPicks(signed bool) func(pick picker, index word, flip bool) []vec {
	if !signed {
		return func(pick picker, index word, _ bool) []vec { return m.joined(pick(m.load(at(index, 0)))) }
	}
	sign := m.constant(0x80 * eachByte)
	return func(pick picker, index word, flip bool) []vec {
		planes := pick(m.do(xor, m.do(and, sign, at(index, 0)), at(index, 0)))
		if flip {
			m.update(planes[3], xor, m.do(and, sign, at(index, 0)))
		}
		return m.joined(planes)
	}
}

// gatherPlanes writes float32s to four arrays, args.outStride apart.
func (m *machine) gatherPlanes(parts int, signed bool) {
	array, picks := m.strided(m.arg("outStride"), 4), m.signedPicks(signed)
	m.eachPlace(func(source word) func(index, to word) {
		pick := m.lookUp(source, 4, parts, !signed || parts == 1)
		return func(index, to word) {
			for i, v := range picks(pick, index, true) {
				m.store(v, array(to, i, 0))
			}
		}
	})
}

// gatherDoubles writes octets to as many arrays as eight vectors fill. The tables of a
// list's high 32 bits follow those of the low ones, by args.shift bytes.
func (m *machine) gatherDoubles(parts int, signed bool) {
	outStride, picks := m.arg("outStride"), m.signedPicks(signed)
	m.eachPlace(func(source word) func(index, to word) {
		hold := m.registers > 16
		pickLow := m.lookUp(source, 4, parts, hold)
		pickHigh := m.lookUp(m.sum(source, m.arg("shift")), 4, parts, hold)
		return func(index, to word) {
			low, high := picks(pickLow, index, false), picks(pickHigh, index, true)
			array := m.clone(to)
			for i := range 8 {
				zip := []operation{zipLow32, zipHigh32}[i%2]
				m.store(m.do(zip, low[i/2], high[i/2]), at(array, i*m.width%octetBytes))
				if (i+1)*m.width%octetBytes == 0 {
					m.addWord(outStride, array)
				}
			}
		}
	})
}

// gatherPairs is gatherPlanes for one list of int16s. Each 32 bits take two of its places,
// and an odd last place is paired with 0.
func (m *machine) gatherPairs(parts int) {
	to, index, placeStride := m.arg("values"), m.arg("index"), m.arg("placeStride")
	array := m.strided(m.arg("outStride"), 4)
	pick := m.lookUp(m.arg("source"), 2, parts, true)
	store := func(first, second []vec) {
		for i, v := range m.joined(append(first, second...)) {
			m.store(v, array(to, i, 0))
		}
	}
	left, two, top := m.arg("length"), m.constantWord(2), m.newLabel("pair")
	m.place(top)
	m.unless(left, less, two, func() {
		store(pick(m.load(at(index, 0))), pick(m.load(at(index, placeBytes))))
		m.addWord(placeStride, to)
		m.advance(index, 2*placeBytes)
		m.advance(left, -2)
		m.jump(top)
	})
	m.ifSet(left, func() { store(pick(m.load(at(index, 0))), m.zeros(2)) })
}

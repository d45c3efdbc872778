package main

// The routines here are the vector twins of shuffleList and flipList in kernel/long.go.
// Each 64-bit lane has a generator, and a float64 in each octet at args.out.

// shuffleLong inserts the values at args.values, two at a time for args.count times,
// from place args.shift on. It takes every fraction as it comes, and leaves at
// args.table the least remainder in each lane, which says whether that was right.
// args.index has room for two octets.
func (m *machine) shuffleLong() {
	m.withState(func(g state) {
		one, least := m.constant(1), m.constant(0xff*eachByte)
		radix := m.broadcast(m.field("shift"), 8)
		list, values, offsets := m.arg("out"), m.arg("values"), m.arg("index")
		last := m.arg("other") // the octet of the place in hand
		m.repeat(m.arg("count"), func() {
			low := m.step(g)
			for i, fraction := range []vec{low, m.shifted(right64, 32, low)} {
				m.update(radix, addInt64, one)
				product := m.do(mulHalves64, fraction, radix)
				m.update(least, minUint32, product)
				digit := m.shifted(right64, 32, product)
				m.store(m.shifted(left64, 6, digit), at(offsets, i*octetBytes))
			}
			for i := range 2 {
				value := m.loadWord(at(values, 8*i), 8)
				chosen := func(lane int) address {
					return atSum(list, m.loadWord(at(offsets, i*octetBytes+8*lane), 8), 8*lane)
				}
				m.displace(value, chosen, at(last, i*octetBytes))
			}
			m.advance(values, 16)
			m.advance(last, 2*octetBytes)
		})
		m.store(least, at(m.arg("table"), 0))
	})
}

// displace puts the value at each lane's chosen place, and what was there in that lane of last.
func (m *machine) displace(value word, chosen func(lane int) address, last address) {
	// AVX2's CPUs wait for the stores, so there the lanes of last share one.
	if x, isX86 := m.instructionSet.(x86); isX86 && !x.wide {
		places := several(m.width/8, chosen)
		m.store(x.collect(places), last)
		for _, place := range places {
			m.storeWord(value, place)
		}
		return
	}
	for lane := range m.width / 8 {
		place := chosen(lane)
		m.storeWord(m.loadWord(place, 8), last.Offset(8*lane))
		m.storeWord(value, place)
	}
}

// flipLong flips the signs of args.length values at random, with a word for every 64.
func (m *machine) flipLong() {
	m.withState(func(g state) {
		list, left, sign := m.arg("out"), m.arg("length"), m.constant(1<<63)
		top := m.newLabel("word")
		m.place(top)
		flips, count := m.step(g), m.constantWord(64)
		m.unless(count, less, left, func() { m.copyWord(left, count) })
		m.repeat(count, func() {
			m.store(m.do(xor, m.do(and, flips, sign), at(list, 0)), at(list, 0))
			m.update(flips, addInt64, flips)
			m.advance(list, octetBytes)
		})
		m.advance(left, -64)
		m.jumpIf(m.constantWord(0), less, left, top)
	})
}

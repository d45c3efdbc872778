package main

import "slices"

// The routines here are the vector twins of the drawer's methods in kernel/draw.go.

// state is one xoshiro256++ generator in each 64-bit lane.
type state [4]vec

// withState runs body with the generators at args.source in registers.
func (m *machine) withState(body func(state)) {
	home := m.arg("source")
	g := state(several(4, func(i int) vec { return m.load(at(home, i*octetBytes)) }))
	body(g)
	home = m.arg("source")
	for i := range g {
		m.store(g[i], at(home, i*octetBytes))
	}
}

// step advances the generators and returns their output.
func (m *machine) step(g state) vec {
	out := m.shifted(rotate64, 23, m.do(addInt64, g[0], g[3]))
	m.update(out, addInt64, g[0])
	shifted := m.shifted(left64, 17, g[1])
	mixed := m.do(xor, g[1], g[3])
	m.xorEach(g[0], shifted, g[1], g[2])
	m.update(g[0], xor, mixed)
	m.copyVec(m.shifted(rotate64, 45, mixed), g[3])
	return out
}

// fractions returns two registers of unbiased 16-bit fractions for the digitRun at run: each
// generator's next two words in which all are acceptable. To step again is rare, so the
// code for it is returned, to be placed out of line.
func (m *machine) fractions(g state, run word) (even, odd vec, retry func()) {
	even = m.step(g)
	odd = m.step(g)
	check, again := m.newLabel("check"), m.newLabel("again")
	m.place(check)
	product := m.broadcast(member(run, "digitRun_product"), 4)
	shortOf := func(remainders vec) vec {
		return m.do(subOrZero16, m.broadcast(member(run, "digitRun_reject"), 4), remainders)
	}
	ofEven := m.do(mulLow16, even, product)
	eitherShort := shortOf(m.do(minUint16, ofEven, m.do(mulLow16, odd, product)))
	m.jumpIfAnyBit(eitherShort, again)
	return even, odd, func() {
		m.place(again)
		m.replaceWhereSet(shortOf(ofEven), []vec{odd}, []vec{even})
		next := state(several(4, func(i int) vec { return m.load(g[i]) }))
		fresh := m.step(next)
		m.replaceWhereSet(eitherShort, append(next[:], fresh), append(g[:], odd))
		m.jump(check)
	}
}

// digits writes the digits of args.rows lists to args.index. args.table holds
// args.count digit runs and args.other the radices.
func (m *machine) digits() {
	const runBytes = 12
	m.withState(func(g state) {
		index := m.arg("index")
		var retry func()
		m.repeat(m.arg("rows"), func() {
			run, radices := m.arg("table"), m.arg("other")
			m.store(m.zero(), at(index, 0)) // the first place has no choice
			m.advance(index, placeBytes)
			m.repeat(m.arg("count"), func() {
				var even, odd vec
				even, odd, retry = m.fractions(g, run)
				next, first := m.newLabel("next"), m.newLabel("first")
				radix, left := m.newVec(), m.loadWord(member(run, "digitRun_digits"), 4)
				m.jump(first)
				m.place(next)
				m.update(odd, mulLow16, radix)
				m.update(even, mulLow16, radix)
				m.place(first)
				m.copyVec(m.broadcast(at(radices, 0), 4), radix)
				high := m.shifted(left16, 8, m.do(mulHigh16, odd, radix))
				m.store(m.do(xor, high, m.do(mulHigh16, even, radix)), at(index, 0))
				m.advance(index, placeBytes)
				m.advance(radices, 4)
				m.countDown(left, next)
				m.advance(run, runBytes)
			})
		})
		done := m.newLabel("done")
		m.jump(done)
		retry()
		m.place(done)
	})
}

// signs sets the top bit of each of the args.rows × args.length indices at random.
func (m *machine) signs() {
	m.withState(func(g state) {
		index, top := m.arg("index"), m.constant(0x80*eachByte)
		m.repeat(m.arg("rows"), func() {
			m.repeat(m.arg("length"), func() {
				flips := m.do(and, m.step(g), top)
				m.store(m.do(xor, flips, at(index, 0)), at(index, 0))
				m.advance(index, placeBytes)
			})
		})
	})
}

// insertRun loads so many digits at index, and bumps each by those after it among them.
func (m *machine) insertRun(index word, count int, bump func([]vec, vec)) (run []vec) {
	for j := range count {
		digit := m.load(at(index, j*placeBytes))
		if j > 0 {
			bump(run, digit)
		}
		run = append(run, digit)
	}
	return run
}

// storeRun writes finished indices over their digits, and moves on.
func (m *machine) storeRun(index word, run []vec) {
	for j, v := range run {
		m.store(v, at(index, j*placeBytes))
	}
	m.advance(index, len(run)*placeBytes)
}

// insert turns the digits of args.rows lists of a fixed length into permutations.
func (m *machine) insert(length int) {
	index, bump := m.arg("index"), m.bumper()
	m.repeat(m.arg("rows"), func() { m.storeRun(index, m.insertRun(index, length, bump)) })
}

// insertAny is insert for lists of args.length. It holds as many places in registers
// as it can while the later digits pass, and then does the last few likewise.
func (m *machine) insertAny() {
	index, bump := m.arg("index"), m.bumper()
	m.repeat(m.arg("rows"), func() {
		left := m.arg("length")
		for _, count := range slices.Compact([]int{m.byRegisters(10, 20), 10, 4, 1}) {
			top := m.newLabel("run")
			m.place(top)
			m.unless(left, less, m.constantWord(count), func() {
				run, later := m.insertRun(index, count, bump), m.clone(index)
				m.advance(left, -count)
				m.ifSet(left, func() {
					m.repeat(m.clone(left), func() {
						bump(run, m.load(at(later, count*placeBytes)))
						m.advance(later, placeBytes)
					})
				})
				m.storeRun(index, run)
				m.jump(top)
			})
		}
	})
}

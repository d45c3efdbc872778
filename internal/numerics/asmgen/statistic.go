package main

// The routines here handle four registers of permutations. args.values points
// into the moments, args.other at the verdict, args.out into its totals, and
// args.table at args.count vectorTerms.

const (
	unroll    = 4
	termBytes = 20
)

type measure int

const (
	absolute measure = iota
	squares
	correlations
)

// term addresses the slots of one vectorTerm.
type term struct {
	*machine
	table, product, first, second word
	means                         []vec // of the first column, which neighbouring terms share; nil if uncentred
}

func (t term) slot(base word, i, later int) address { return at(base, i*t.width+later*slotBytes) }

// centred returns register i of the cross-product, less its share of the column sums.
func (t term) centred(i int) vec {
	v := t.load(t.slot(t.product, i, 0))
	if t.means != nil {
		t.apply(subProduct32, t.means[i], t.slot(t.second, i, 0), v)
	}
	return v
}

// located returns base plus the 32-bit offset at from.
func (m *machine) located(base word, from address) word {
	w := m.loadWord(from, 4)
	m.addWord(base, w)
	return w
}

func (m *machine) eachTerm(body func(t term)) {
	table, moments := m.arg("table"), m.arg("values")
	perRow := m.broadcast(member(m.arg("other"), "verdict_perRow"), 4)
	means, previous := m.zeros(unroll), m.constantWord(0)
	m.repeat(m.arg("count"), func() {
		t := term{machine: m, table: table, means: means}
		t.product = m.located(moments, member(table, "vectorTerm_product"))
		t.first = m.located(moments, member(table, "vectorTerm_first"))
		t.second = m.located(moments, member(table, "vectorTerm_second"))
		m.unless(t.first, equal, previous, func() {
			m.copyWord(t.first, previous)
			for i, mean := range means {
				m.apply(mulFloat32, perRow, t.slot(t.first, i, 0), mean)
			}
		})
		body(t)
		m.advance(table, termBytes)
	})
}

// eachUncentredTerm is eachTerm for a statistic that reads nothing but the products.
func (m *machine) eachUncentredTerm(body func(t term)) {
	table, moments := m.arg("table"), m.arg("values")
	m.repeat(m.arg("count"), func() {
		body(term{machine: m, table: table, product: m.located(moments, member(table, "vectorTerm_product"))})
		m.advance(table, termBytes)
	})
}

// distance sums the weighted differences from the targets into args.out.
func (m *machine) distance(kind measure, eachTerm func(body func(term))) {
	totals, magnitude := m.zeros(unroll), m.constant(0x7fffffff*each32)
	eachTerm(func(t term) {
		target := m.broadcast(member(t.table, "vectorTerm_target"), 4)
		weight := m.broadcast(member(t.table, "vectorTerm_weight"), 4)
		for i, total := range totals {
			v := t.centred(i)
			if kind == correlations {
				m.update(v, mulFloat32, t.slot(t.first, i, 1))
				m.update(v, mulFloat32, t.slot(t.second, i, 1))
			}
			m.update(v, subFloat32, target)
			if kind == squares {
				m.update(v, mulFloat32, v)
			} else {
				m.update(v, and, magnitude)
			}
			m.apply(addProduct32, v, weight, total)
		}
	})
	out := m.arg("out")
	slot := func(i int) address { return at(out, i*m.width) }
	m.singles().close(totals, slot)
	for i, total := range totals {
		m.store(total, slot(i))
	}
}

// project takes squared projections off the totals at args.out, after copying those
// to the next slot. args.table has args.rows pairs of directions, which go through
// together so that eight sums are under way. A pair is two offsets, and then two
// coefficients for each of the args.count slots at args.values.
func (m *machine) project() {
	const pairBytes = 8
	out, table := m.arg("out"), m.arg("table")
	for i := range unroll {
		m.store(m.load(at(out, i*m.width)), at(out, slotBytes+i*m.width))
	}
	m.repeat(m.arg("rows"), func() {
		first := several(unroll, func(int) vec { return m.broadcast(at(table, 0), 4) })
		second := several(unroll, func(int) vec { return m.broadcast(at(table, 4), 4) })
		m.advance(table, pairBytes)
		moments := m.arg("values")
		m.repeat(m.arg("count"), func() {
			a, b := m.broadcast(at(table, 0), 4), m.broadcast(at(table, 4), 4)
			for i := range unroll {
				v := m.load(at(moments, i*m.width))
				m.apply(addProduct32, a, v, first[i])
				m.apply(addProduct32, b, v, second[i])
			}
			m.advance(table, pairBytes)
			m.advance(moments, slotBytes)
		})
		for i := range unroll {
			total := m.load(at(out, i*m.width))
			m.apply(subProduct32, first[i], first[i], total)
			m.apply(subProduct32, second[i], second[i], total)
			m.store(total, at(out, i*m.width))
		}
	})
}

// scales stores 1/√(centred sum of squares) for the diagonal terms, and in the
// slot after args.out the largest ratio of uncentred to centred. A sum that
// underflows or is not positive makes the statistic or that ratio NaN or huge.
func (m *machine) scales() {
	const one, tiny = 0x3f800000, 0x0d800000 // 1 and 2⁻¹⁰⁰
	worst, ones, floor := m.zeros(unroll), m.constant(one*each32), m.constant(tiny*each32)
	m.eachTerm(func(t term) {
		for i := range worst {
			v := t.centred(i)
			m.update(v, rootFloat32, v)
			m.apply(divFloat32, ones, v, v)
			m.store(v, t.slot(t.first, i, 1))
			ratio := m.do(addFloat32, floor, t.slot(t.product, i, 0))
			m.update(ratio, mulFloat32, v)
			m.update(ratio, mulFloat32, v)
			m.update(worst[i], maxFloat32, ratio)
		}
	})
	out := m.arg("out")
	for i, v := range worst {
		m.store(v, at(out, slotBytes+i*m.width))
	}
}

// classify writes to args.index the bits of the totals above the high margin,
// and eight bytes further those below the low one. NaN is neither.
func (m *machine) classify() {
	verdict, out, bits := m.arg("other"), m.arg("out"), m.arg("index")
	everywhere := func(name string) []vec {
		v := m.broadcast(member(verdict, "verdict_"+name), 4)
		return several(unroll, func(int) vec { return v })
	}
	slope := m.broadcast(member(verdict, "verdict_slope"), 4)
	slack := several(unroll, func(i int) vec { return m.do(mulFloat32, slope, at(out, slotBytes+i*m.width)) })
	totals := func(op operation) []vec {
		return several(unroll, func(i int) vec { return m.do(op, m.load(at(out, i*m.width)), slack[i]) })
	}
	m.storeGreater(totals(subFloat32), everywhere("high"), at(bits, 0))
	m.storeGreater(everywhere("low"), totals(addFloat32), at(bits, 8))
}

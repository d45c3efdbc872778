package main

import (
	x "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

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
	s                                      isa
	table, moments, product, first, second reg.Register
	means                                  []vec // of the first column, which neighbouring terms share
}

func (t term) slot(offset reg.Register, i, later int) operand.Mem {
	return operand.Mem{Base: t.moments, Index: offset, Scale: 1, Disp: i*t.s.width + later*slotBytes}
}

// centred returns register i of the cross-product, less its share of the column sums.
func (t term) centred(i int) vec {
	v := t.s.load(t.slot(t.product, i, 0))
	x.VFNMADD231PS(t.slot(t.second, i, 0), t.means[i], v)
	return v
}

func (s isa) eachTerm(f frame, body func(t term)) {
	table, moments := f.load("table"), f.load("values")
	perRow := s.broadcast(member(f.load("other"), "verdict_perRow"))
	means, previous := s.zeros(unroll), clone(operand.U32(1)) // no column has this offset
	repeat(f.load("count"), func() {
		offset := func(name string) reg.Register {
			g := x.GP64()
			x.MOVLQZX(member(table, "vectorTerm_"+name), g)
			return g
		}
		t, same := term{
			s,
			table,
			moments,
			offset("product"),
			offset("first"),
			offset("second"),
			means,
		}, newLabel("same")
		x.CMPQ(t.first, previous)
		x.JEQ(same)
		x.MOVQ(t.first, previous)
		for i, mean := range means {
			x.VMULPS(t.slot(t.first, i, 0), perRow, mean)
		}
		place(same)
		body(t)
		advance(table, termBytes)
	})
}

// distance sums the weighted differences from the targets into args.out.
func (s isa) distance(f frame, kind measure) {
	totals := s.zeros(unroll)
	var magnitude vec
	if kind != squares {
		magnitude = s.constant(0x7fffffff)
	}
	s.eachTerm(f, func(t term) {
		target := s.broadcast(member(t.table, "vectorTerm_target"))
		weight := s.broadcast(member(t.table, "vectorTerm_weight"))
		for i, total := range totals {
			v := t.centred(i)
			if kind == correlations {
				x.VMULPS(t.slot(t.first, i, 1), v, v)
				x.VMULPS(t.slot(t.second, i, 1), v, v)
			}
			x.VSUBPS(target, v, v)
			if kind == squares {
				x.VMULPS(v, v, v)
			} else {
				x.VANDPS(magnitude, v, v)
			}
			x.VFMADD231PS(weight, v, total)
		}
	})
	out := f.load("out")
	storeOrAdd(f, totals, func(i int) operand.Mem { return at(out, i*s.width) })
}

// project takes squared projections off the totals at args.out, after copying those
// to the next slot. args.table has args.rows pairs of directions, which go through
// together so that eight sums are under way. A pair is two offsets, and then two
// coefficients for each of the args.count slots at args.values.
func (s isa) project(f frame) {
	const pairBytes = 8
	out, table := f.load("out"), f.load("table")
	for i := range unroll {
		x.VMOVUPS(s.load(at(out, i*s.width)), at(out, slotBytes+i*s.width))
	}
	repeat(f.load("rows"), func() {
		var first, second [unroll]vec
		for i := range unroll {
			first[i] = s.broadcast(at(table, 0))
			second[i] = s.broadcast(at(table, 4))
		}
		advance(table, pairBytes)
		moments := f.load("values")
		repeat(f.load("count"), func() {
			a, b := s.broadcast(at(table, 0)), s.broadcast(at(table, 4))
			for i := range unroll {
				v := s.load(at(moments, i*s.width))
				x.VFMADD231PS(v, a, first[i])
				x.VFMADD231PS(v, b, second[i])
			}
			advance(table, pairBytes)
			advance(moments, slotBytes)
		})
		for i := range unroll {
			total := s.load(at(out, i*s.width))
			x.VFNMADD231PS(first[i], first[i], total)
			x.VFNMADD231PS(second[i], second[i], total)
			x.VMOVUPS(total, at(out, i*s.width))
		}
	})
}

// scales stores 1/√(centred sum of squares) for the diagonal terms, and in the
// slot after args.out the largest ratio of uncentred to centred. A sum that
// underflows or is not positive makes the statistic or that ratio NaN or huge.
func (s isa) scales(f frame) {
	const one, tiny = 0x3f800000, 0x0d800000 // 1 and 2⁻¹⁰⁰
	worst, ones, floor := s.zeros(unroll), s.constant(one), s.constant(tiny)
	s.eachTerm(f, func(t term) {
		for i := range worst {
			v, ratio := t.centred(i), s.vec()
			x.VSQRTPS(v, v)
			x.VDIVPS(v, ones, v)
			x.VMOVUPS(v, t.slot(t.first, i, 1))
			x.VADDPS(t.slot(t.product, i, 0), floor, ratio)
			x.VMULPS(v, ratio, ratio)
			x.VMULPS(v, ratio, ratio)
			x.VMAXPS(ratio, worst[i], worst[i])
		}
	})
	out := f.load("out")
	for i, v := range worst {
		x.VMOVUPS(v, at(out, slotBytes+i*s.width))
	}
}

// classify writes to args.index the bits of the totals above the high margin,
// and eight bytes further those below the low one. NaN is neither.
func (s isa) classify(f frame) {
	const less, greater = operand.U8(0x11), operand.U8(0x1e)
	verdict, out, bits := f.load("other"), f.load("out"), f.load("index")
	low, high := s.broadcast(member(verdict, "verdict_low")), s.broadcast(member(verdict, "verdict_high"))
	slope := s.broadcast(member(verdict, "verdict_slope"))
	compare := func(how operand.U8, bound, v vec, i int, into reg.GPVirtual) {
		g := x.GP64()
		if s.wide() {
			k := x.K()
			x.VCMPPS(how, bound, v, k)
			x.KMOVW(k, g.As32())
		} else {
			x.VCMPPS(how, bound, v, v)
			x.VMOVMSKPS(v, g.As32())
		}
		x.SHLQ(operand.U8(i*s.width/4), g)
		x.ORQ(g, into)
	}
	above, below := clone(operand.U32(0)), clone(operand.U32(0))
	for i := range unroll {
		total, slack, least := s.load(at(out, i*s.width)), s.vec(), s.vec()
		x.VMULPS(at(out, slotBytes+i*s.width), slope, slack)
		x.VSUBPS(slack, total, least)
		x.VADDPS(slack, total, total)
		compare(greater, high, least, i, above)
		compare(less, low, total, i, below)
	}
	for i, mask := range []reg.GPVirtual{above, below} {
		if s.wide() {
			x.MOVQ(mask, at(bits, 8*i))
		} else {
			x.MOVL(mask.As32(), at(bits, 8*i))
		}
	}
}

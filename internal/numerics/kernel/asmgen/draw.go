package main

import (
	x "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The routines here are the vector twins of the drawer's methods in ../draw.go.

// state is one xoshiro256++ generator in each 64-bit lane.
type state [4]vec

// withState runs body with the generators at args.source in registers.
func (s isa) withState(f frame, body func(state)) {
	home := f.load("source")
	var g state
	for i := range g {
		g[i] = s.loadInt(at(home, i*placeBytes))
	}
	body(g)
	for i := range g {
		s.moveInt(g[i], at(home, i*placeBytes))
	}
}

// step advances the generators and returns their output.
func (s isa) step(g state) vec {
	out, shifted := s.vec(), s.vec()
	x.VPADDQ(g[0], g[3], out)
	s.rotate(23, out)
	x.VPADDQ(g[0], out, out)
	x.VPSLLQ(operand.U8(17), g[1], shifted)
	s.xor(g[1], g[3], g[3])
	if s.wide() {
		const xor3 = operand.U8(0x96)
		x.VPTERNLOGQ(xor3, g[0], g[2], g[1])
		x.VPTERNLOGQ(xor3, g[0], shifted, g[2])
	} else {
		s.xor(g[0], g[2], g[2])
		s.xor(g[2], g[1], g[1])
		s.xor(shifted, g[2], g[2])
	}
	s.xor(g[3], g[0], g[0])
	s.rotate(45, g[3])
	return out
}

// fractions returns a register of unbiased 16-bit fractions for the digitRun at
// run. A generator with an unacceptable fraction steps again, alone. That is
// rare, so the code for it is returned, to be placed out of line.
func (s isa) fractions(g state, run reg.Register) (words vec, retry func()) {
	words = s.step(g)
	check, again := newLabel("check"), newLabel("again")
	place(check)
	short, bad := s.vec(), x.K()
	x.VPMULLW(s.broadcast(member(run, "digitRun_product")), words, short)
	x.VPSUBUSW(short, s.broadcast(member(run, "digitRun_reject")), short)
	if s.wide() {
		x.VPTESTMQ(short, short, bad)
		x.KORTESTB(bad, bad)
	} else {
		x.VPTEST(short, short)
	}
	x.JNZ(again)
	return words, func() {
		place(again)
		var next state
		for i := range next {
			next[i] = s.loadInt(g[i])
		}
		fresh := append([]vec{s.step(next)}, next[:]...)
		if !s.wide() {
			x.VPCMPEQQ(s.zeros(1)[0], short, short)
		}
		for i, old := range append([]vec{words}, g[:]...) {
			if s.wide() {
				x.VMOVDQU64(fresh[i], bad, old)
			} else {
				x.VPBLENDVB(short, old, fresh[i], old)
			}
		}
		x.JMP(check)
	}
}

// digits writes the digits of args.rows lists to args.index. args.table holds
// args.count digit runs and args.other the radices.
func (s isa) digits(f frame) {
	const runBytes = 12
	s.withState(f, func(g state) {
		index := f.load("index")
		var retryEven, retryOdd func()
		repeat(f.load("rows"), func() {
			run, radices := f.load("table"), f.load("other")
			s.moveInt(s.zeros(1)[0], at(index, 0)) // the first place has no choice
			advance(index, placeBytes)
			repeat(f.load("count"), func() {
				var even, odd vec
				even, retryEven = s.fractions(g, run)
				odd, retryOdd = s.fractions(g, run)
				digits := x.GP64()
				x.MOVLQZX(member(run, "digitRun_digits"), digits)
				repeat(digits, func() {
					radix, low, high := s.broadcast(at(radices, 0)), s.vec(), s.vec()
					x.VPMULHUW(radix, odd, high)
					x.VPMULHUW(radix, even, low)
					x.VPMULLW(radix, odd, odd)
					x.VPMULLW(radix, even, even)
					x.VPSLLW(operand.U8(8), high, high)
					s.xor(high, low, low)
					s.moveInt(low, at(index, 0))
					advance(index, placeBytes)
					advance(radices, 4)
				})
				advance(run, runBytes)
			})
		})
		done := newLabel("done")
		x.JMP(done)
		retryEven()
		retryOdd()
		place(done)
	})
}

// signs sets the top bit of each of the args.rows × args.length indices at random.
func (s isa) signs(f frame) {
	s.withState(f, func(g state) {
		index, places, top := f.load("index"), f.load("rows"), s.constant(0x80808080)
		x.IMULQ(f.field("length"), places)
		repeat(places, func() {
			flips := s.step(g)
			s.and(top, flips, flips)
			s.xor(at(index, 0), flips, flips)
			s.moveInt(flips, at(index, 0))
			advance(index, placeBytes)
		})
	})
}

// bumpAll adds 1 to each byte of the earlier indices that is at least the digit's.
func (s isa) bumpAll(earlier []vec, digit, minusOne vec) {
	below := s.vec()
	if !s.wide() && earlier != nil {
		x.VPADDB(minusOne, digit, below)
	}
	for _, index := range earlier {
		reached := s.vec()
		if s.wide() {
			// A comparison would go through a mask register, which is slower than this:
			// the shuffle gives 0 where the difference is negative, and otherwise −1.
			x.VPSUBB(digit, index, reached)
			x.VPSHUFB(reached, minusOne, reached)
		} else {
			x.VPCMPGTB(below, index, reached)
		}
		x.VPSUBB(reached, index, index)
	}
}

// insertRun loads so many digits at index, and bumps each by those after it among them.
func (s isa) insertRun(index reg.Register, count int, minusOne vec) (run []vec) {
	for j := range count {
		digit := s.loadInt(at(index, j*placeBytes))
		s.bumpAll(run, digit, minusOne)
		run = append(run, digit)
	}
	return run
}

// storeRun writes finished indices over their digits, and moves on.
func (s isa) storeRun(index reg.Register, run []vec) {
	for j, v := range run {
		s.moveInt(v, at(index, j*placeBytes))
	}
	advance(index, len(run)*placeBytes)
}

// insert turns the digits of args.rows lists of a fixed length into permutations.
func (s isa) insert(f frame, length int) {
	index, minusOne := f.load("index"), s.constant(0xffffffff)
	repeat(f.load("rows"), func() { s.storeRun(index, s.insertRun(index, length, minusOne)) })
}

// insertAny is insert for lists of args.length. It holds eight places in
// registers while the later digits pass, and then does the last few one by one.
func (s isa) insertAny(f frame) {
	index, minusOne := f.load("index"), s.constant(0xffffffff)
	repeat(f.load("rows"), func() {
		left := f.load("length")
		for _, count := range []int{8, 1} {
			top, store, done := newLabel("run"), newLabel("store"), newLabel("done")
			place(top)
			x.CMPQ(left, operand.U8(count))
			x.JLT(done)
			run, later := s.insertRun(index, count, minusOne), clone(index)
			x.SUBQ(operand.U8(count), left)
			x.JZ(store)
			repeat(clone(left), func() {
				s.bumpAll(run, s.loadInt(at(later, count*placeBytes)), minusOne)
				advance(later, placeBytes)
			})
			place(store)
			s.storeRun(index, run)
			x.JMP(top)
			place(done)
		}
	})
}

package main

import (
	"fmt"

	x "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	placeBytes = 64  // one index for each of 64 permutations
	slotBytes  = 256 // one float32 for each
)

// isa hides the differences between the two instruction sets.
type isa struct {
	name  string
	width int // bytes in a register
	panel int // the widest tile whose sums fit in the registers
}

type vec = reg.VecVirtual

func (s isa) wide() bool { return s.width == 64 }

func (s isa) vec() vec {
	if s.wide() {
		return x.ZMM()
	}
	return x.YMM()
}

func (s isa) load(from operand.Op) vec {
	v := s.vec()
	x.VMOVUPS(from, v)
	return v
}

// loadInt is load for the integer units.
func (s isa) loadInt(from operand.Op) vec {
	v := s.vec()
	s.moveInt(from, v)
	return v
}

func (s isa) moveInt(from, to operand.Op) {
	if s.wide() {
		x.VMOVDQU64(from, to)
	} else {
		x.VMOVDQU(from, to)
	}
}

// broadcast fills a register with a 32-bit word from memory.
func (s isa) broadcast(from operand.Mem) vec {
	v := s.vec()
	x.VBROADCASTSS(from, v)
	return v
}

func (s isa) constant(word uint32) vec {
	g, low, v := x.GP32(), x.XMM(), s.vec()
	x.MOVL(operand.U32(word), g)
	x.VMOVD(g, low)
	x.VPBROADCASTD(low, v)
	return v
}

func (s isa) zeros(n int) []vec {
	out := make([]vec, n)
	for i := range out {
		out[i] = s.vec()
		x.VXORPS(out[i], out[i], out[i])
	}
	return out
}

func (s isa) xor(a, b, to operand.Op) {
	if s.wide() {
		x.VPXORQ(a, b, to)
	} else {
		x.VPXOR(a, b, to)
	}
}

func (s isa) and(a, b, to operand.Op) {
	if s.wide() {
		x.VPANDQ(a, b, to)
	} else {
		x.VPAND(a, b, to)
	}
}

// rotate turns each 64-bit lane of v left by so many bits.
func (s isa) rotate(bits uint8, v vec) {
	if s.wide() {
		x.VPROLQ(operand.U8(bits), v, v)
		return
	}
	high := s.vec()
	x.VPSLLQ(operand.U8(bits), v, high)
	x.VPSRLQ(operand.U8(64-bits), v, v)
	x.VPOR(high, v, v)
}

// frame is the pointer to a routine's args.
type frame struct{ base reg.Register }

func (f frame) field(name string) operand.Mem { return member(f.base, "args_"+name) }

func (f frame) load(name string) reg.GPVirtual {
	g := x.GP64()
	x.MOVQ(f.field(name), g)
	return g
}

// member addresses a struct field by its go_asm.h symbol.
func member(base reg.Register, symbol string) operand.Mem {
	return operand.Mem{Symbol: operand.Symbol{Name: symbol}, Base: base}
}

func at(base reg.Register, offset int) operand.Mem { return operand.Mem{Base: base, Disp: offset} }

func clone(from operand.Op) reg.GPVirtual {
	g := x.GP64()
	x.MOVQ(from, g)
	return g
}

func advance(pointer reg.Register, bytes int) { x.ADDQ(operand.U32(bytes), pointer) }

var labels int

func newLabel(name string) operand.LabelRef {
	labels++
	return operand.LabelRef(fmt.Sprint(name, labels))
}

func place(l operand.LabelRef) { x.Label(string(l)) }

// repeat runs body counter times, at least once, and uses the counter up.
func repeat(counter reg.Register, body func()) {
	top := newLabel("loop")
	place(top)
	body()
	x.DECQ(counter)
	x.JNZ(top)
}

// storeOrAdd writes results to their addresses, adding what is there if args.accumulate is set.
func storeOrAdd(f frame, results []vec, address func(i int) operand.Mem) {
	store := newLabel("store")
	x.CMPQ(f.field("accumulate"), operand.U8(0))
	x.JEQ(store)
	for i, v := range results {
		x.VADDPS(address(i), v, v)
	}
	place(store)
	for i, v := range results {
		x.VMOVUPS(v, address(i))
	}
}

package main

import (
	"bytes"
	"slices"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
)

// x86 is AVX-512 if it is wide, and otherwise AVX2. avo's operands go from source to destination.
type x86 struct {
	*build.Context
	wide bool
}

// x86File returns the machines of one assembly file, and the function that prints it.
func x86File() ([]*machine, func() ([]byte, error)) {
	file := build.NewContext()
	machines := []*machine{
		{instructionSet: x86{file, true}, name: "avx512", width: 64, registers: 32},
		{instructionSet: x86{file, false}, name: "avx2", width: 32, registers: 16},
	}
	return machines, func() ([]byte, error) {
		result, err := file.Result()
		if err != nil {
			return nil, err
		}
		if err := pass.Compile.Execute(result); err != nil {
			return nil, err
		}
		for _, routine := range result.Functions() {
			routine.Nodes = slices.DeleteFunc(routine.Nodes, copiesToItself)
		}
		text, err := printer.NewGoAsm(printer.Config{Name: "asmgen"}).Print(result)
		return bytes.Replace(text, []byte("#include"), []byte("#include \"go_asm.h\"\n#include"), 1), err
	}
}

func copiesToItself(node ir.Node) bool {
	i, isInstruction := node.(*ir.Instruction)
	return isInstruction && i.Opcode == "VMOVUPS" && i.Operands[0].Asm() == i.Operands[1].Asm()
}

func (x x86) begin(name string) word {
	x.Function(name)
	x.Attributes(attr.NOSPLIT)
	x.SignatureExpr("func(a *byte)")
	args := x.GP64()
	x.Load(x.Param("a"), args)
	return args
}

func (x x86) end() {
	x.VZEROUPPER()
	x.RET()
}

func (x x86) newWord() word { return x.GP64() }

func (x x86) constantWord(value int) word {
	w := x.GP64()
	x.MOVQ(operand.I32(value), w)
	return w
}

func (x x86) loadWord(from address, bytes int) word {
	w := x.GP64()
	if bytes == 4 {
		x.MOVLQZX(from, w)
	} else {
		x.MOVQ(from, w)
	}
	return w
}

func (x x86) copyWord(from, to word)          { x.MOVQ(from, to) }
func (x x86) storeWord(from word, to address) { x.MOVQ(from, to) }
func (x x86) addWord(from, to word)           { x.ADDQ(from, to) }
func (x x86) advance(w word, by int)          { x.ADDQ(operand.I32(by), w) }

func (x x86) place(l label) { x.Label(string(l)) }
func (x x86) jump(to label) { x.JMP(to) }

func (x x86) jumpIf(a word, is condition, b word, to label) {
	x.CMPQ(a, b)
	if is == equal {
		x.JEQ(to)
	} else {
		x.JLT(to)
	}
}

func (x x86) countDown(counter word, to label) {
	x.DECQ(counter)
	x.JNZ(to)
}

func (x x86) jumpIfAnyBit(v vec, to label) {
	if x.wide {
		set := x.K()
		x.VPTESTMQ(v, v, set)
		x.KORTESTB(set, set)
	} else {
		x.VPTEST(v, v)
	}
	x.JNZ(to)
}

func (x x86) newVec() vec {
	if x.wide {
		return x.ZMM()
	}
	return x.YMM()
}

func (x x86) zero() vec {
	v := x.newVec()
	x.VXORPS(v, v, v)
	return v
}

func (x x86) constant(lane uint64) vec {
	w, low, v := x.GP64(), x.XMM(), x.newVec()
	x.MOVQ(operand.U64(lane), w)
	x.VMOVQ(w, low)
	x.VPBROADCASTQ(low, v)
	return v
}

func (x x86) copyVec(from operand.Op, to vec) { x.VMOVUPS(from, to) }
func (x x86) store(from vec, to address)      { x.VMOVUPS(from, to) }

func (x x86) broadcast(from address, bytes int) vec {
	v := x.newVec()
	switch {
	case bytes == 4:
		x.VBROADCASTSS(from, v)
	case bytes == 8:
		x.VBROADCASTSD(from, v)
	case x.wide:
		x.VBROADCASTI32X4(from, v)
	default:
		x.VBROADCASTI128(from, v)
	}
	return v
}

// collect loads four scattered words into an AVX2 vector.
func (x x86) collect(from []address) vec {
	all := x.broadcast(from[0], 8)
	for i, place := range from[1:] {
		x.VBLENDPD(operand.U8(2<<i), x.broadcast(place, 8), all, all)
	}
	return all
}

func (x x86) apply(op operation, a vec, b operand.Op, to vec) {
	switch {
	case op == rootFloat32:
		x.VSQRTPS(a, to)
	case op == toFloat32:
		x.VCVTDQ2PS(a, to)
	case op == and && !x.wide:
		x.VPAND(b, a, to)
	case op == xor && !x.wide:
		x.VPXOR(b, a, to)
	default:
		x.instruction(op)(b, a, to)
	}
}

func (x x86) instruction(op operation) func(...operand.Op) {
	return map[operation]func(...operand.Op){
		and:          x.VPANDQ,
		xor:          x.VPXORQ,
		addFloat32:   x.VADDPS,
		subFloat32:   x.VSUBPS,
		mulFloat32:   x.VMULPS,
		divFloat32:   x.VDIVPS,
		maxFloat32:   x.VMAXPS,
		addProduct32: x.VFMADD231PS,
		subProduct32: x.VFNMADD231PS,
		addFloat64:   x.VADDPD,
		subFloat64:   x.VSUBPD,
		mulFloat64:   x.VMULPD,
		divFloat64:   x.VDIVPD,
		subInt8:      x.VPSUBB,
		addInt32:     x.VPADDD,
		addInt64:     x.VPADDQ,
		mulLow16:     x.VPMULLW,
		mulHigh16:    x.VPMULHUW,
		subOrZero16:  x.VPSUBUSW,
		minUint32:    x.VPMINUD,
		minUint16:    x.VPMINUW,
		mulHalves64:  x.VPMULUDQ,
		mulPairs16:   x.VPMADDWD,
		lookUp8:      x.VPSHUFB,
		zipLow8:      x.VPUNPCKLBW,
		zipHigh8:     x.VPUNPCKHBW,
		zipLow16:     x.VPUNPCKLWD,
		zipHigh16:    x.VPUNPCKHWD,
		zipLow32:     x.VPUNPCKLDQ,
		zipHigh32:    x.VPUNPCKHDQ,
	}[op]
}

func (x x86) shifted(how shift, bits int, v vec) vec {
	out := x.newVec()
	if how == rotate64 && !x.wide {
		x.VPOR(x.shifted(left64, bits, v), x.shifted(right64, 64-bits, v), out)
		return out
	}
	instructions := map[shift]func(...operand.Op){left16: x.VPSLLW, left64: x.VPSLLQ, right64: x.VPSRLQ, rotate64: x.VPROLQ}
	instructions[how](operand.U8(bits), v, out)
	return out
}

func (x x86) xorEach(a, last, first, second vec) {
	if x.wide {
		const oddOfThree = operand.U8(0x96)
		x.VPTERNLOGQ(oddOfThree, a, second, first)
		x.VPTERNLOGQ(oddOfThree, a, last, second)
		return
	}
	x.VPXOR(a, second, second)
	x.VPXOR(second, first, first)
	x.VPXOR(last, second, second)
}

func (x x86) replaceWhereSet(test vec, fresh, old []vec) {
	if x.wide {
		set := x.K()
		x.VPTESTMQ(test, test, set)
		for i := range old {
			x.VMOVDQU64(fresh[i], set, old[i])
		}
		return
	}
	isZero := x.zero()
	x.VPCMPEQQ(test, isZero, isZero)
	for i := range old {
		x.VPBLENDVB(isZero, old[i], fresh[i], old[i])
	}
}

func (x x86) bumper() func(indices []vec, digit vec) {
	minusOne := x.constant(0xff * eachByte)
	return func(indices []vec, digit vec) {
		below := x.newVec()
		if !x.wide {
			x.VPADDB(minusOne, digit, below)
		}
		for _, index := range indices {
			reached := x.newVec()
			if x.wide {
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
}

func (x x86) wrapped(indices vec) vec { return indices }

func (x x86) storeGreater(a, b []vec, to address) {
	const greater = operand.U8(0x1e)
	all := x.constantWord(0)
	for i := range a {
		bits := x.GP64()
		if x.wide {
			set := x.K()
			x.VCMPPS(greater, b[i], a[i], set)
			x.KMOVW(set, bits.As32())
			x.SHLQ(operand.U8(16*i), bits)
		} else {
			set := x.newVec()
			x.VCMPPS(greater, b[i], a[i], set)
			x.VMOVMSKPS(set, bits.As32())
			x.SHLQ(operand.U8(8*i), bits)
		}
		x.ORQ(bits, all)
	}
	if x.wide {
		x.MOVQ(all, to)
	} else {
		x.MOVL(all.As32(), to)
	}
}

// transpose first pairs up neighbouring rows, and then moves the 16-byte pieces.
func (x x86) transpose(rows []vec) []vec {
	pairs := several(len(rows), func(i int) vec {
		v, first := x.newVec(), i&^1
		if i == first {
			x.VUNPCKLPD(rows[first+1], rows[first], v)
		} else {
			x.VUNPCKHPD(rows[first+1], rows[first], v)
		}
		return v
	})
	for apart := 2; apart < len(rows); apart *= 2 {
		from := pairs
		pairs = several(len(rows), func(i int) vec {
			return x.alternatePieces(from[i&^apart], from[i|apart], i&apart != 0)
		})
	}
	return pairs
}

// alternatePieces returns the even 16-byte pieces of a and then of b, or the odd ones.
func (x x86) alternatePieces(a, b vec, odd bool) vec {
	v := x.newVec()
	switch {
	case x.wide && odd:
		x.VSHUFF64X2(operand.U8(0xdd), b, a, v)
	case x.wide:
		x.VSHUFF64X2(operand.U8(0x88), b, a, v)
	case odd:
		x.VPERM2F128(operand.U8(0x31), b, a, v)
	default:
		x.VPERM2F128(operand.U8(0x20), b, a, v)
	}
	return v
}

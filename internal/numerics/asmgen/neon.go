package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
)

// neon is the vector unit of arm64. Its instructions are patterns for listing.emit, in
// the syntax of Go's assembler: from source to destination.
type neon struct{ *listing }

// neonFile returns the machine of an assembly file, and the function that prints it.
func neonFile() ([]*machine, func() ([]byte, error)) {
	file := newListing()
	return []*machine{{instructionSet: neon{file}, name: "neon", width: 16, registers: 32}}, file.print
}

func (n neon) begin(name string) word {
	n.startRoutine(name)
	args := n.newWord()
	n.emit("MOVD a+0(FP), R%d", set(args))
	return args
}

func (n neon) newWord() word { return n.virtual.GP64() }

func (n neon) constantWord(value int) word {
	w := n.newWord()
	n.emit(fmt.Sprintf("MOVD $%d, R%%d", value), set(w))
	return w
}

// offsetOf spells the constant part of an address.
func offsetOf(a address) string {
	if a.Symbol.Name != "" {
		return fmt.Sprintf("(%s+%d)", a.Symbol.Name, a.Disp)
	}
	return fmt.Sprint(a.Disp)
}

// reach returns the pattern of an address, and its register. An instruction can add
// an index or an offset to that, but not both.
func (n neon) reach(a address) (pattern string, base use) {
	if a.Index == nil {
		return offsetOf(a) + "(R%d)", get(a.Base)
	}
	sum := n.newWord()
	n.emit("ADD R%d, R%d, R%d", get(a.Index), get(a.Base), set(sum))
	return offsetOf(a) + "(R%d)", get(sum)
}

func (n neon) loadWord(from address, bytes int) word {
	w := n.newWord()
	pattern, base := n.reach(from)
	n.emit(map[int]string{4: "MOVWU ", 8: "MOVD "}[bytes]+pattern+", R%d", base, set(w))
	return w
}

func (n neon) storeWord(from word, to address) {
	pattern, base := n.reach(to)
	n.emit("MOVD R%d, "+pattern, get(from), base)
}

func (n neon) copyWord(from, to word) { n.emit("MOVD R%d, R%d", get(from), set(to)) }
func (n neon) addWord(from, to word)  { n.emit("ADD R%d, R%d", get(from), change(to)) }
func (n neon) advance(w word, by int) { n.emit(fmt.Sprintf("ADD $%d, R%%d", by), change(w)) }

func (n neon) jump(to label) { n.branch("B", to, false) }

func (n neon) jumpIf(a word, is condition, b word, to label) {
	n.emit("CMP R%d, R%d", get(b), get(a))
	n.branch(map[condition]string{equal: "BEQ", less: "BLT"}[is], to, true)
}

func (n neon) countDown(counter word, to label) {
	n.emit("SUB $1, R%d", change(counter))
	n.branch("CBNZ R%d,", to, true, get(counter))
}

func (n neon) jumpIfAnyBit(v vec, to label) {
	low := n.newWord()
	n.emit("VMOV V%d.D[0], R%d", get(n.result(pairwiseMax, v, v)), set(low))
	n.branch("CBNZ R%d,", to, true, get(low))
}

func (n neon) newVec() vec { return n.virtual.XMM() }

func (n neon) zero() vec {
	v := n.newVec()
	n.emit("VMOVI $0, V%d.B16", set(v))
	return v
}

func (n neon) constant(lane uint64) vec {
	w, v := n.newWord(), n.newVec()
	n.emit(fmt.Sprintf("MOVD $%#x, R%%d", lane), set(w))
	n.emit("VDUP R%d, V%d.D2", get(w), set(v))
	return v
}

func (n neon) copyVec(from operand.Op, to vec) {
	a, isAddress := from.(address)
	if !isAddress {
		n.emit("VMOV V%d.B16, V%d.B16", get(from.(vec)), set(to))
		return
	}
	pattern, base := n.reach(a)
	n.emit("FMOVQ "+pattern+", F%d", base, set(to))
}

// inRegister loads an operand that is an address.
func (n neon) inRegister(op operand.Op) vec {
	if v, isRegister := op.(vec); isRegister {
		return v
	}
	v := n.newVec()
	n.copyVec(op, v)
	return v
}

func (n neon) store(from vec, to address) {
	pattern, base := n.reach(to)
	n.emit("FMOVQ F%d, "+pattern, get(from), base)
}

func (n neon) broadcast(from address, bytes int) vec {
	if bytes == 16 {
		return n.inRegister(from)
	}
	_, base := n.reach(from)
	if offset := offsetOf(from); offset != "0" {
		sum := n.newWord()
		n.emit("ADD $"+offset+", R%d, R%d", base, set(sum))
		base = get(sum)
	}
	v := n.newVec()
	n.emit("VLD1R (R%d), [V%d."+map[int]string{4: "S4", 8: "D2"}[bytes]+"]", base, set(v))
	return v
}

// The patterns of three registers take b, a and the destination, and those of two a and the destination.
// Go's assembler lacks those that start with a code: its register fields are filled in.
var neonPatterns = map[operation]string{
	and:          "VAND V%d.B16, V%d.B16, V%d.B16",
	xor:          "VEOR V%d.B16, V%d.B16, V%d.B16",
	addFloat32:   "0x4e20d400 VFADD V%d.S4, V%d.S4, V%d.S4",
	subFloat32:   "0x4ea0d400 VFSUB V%d.S4, V%d.S4, V%d.S4",
	mulFloat32:   "0x6e20dc00 VFMUL V%d.S4, V%d.S4, V%d.S4",
	divFloat32:   "0x6e20fc00 VFDIV V%d.S4, V%d.S4, V%d.S4",
	maxFloat32:   "0x4e20f400 VFMAX V%d.S4, V%d.S4, V%d.S4",
	addProduct32: "VFMLA V%d.S4, V%d.S4, V%d.S4",
	subProduct32: "VFMLS V%d.S4, V%d.S4, V%d.S4",
	rootFloat32:  "0x6ea1f800 VFSQRT V%d.S4, V%d.S4",
	addFloat64:   "0x4e60d400 VFADD V%d.D2, V%d.D2, V%d.D2",
	subFloat64:   "0x4ee0d400 VFSUB V%d.D2, V%d.D2, V%d.D2",
	mulFloat64:   "0x6e60dc00 VFMUL V%d.D2, V%d.D2, V%d.D2",
	divFloat64:   "0x6e60fc00 VFDIV V%d.D2, V%d.D2, V%d.D2",
	subInt8:      "VSUB V%d.B16, V%d.B16, V%d.B16",
	addInt64:     "VADD V%d.D2, V%d.D2, V%d.D2",
	mulLow16:     "0x4e609c00 VMUL V%d.H8, V%d.H8, V%d.H8",
	subOrZero16:  "0x6e602c00 VUQSUB V%d.H8, V%d.H8, V%d.H8",
	minUint32:    "VUMIN V%d.S4, V%d.S4, V%d.S4",
	minUint16:    "VUMIN V%d.H8, V%d.H8, V%d.H8",
	lookUp8:      "VTBL V%d.B16, [V%d.B16], V%d.B16",
	zipLow8:      "VZIP1 V%d.B16, V%d.B16, V%d.B16",
	zipHigh8:     "VZIP2 V%d.B16, V%d.B16, V%d.B16",
	zipLow16:     "VZIP1 V%d.H8, V%d.H8, V%d.H8",
	zipHigh16:    "VZIP2 V%d.H8, V%d.H8, V%d.H8",
	zipLow32:     "VZIP1 V%d.S4, V%d.S4, V%d.S4",
	zipHigh32:    "VZIP2 V%d.S4, V%d.S4, V%d.S4",
}

// Parts of the operations that take several instructions.
const (
	pairwiseMax  = "0x6ea0a400 VUMAXP V%d.S4, V%d.S4, V%d.S4"
	pairwiseSum  = "VADDP V%d.S4, V%d.S4, V%d.S4"
	widenLow16   = "0x2e60c000 VUMULL V%d.H4, V%d.H4, V%d.S4"
	widenHigh16  = "0x6e60c000 VUMULL2 V%d.H8, V%d.H8, V%d.S4"
	widenLow32   = "0x2ea0c000 VUMULL V%d.S2, V%d.S2, V%d.D2"
	odd16        = "VUZP2 V%d.H8, V%d.H8, V%d.H8"
	even32       = "VUZP1 V%d.S4, V%d.S4, V%d.S4"
	firsts64     = "VZIP1 V%d.D2, V%d.D2, V%d.D2"
	seconds64    = "VZIP2 V%d.D2, V%d.D2, V%d.D2"
	atLeast8     = "0x6e203c00 VCMHS V%d.B16, V%d.B16, V%d.B16"
	greater32    = "0x6ea0e400 VFCMGT V%d.S4, V%d.S4, V%d.S4"
	shareABit64  = "VCMTST V%d.D2, V%d.D2, V%d.D2"
	insertWhereB = "VBIT V%d.B16, V%d.B16, V%d.B16"
)

// result returns what a pattern of three registers makes of a and b.
func (n neon) result(pattern string, a, b vec) vec {
	out := n.newVec()
	n.emit(pattern, get(b), get(a), set(out))
	return out
}

func (n neon) apply(op operation, a vec, operand operand.Op, to vec) {
	b := n.inRegister(operand)
	switch op {
	case rootFloat32:
		n.emit(neonPatterns[op], get(a), set(to))
	case addProduct32, subProduct32:
		n.emit(neonPatterns[op], get(b), get(a), change(to))
	case mulHigh16:
		n.emit(odd16, get(n.result(widenHigh16, a, b)), get(n.result(widenLow16, a, b)), set(to))
	case mulHalves64:
		n.emit(widenLow32, get(n.result(even32, b, b)), get(n.result(even32, a, a)), set(to))
	default:
		n.emit(neonPatterns[op], get(b), get(a), set(to))
	}
}

func (n neon) shifted(how shift, bits int, v vec) vec {
	pattern := func(name string, bits int, lanes string) string {
		return fmt.Sprintf("%s $%d, V%%d.%s, V%%d.%[3]s", name, bits, lanes)
	}
	out := n.newVec()
	switch how {
	case left16:
		n.emit(pattern("VSHL", bits, "H8"), get(v), set(out))
	case right64:
		n.emit(pattern("VUSHR", bits, "D2"), get(v), set(out))
	default:
		n.emit(pattern("VSHL", bits, "D2"), get(v), set(out))
	}
	if how == rotate64 {
		n.emit(pattern("VSRI", 64-bits, "D2"), get(v), change(out))
	}
	return out
}

func (n neon) xorEach(a, last, first, second vec) {
	n.apply(xor, second, a, second)
	n.apply(xor, first, second, first)
	n.apply(xor, second, last, second)
}

func (n neon) replaceWhereSet(test vec, fresh, old []vec) {
	isSet := n.result(shareABit64, test, test)
	for i := range old {
		n.emit(insertWhereB, get(isSet), get(fresh[i]), change(old[i]))
	}
}

func (n neon) bumper() func(indices []vec, digit vec) {
	return func(indices []vec, digit vec) {
		for _, index := range indices {
			n.apply(subInt8, index, n.result(atLeast8, index, digit), index)
		}
	}
}

// wrapped keeps the sign, with which an index is beyond the table.
func (n neon) wrapped(indices vec) vec {
	mask := n.newVec()
	n.emit("VMOVI $0x8f, V%d.B16", set(mask))
	return n.result(neonPatterns[and], indices, mask)
}

// storeGreater gives each lane of the four vectors a bit of its own, and adds them up.
func (n neon) storeGreater(a, b []vec, to address) {
	bits := several(len(a), func(i int) vec {
		const firstTwo = 2<<32 + 1
		own := n.result(firsts64, n.constant(firstTwo<<(4*i)), n.constant(firstTwo<<(4*i+2)))
		return n.result(neonPatterns[and], n.result(greater32, a[i], b[i]), own)
	})
	sums := n.result(pairwiseSum, n.result(pairwiseSum, bits[0], bits[1]), n.result(pairwiseSum, bits[2], bits[3]))
	total, w := n.newVec(), n.newWord()
	n.emit("VADDV V%d.S4, V%d", get(sums), set(total))
	n.emit("VMOV V%d.S[0], R%d", get(total), set(w))
	pattern, base := n.reach(to)
	n.emit("MOVH R%d, "+pattern, get(w), base)
}

func (n neon) transpose(rows []vec) []vec {
	return []vec{n.result(firsts64, rows[0], rows[1]), n.result(seconds64, rows[0], rows[1])}
}

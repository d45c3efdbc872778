package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

type (
	vec     = reg.VecVirtual // a vector register
	word    = reg.GPVirtual  // a 64-bit register
	address = operand.Mem
	label   = operand.LabelRef
)

// operation works on each lane of two vectors, a and b. The number is the bits in a lane.
type operation int

const (
	and operation = iota
	xor

	addFloat32
	subFloat32
	mulFloat32
	divFloat32
	maxFloat32
	addProduct32 // adds ab to the destination, with one rounding
	subProduct32
	rootFloat32 // of a alone
	toFloat32   // likewise, from int32

	addFloat64
	subFloat64
	mulFloat64
	divFloat64

	subInt8
	addInt32
	addInt64
	mulLow16
	mulHigh16   // unsigned
	subOrZero16 // unsigned
	minUint16
	minUint32
	mulHalves64 // the low 32 bits of a times those of b
	mulPairs16  // a₀b₀ + a₁b₁ as an int32, for the two int16 in each

	// These work within each 16 bytes.
	lookUp8 // entry b of the table a, for b up to 15
	zipLow8 // a₀ b₀ a₁ b₁ …
	zipHigh8
	zipLow16
	zipHigh16
	zipLow32
	zipHigh32
)

// shift moves the bits of each lane.
type shift int

const (
	left16 shift = iota
	left64
	right64
	rotate64 // to the left
)

// condition compares two signed words.
type condition int

const (
	equal condition = iota
	less
)

// instructionSet is what a routine may ask of a CPU. An operand.Op is a register or an address.
type instructionSet interface {
	// begin starts a routine, and returns its argument.
	begin(name string) word
	end()

	newWord() word
	constantWord(value int) word
	copyWord(from, to word)
	loadWord(from address, bytes int) word // unsigned
	storeWord(from word, to address)
	addWord(from, to word)
	advance(w word, by int)

	place(label)
	jump(label)
	jumpIf(a word, is condition, b word, to label)
	// countDown takes 1 off the counter, and jumps unless that leaves 0.
	countDown(counter word, to label)
	jumpIfAnyBit(v vec, to label)

	newVec() vec
	zero() vec
	constant(lane uint64) vec
	copyVec(from operand.Op, to vec)
	store(from vec, to address)
	// broadcast repeats 4, 8 or 16 bytes.
	broadcast(from address, bytes int) vec
	apply(op operation, a vec, b operand.Op, to vec)
	shifted(how shift, bits int, v vec) vec
	// xorEach sets first ^= second ^ a, and then second ^= last ^ a.
	xorEach(a, last, first, second vec)

	// replaceWhereSet copies each fresh vector to its old one, in the 64-bit lanes where test is not 0.
	replaceWhereSet(test vec, fresh, old []vec)
	// bumper returns the function that adds 1 to each byte of indices that is at least the digit's.
	bumper() func(indices []vec, digit vec)
	// wrapped readies any bytes for lookUp8, which then gives 0 for those that are
	// negative, and goes by the low four bits of the others.
	wrapped(indices vec) vec
	// storeGreater writes a bit for each float32 of the vectors, set where a > b.
	storeGreater(a, b []vec, to address)
	// transpose takes as many vectors as one has float64s.
	transpose(rows []vec) (columns []vec)
}

// machine writes one routine after another.
type machine struct {
	instructionSet
	name      string
	width     int // bytes in a vector
	registers int // vectors

	args   word // of the routine in hand
	labels int
}

// do returns a op b.
func (m *machine) do(op operation, a vec, b operand.Op) vec {
	out := m.newVec()
	m.apply(op, a, b, out)
	return out
}

// update sets v to v op b.
func (m *machine) update(v vec, op operation, b operand.Op) { m.apply(op, v, b, v) }

func (m *machine) load(from operand.Op) vec {
	v := m.newVec()
	m.copyVec(from, v)
	return v
}

// eachByte and each32 make a constant's lane.
const (
	eachByte = 0x0101010101010101
	each32   = 1<<32 + 1
)

// several returns make(0) to make(count − 1).
func several[T any](count int, make func(i int) T) (all []T) {
	for i := range count {
		all = append(all, make(i))
	}
	return all
}

func (m *machine) zeros(count int) []vec {
	return several(count, func(int) vec { return m.zero() })
}

func at(base word, offset int) address { return address{Base: base, Disp: offset} }

// atSum is base + index + offset.
func atSum(base, index word, offset int) address {
	return address{Base: base, Index: index, Scale: 1, Disp: offset}
}

// member addresses a struct field by its go_asm.h symbol.
func member(base word, symbol string) address {
	return address{Symbol: operand.Symbol{Name: symbol}, Base: base}
}

func (m *machine) field(name string) address { return member(m.args, "args_"+name) }

// arg loads a field of args.
func (m *machine) arg(name string) word { return m.loadWord(m.field(name), 8) }

func (m *machine) clone(w word) word {
	out := m.newWord()
	m.copyWord(w, out)
	return out
}

func (m *machine) sum(a, b word) word {
	out := m.clone(a)
	m.addWord(b, out)
	return out
}

// strided returns the function that addresses the i-th of count things which are stride apart.
func (m *machine) strided(stride word, count int) func(base word, i, offset int) address {
	multiples := []word{1: stride}
	for i := 2; i < count; i++ {
		multiples = append(multiples, m.sum(multiples[i-1], stride))
	}
	return func(base word, i, offset int) address {
		if i == 0 {
			return at(base, offset)
		}
		return atSum(base, multiples[i], offset)
	}
}

func (m *machine) newLabel(name string) label {
	m.labels++
	return label(fmt.Sprint(name, m.labels))
}

// repeat runs body counter times, at least once, and uses the counter up.
func (m *machine) repeat(counter word, body func()) {
	top := m.newLabel("loop")
	m.place(top)
	body()
	m.countDown(counter, top)
}

// unless runs body if the condition does not hold.
func (m *machine) unless(a word, is condition, b word, body func()) {
	after := m.newLabel("skip")
	m.jumpIf(a, is, b, after)
	body()
	m.place(after)
}

// ifSet runs body if w is not 0.
func (m *machine) ifSet(w word, body func()) { m.unless(w, equal, m.constantWord(0), body) }

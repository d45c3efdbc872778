package kernel

import (
	"math"
	"unsafe"
)

// args carries the arguments of every assembly routine. Strides are in bytes.
type args struct {
	out, values, other, index, source, table unsafe.Pointer

	rows, length, count                    int
	valueStride, placeStride, sourceStride int
	outStride                              int
	shift                                  int // in bits, to this call's byte in each word of indices
	accumulate                             int // non-zero: add to out
}

// call is one step of a program, which is laid out once and run for every batch.
type call struct {
	routine routine
	args    args
}

func run(program []call) {
	for i := range program {
		program[i].routine(&program[i].args)
	}
}

// slot is one quantity for each of the 64 permutations of a batch.
type slot [lanes]float32

const slotBytes = int(unsafe.Sizeof(slot{}))

// vectorTerm is a Term as the assembly reads it. Offsets are bytes into moments:
// the cross-product, and the two column sums, each followed by the column's scale.
type vectorTerm struct {
	product, first, second int32
	target, weight         float32
}

// verdict is the block that the statistic's routines share.
type verdict struct {
	total, condition         slot
	above, below             [2]uint32
	perRow, low, high, slope float32
}

// vector evaluates a batch in float32.
type vector struct {
	set    *instructionSet
	tester *Tester
	paired bool // the cross-products are summed in int16
	split  bool // the values are picked by their planes
	order  *laneOrder

	opening  []call // run once for new data
	program  []call
	products int // calls at the start of program; the rest turn their sums into a verdict
	depth    int

	factor  float64   // from the data's units to those of source
	source  []float32 // the lists to shuffle, each padded to stride
	stride  int
	words   []uint32  // one list, before it is split
	values  []float32 // permuted data: rows × p registers, for each register that a gather fills
	moments []slot
	terms   []vectorTerm
	place   []int // where each Term stands in terms
	verdict *verdict

	projection *projection // nil without Directions
}

// aligned returns a slice that starts on a cache line. Go's heap does not move.
func aligned[T uint64 | float32 | slot | octet | columnOctets | verdict](n int) []T {
	var zero T
	raw := make([]byte, n*int(unsafe.Sizeof(zero))+64)
	skip := -uintptr(unsafe.Pointer(&raw[0])) % 64
	return unsafe.Slice((*T)(unsafe.Pointer(&raw[skip])), n)
}

// aim readies the statistic for new data, and reports whether float32 can screen them.
// The data are scaled to Σy² = 1 and the weights to at most 1, so units cannot overflow.
func (v *vector) aim(size magnitude, threshold float64) bool {
	t := v.tester
	stat := t.stat
	unit := size.unit
	if stat.Squares {
		unit *= unit
	}
	scale := size.entries + size.correlations
	if stat.Squares {
		scale *= scale
	}
	if !(unit > 1e-250 && unit < 1e250 && scale > 1e-250 && scale < 1e250) {
		return false
	}
	perUnit, weightScale := 1/size.unit, unit/scale
	rounding := 0.0
	v.factor = 1 / math.Sqrt(size.trace)
	if v.paired {
		v.factor, rounding = t.quantise()
		gain := v.factor * v.factor * size.trace
		perUnit *= gain
		weightScale /= gain
	}
	for i := range stat.Terms {
		term, out := &stat.Terms[i], &v.terms[v.place[i]]
		if term.Correlation {
			out.target, out.weight = float32(term.Target), float32(term.Weight/scale)
		} else {
			out.target, out.weight = float32(term.Target*perUnit), float32(term.Weight*weightScale)
		}
	}
	low, high, slope := t.margins(threshold, size, v.depth, rounding)
	v.verdict.low, v.verdict.high, v.verdict.slope = float32(low/scale), float32(high/scale), float32(slope/scale)
	if v.projection != nil {
		v.projection.aim(stat, size)
		constant, share := v.projection.errorBound(stat, size, threshold)
		v.verdict.low = float32((low - constant) / scale)
		v.verdict.high = float32((high + constant) / scale)
		v.verdict.slope = float32(share)
	}
	return true
}

// load takes in the data. It follows aim.
func (v *vector) load(y []float64) {
	lists, listStep, valueStep := v.tester.scheme.steps()
	factor, words := v.factor, v.words
	for i := range lists {
		list, values := v.source[i*v.stride:][:v.stride], y[i*listStep:]
		switch {
		case v.paired:
			for k := range words {
				words[k] = nearestInt16(float64(values[k*valueStep] * factor))
			}
		case v.split:
			for k := range words {
				words[k] = math.Float32bits(float32(values[k*valueStep] * factor))
			}
		default:
			for k := range words {
				list[k] = float32(values[k*valueStep] * factor)
			}
			continue
		}
		splitIntoPlanes(planesOf(list), words)
	}
	run(v.opening)
}

// screen returns, a bit for each permutation of the batch, those certainly above
// the threshold and those certainly below it.
func (v *vector) screen() (above, below uint64) {
	run(v.program)
	return v.verdicts()
}

func (v *vector) verdicts() (above, below uint64) {
	join := func(halves [2]uint32) uint64 { return uint64(halves[0]) | uint64(halves[1])<<32 }
	return join(v.verdict.above), join(v.verdict.below)
}

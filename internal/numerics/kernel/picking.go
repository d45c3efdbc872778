package kernel

import (
	"math"
	"unsafe"
)

// picking evaluates a batch of byte indices with doubles.
type picking struct {
	*doubles
	order  *laneOrder
	tables []planes // for each list, those of the low 32 bits and then those of the high ones
	words  []uint32
	// gathers has a program for each vector of indices, which fills every array. opening
	// is for the first block, which is the same in all.
	gathers [][]call
	opening []call
	batch   [lanes]float64
}

// mostPicked bounds the data of a Go statistic, to 16 MB in all their copies.
const mostPicked = 1 << 15

func newPicking(set *instructionSet, t *Tester) *picking {
	_, length := t.scheme.shuffles()
	lists, parts := t.scheme.N*t.scheme.P/length, partsFor(length)
	pk := &picking{
		doubles: newDoubles(set, t, length, set.width/len(octet{})),
		order:   joinedOrder(set.width, 8),
		tables:  make([]planes, 2*lists*parts),
		words:   make([]uint32, length),
	}
	gather := forParts(set.gatherDoubles, parts)
	if t.scheme.Signs {
		gather = forParts(set.gatherSignedDoubles, parts)
	}
	halfBytes := parts * int(unsafe.Sizeof(planes{}))
	picks := func(list, count int, index unsafe.Pointer) call {
		return call{gather, args{
			values:       unsafe.Pointer(&pk.list(list)[0]),
			source:       unsafe.Pointer(&pk.tables[2*list*parts]),
			index:        index,
			rows:         count,
			length:       length,
			count:        parts,
			shift:        halfBytes,
			sourceStride: 2 * halfBytes,
			valueStride:  pk.listStep * octetBytes,
			placeStride:  octetBytes,
			outStride:    pk.arrayStep * octetBytes,
		}}
	}
	for lane := 0; lane < lanes; lane += set.width {
		var program []call
		if t.scheme.Blocks == nil {
			program = append(program, picks(0, lists, t.draw.indicesAt(0, lane)))
		}
		for j, block := range t.blockOfCol {
			if block > 0 {
				program = append(program, picks(j, 1, t.draw.indicesAt((block-1)*length, lane)))
			} else if lane == 0 {
				pk.opening = append(pk.opening, picks(j, 1, unsafe.Pointer(&inPlace)))
			}
		}
		pk.gathers = append(pk.gathers, program)
	}
	return pk
}

func (pk *picking) load() {
	pk.aim()
	t, parts := pk.tester, partsFor(pk.length)
	lists, listStep, valueStep := t.scheme.steps()
	for half := range 2 * lists {
		values, shift := t.y[half/2*listStep:], half%2*32
		for k := range pk.words {
			pk.words[k] = uint32(math.Float64bits(values[k*valueStep]) >> shift)
		}
		splitIntoPlanes(pk.tables[half*parts:], pk.words)
	}
	run(pk.opening)
}

func (pk *picking) statistics() *[lanes]float64 {
	lanesLeft := pk.order.lane[:]
	for _, program := range pk.gathers {
		run(program)
		for array := range generators / len(pk.gathers) {
			for i, statistic := range pk.evaluate(array) {
				pk.batch[lanesLeft[i]] = statistic
			}
			lanesLeft = lanesLeft[len(octet{}):]
		}
	}
	return &pk.batch
}

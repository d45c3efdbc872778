package kernel

import "unsafe"

// AVX2 and NEON can pick bytes from 16, but are slow to pick float32s. So they pick each
// byte of a value on its own, for a whole vector of permutations, and then join them.

// perPart is how many values of a list share a table.
const perPart = 16

// planes is that table: byte k of value i is at [k][i]. Each later part of a list holds its
// difference from the part before, since a look-up takes from all the parts up to the index's own.
type planes [4][perPart]byte

func partsFor(length int) int { return (length + perPart - 1) / perPart }

// planesOf views the room for a list of float32s as its tables.
func planesOf(list []float32) []planes {
	return unsafe.Slice((*planes)(unsafe.Pointer(&list[0])), len(list)/perPart)
}

// splitIntoPlanes sets the tables of a list to the bytes of these words.
func splitIntoPlanes(tables []planes, words []uint32) {
	var before [perPart]uint32
	for part := 0; len(words) > 0; part++ {
		table, count := &tables[part], min(perPart, len(words))
		for i, word := range words[:count] {
			difference := word ^ before[i]
			before[i] = word
			table[0][i] = byte(difference)
			table[1][i] = byte(difference >> 8)
			table[2][i] = byte(difference >> 16)
			table[3][i] = byte(difference >> 24)
		}
		words = words[count:]
	}
}

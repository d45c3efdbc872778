package dense

// side is the width of a panel, and the order of a tile.
const side = 8

// tiles says whether they are quicker than the scalar loops of package num.
var tiles = len(vectorTiles()) > 0

// worthTiling is false for an order at which most of a tile would be padding.
func worthTiling(order int) bool { return tiles && order >= 12 }

// A panel holds side lists of one length, interleaved: entry t of list i is at t·side + i.

// tileFunc adds the products of two panels to a tile whose rows are stride apart:
//
//	for t := range len(a) / side {
//		dst[i*stride+j] += float64(a[t*side+i] * b[t*side+j])
//	}
type tileFunc func(dst []float64, stride int, a, b []float64)

// addTile is the fastest that this CPU has.
var addTile = append(vectorTiles(), portableTile)[0]

// portableTile takes one row at a time, whose eight sums stay in registers.
func portableTile(dst []float64, stride int, a, b []float64) {
	b = b[:len(a)]
	for i := range side {
		row := (*[side]float64)(dst[i*stride:])
		s0, s1, s2, s3, s4, s5, s6, s7 := row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7]
		for t := 0; t+side <= len(a); t += side {
			x := a[t+i]
			y := (*[side]float64)(b[t : t+side])
			s0 += float64(x * y[0])
			s1 += float64(x * y[1])
			s2 += float64(x * y[2])
			s3 += float64(x * y[3])
			s4 += float64(x * y[4])
			s5 += float64(x * y[5])
			s6 += float64(x * y[6])
			s7 += float64(x * y[7])
		}
		*row = [side]float64{s0, s1, s2, s3, s4, s5, s6, s7}
	}
}

// addPartOfTile is addTile where only so many rows and columns of dst exist.
func addPartOfTile(dst []float64, stride, rows, columns int, a, b []float64, spare *[side * side]float64) {
	if rows == side && columns == side {
		addTile(dst, stride, a, b)
		return
	}
	clear(spare[:])
	for i := range rows {
		copy(spare[i*side:][:columns], dst[i*stride:])
	}
	addTile(spare[:], side, a, b)
	for i := range rows {
		copy(dst[i*stride:][:columns], spare[i*side:])
	}
}

// packRows fills a panel from the start of so many rows of x, which are stride apart, and zeros.
func packRows(panel, x []float64, stride, rows int) {
	length := len(panel) / side
	if rows < side {
		clear(panel)
		for i := range rows {
			for t, v := range x[i*stride:][:length] {
				panel[t*side+i] = v
			}
		}
		return
	}
	row := func(i int) []float64 { return x[i*stride:][:length] }
	r0, r1, r2, r3, r4, r5, r6, r7 := row(0), row(1), row(2), row(3), row(4), row(5), row(6), row(7)
	for t := range r0 {
		to := (*[side]float64)(panel[t*side:])
		to[0], to[1], to[2], to[3] = r0[t], r1[t], r2[t], r3[t]
		to[4], to[5], to[6], to[7] = r4[t], r5[t], r6[t], r7[t]
	}
}

// packColumns fills a panel from the start of so many columns of x, and zeros.
func packColumns(panel, x []float64, stride, columns int) {
	if columns < side {
		clear(panel)
	}
	for t := range len(panel) / side {
		copy(panel[t*side:][:columns], x[t*stride:])
	}
}

// panelsFor returns how many panels hold so many lists.
func panelsFor(lists int) int { return (lists + side - 1) / side }

// resized returns a buffer of that length, which is the given one if it has the room.
func resized(buffer []float64, length int) []float64 {
	if cap(buffer) < length {
		return make([]float64, length)
	}
	return buffer[:length]
}

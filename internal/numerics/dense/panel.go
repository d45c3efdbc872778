package dense

// packRows fills a panel from the start of so many rows of x, which are stride apart, and zeros.
func (w *Workspace) packRows(dst, x []float64, stride, rows int) {
	length := len(dst) / side
	if rows == side && length >= side {
		w.transpose(panel(dst), x, stride, length)
		return
	}
	clear(dst)
	for i := range rows {
		for t, v := range x[i*stride:][:length] {
			dst[t*side+i] = v
		}
	}
}

// packColumns fills a panel from the start of so many columns of x. Any other lists get values of no meaning.
func (w *Workspace) packColumns(dst, x []float64, stride, columns int) {
	length, from := len(dst)/side, strip{x, stride}
	whole := from.rowsWithin(length)
	w.overRows(vectors.copyStrip, panel(dst), from, whole, w.row())
	for t := whole; t < length; t++ {
		copy(dst[t*side:][:columns], x[t*stride:])
	}
}

// panelsFor returns how many panels hold so many lists.
func panelsFor(lists int) int { return (lists + side - 1) / side }

// reserve makes room for the panels of so many lists, and returns the function that gives the one from a list on.
func (w *Workspace) reserve(lists, length int) func(first int) []float64 {
	w.panels = resized(w.panels, panelsFor(lists)*side*length)
	return func(first int) []float64 { return w.panels[first*length:][:side*length] }
}

// resized returns a buffer of that length, which is the given one if it has the room.
func resized(buffer []float64, length int) []float64 {
	if cap(buffer) < length {
		return make([]float64, length)
	}
	return buffer[:length]
}

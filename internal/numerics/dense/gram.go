package dense

import (
	"math"

	"github.com/covlab/covlab/internal/numerics/num"
)

// slab is how many terms of each sum are packed at a time, so that the panels stay in cache.
const slab = 256

// worthTiling is false where so many lists have too few products to pay for a tile.
func worthTiling(lists, length int) bool {
	return vectors != nil && lists >= 3 && lists*lists*length >= 100
}

// GramOfColumns sets the p×p matrix dst to XᵀX, for the n×p matrix x.
func (w *Workspace) GramOfColumns(dst, x []float64, n, p int) {
	if worthTiling(p, n) {
		w.gram(dst, p, n, func(panel []float64, j, first int) { w.packColumns(panel, x[first*p+j:], p, min(side, p-j)) })
		return
	}
	clear(dst[:p*p])
	for first := 0; first < n; first += slab {
		length := min(slab, n-first)
		w.panels = resized(w.panels, length*p)
		num.Transpose(w.panels, x[first*p:], length, p)
		AddGram(dst, w.panels, p, length)
	}
}

// GramOfRows sets the n×n matrix dst to XXᵀ, for the n×p matrix x.
func (w *Workspace) GramOfRows(dst, x []float64, n, p int) {
	const leastRows = side // fewer are packed one value at a time
	if n < leastRows || !worthTiling(n, p) {
		plainGram(dst, x, n, p)
		return
	}
	w.gram(dst, n, p, func(panel []float64, i, first int) { w.packRows(panel, x[i*p+first:], p, min(side, n-i)) })
}

// gram sets dst to the products of order lists of one length. pack fills a panel with
// the lists from the given one on, starting at their entry first.
func (w *Workspace) gram(dst []float64, order, length int, pack func(panel []float64, list, first int)) {
	for first := 0; first < length; first += slab {
		panelAt := w.reserve(order, min(slab, length-first))
		for i := 0; i < order; i += side {
			pack(panelAt(i), i, first)
			rows := min(side, order-i)
			for j := 0; j <= i; j += side {
				w.partOfTile(strip{dst[i*order+j:], order}, rows, min(side, order-j), panelAt(i), panelAt(j), first > 0)
			}
		}
	}
	w.mirror(dst, order)
}

// partOfTile is tile for two panels, where only so many rows and columns of dst exist.
func (w *Workspace) partOfTile(dst strip, rows, columns int, a, b []float64, accumulate bool) {
	if rows == side && columns == side {
		w.tile(dst, listsOf(a), b, accumulate)
		return
	}
	for i := 0; accumulate && i < rows; i++ {
		copy(w.spare[i*side:][:columns], dst.values[i*dst.stride:])
	}
	w.tile(panel(w.spare[:]), listsOf(a), b, accumulate)
	for i := range rows {
		copy(dst.values[i*dst.stride:][:columns], w.spare[i*side:])
	}
}

// mirror copies the tiles below the diagonal to those above it.
func (w *Workspace) mirror(a []float64, order int) {
	for first := side; first < order; first += side {
		if first+side <= order {
			w.transpose(strip{a[first:], order}, a[first*order:], order, first)
			continue
		}
		for i := first; i < order; i++ {
			for j, v := range a[i*order:][:first] {
				a[j*order+i] = v
			}
		}
	}
}

// LargestBetweenColumns returns the largest absolute entry of XᵀX off its diagonal, without holding that matrix.
func (w *Workspace) LargestBetweenColumns(x []float64, n, p int) (largest float64) {
	panelAt := w.reserve(p, n)
	product := func(i, j, _ int) { w.tile(panel(w.spare[:]), listsOf(panelAt(i)), panelAt(j), false) }
	if vectors == nil {
		num.Transpose(w.panels, x, n, p)
		product = func(i, j, rows int) { plainProject(w.spare[:], panelAt(i), panelAt(j), rows, n, side) }
	}
	for i := 0; i < p; i += side {
		rows := min(side, p-i)
		if vectors != nil {
			w.packColumns(panelAt(i), x[i:], p, rows)
		}
		for j := 0; j <= i; j += side {
			product(i, j, rows)
			for row := range rows {
				for _, entry := range w.spare[row*side:][:min(side, i+row-j)] {
					if size := math.Abs(entry); size > largest {
						largest = size
					}
				}
			}
		}
	}
	return largest
}

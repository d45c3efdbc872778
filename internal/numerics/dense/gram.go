package dense

import (
	"math"

	"github.com/covlab/covlab/internal/numerics/num"
)

// Gram computes cross-products. Its zero value is ready, and it keeps its buffers between calls.
type Gram struct {
	panels []float64
	spare  [side * side]float64
}

// slab is how many terms of each sum are packed at a time, so that the panels stay in cache.
const slab = 256

// OfColumns sets the p×p matrix dst to XᵀX, for the n×p matrix x.
func (g *Gram) OfColumns(dst, x []float64, n, p int) {
	clear(dst[:p*p])
	for first := 0; first < n; first += slab {
		length := min(slab, n-first)
		if !worthTiling(p) {
			g.panels = resized(g.panels, length*p)
			num.Transpose(g.panels, x[first*p:], length, p)
			num.AddGram(dst, g.panels, p, length)
			continue
		}
		g.addLower(dst, p, length, func(panel []float64, j int) {
			packColumns(panel, x[first*p+j:], p, min(side, p-j))
		})
	}
	if worthTiling(p) {
		mirror(dst, p)
	}
}

// OfRows sets the n×n matrix dst to XXᵀ, for the n×p matrix x.
func (g *Gram) OfRows(dst, x []float64, n, p int) {
	if !worthTiling(n) {
		num.Gram(dst, x, n, p)
		return
	}
	clear(dst[:n*n])
	for first := 0; first < p; first += slab {
		g.addLower(dst, n, min(slab, p-first), func(panel []float64, i int) {
			packRows(panel, x[i*p+first:], p, min(side, n-i))
		})
	}
	mirror(dst, n)
}

// addLower adds the products of order lists of one length to the lower triangle of
// dst. pack fills a panel with the lists from the given one on.
func (g *Gram) addLower(dst []float64, order, length int, pack func(panel []float64, first int)) {
	g.panels = resized(g.panels, panelsFor(order)*side*length)
	panel := func(first int) []float64 { return g.panels[first*length:][:side*length] }
	for i := 0; i < order; i += side {
		pack(panel(i), i)
		rows := min(side, order-i)
		for j := 0; j <= i; j += side {
			addPartOfTile(dst[i*order+j:], order, rows, min(side, order-j), panel(i), panel(j), &g.spare)
		}
	}
}

// mirror copies the lower triangle to the upper, in strips that share their cache lines.
func mirror(a []float64, order int) {
	for first := 0; first < order; first += side {
		last := min(first+side, order)
		for j := range last - 1 {
			for i := max(first, j+1); i < last; i++ {
				a[j*order+i] = a[i*order+j]
			}
		}
	}
}

// LargestBetweenColumns returns the largest absolute entry of XᵀX off its diagonal, without holding that matrix.
func (g *Gram) LargestBetweenColumns(x []float64, n, p int) (largest float64) {
	g.panels = resized(g.panels, panelsFor(p)*side*n)
	panel := func(first int) []float64 { return g.panels[first*n:][:side*n] }
	for i := 0; i < p; i += side {
		packColumns(panel(i), x[i:], p, min(side, p-i))
		for j := 0; j <= i; j += side {
			clear(g.spare[:])
			addTile(g.spare[:], side, panel(i), panel(j))
			for k := 0; i == j && k < side; k++ {
				g.spare[k*side+k] = 0
			}
			for _, entry := range &g.spare {
				if size := math.Abs(entry); size > largest {
					largest = size
				}
			}
		}
	}
	return largest
}

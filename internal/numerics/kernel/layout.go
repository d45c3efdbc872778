package kernel

// tiles are the routines that sum cross-products in one arithmetic. The slices are
// indexed by columns: a triangle's, or those of a rectangle's second panel.
type tiles struct {
	squares, sums       bool // whether a triangle has each column with itself, and its plain sum
	triangle, rectangle []routine
}

// tile is a part of the cross-product matrix that fits in registers: the
// triangle of one panel of columns, or that panel against some later columns.
type tile struct {
	routine       routine
	first, second int // starting columns; equal for a triangle
	slot          int // of its first result
}

// band is the tiles of one panel, whose slots stand together.
type band struct {
	tiles []tile
	end   int // the column after the panel
}

// layout says where each result stands among the slots.
type layout struct {
	bands   []band
	product []int // p×p, upper triangle
	sum     []int // if the tiles have sums; the column's scale follows in the next slot
	slots   int
}

// newLayout lays out p columns. If overlaid, each band takes the slots of the one before.
func newLayout(p int, routines tiles, overlaid bool) layout {
	l := layout{product: make([]int, p*p), sum: make([]int, p)}
	panel, across := len(routines.triangle)-1, len(routines.rectangle)-1
	next := 0
	for first := 0; first < p; first += panel {
		b := band{end: min(first+panel, p)}
		if overlaid {
			next = 0
		}
		add := func(r routine, second, end int) {
			b.tiles = append(b.tiles, tile{r, first, second, next})
			for j := first; j < b.end; j++ {
				for k := max(j, second); k < end; k++ {
					if k > j || routines.squares {
						l.product[j*p+k] = next
						next++
					}
				}
			}
		}
		if triangle := routines.triangle[b.end-first]; triangle != nil {
			add(triangle, first, b.end)
		}
		for j := first; routines.sums && j < b.end; j++ {
			l.sum[j] = next
			next += 2
		}
		// The rectangles are of even widths, since a narrow one waits on its own sums.
		for second, left := b.end, (p-b.end+across-1)/across; left > 0; left-- {
			columns := (p - second + left - 1) / left
			add(routines.rectangle[columns], second, second+columns)
			second += columns
		}
		l.bands = append(l.bands, b)
		l.slots = max(l.slots, next)
	}
	return l
}

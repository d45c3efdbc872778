package dense

// Scale multiplies each value by f.
func Scale(x []float64, f float64) {
	if rows := len(x) / side; vectors != nil && rows >= 2*side {
		w := spares.Get().(*Workspace)
		w.row()[0] = f
		w.overRows(vectors.scaleStrip, panel(x), panel(x), rows, w.row())
		spares.Put(w)
		x = x[rows*side:]
	}
	for i := range x {
		x[i] *= f
	}
}

// Centre sets dst to the matrix x, of p columns, less its column means. The two must not overlap.
//
// It takes the first row off before the means, which is exact for data with a large
// offset, and so keeps their ties.
func (w *Workspace) Centre(dst, x []float64, p int) {
	n := len(x) / p
	for j := 0; j < p; j += side {
		first := max(0, min(j, p-side)) // the last strip goes back over the one before
		from, to := strip{x[first:], p}, strip{dst[first:len(x)], p}
		columns, means := min(side, p), w.row()

		// The vectors leave the rows at which a strip would run past the end.
		whole := 0
		clear(means[:])
		if vectors != nil {
			whole = from.rowsWithin(n)
		}
		if whole > 0 {
			w.sumRows(means, from, whole)
		}
		origin := from.values[:columns]
		for i := whole; i < n; i++ {
			for k, v := range from.values[i*p:][:columns] {
				means[k] += v - origin[k]
			}
		}
		Scale(means[:columns], 1/float64(n))
		if whole > 0 {
			w.overRows(vectors.centreStrip, to, from, whole, means)
		}
		for i := whole; i < n; i++ {
			for k, v := range from.values[i*p:][:columns] {
				to.values[i*p+k] = v - origin[k] - means[k]
			}
		}
	}
}

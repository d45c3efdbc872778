package dense

// Project sets the n×q matrix dst to XBᵀ, for X of n×p and B of q×p.
func (w *Workspace) Project(dst, x, b []float64, n, p, q int) {
	if vectors == nil || min(n, p, q) < side {
		plainProject(dst, x, b, n, p, q)
		return
	}
	rowsAt := panelsFor(q) * side // X's rows go through one more panel, after those of B
	panelAt := w.reserve(rowsAt+side, p)
	for j := 0; j < q; j += side {
		w.packRows(panelAt(j), b[j*p:], p, min(side, q-j))
	}
	for i := 0; i < n; i += side {
		rows := min(side, n-i)
		w.packRows(panelAt(rowsAt), x[i*p:], p, rows)
		for j := 0; j < q; j += side {
			w.partOfTile(strip{dst[i*q+j:], q}, rows, min(side, q-j), panelAt(rowsAt), panelAt(j), false)
		}
	}
}

// Sandwich sets the p×p matrix dst to BABᵀ, for a symmetric A. dst may be a itself, and half holds p×p numbers.
func (w *Workspace) Sandwich(dst, half, b, a []float64, p int) {
	w.Project(half, b, a, p, p, p)
	w.Project(dst, half, b, p, p, p)
}

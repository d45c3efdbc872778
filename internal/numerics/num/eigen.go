package num

import "math"

// Eigen finds the eigenpairs of symmetric matrices of one size.
//
// It reduces the matrix to tridiagonal form by Householder steps from the first
// column on, with the conventions of LAPACK's dsytd2 (lower), and diagonalises
// that by implicit QR steps. Signs are fixed: the largest component of each
// eigenvector of the tridiagonal matrix, the first on a tie, is positive.
type Eigen struct {
	Values  []float64 // in descending order
	Vectors []float64 // row k belongs to Values[k]

	p                int
	work             []float64 // row j keeps the j-th reflector right of the diagonal
	off, tau, update []float64
}

// NewEigen returns a solver for p×p matrices.
func NewEigen(p int) *Eigen {
	vector := func() []float64 { return make([]float64, p) }
	return &Eigen{
		p:       p,
		Values:  vector(),
		off:     vector(),
		tau:     vector(),
		update:  vector(),
		Vectors: make([]float64, p*p),
		work:    make([]float64, p*p),
	}
}

// Decompose sets Values and Vectors for a, and reports whether the iteration converged.
func (e *Eigen) Decompose(a []float64) bool {
	TwoValued(e.Vectors, e.p, 1, 0)
	if !e.solve(a, e.Vectors) {
		return false
	}
	for k := range e.p {
		v := e.Vectors[k*e.p : (k+1)*e.p]
		largestPositive(v)
		for j := e.p - 3; j >= 0; j-- {
			h := e.work[j*e.p+j+1 : (j+1)*e.p]
			tail := v[j+1:][:len(h)]
			f := e.tau[j] * Dot(h, tail)
			for i, x := range h {
				tail[i] -= float64(f * x)
			}
		}
	}
	return true
}

// Spectrum sets Values alone, and reports whether the iteration converged.
func (e *Eigen) Spectrum(a []float64) bool { return e.solve(a, nil) }

func (e *Eigen) solve(a, vectors []float64) bool {
	copy(e.work, a)
	e.tridiagonalise()
	d, off := e.Values, e.off
	negligible := func(i int) bool {
		return math.Abs(off[i]) <= 0x1p-53*(math.Abs(d[i])+math.Abs(d[i+1]))
	}
	for last, steps := e.p-1, 0; last > 0; {
		if negligible(last - 1) {
			last--
			continue
		}
		steps++
		if steps > 40*e.p {
			return false
		}
		first := last - 1
		for first > 0 && !negligible(first-1) {
			first--
		}
		e.step(first, last, vectors)
	}
	e.sort(vectors)
	return true
}

func (e *Eigen) tridiagonalise() {
	p, a := e.p, e.work
	for j := range p {
		e.Values[j] = a[j*p+j]
		if j == p-1 {
			break
		}
		h := a[j*p+j+1 : (j+1)*p]
		alpha, rest := h[0], Dot(h[1:], h[1:])
		if rest == 0 {
			e.off[j], e.tau[j] = alpha, 0
			continue
		}
		beta := -math.Copysign(math.Sqrt(float64(alpha*alpha)+rest), alpha)
		tau, scale := (beta-alpha)/beta, 1/(alpha-beta)
		for i := range h {
			h[i] *= scale
		}
		h[0], e.off[j], e.tau[j] = 1, beta, tau
		w := e.update[:len(h)]
		for i := range w {
			w[i] = tau * Dot(h, a[(j+1+i)*p+j+1:])
		}
		half := tau / 2 * Dot(w, h)
		for i := range w {
			w[i] -= float64(half * h[i])
		}
		for i := range w {
			row := a[(j+1+i)*p+j+1:][:len(w)]
			hi, wi := h[i], w[i]
			for k := range row {
				row[k] -= float64(hi*w[k]) + float64(wi*h[k])
			}
		}
	}
}

// step is one QR step with Wilkinson's shift on rows first to last.
func (e *Eigen) step(first, last int, vectors []float64) {
	d, off, p := e.Values, e.off, e.p
	half, b := float64((d[last-1]-d[last])/2), off[last-1]
	shift := d[last] - b*b/(half+math.Copysign(math.Sqrt(float64(half*half)+float64(b*b)), half))
	x, bulge := d[first]-shift, off[first]
	for k := first; k < last; k++ {
		c, s := 1.0, 0.0
		r := math.Sqrt(float64(x*x) + float64(bulge*bulge))
		if r > 0 {
			c, s = x/r, bulge/r
		}
		if k > first {
			off[k-1] = r
		}
		t := float64(s*(d[k+1]-d[k])) + float64(2*c*off[k])
		d[k], d[k+1], off[k] = d[k]+float64(s*t), d[k+1]-float64(s*t), float64(c*t)-off[k]
		if k+1 < last {
			x, bulge = off[k], s*off[k+1]
			off[k+1] *= c
		}
		if vectors != nil {
			u := vectors[k*p : (k+1)*p]
			v := vectors[(k+1)*p:][:len(u)]
			for i, ui := range u {
				u[i], v[i] = float64(c*ui)+float64(s*v[i]), float64(c*v[i])-float64(s*ui)
			}
		}
	}
}

func (e *Eigen) sort(vectors []float64) {
	d, p := e.Values, e.p
	for k := range d {
		best := k
		for i := k + 1; i < p; i++ {
			if d[i] > d[best] {
				best = i
			}
		}
		d[k], d[best] = d[best], d[k]
		if vectors != nil && best != k {
			for i := range p {
				vectors[k*p+i], vectors[best*p+i] = vectors[best*p+i], vectors[k*p+i]
			}
		}
	}
}

func largestPositive(v []float64) {
	largest := v[0]
	for _, x := range v {
		if math.Abs(x) > math.Abs(largest)+1e-9 {
			largest = x
		}
	}
	for i := range v {
		v[i] *= math.Copysign(1, largest)
	}
}

package covariance

import "github.com/covlab/covlab/internal/numerics/dense"

// whole has all p×p entries, with the diagonal.
type whole struct {
	p       int
	entries []float64
}

// Whole returns the matrix with these p×p entries, which it keeps.
func Whole(entries []float64, p int) *Matrix {
	m := &Matrix{Variances: make([]float64, p), form: whole{p, entries}}
	for j := range p {
		m.Variances[j] = entries[j*p+j]
	}
	return m
}

func (w whole) row(dst []float64) { copy(dst, w.entries[len(dst)*w.p:]) }

func (w whole) stored() [][]float64 { return [][]float64{w.entries} }

func (w whole) scaled(sd []float64) form {
	out := whole{w.p, make([]float64, len(w.entries))}
	for at, entry := range w.entries {
		out.entries[at] = entry * (sd[at/w.p] * sd[at%w.p])
	}
	return out
}

func (w whole) setDiagonal(variances []float64) {
	for j, variance := range variances {
		w.entries[j*w.p+j] = variance
	}
}

func (w whole) cholesky([]float64) (Root, bool) { return dense.Colouring(w.entries, w.p) }

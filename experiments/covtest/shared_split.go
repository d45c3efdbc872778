package covtest

import (
	"slices"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// group is one group of a sample.
type group struct {
	n, nu   float64   // ν is n − 1, less the group's share of any covariates: the sum of its rows' leverages
	first   int       // its first row in the sample
	centred []float64 // its rows
	s       []float64 // their covariance matrix, with divisor ν; nil if the splitter goes by rows
}

// splitter takes samples apart into their groups, in buffers of its own.
type splitter struct {
	groups []group
	sample *Sample
	work   dense.Workspace
}

// newSplitter returns one that gives each group its matrix.
func newSplitter(d Design) *splitter {
	sp := newBareSplitter(d)
	for i := range sp.groups {
		sp.groups[i].s = make([]float64, d.P*d.P)
	}
	return sp
}

// newTraceSplitter returns one for a test that needs only traces, which a wide sample has from its rows' products.
func newTraceSplitter(d Design) *splitter {
	if d.isWide() {
		return newBareSplitter(d)
	}
	return newSplitter(d)
}

func newBareSplitter(d Design) *splitter {
	sp := new(splitter)
	first := 0
	for _, n := range d.Groups {
		sp.groups = append(sp.groups, group{n: float64(n), nu: float64(n - 1), first: first})
		first += n
	}
	return sp
}

// of returns the groups of s, which are valid until the next call.
func (sp *splitter) of(s *Sample) []group {
	sp.sample = s
	for i, n := range s.Groups {
		g := &sp.groups[i]
		g.centred = s.Centred()[g.first*s.P:][:n*s.P]
		k := len(s.basis) / s.N
		own := s.basis[g.first*k:][:n*k]
		g.nu = float64(n-1) - num.Dot(own, own)
		if g.s != nil {
			sp.work.GramOfColumns(g.s, g.centred, n, s.P)
			dense.Scale(g.s, 1/g.nu)
		}
	}
	return sp.groups
}

// trace returns tr Sg. It follows of.
func (sp *splitter) trace(g group) float64 {
	if g.s == nil {
		return num.Dot(g.centred, g.centred) / g.nu
	}
	return num.Trace(g.s, sp.sample.P)
}

// productTrace returns tr SgSh, which is ‖XgXhᵀ‖²/(νgνh). It follows of.
func (sp *splitter) productTrace(g, h group) (sum float64) {
	if g.s != nil {
		return num.Dot(g.s, h.s)
	}
	n := sp.sample.N
	for row := range slices.Chunk(sp.sample.products()[g.first*n:][:int(g.n)*n], n) {
		withH := row[h.first:][:int(h.n)]
		sum += num.Dot(withH, withH)
	}
	return sum / (g.nu * h.nu)
}

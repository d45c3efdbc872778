package mixed

import (
	"math"

	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/num"
)

// On complete data an unstructured Σ̂ is the residuals' cross-products over ν, and has Wishart's law. So
// neither the fit nor its error needs the Hessian, whose condition number is the square of Σ̂'s. With ν near p,
// Σ̂ is often so near singular that rounding would spoil the Hessian, while the tests of the means are still exact.

// isWishart reports whether the fitter has that case. Its start is then the estimate.
func (f *Fitter) isWishart() bool {
	d := f.data
	return f.model.isUnstructured && d.Values == d.Subjects*d.P && d.Values > d.Means
}

// atWishart readies the tests in that case. In coordinates that make Φ the identity, Σ̂ has
// independent errors of variance 2/ν along any orthonormal basis Eⱼ of the symmetric matrices. So
//
//	Pⱼ = I ⊗ Eⱼ·√(2/ν),   and Φ_A = Φ.
//
// By ML, the number of subjects stands in place of ν.
func (in *Inference) atWishart() {
	f := in.fitter
	p, b := f.data.P, len(f.change)
	nu := float64(f.data.Subjects)
	if f.restricted {
		nu -= float64(f.data.Means) / float64(p)
	}
	in.slopes = zeros(in.slopes, structure.Entries(p)*b*b)
	slope := in.slopes
	for j := range p {
		for k := range j + 1 {
			entry := math.Sqrt(1 / nu)
			if j == k {
				entry = math.Sqrt(2 / nu)
			}
			for first := 0; first < b; first += p {
				slope[(first+j)*b+first+k] = entry
				slope[(first+k)*b+first+j] = entry
			}
			slope = slope[b*b:]
		}
	}
	in.adjusted = num.TwoValued(zeros(in.adjusted, b*b), b, 1, 0)
}

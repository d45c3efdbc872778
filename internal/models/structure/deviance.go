package structure

import (
	"math"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// deviance is the objective for complete normal data, which it knows by their covariance matrix S:
//
//	F(θ) = ln|Σ| + tr(Σ⁻¹S),   gₖ = tr(Σ⁻¹(Σ − S)Σ⁻¹Dₖ),   Hₖₗ = tr(Σ⁻¹DₖΣ⁻¹Dₗ),
//
// where Dₖ = ∂Σ/∂θₖ. S may be singular.
type deviance struct {
	family Family
	s      []float64

	sigma, factor, whitener, inverse []float64 // at the last θ

	derivative, work, residual []float64
	whitened                   []float64 // each L⁻¹DₖL⁻ᵀ, packed
	packer                     *packer
}

func newDeviance(family Family) *deviance {
	d := &deviance{family: family, packer: newPacker(family.P)}
	for _, matrix := range []*[]float64{&d.sigma, &d.factor, &d.whitener, &d.inverse, &d.derivative, &d.work, &d.residual} {
		*matrix = make([]float64, family.P*family.P)
	}
	return d
}

func (d *deviance) Value(theta []float64) float64 {
	p := d.family.P
	d.family.Sigma(d.sigma, theta)
	if !dense.Cholesky(d.factor, d.sigma, p) {
		return math.Inf(1)
	}
	dense.InvertLower(d.whitener, d.factor, p)
	num.Transpose(d.work, d.whitener, p, p)
	d.packer.dense.GramOfRows(d.inverse, d.work, p, p)
	return dense.LogDet(d.factor, p) + num.Dot(d.inverse, d.s)
}

func (d *deviance) Score(dst, theta []float64) {
	for at, v := range d.sigma {
		d.residual[at] = v - d.s[at]
	}
	d.packer.dense.Sandwich(d.residual, d.work, d.inverse, d.residual, d.family.P)
	for k := range dst {
		d.family.Derivative(d.derivative, theta, d.sigma, k)
		dst[k] = num.Dot(d.residual, d.derivative)
	}
}

func (d *deviance) Information(dst, theta []float64) {
	d.packer.dense.GramOfRows(dst, d.InformationRoot(theta), len(theta), Entries(d.family.P))
}

func (d *deviance) InformationRoot(theta []float64) []float64 {
	entries := Entries(d.family.P)
	if d.whitened == nil {
		d.whitened = make([]float64, len(theta)*entries)
	}
	for k := range theta {
		d.family.Derivative(d.derivative, theta, d.sigma, k)
		d.packer.whiten(d.whitened[k*entries:], d.whitener, d.derivative)
	}
	return d.whitened
}

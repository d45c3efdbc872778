package mixed

import (
	"errors"
	"math"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// Inference tests contrasts of the means at a fit. Each goroutine needs its own.
//
// The covariance matrix of θ̂ is twice the inverse of the deviance's observed Hessian,
//
//	Hⱼₖ = Σtr((2K(R + T)K − mK)DⱼKDₖ) − 2wⱼᵀΦwₖ + tr(G ∂²Σ/∂θⱼ∂θₖ), by REML less tr ΦPⱼΦPₖ,
//
// with Pⱼ = ΣU ⊗ KDⱼK and wⱼ = ΣXᵀKDⱼKr. The tests go in coordinates in which both that
// matrix and Φ are I, so that their double sums over the parameters become single ones.
type Inference struct {
	fitter *Fitter
	rule   Rule

	slopes   []float64 // each Pⱼ
	adjusted []float64 // Φ_A

	hessian, pulls, products, spare []float64
	whole                           []float64 // each Dⱼ, as a p×p matrix
	moved                           []float64
	contrast                        contrast
}

// Rule is a way to allow for the error of θ̂.
type Rule string

// The rules. Kenward and Roger's needs a fit by REML.
const (
	KenwardRoger  Rule = "kenward-roger"
	Satterthwaite Rule = "satterthwaite"
)

// NewInference returns the space for tests by one rule.
func NewInference(rule Rule) *Inference { return &Inference{rule: rule} }

// ErrNeedsREML refuses Kenward and Roger's rule at a fit by ML.
var ErrNeedsREML = errors.New("the test of Kenward and Roger needs REML; with likelihood: ml, write df-method: satterthwaite")

var errFlat = errors.New("the likelihood is flat or has a saddle at the fit, so the data do not give the error of Σ")

// At readies the tests at a fitter's last fit.
func (in *Inference) At(f *Fitter) error {
	if in.rule == KenwardRoger && !f.restricted {
		return ErrNeedsREML
	}
	in.fitter = f
	if f.isWishart() {
		in.atWishart()
		return nil
	}
	k, b := len(f.free), len(f.change)
	in.spare = zeros(in.spare, b*b)
	in.slopes = zeros(in.slopes, k*b*b)
	in.pulls = zeros(in.pulls, k*b)
	f.meanSlopes(in.slopes, in.pulls, in.spare, f.free)
	in.setHessian()
	if !in.factorHessian() {
		return errFlat
	}
	in.standardise(in.slopes, b*b)
	if in.rule == KenwardRoger {
		in.adjust()
	}
	return nil
}

func (in *Inference) setHessian() {
	f := in.fitter
	k, b := len(f.free), len(f.change)
	in.hessian = zeros(in.hessian, k*k)
	for _, pt := range f.data.patterns {
		a := f.spread(pt)
		dense.Scale(a, 2)
		num.AddScaled(a, -pt.count, f.inverse(pt))
		f.multiplier.addTraces(in.hessian, pt, a, f.inverse(pt), f.free)
	}
	in.products = zeros(in.products, k*k)
	f.dense.GramOfRows(in.products, in.pulls, k, b)
	num.AddScaled(in.hessian, -2, in.products)
	if f.restricted {
		f.dense.GramOfRows(in.products, in.slopes, k, b*b)
		num.AddScaled(in.hessian, -1, in.products)
	}
	if !f.family.IsLinear {
		in.addCurvature()
	}
}

// addCurvature adds the term of Σ's second derivatives, by differences of its first. A
// step is a small part of what one subject could tell, and stays within the bounds.
func (in *Inference) addCurvature() {
	const share = 1e-4
	f := in.fitter
	k, p := len(f.free), f.data.P
	for j, place := range f.places {
		in.moved = append(in.moved[:0], f.peaks.Theta...)
		f.inform(in.products[:1], f.free[j:j+1])
		step := share / math.Sqrt(in.products[0])
		low := f.family.Parameters[place].Clamp(in.moved[place] - step)
		high := f.family.Parameters[place].Clamp(in.moved[place] + step)
		for _, end := range [2]struct{ value, sign float64 }{{low, -1}, {high, 1}} {
			in.moved[place] = end.value
			sigma := in.spare[:p*p]
			f.family.Sigma(sigma, in.moved)
			for l, other := range f.places[:j+1] {
				f.family.Derivative(f.matrix, in.moved, sigma, other)
				in.hessian[j*k+l] += end.sign * num.Dot(f.slope, f.matrix) / (high - low)
			}
		}
	}
}

// factorHessian replaces H with its whitener, and reports whether each pivot is more than rounding beside the information's.
func (in *Inference) factorHessian() bool {
	const rounding = 1e-7
	f := in.fitter
	k := len(f.free)
	if rank, _ := dense.Whitener(in.hessian, in.hessian, k, 0); rank < k {
		return false
	}
	for j := range k {
		ratio := f.scale[j*k+j] / in.hessian[j*k+j]
		if ratio*ratio < rounding*float64(f.data.Subjects) {
			return false
		}
	}
	return true
}

// standardise turns rows that belong to the free parameters into those of parameters whose estimates have the covariance matrix I.
func (in *Inference) standardise(rows []float64, width int) {
	k := len(in.fitter.free)
	for j := k - 1; j >= 0; j-- {
		own := rows[j*width:][:width]
		dense.Scale(own, math.Sqrt2*in.hessian[j*k+j])
		for l := range j {
			num.AddScaled(own, math.Sqrt2*in.hessian[j*k+l], rows[l*width:][:width])
		}
	}
}

// adjust sets Kenward and Roger's Φ_A = Φ + 2Φ[Σ(Qⱼⱼ − PⱼΦPⱼ)]Φ, with Qⱼⱼ = ΣU ⊗ KDⱼKDⱼK. That
// is their linear form, which does not depend on how θ is written.
func (in *Inference) adjust() {
	f := in.fitter
	k, p, b := len(f.free), f.data.P, len(f.change)
	in.whole = zeros(in.whole, k*p*p)
	for j, direction := range f.free {
		direction.addTo(in.whole[j*p*p:], 1, p)
	}
	in.standardise(in.whole, p*p)

	in.adjusted = zeros(in.adjusted, b*b)
	sum := in.spare[:p*p]
	for _, pt := range f.data.patterns {
		clear(sum)
		for j := range k {
			f.dense.Sandwich(f.matrix, f.half, in.whole[j*p*p:][:p*p], f.inverse(pt), p)
			num.AddScaled(sum, 1, f.matrix)
		}
		f.dense.Sandwich(sum, f.half, f.inverse(pt), sum, p)
		addKronecker(in.adjusted, pt.design, sum, f.data.terms(), p)
	}
	f.dense.Sandwich(in.adjusted, in.spare, f.whitener, in.adjusted, b)
	if k > 0 {
		f.dense.GramOfColumns(in.spare, in.slopes, k*b, b)
		num.AddScaled(in.adjusted, -1, in.spare)
	}
	dense.Scale(in.adjusted, 2)
	for at := range b {
		in.adjusted[at*b+at]++
	}
}

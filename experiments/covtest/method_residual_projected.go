package covtest

import (
	"math"
	"slices"

	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// residual-rt for a structure Σ(θ) that no shuffle leaves as it is.
//
// Fit Σ̂₀ to the residuals, and whiten them by it; see structure.Tangent.
// B₁ … Bₖ are the orthonormal directions in which the fit can move, and
//
//	T = ‖M − I‖² − Σₖ⟨M − I, Bₖ⟩².
//
// For a permutation, which shuffles each row and flips its entries' signs, the second
// term stands in for fitting again.
//
// A long row drags the fit as it drags the mean, and so leaves a trace in the other whitened
// rows. So the fit weighs each residual by one over its squared scale, to the power p²/(p² + ν).
// That fades as ν outgrows the entries of Σ, since a weighted fit is biased for some laws. The second
// term of T takes off what is left of that bias, and is 0 for the data if the weights are equal.
//
// Shuffling spreads a row's kurtosis evenly over the directions, and in the data it
// need not be even. So the permutations can lose more to the Bₖ than the fit took
// from the data, or less. The observed T is shifted by that difference.
//
// No shuffle changes tr M, so I is always among the Bₖ. If the fit cannot move that
// way, as when Σ is given, the scale gets a test of its own.

// projected prepares a sample for that test.
type projected struct {
	*residuals
	model            *structure.Model
	tangent          *structure.Tangent
	freedom          freedom
	products, fitted []float64
	remark           string // on the fit to S
}

func newProjected(d Design) (*projected, error) {
	model := d.null().model(d)
	if err := d.constrains(model); err != nil {
		return nil, err
	}
	if len(model.Family.Parameters) > 0 { // a fit to one row leaves nothing that a shuffle could be set against
		if err := d.needs(2); err != nil {
			return nil, err
		}
	}
	t := &projected{
		residuals: newResiduals(d),
		model:     model,
		tangent:   structure.NewTangent(d.P),
		products:  make([]float64, d.P*d.P),
		fitted:    make([]float64, d.P*d.P),
	}
	if blocks := d.null().blocks; blocks != nil { // whose fit has the blocks of S
		t.freedom = blockFreedom(blocks(d))
		return t, d.needs(slices.Max(blocks(d)))
	}
	t.freedom = newTangentFreedom(model, t.tangent)
	return t, d.roomFor(len(model.Family.Parameters))
}

func prepareProjected(d Design) (Func, error) {
	t, err := newProjected(d)
	if err != nil {
		return nil, err
	}
	stat := t.freedom.statistic(d)
	permute := d.permuter(t.scheme(), stat, withObserved)
	return func(s *Sample) (Result, error) {
		y, err := t.rows(s)
		if err != nil {
			return Result{}, err
		}
		scaleIsNew := t.freedom.addScale()
		t.freedom.aim(stat)
		stat.Shift = t.shift(y)
		result, err := permute(s, y)
		result.Remark = t.remark
		if scaleIsNew && !t.model.BoundFollowsScale {
			result = t.withScale(result)
		}
		return result, err
	}, nil
}

// rows fits the structure to s, and returns the whitened residuals.
func (t *projected) rows(s *Sample) ([]float64, error) {
	if err := t.fitPlainly(s); err != nil {
		return nil, err
	}
	t.remark = remarkOn(t.model)
	t.whitenBy(s, t.tangent.W)
	if t.centre.IsPlain || len(t.model.Family.Parameters) == 0 {
		t.freedom.moveTo(t.fitted)
		return t.of(s, t.white), nil
	}
	y := t.unwhitened(s)
	t.weighProducts(s, y)
	if t.refit() != nil { // the first fit serves too, only less well
		if err := t.fitPlainly(s); err != nil {
			return nil, err
		}
	}
	t.freedom.moveTo(t.fitted)
	white := t.white[:len(y)]
	s.work.Project(white, y, t.tangent.W, t.d.nu(), s.P, s.P)
	return white, nil
}

// fitPlainly fits the structure to the unbiased S.
func (t *projected) fitPlainly(s *Sample) error {
	copy(t.products, s.Covariance())
	dense.Scale(t.products, float64(s.N)/float64(t.d.nu()))
	return t.fit(t.model.Fit)
}

// refit saves a search its first steps, and keeps it on the same peak.
func (t *projected) refit() error {
	if t.model.Refit == nil {
		return t.fit(t.model.Fit)
	}
	return t.fit(t.model.Refit)
}

// fit sets fitted and the tangent's W from products.
func (t *projected) fit(by func(dst, s []float64) (float64, error)) error {
	if _, err := by(t.fitted, t.products); err != nil {
		return err
	}
	return t.tangent.Whiten(t.fitted)
}

// weighProducts sets products to the weighted ones of the residuals y, on the scale of the plain ones. It overwrites white.
func (t *projected) weighProducts(s *Sample, y []float64) {
	p, nu := s.P, t.d.nu()
	power := float64(p*p) / float64(p*p+nu)
	weighted := t.white[:copy(t.white, y)]
	var plainTrace, weightedTrace float64
	rest := weighted
	t.eachKept(s, func(_, i int) {
		weight := t.centre.Precision(i, power)
		dense.Scale(rest[:p], math.Sqrt(weight))
		rest = rest[p:]
		plainTrace += t.distance[i]
		weightedTrace += float64(weight * t.distance[i])
	})
	s.work.GramOfColumns(t.products, weighted, nu, p)
	dense.Scale(t.products, plainTrace/weightedTrace/float64(nu))
}

// shift returns how much more of M's variance lies along the Bₖ in the data than in
// a mean permutation. The direction I is the same in both, and is left out.
//
// For the data that is Σᵢₖ(yᵢᵀBₖyᵢ)²/(ν(ν − 1)). For a shuffled row with m₂ = Σyⱼ² and
// m₄ = Σyⱼ⁴, and a B of trace 0, the mean of (yᵀBy)² is
//
//	ΣBⱼⱼ²·(m₄ − m₂²/p)/(p − 1) + Σⱼ≠ₗBⱼₗ²·2(m₂² − m₄)/(p(p − 1)).
func (t *projected) shift(y []float64) float64 {
	p, nu := float64(t.d.P), float64(t.d.nu())
	directions, diagonalWeight := t.freedom.size()
	if directions == 1 || nu == 1 {
		return 0
	}
	onDiagonal := diagonalWeight - 1
	offDiagonal := float64(directions-1) - onDiagonal
	observed, shuffled := 0.0, 0.0
	for row := range slices.Chunk(y, t.d.P) {
		m2, m4 := num.EvenPowers(row)
		observed += t.freedom.along(row) - m2*m2/p
		shuffled += onDiagonal * (m4 - m2*m2/p) / (p - 1)
		shuffled += offDiagonal * 2 * (float64(m2*m2) - m4) / (p * (p - 1))
	}
	return observed/(nu*(nu-1)) - shuffled/(nu*nu)
}

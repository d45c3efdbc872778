package covtest

import (
	"math"
	"slices"

	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/kernel"
	"github.com/covlab/covlab/internal/numerics/law"
	"github.com/covlab/covlab/internal/numerics/num"
)

// residual-rt for a structure Σ(θ) that no shuffle leaves as it is.
//
// Fit Σ̂₀ to the unbiased S, and whiten the residuals by it; see structure.Tangent.
// B₁ … Bₖ are the orthonormal directions in which the fit can move, and
//
//	T = ‖M − I‖² − Σₖ⟨M − I, Bₖ⟩².
//
// The second term is 0 for the data. For a permutation, which shuffles each row and
// flips its entries' signs, it stands in for fitting again.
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
	unbiased, fitted []float64

	packed []float64 // yyᵀ of one row
}

func newProjected(d Design) (*projected, error) {
	model := d.null().model(d)
	if err := d.constrains(model); err != nil {
		return nil, err
	}
	if err := d.roomFor(len(model.Family.Parameters)); err != nil {
		return nil, err
	}
	if blocks := d.null().blocks; blocks != nil { // whose fit has the blocks of S
		if err := d.needs(slices.Max(blocks(d))); err != nil {
			return nil, err
		}
	}
	return &projected{
		residuals: newResiduals(d),
		model:     model,
		tangent:   structure.NewTangent(d.P),
		unbiased:  make([]float64, d.P*d.P),
		fitted:    make([]float64, d.P*d.P),
		packed:    make([]float64, structure.Entries(d.P)),
	}, nil
}

func prepareProjected(d Design) (Func, error) {
	t, err := newProjected(d)
	if err != nil {
		return nil, err
	}
	stat := distanceFromWhite(d)
	for range len(t.model.Family.Parameters) + 1 {
		stat.Directions = append(stat.Directions, make([]float64, len(stat.Terms)))
	}
	permute := d.permuter(t.scheme(), stat, withObserved)
	return func(s *Sample) (Result, error) {
		y, err := t.rows(s)
		if err != nil {
			return Result{}, err
		}
		scaleIsNew := t.tangent.AddScale()
		t.aim(stat)
		stat.Shift = t.shift(y)
		result, err := permute(s, y)
		result.Remark = remarkOn(t.model)
		if scaleIsNew && !t.model.BoundFollowsScale {
			result = t.withScale(result)
		}
		return result, err
	}, nil
}

// rows fits the structure to s, and returns the whitened residuals.
func (t *projected) rows(s *Sample) ([]float64, error) {
	copy(t.unbiased, s.Covariance())
	dense.Scale(t.unbiased, float64(s.N)/float64(t.d.nu()))
	if _, err := t.model.Fit(t.fitted, t.unbiased); err != nil {
		return nil, err
	}
	if err := t.tangent.At(t.model, t.fitted); err != nil {
		return nil, err
	}
	t.whitenBy(s, t.tangent.W)
	return t.of(s, t.white), nil
}

// aim gives the statistic the tangent's directions, and zeros for the rest.
func (t *projected) aim(stat *kernel.Statistic) {
	for k, direction := range stat.Directions {
		if k >= len(t.tangent.Directions) {
			clear(direction)
			continue
		}
		for i, term := range stat.Terms {
			direction[i] = t.tangent.Directions[k][i] / math.Sqrt(term.Weight)
		}
	}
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
	if len(t.tangent.Directions) == 1 || nu == 1 {
		return 0
	}
	onDiagonal := t.tangent.DiagonalWeight() - 1
	offDiagonal := float64(len(t.tangent.Directions)-1) - onDiagonal
	observed, shuffled := 0.0, 0.0
	for row := range slices.Chunk(y, t.d.P) {
		m2, m4 := evenPowers(row)
		structure.PackSquare(t.packed, row)
		for _, direction := range t.tangent.Directions {
			along := num.Dot(direction, t.packed)
			observed += float64(along * along)
		}
		observed -= m2 * m2 / p
		shuffled += onDiagonal * (m4 - m2*m2/p) / (p - 1)
		shuffled += offDiagonal * 2 * (float64(m2*m2) - m4) / (p * (p - 1))
	}
	return observed/(nu*(nu-1)) - shuffled/(nu*nu)
}

// evenPowers returns Σx² and Σx⁴.
func evenPowers(x []float64) (squares, fourths float64) {
	for _, v := range x {
		square := float64(v * v)
		squares += square
		fourths += float64(square * square)
	}
	return squares, fourths
}

// withScale joins the test of the scale to that of the permutations, by Bonferroni's
// rule. Each gets the share of α that it has of the degrees of freedom.
func (t *projected) withScale(shape Result) Result {
	share := 1 / float64(t.model.DF)
	m := t.scale()
	ofScale := t.scaleTail(m) / share
	ofShape := 1.0
	if share < 1 {
		ofShape = shape.P / (1 - share)
	}
	if ofScale < ofShape {
		return Result{Statistic: m, P: min(1, ofScale), Remark: shape.Remark + scaleRemark(t.d, shape.Remark)}
	}
	shape.P = min(1, ofShape)
	return shape
}

// scaleRemark explains a result that came from no permutation. A study would count
// every remark as something amiss, so only data get it.
func scaleRemark(d Design, before string) string {
	const text = "the overall scale departs more than the pattern does, so the statistic is " +
		"the variances' mean ratio to those stated, and p is that of its test"
	switch {
	case !d.oneSample:
		return ""
	case before != "":
		return "\n" + text
	}
	return text
}

// scale returns m = tr M/p, which is about 1 under the null.
func (t *projected) scale() float64 { return num.Sum(t.distance) / float64(t.d.nu()*t.d.P) }

// scaleTail returns the p-value of m, with the rows' squared lengths taken as a gamma
// sample. Its dispersion φ is their squared coefficient of variation, with that of
// normal data, 2/p, as one more observation. The deviance over φ is referred to F(1, ν).
//
// A heavy-tailed sample whose mean is low has missed the tail, and so understates φ
// too. Below m = 1, ν therefore gives way to ν/(1 + 3φ), Satterthwaite's degrees of
// freedom for the variance of a gamma sample.
func (t *projected) scaleTail(m float64) float64 {
	if m == 0 {
		return 0
	}
	n, nu := float64(t.d.N), float64(t.d.nu())
	mean := num.Sum(t.distance) / n
	dispersion := 2 / float64(t.d.P) / n
	for _, v := range t.distance {
		dispersion += (v/mean - 1) * (v/mean - 1) / n
	}
	deviance := 2 * nu * (m - 1 - num.Log(m))
	df := nu
	if m < 1 {
		df /= 1 + float64(3*dispersion)
	}
	return law.F(1, df)(deviance / dispersion)
}

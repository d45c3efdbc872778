package structure

import (
	"errors"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// BlockSymmetry holds the m×m parts of a covariance matrix of u exchangeable
// blocks, in the notation of Fonseca, Kozioł and Zmyślony (2018). From S they are
// the maximum likelihood estimates; times n/(n−1) they are the unbiased ones.
type BlockSymmetry struct {
	U, M           int
	Gamma0, Gamma1 []float64 // the mean diagonal and off-diagonal block
	Delta0, Delta1 []float64 // Γ₀ − Γ₁ and Γ₀ + (u−1)Γ₁

	factor []float64
}

// NewBlockSymmetry returns the space for u blocks of p/u columns.
func NewBlockSymmetry(p, u int) *BlockSymmetry {
	m := p / u
	matrix := func() []float64 { return make([]float64, m*m) }
	return &BlockSymmetry{
		U:      u,
		M:      m,
		Gamma0: matrix(),
		Gamma1: matrix(),
		Delta0: matrix(),
		Delta1: matrix(),
		factor: matrix(),
	}
}

// Split sets the parts from a covariance matrix.
func (b *BlockSymmetry) Split(s []float64) {
	u, m, p := b.U, b.M, b.U*b.M
	for at := range b.Gamma0 {
		inside, all := 0.0, 0.0
		for i := at / m; i < p; i += m {
			inside += s[i*p+i-at/m+at%m]
			for j := at % m; j < p; j += m {
				all += s[i*p+j]
			}
		}
		b.Gamma0[at] = inside / float64(u)
		b.Gamma1[at] = (all - inside) / float64(u*(u-1))
		b.Delta0[at] = b.Gamma0[at] - b.Gamma1[at]
		b.Delta1[at] = all / float64(u)
	}
}

// LogRatio returns −(2/n) ln Λ for their equation 3.3, after Split.
func (b *BlockSymmetry) LogRatio() (float64, error) {
	var logs [3]float64
	for i, part := range [3][]float64{b.Gamma0, b.Delta0, b.Delta1} {
		if !dense.Cholesky(b.factor, part, b.M) {
			return 0, errors.New("an estimate of Δ₀ or Δ₁ is singular")
		}
		logs[i] = dense.LogDet(b.factor, b.M)
	}
	return float64(float64(b.U)*logs[0]) - float64(float64(b.U-1)*logs[1]) - logs[2], nil
}

// Fill sets dst to I⊗Γ₀ + (J−I)⊗λΓ₁.
func (b *BlockSymmetry) Fill(dst []float64, lambda float64) []float64 {
	m := b.M
	return num.Fill(dst, b.U*m, func(i, j int) float64 {
		if i/m == j/m {
			return b.Gamma0[i%m*m+j%m]
		}
		return lambda * b.Gamma1[i%m*m+j%m]
	})
}

package structure

import (
	"slices"
	"testing"

	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/testkit"
)

// Negating every other column negates γ and ρ, and leaves the likelihood as it is. White noise has a peak at each sign.
func TestARMAFindsThePeakOfEitherSign(t *testing.T) {
	const p = 6
	model := NewFitter(ARMA(p)).Model()
	fitted := make([]float64, p*p)
	for seed := range 60 {
		s := chainSample(20, p, seed, 0, 1)
		want, err := model.Fit(fitted, s)
		testkit.Check(t, err)
		got, err := model.Fit(fitted, num.Fill(nil, p, func(i, j int) float64 { return s[i*p+j] * float64(1-(i+j)%2*2) }))
		testkit.Check(t, err)
		testkit.Near(t, "the deviance", got, want, 1e-6)
	}
}

func TestPartialCorrelationsGiveTheirMatrixBack(t *testing.T) {
	const p, k = 8, 4
	phi := make([]float64, k*k)
	num.Correlation(phi, chainSample(9, k, 1, 0.6, 1), k)
	theta := slices.Concat(slices.Repeat([]float64{1}, 2*p), partialCorrelations(slices.Clone(phi), k))
	got := Confirmatory(p, Indicators{{0, 1}, {2, 3}, {4, 5}, {6, 7}}).Solution(theta).Correlations
	for at, want := range phi {
		testkit.Near(t, "a correlation", got[at], want, 1e-14)
	}
}

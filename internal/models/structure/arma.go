package structure

import (
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/search"
)

// ARMA has the variance σ², and the covariance σ²γρ^(lag − 1) at each lag from 1 on. θ is σ², σ²γ and ρ.
func ARMA(p int) Family {
	byLag := make([]float64, p)
	decay := Parameter{Bound: search.Bound{Low: -1, High: 1}, AtBound: "the correlations do not decay with the lag"}
	return Family{
		P:          p,
		Parameters: append(free(2), decay),
		Sigma: func(dst, theta []float64) {
			ARMALags(byLag, theta[0], theta[1], theta[2])
			fillByLag(dst, byLag)
		},
		Derivative: func(dst, theta, _ []float64, k int) {
			switch k {
			case 0:
				ARMALags(byLag, 1, 0, 0)
			case 1:
				ARMALags(byLag, 0, 1, theta[2])
			case 2:
				ARMALags(byLag[1:], 0, theta[1], theta[2]) // each lag has the power of the one before
				byLag[0] = 0
				for lag := 1; lag < p; lag++ {
					byLag[lag] *= float64(lag - 1)
				}
			}
			fillByLag(dst, byLag)
		},
		Starts: func(s []float64) ([][]float64, error) { return armaStarts(lagMeans(s, p), decay.Bound), nil },
	}
}

// ARMALags sets dst to the variance, the covariance of neighbours, and then ρ times the entry before.
func ARMALags(dst []float64, variance, neighbours, rho float64) {
	dst[0] = variance
	for lag := 1; lag < len(dst); lag++ {
		dst[lag] = neighbours
		neighbours *= rho
	}
}

// armaStarts takes the mean covariance at each lag. The first guess matches lags 0 to 2. Where the
// correlations are weak, the likelihood often has a peak for each sign of ρ, so two more start from those.
func armaStarts(means []float64, decay search.Bound) [][]float64 {
	matched := 0.0
	if len(means) > 2 && means[1] != 0 {
		matched = decay.Clamp(means[2] / means[1])
	}
	starts := [][]float64{{means[0], means[1], matched}}
	powers := make([]float64, len(means))
	for _, rho := range []float64{0.8, -0.8} {
		ARMALags(powers, 0, 1, rho)
		neighbours := num.Dot(powers, means) / num.Dot(powers, powers)
		starts = append(starts, []float64{means[0], positiveARMA(len(means), means[0], neighbours, rho), rho})
	}
	return starts
}

// positiveARMA halves the covariance of neighbours until the matrix is positive definite.
func positiveARMA(p int, variance, neighbours, rho float64) float64 {
	const tries = 20
	byLag := make([]float64, p)
	sigma := make([]float64, p*p)
	for range tries {
		ARMALags(byLag, variance, neighbours, rho)
		fillByLag(sigma, byLag)
		if dense.Cholesky(sigma, sigma, p) {
			break
		}
		neighbours /= 2
	}
	return neighbours
}

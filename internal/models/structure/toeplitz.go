package structure

// Toeplitz has one covariance for each lag, and those are θ.
func Toeplitz(p int) Family {
	return Family{
		P:          p,
		Parameters: free(p),
		IsLinear:   true,
		Sigma:      func(dst, theta []float64) { fillByLag(dst, theta) },
		Derivative: func(dst, _, _ []float64, lag int) {
			clear(dst)
			for j := lag; j < p; j++ {
				dst[j*p+j-lag] = 1
				dst[(j-lag)*p+j] = 1
			}
		},
		Starts: func(s []float64) ([][]float64, error) { return toeplitzStarts(s, p), nil },
	}
}

// fillByLag sets dst to the matrix whose entries are byLag[|i − j|].
func fillByLag(dst, byLag []float64) {
	p := len(byLag)
	for i := range p {
		for j := range i + 1 {
			dst[i*p+j] = byLag[i-j]
			dst[j*p+i] = byLag[i-j]
		}
	}
}

// lagSums returns the sum of s along each diagonal of its lower triangle.
func lagSums(s []float64, p int) []float64 {
	sums := make([]float64, p)
	for lag := range p {
		for j := lag; j < p; j++ {
			sums[lag] += s[j*p+j-lag]
		}
	}
	return sums
}

// lagMeans returns the mean of s at each lag.
func lagMeans(s []float64, p int) []float64 {
	means := lagSums(s, p)
	for lag := range means {
		means[lag] /= float64(p - lag)
	}
	return means
}

// taperedLagMeans draws those towards 0, so that their matrix is always positive definite.
func taperedLagMeans(s []float64, p int) []float64 {
	means := lagSums(s, p)
	for lag := range means {
		means[lag] /= float64(p)
	}
	return means
}

// toeplitzStarts returns both of those. Where the variances are far from equal the
// likelihood often has several peaks, so it adds damped waves of four frequencies.
func toeplitzStarts(s []float64, p int) [][]float64 {
	least, most := s[0], s[0]
	for j := range p {
		least = min(least, s[j*p+j])
		most = max(most, s[j*p+j])
	}
	means := lagMeans(s, p)
	starts := [][]float64{means, taperedLagMeans(s, p)}
	if most < 8*least {
		return starts
	}
	for _, cos := range []float64{1, 0.5, -0.5, -1} {
		starts = append(starts, dampedWave(means[0], cos, p))
	}
	return starts
}

// dampedWave returns variance·0.8^lag·cos(ω·lag), from cos ω.
func dampedWave(variance, cos float64, p int) []float64 {
	const damping = 0.8
	wave := make([]float64, p)
	wave[0] = variance
	wave[1] = variance * damping * cos
	for lag := 2; lag < p; lag++ {
		wave[lag] = damping * (float64(2*cos*wave[lag-1]) - float64(damping*wave[lag-2]))
	}
	return wave
}

package structure

// Toeplitz has one covariance for each lag, and those are θ.
func Toeplitz(p int) Family {
	return Family{
		P:          p,
		Parameters: free(p),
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

// toeplitzStarts returns the mean of s at each lag, and the same tapered towards 0,
// which is always positive definite. Where the variances are far from equal the
// likelihood often has several peaks, so it adds damped waves of four frequencies.
func toeplitzStarts(s []float64, p int) [][]float64 {
	means := make([]float64, p)
	tapered := make([]float64, p)
	least, most := s[0], s[0]
	for lag := range p {
		sum := 0.0
		for j := lag; j < p; j++ {
			sum += s[j*p+j-lag]
		}
		means[lag] = sum / float64(p-lag)
		tapered[lag] = sum / float64(p)
		least = min(least, s[lag*p+lag])
		most = max(most, s[lag*p+lag])
	}
	starts := [][]float64{means, tapered}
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

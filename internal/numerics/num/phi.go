package num

import (
	"math"
	"slices"
)

// Φ is tabulated as a Taylor polynomial about each multiple of 1/phiSteps in
// [−phiReach, 0].
const (
	phiSteps = 32
	phiReach = 9
)

var phiTable = tabulatePhi()

// Density returns the standard normal density at z.
func Density(z float64) float64 {
	return Exp(-z*z/2) / (math.Sqrt2 * math.SqrtPi)
}

// Phi returns the standard normal distribution function at z. The lower tail
// keeps eleven significant digits.
func Phi(z float64) float64 {
	side := sideOf(z)
	a := float64(z * side.sign)
	if !(a < phiReach) {
		return side.limit - float64(side.sign*UpperTail(a))
	}
	node, distance := nearestNode(a)
	return side.limit - float64(side.sign*Estrin(&phiTable[node], distance))
}

// Phis replaces each value with its Phi. It finds many nodes first, since the CPU overlaps
// short chains of arithmetic better than long ones.
func Phis(x []float64) {
	var nodes [64]int
	var distances [len(nodes)]float64
	for part := range slices.Chunk(x, len(nodes)) {
		for i, z := range part {
			nodes[i], distances[i] = nearestNode(math.Abs(z))
		}
		for i, z := range part {
			if !(math.Abs(z) < phiReach) {
				part[i] = Phi(z)
				continue
			}
			side := sideOf(z)
			part[i] = side.limit - float64(side.sign*Estrin(&phiTable[nodes[i]], distances[i]))
		}
	}
}

func nearestNode(a float64) (node int, distance float64) {
	node = int(float64(a*phiSteps) + 0.5)
	return node, float64(float64(node)/phiSteps) - a
}

// phiSide has the sign of z, and what Φ tends to on that side of 0.
type phiSide struct{ sign, limit float64 }

var phiSides = [2]phiSide{{1, 1}, {-1, 0}}

// sideOf looks it up, since the sign of a normal draw is a branch that no CPU can predict.
func sideOf(z float64) *phiSide { return &phiSides[math.Float64bits(z)>>63] }

// UpperTail returns Φ(−a) for a ≥ 0, slowly but to about fourteen digits: by a power
// series near 0, and by the continued fraction of Mills's ratio beyond.
func UpperTail(a float64) float64 {
	if a < 2 {
		term, sum := a, a
		for k := 3; k < 80; k += 2 {
			term = term * a * a / float64(k)
			sum += term
		}
		return 0.5 - float64(Density(a)*sum)
	}
	fraction := a
	for k := 120; k > 0; k-- {
		fraction = a + float64(k)/fraction
	}
	return Density(a) / fraction
}

// tabulatePhi uses Φ⁽ᵏ⁾(−a) = Heₖ₋₁(a)·φ(a), with He the Hermite polynomials.
func tabulatePhi() *[phiReach*phiSteps + 1][8]float64 {
	var table [phiReach*phiSteps + 1][8]float64
	for node := range table {
		a := float64(node) / phiSteps
		table[node][0] = UpperTail(a)
		before, hermite, scale := 0.0, 1.0, Density(a)
		for k := 1; k < 8; k++ {
			scale /= float64(k)
			table[node][k] = hermite * scale
			before, hermite = hermite, float64(a*hermite)-float64(float64(k-1)*before)
		}
	}
	return &table
}

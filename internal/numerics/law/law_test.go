package law

import (
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/covlab/covlab/internal/testkit"
)

func TestFarTailsKeepTheirDigits(t *testing.T) {
	testkit.Near(t, "χ²(2)", ChiSquare(2)(400)/math.Exp(-200), 1, 1e-11)
	testkit.Near(t, "F(2, 10)", F(2, 10)(1e6)/math.Pow(1+2e5, -5), 1, 1e-11)
	testkit.Near(t, "critical value", ChiSquare(2).Critical(0.05), -2*math.Log(0.05), 1e-12)
}

// inverted is P(aX − bY > c) by Gil-Pelaez's inversion, along a contour tilted so that the integrand decays.
func inverted(a, f, b, g, c float64) float64 {
	tilt := cmplx.Rect(1, -math.Copysign(0.2, c))
	integrand := func(logT float64) float64 {
		it := 1i * complex(math.Exp(logT), 0) * tilt
		return imag(cmplx.Exp(-complex(f/2, 0)*cmplx.Log(1-complex(2*a, 0)*it) - complex(g/2, 0)*cmplx.Log(1+complex(2*b, 0)*it) - complex(c, 0)*it))
	}
	sum := 0.0
	for logT := -35.0; logT < 25; logT += 0.02 {
		sum += 0.02 * integrand(logT)
	}
	return 0.5 + (sum-math.Copysign(0.2, c))/math.Pi
}

func TestDifferenceOfChiSquares(t *testing.T) {
	// R: integrate(function(y) dchisq(y, 20) * pchisq((1.5 + 2*y)/3, 4, lower.tail = FALSE), 0, Inf, rel.tol = 1e-12)
	testkit.Near(t, "against R", Difference(3, 4, 2, 20)(1.5), 0.0247228302395, 1e-11)
	for _, g := range []float64{1, 2, 9, 4000} { // with f = 2 there is a closed form
		testkit.Near(t, "closed form", Difference(5, 2, 1/g, g)(30)/(math.Exp(-3)*math.Pow(1+0.2/g, -g/2)), 1, 1e-9)
	}
	// Every point of Gokhale and SenGupta's tables, and more on each side, lies within 1e-7 of the true one.
	for _, n := range []float64{2, 5, 10, 15, 20, 25, 30, 300} {
		for k := 2.0; k <= 10; k++ {
			for _, f := range []float64{n - 1, n} {
				for _, alpha := range []float64{0.9, 0.1, 0.05, 0.01} {
					a, b, g := 1/(n*k), 1/(n*k*(k-1)), n*(k-1)
					point := Difference(a, f, b, g).Critical(alpha)
					if !(inverted(a, f, b, g, point-1e-7) > alpha && inverted(a, f, b, g, point+1e-7) < alpha) {
						t.Errorf("n = %g, k = %g, f = %g: the tail at the %g point is %.12g", n, k, f, alpha, inverted(a, f, b, g, point))
					}
				}
			}
		}
	}
}

func TestLogProduct(t *testing.T) {
	for _, nu := range []float64{3, 9, 200, 1e5} {
		for _, level := range []float64{0.999, 0.6, 0.05, 1e-4, 1e-12, 1e-100} {
			// One factor with B = 1, as for sphericity at p = 2: the tail is exp(−Ax).
			x := -math.Log(level) / ((nu - 1) / 2)
			testkit.Near(t, "one factor", LogProduct([]Factor{{(nu - 1) / 2, 1}})(x)/level, 1, 1e-8)
			// Wilks's Λ for two variables against five: √Λ is Beta(ν, 5).
			two := LogProduct([]Factor{{(nu + 1) / 2, 2.5}, {nu / 2, 2.5}})
			if want := Beta(5, nu)(-math.Expm1(-x / 2)); level > 1e-20 {
				testkit.Near(t, "two factors", two(x)/want, 1, 1e-7)
			}
		}
	}
	// A chain of factors telescopes to one Beta variable.
	var chain []Factor
	for j := range 80 {
		chain = append(chain, Factor{0.5 + 1.5*float64(j), 1.5})
	}
	direct := LogProduct(chain)
	table := direct.Tabulate()
	for _, x := range []float64{3, 5, 7, 12, 20} {
		want := Beta(120, 0.5)(-math.Expm1(-x))
		testkit.Near(t, "chain", direct(x)/want, 1, 1e-6)
		testkit.Near(t, "table", table(x)/want, 1, 1e-5)
	}
}

// With one predictor R² is the square of a correlation, whose density Fisher gave as an integral.
func TestMultipleCorrelationAgainstFishersIntegral(t *testing.T) {
	const n, rho = 12.0, 0.6
	density := func(r float64) float64 {
		inner := quad.Fixed(func(w float64) float64 { return math.Pow(math.Cosh(w)-rho*r, 1-n) }, 0, 12, 200, nil, 0)
		return (n - 2) / math.Pi * math.Pow(1-rho*rho, (n-1)/2) * math.Pow(1-r*r, (n-4)/2) * inner
	}
	testkit.Near(t, "P(R² > 0.25)", MultipleCorrelation(1, n-1, rho*rho)(0.25), 1-quad.Fixed(density, -0.5, 0.5, 60, nil, 0), 1e-9)
}

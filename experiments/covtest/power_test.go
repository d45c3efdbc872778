package covtest

import (
	"fmt"
	"math"
	"testing"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/testkit"
)

func TestSimulatedPowerAgreesWithExactPower(t *testing.T) {
	const replicates = 20_000
	check := func(name string, v setting.Values) float64 {
		rate, design, sigma := simulated(t, name, v, replicates)
		test, _ := Lookup(name)
		exact, err := test.Power(design, sigma, 0.05)
		testkit.Check(t, err)
		requireRate(t, fmt.Sprint(name, " ", v), rate, exact, replicates)
		return exact
	}
	check("roy", setting.Values{"hypothesis": compoundSymmetry, "truth": "heteroscedastic", "d": "4", "p": "4", "n": "15"})
	blind := check("roy", setting.Values{"hypothesis": compoundSymmetry, "truth": "blocks", "blocks": "2 2", "rho": "0.9", "theta": "0", "n": "40"})
	testkit.Near(t, "Roy's power where the row sums are equal", blind, 0.05, 1e-9)
	for _, known := range []string{"none", "mean", "variance", "both"} {
		v := setting.Values{"hypothesis": zeroIntraclass, "truth": "compound-symmetry", "p": "3", "n": "8", "known": known, "sigma2": "4", "variance0": "4"}
		check("gokhale", v.With(setting.Values{"rho": "0.3"}))
		check("gokhale", v.With(setting.Values{"rho": "0.3", "approximation": "normal"}))
		testkit.Near(t, "Gokhale's size", check("gokhale", v.With(setting.Values{"rho": "0"})), 0.05, 1e-9)
	}
	for _, alternative := range []string{"greater", "less", "two-sided"} {
		for _, lambda := range []string{"-0.4", "0.3"} {
			check("fonseca", setting.Values{"hypothesis": uncorrelatedBlocks, "truth": "block-compound-symmetry", "u": "3", "n": "9",
				"gamma0": "2 1; 1 3", "gamma1": "1 0.2; 0.2 1", "lambda": lambda, "alternative": alternative, "v": "1 2"})
		}
	}
}

// With two blocks of one column, Λ² = (1 − r²)ⁿ for the intraclass correlation r.
func TestFonsecaWithScalarBlocks(t *testing.T) {
	x := [][]float64{{2, 1}, {-2, -1}, {1, 2}, {-1, -2}}
	v := setting.Values{"u": "2"} // r = 0.8
	testkit.Near(t, "T", find(t, x, uncorrelatedBlocks, "fonseca", v).Statistic, 1.8/0.2, 1e-12)
	lrt := find(t, x, uncorrelatedBlocks, "lrt", v)
	testkit.Near(t, "−2 ln Λ", lrt.Statistic, -4*math.Log(1-0.64), 1e-12)
	testkit.Near(t, "its simulated p against the two-sided F", lrt.P, find(t, x, uncorrelatedBlocks, "fonseca", v).P, 0.004)
}

func TestHoldsTellsSizeFromPower(t *testing.T) {
	ar1 := []float64{4, 2, 1, 2, 4, 2, 1, 2, 4}
	exchangeable := []float64{4, 2, 2, 2, 4, 2, 2, 2, 4}
	unequal := []float64{1, -0.5, 0, -0.5, 2, 0.5, 0, 0.5, 3}
	for _, c := range []struct {
		hypothesis, rho0 string
		sigma            []float64
		want             bool
	}{
		{serial, "", ar1, true}, {serial, "0.5", ar1, true}, {serial, "0.4", ar1, false}, {serial, "", exchangeable, false},
		{typeH, "", unequal, true}, {typeH, "", exchangeable, true}, {typeH, "", ar1, false},
		{compoundSymmetry, "", exchangeable, true}, {compoundSymmetry, "", unequal, false}, {sphericity, "", exchangeable, false},
	} {
		d := Design{Hypothesis: c.hypothesis, P: 3, Settings: setting.Values{}}
		if c.rho0 != "" {
			d.Settings["rho0"] = c.rho0
		}
		if d.Holds(c.sigma) != c.want {
			t.Errorf("%s %s on %v: want %v", c.hypothesis, c.rho0, c.sigma, c.want)
		}
	}
}

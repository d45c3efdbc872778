package generators

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/numerics/rng"
	"github.com/covlab/covlab/internal/testkit"
)

func marginOf(t *testing.T, word string) *margin {
	margins, err := namedMargins([]string{word}, 1, false)
	testkit.Check(t, err)
	return margins[0]
}

// normalTail is Φ(−z), from the standard library.
func normalTail(z float64) float64 { return math.Erfc(z/math.Sqrt2) / 2 }

func TestTablesAgreeWithClosedForms(t *testing.T) {
	odd := func(f transform) transform {
		return func(z float64) float64 { return math.Copysign(f(normalTail(math.Abs(z))), z) }
	}
	for word, want := range map[string]transform{
		"exponential":    func(z float64) float64 { return -math.Log(normalTail(z)) - 1 },
		"chi-square(2)":  func(z float64) float64 { return -math.Log(normalTail(z)) - 1 },
		"laplace":        odd(func(q float64) float64 { return math.Log(2*q) / math.Sqrt2 }),
		"lognormal(2)":   func(z float64) float64 { return (math.Exp(2*z-2) - 1) / math.Sqrt(math.Exp(4)-1) },
		"t(1)":           odd(func(q float64) float64 { return 1 / math.Tan(math.Pi*q) }),
		"t(2)":           odd(func(q float64) float64 { return (1 - 2*q) / math.Sqrt(2*q*(1-q)) }),
		"beta(1, 1)":     func(z float64) float64 { return math.Sqrt(3) * math.Erf(z/math.Sqrt2) },
		"beta(0.5, 0.5)": odd(func(q float64) float64 { return math.Sqrt2 * math.Cos(math.Pi*q) }),
		"skew-normal(0)": func(z float64) float64 { return z },
	} {
		m := marginOf(t, word)
		for z := -10.0; z < 10; z += 0.0137 { // the table ends at 8
			testkit.Near(t, word, m.of(z), want(z), 2e-12*max(1, math.Abs(want(z))))
		}
	}
}

// The ends of the allowed ranges, against gonum's distribution functions.
func TestTablesHoldOverTheAllowedRanges(t *testing.T) {
	ofGamma := func(shape float64) transform {
		return func(x float64) float64 { return mathext.GammaIncRegComp(shape, max(0, shape+x*math.Sqrt(shape))) }
	}
	ofBeta := func(a, b float64) transform {
		law := distuv.Beta{Alpha: a, Beta: b}
		return func(x float64) float64 { return 1 - law.CDF(law.Mean()+x*law.StdDev()) }
	}
	for word, survival := range map[string]transform{
		"gamma(0.1)":      ofGamma(0.1),
		"chi-square(3)":   ofGamma(1.5),
		"gamma(500)":      ofGamma(500),
		"beta(0.1, 500)":  ofBeta(0.1, 500),
		"beta(500, 500)":  ofBeta(500, 500),
		"t(0.5)":          distuv.StudentsT{Sigma: 1, Nu: 0.5}.Survival,
		"t(1000)":         distuv.StudentsT{Sigma: math.Sqrt(0.998), Nu: 1000}.Survival,
		"skew-normal(50)": standardSkewSurvival(50),
	} {
		m := marginOf(t, word)
		for z := 0.1; z < 4; z += 0.0731 {
			testkit.Near(t, word, survival(m.of(z))/normalTail(z), 1, 1e-8)
		}
	}
	const extremes = "gamma(0.1) gamma(500) beta(0.1,0.1) beta(500,0.1) t(0.5) t(2.5) t(1000) skew-normal(-50) lognormal(0.01)"
	for word := range strings.FieldsSeq(extremes) {
		m := marginOf(t, word)
		exact := m.exact()
		for z := -7.9; z < 8; z += 0.0213 {
			testkit.Near(t, word+", between the nodes", m.of(z), exact(z), 2e-11*max(1, math.Abs(exact(z))))
		}
	}
}

func standardSkewSurvival(slant float64) transform {
	mean := slant * math.Sqrt(2/math.Pi/(1+slant*slant))
	cdf := skewNormalCDF(slant)
	return func(x float64) float64 { return 1 - cdf(mean+x*math.Sqrt(1-mean*mean)) }
}

func TestAStepFunctionCountsTheCutsBelow(t *testing.T) {
	cuts := []float64{-9, -1, 0, 1e-9, 0.5, 0.501, 9}
	step := stepFunction(cuts, tabulate(len(cuts)+1, func(j int) float64 { return float64(j) }))
	points := make([]float64, 2000)
	random := rng.NewKey("steps").At(0, 0)
	random.Normals(points)
	for _, cut := range cuts {
		points = append(points, cut, math.Nextafter(cut, 99), math.Nextafter(cut, -99), 2*cut)
	}
	for _, z := range points {
		if want, _ := slices.BinarySearch(cuts, z); step(z) != float64(want) {
			t.Errorf("%g is above %d cuts, not %g", z, want, step(z))
		}
	}
}

func TestOnlyWhatDrawsOtherBitsHasANewRevision(t *testing.T) {
	norta, err := Lookup("norta")
	testkit.Check(t, err)
	for margins, want := range map[string]string{"normal Uniform likert(3)": "1", "normal t(5)": "2", "exponential": "2"} {
		if got := norta.Identity(setting.Values{"margins": margins}); got != want {
			t.Errorf("norta with %s has revision %s, not %s", margins, got, want)
		}
	}
	for name, revisedFrom := range map[string]int{"ar1": 128, "compound-symmetry": 128, "sphericity": 1e6, "matrix": 1e6} {
		truth, err := LookupTruth(name)
		testkit.Check(t, err)
		for _, p := range []int{2, 127, 128, 500} {
			if isRevised := truth.Identity(p) != ""; isRevised != (p >= revisedFrom) {
				t.Errorf("%s at p = %d has the identity %q", name, p, truth.Identity(p))
			}
		}
	}
}

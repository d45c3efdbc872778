package covtest

import (
	"fmt"
	"math"
	"strconv"
	"testing"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/testkit"
)

// The wanted values are the output of testdata/reference.R.
func TestLikelihoodRatiosAgreeWithR(t *testing.T) {
	x := readRows(t, "testdata/ar1.csv")
	for _, c := range []struct {
		hypothesis, test string
		settings         setting.Values
		want, df         float64
	}{
		{sphericity, "lrt", nil, -30 * math.Log(0.0836804074), 20},             // mauchly.test
		{typeH, "lrt", nil, -30 * math.Log(0.3295269394), 14},                  // mauchly.test, X = ~1
		{compoundSymmetry, "lrt", nil, 45.2890064, 19},                         // gls, corCompSymm
		{serial, "lrt", nil, 17.5352605, 19},                                   // gls, corAR1
		{diagonal, "lrt", nil, 64.79794988, 15},                                // gls, varIdent
		{independence, "lrt", setting.Values{"blocks": "2 4"}, 9.534144564, 8}, // cancor
		{"factor", "clrt", nil, 15.20768991, 9},                                // factanal
		{"factor", "clrt", setting.Values{"factors": "2"}, 4.685505239, 4},     // factanal, a Heywood case
		{compoundSymmetry, "roy", nil, 0.329369106, 5},                         // lm
	} {
		f := find(t, x, c.hypothesis, c.test, c.settings)
		testkit.Near(t, c.test+" of "+c.hypothesis, f.Statistic/c.want, 1, 1e-7)
		testkit.Near(t, "df of "+c.hypothesis, f.DF, c.df, 0)
		if heywood := c.settings["factors"] == "2"; (f.Remark != "") != heywood {
			t.Errorf("%s %v: remark %q", c.hypothesis, c.settings, f.Remark)
		}
	}
}

func TestGroupMeansAreRemovedAsInR(t *testing.T) {
	x := readRows(t, "testdata/ar1.csv")
	var groups []string
	for i := range x {
		groups = append(groups, strconv.Itoa(i%3))
	}
	request := Request{Hypothesis: typeH, Groups: groups, Tests: []string{"clrt", "residual-rt", "rt"}}
	a, err := Analyse(x, request)
	testkit.Check(t, err)
	testkit.Near(t, "W", estimateOf(a, "mauchly-w"), 0.3240306949, 1e-9)
	testkit.Near(t, "Greenhouse–Geisser", estimateOf(a, "greenhouse-geisser"), 0.7202987414, 1e-9)
	testkit.Near(t, "Huynh–Feldt", estimateOf(a, "huynh-feldt"), 0.844855843, 1e-9)
	testkit.Near(t, "clrt", a.Findings[0].Statistic, -(27-57.0/30)*math.Log(0.3240306949), 1e-7)
	testkit.Contains(t, a.Findings[2].Undefined, "group means")

	for i := range x { // a group effect changes nothing
		x[i][1] += float64(i % 3 * 50)
	}
	shifted, err := Analyse(x, request)
	testkit.Check(t, err)
	testkit.Near(t, "residual-rt", shifted.Findings[1].P, a.Findings[1].P, 0)
}

func TestMice(t *testing.T) {
	x := mice(t)
	a, err := Analyse(x, Request{Hypothesis: typeH, Tests: []string{"clrt"}})
	testkit.Check(t, err)
	testkit.Near(t, "W", estimateOf(a, "mauchly-w"), 0.116672013, 1e-9)
	testkit.Near(t, "clrt", a.Findings[0].Statistic, 28.8242135, 1e-7)
	testkit.Near(t, "its p", a.Findings[0].P, 0.00069379, 1e-8)
	testkit.Near(t, "compound symmetry", find(t, x, compoundSymmetry, "lrt", nil).Statistic, 51.537392, 1e-6)
	testkit.Near(t, "serial", find(t, x, serial, "lrt", nil).Statistic, 39.448879, 1e-6)
	roy := find(t, x, compoundSymmetry, "roy", nil)
	testkit.Near(t, "R²", roy.Statistic, 0.6579158, 1e-7)
	testkit.Near(t, "its p", roy.P, 0.0126542, 1e-7)

	many := setting.Values{"rho0": "0.95", "permutations": "200000"}
	for hypothesis, want := range map[string][2]float64{serial: {3.694691, 0.0023}, compoundSymmetry: {3.874810, 0.0011}} {
		f := find(t, x, hypothesis, "hutson", many)
		testkit.Near(t, "T of "+hypothesis, f.Statistic, want[0], 1e-6)
		testkit.Near(t, "its p", f.P, want[1], 0.0004)
	}
	testkit.Near(t, "days 0 to 2", find(t, mapped(x, func(r []float64) []float64 { return r[:3] }), serial, "hutson", many).P, 0.055, 0.002)
	testkit.Near(t, "sphericity", find(t, x, sphericity, "hutson", nil).P, 1e-4, 0)
}

func TestExactLRTAtTwoColumns(t *testing.T) {
	x := mapped(readRows(t, "testdata/ar1.csv")[:9], func(r []float64) []float64 { return r[3:5] })
	f := find(t, x, sphericity, "exact-lrt", nil)
	testkit.Near(t, "W^((n−2)/2)", f.P, math.Exp(-f.Statistic*3.5), 1e-10)
	testkit.Near(t, "Pitman's test", find(t, x, compoundSymmetry, "exact-lrt", nil).P, find(t, x, compoundSymmetry, "roy", nil).P, 1e-9)
}

func TestExactTestsHaveSizeAlpha(t *testing.T) {
	const replicates = 20_000
	nulls := map[string]setting.Values{
		sphericity:       {"truth": "sphericity"},
		compoundSymmetry: {"truth": "compound-symmetry", "rho": "0.6"},
		typeH:            {"truth": "type-h", "gamma": "1", "d": "0.2"},
		independence:     {"truth": "blocks", "blocks": "2 1 3", "rho": "0.7"},
		diagonal:         {"truth": "heteroscedastic", "d": "5"},
	}
	check := func(test, hypothesis string, n int, options setting.Values) {
		v := nulls[hypothesis].With(options).With(setting.Values{"hypothesis": hypothesis, "p": "6", "n": strconv.Itoa(n), "permutations": "99"})
		rate, _, _ := simulated(t, test, v, replicates)
		requireRate(t, fmt.Sprint(test, " of ", hypothesis, " at n = ", n), rate, 0.05, replicates)
	}
	for hypothesis := range nulls {
		check("exact-lrt", hypothesis, 7, nil)
		check("exact-lrt", hypothesis, 20, nil)
	}
	for _, hypothesis := range []string{sphericity, compoundSymmetry, typeH} {
		check("residual-rt", hypothesis, 4, plainAndLast)
	}
	check("eigen-ratio", typeH, 8, nil)
	check("hutson", independence, 8, setting.Values{"distribution": "double-exponential"})
	// These are exact only in the limit.
	check("clrt", independence, 100, nil)
	check("clrt", compoundSymmetry, 100, nil)
	check("john", sphericity, 200, nil)
}

func TestBootstrap(t *testing.T) {
	v := setting.Values{"hypothesis": serial, "truth": "ar1", "rho": "0.5", "p": "3", "n": "150", "resamples": "100", "distribution": "t", "df": "9"}
	size, _, _ := simulated(t, "bootstrap", v, 2000)
	requireRate(t, "size on t data", size, 0.05, 2000)
	if lrt, _, _ := simulated(t, "clrt", v, 2000); lrt < 0.1 {
		t.Errorf("clrt has size %g, so this scenario shows nothing", lrt)
	}
	if power, _, _ := simulated(t, "bootstrap", v.With(setting.Values{"truth": "compound-symmetry"}), 200); power < 0.7 {
		t.Errorf("power %g", power)
	}
	x := readRows(t, "testdata/ar1.csv")
	for _, hypothesis := range hypothesesThat(func(h *Hypothesis) bool { return h.model != nil }, hypotheses.All()) {
		options := setting.Values{"resamples": "50"}
		switch hypothesis {
		case "separable":
			options["u"] = "2"
		case "pattern":
			options["entries"] = ring
		case independence, confirmatoryFactor:
			options["blocks"] = "2 4"
		case "spatial-power":
			options = options.With(uneven)
		case "matrix":
			options["sigma0"] = "2 1 0 0 0 0; 1 2 0 0 0 0; 0 0 1 0 0 0; 0 0 0 1 0 0; 0 0 0 0 1 0; 0 0 0 0 0 1"
		}
		testkit.Near(t, "statistic of "+hypothesis, find(t, x, hypothesis, "bootstrap", options).Statistic, find(t, x, hypothesis, "lrt", options).Statistic, 1e-9)
	}
}

func TestJohnAgainstItsFormula(t *testing.T) {
	x := [][]float64{{2, 0}, {-2, 0}, {0, 1}, {0, -1}} // S = diag(2, ½)
	testkit.Near(t, "John", find(t, x, sphericity, "john", nil).Statistic, 4*4/2*(4.25/6.25-0.5), 1e-12)
	testkit.Near(t, "eigenvalue ratio", find(t, x, sphericity, "eigen-ratio", setting.Values{"draws": "99"}).Statistic, 4, 1e-12)
}

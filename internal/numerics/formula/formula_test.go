package formula

import (
	"math"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/testkit"
)

func TestValuesAreThoseOfR(t *testing.T) {
	inputs := map[string]float64{"n": 30, "c": 1.5, "rho-last": 0.5}
	for text, want := range map[string]float64{
		"2*n":                60,
		"0.1 * N":            3,
		"c/sqrt(n)":          0.273861278753,
		"1 + 2*3^2":          19,
		"2^3^2":              512,
		"2**-1":              0.5,
		"-2^2":               -4,
		"(-2)^3":             -8,
		"7/2":                3.5,
		"8/2/2":              2,
		"1 - 2 - 3":          -4,
		"n^(1/3)":            3.10723250595,
		"1 − rho_last":       0.5,
		"010 + 1e-1 + .5":    10.6,
		"floor(0.29 * 100)":  29,
		"ceiling(0.1 * n)":   3,
		"ceil(0.07*100)":     7,
		"0.1*3 - 0.3":        0,
		"1e-13 - 3e-13":      -2e-13,
		"log(exp(2))":        2,
		"max(min(n, 7), c)":  7,
		"abs(round(-c*3.1))": 5,
	} {
		f, err := Parse(text)
		testkit.Check(t, err)
		if got := f.Value(lists.Map(f.Names, func(name string) float64 { return inputs[name] })); got != want {
			t.Errorf("%s is %v, want %v", text, got, want)
		}
	}
	f, _ := Parse("(-8)^0.5")
	if !math.IsNaN(f.Value(nil)) {
		t.Error("a root of a negative number has a value")
	}
}

func TestOnlyArithmeticIsAllowed(t *testing.T) {
	for text, want := range map[string]string{
		"n//2":                   `"//"`,
		"n /* 2 */":              `"/*"`,
		"n % 2":                  `"%"`,
		"n > 2":                  `">"`,
		`len("a")`:               "only +",
		"2n":                     "2*n",
		"2 n":                    "2*n",
		"0,5":                    "operators",
		"1..5":                   "operators",
		"n.size":                 "operators",
		"not n":                  "operators",
		"true":                   "operators",
		"(n":                     "brackets",
		"sqr(n)":                 "sqrt",
		"now()":                  "no function",
		"sqrt(1, 2)":             "one number",
		"min(1)":                 "two numbers",
		strings.Repeat("(", 500): "200 characters",
	} {
		_, err := Parse(text)
		testkit.Fails(t, err, want)
	}
}

package estimate

import (
	"math"
	"testing"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/testkit"
)

func TestEstimatorsOnKnownMatrices(t *testing.T) {
	general := []float64{4, 1, -3, 1, 1, 0, -3, 0, 9}
	// ρ = 0.5 and an innovation variance of 3, so that the variance is 4.
	serial := []float64{4, 2, 1, 2, 4, 2, 1, 2, 4}
	typeH := []float64{1, 1, 1.5, 1, 2, 2, 1.5, 2, 3}
	blocks := []float64{4, 1, 2, 0, 1, 3, 0, 1, 2, 0, 4, 1, 0, 1, 1, 3}
	tested := map[string]bool{"serial-whitened": true} // below
	for _, c := range []struct {
		name    string
		options setting.Values
		s       []float64
		want    float64
	}{
		{"variance", setting.Values{"column": "3"}, general, 9},
		{"variance", setting.Values{"estimate": "unbiased"}, general, 4 * 10.0 / 9},
		{"correlation", nil, general, 0.5},
		{"correlation", setting.Values{"row": "3"}, general, -0.5},
		{"box-epsilon", nil, general, 14.0 * 14 / (3 * 118)},
		{"greenhouse-geisser", nil, typeH, 1},
		{"block-symmetry", setting.Values{"u": "2", "part": "delta1"}, blocks, 6},
		{"block-symmetry", setting.Values{"u": "2", "part": "delta0", "row": "2", "column": "2"}, blocks, 2},
		{"serial-rho", nil, serial, 0.5},
		{"serial-sigma2", nil, serial, 3},
		{"serial-sigma2-known", setting.Values{"rho": "0"}, serial, 4},
		{"serial-cubic", setting.Values{"at": "0.5"}, serial, 0},
	} {
		tested[c.name] = true
		f, _, err := Prepare(c.name, num.Order(c.s), c.options)
		testkit.Check(t, err)
		got, err := f(Input{S: c.s, N: 10})
		testkit.Check(t, err)
		testkit.Near(t, c.name+" "+c.options.String(), got, c.want, 1e-12)
	}
	for _, e := range All() {
		if !tested[e.Name] {
			t.Errorf("%s is not tested", e.Name)
		}
	}
}

// With p = 2 the first eigenvector is (1, 1)/√2, and here its eigenvalue is 6.
func TestAWhitenedEntry(t *testing.T) {
	f, _, err := Prepare("serial-whitened", 2, setting.Values{"row": "2"})
	testkit.Check(t, err)
	s := []float64{4, 2, 2, 4}
	got, err := f(Input{S: s, N: 2, Centred: []float64{0, 0, 1, 5}})
	testkit.Check(t, err)
	testkit.Near(t, "the entry", got, 6/math.Sqrt(2*6), 1e-12)
	_, err = f(Input{S: s, N: math.Inf(1)})
	testkit.Fails(t, err, "undefined")
}

func TestTheTrueValueHasNoCorrectionForBias(t *testing.T) {
	f, _, err := Prepare("variance", 2, setting.Values{"estimate": "unbiased"})
	testkit.Check(t, err)
	got, _ := f(Input{S: []float64{4, 0, 0, 1}, N: math.Inf(1)})
	testkit.Near(t, "the variance of Σ", got, 4, 0)
}

func TestWhatCannotBeEstimatedSaysWhy(t *testing.T) {
	_, _, err := Prepare("correlation", 2, setting.Values{"column": "3"})
	testkit.Fails(t, err, "column: is beyond the 2×2 matrix")
	_, _, err = Prepare("block-symmetry", 5, setting.Values{"u": "2", "part": "gamma0"})
	testkit.Fails(t, err, "u: must divide the 5 columns")
	f, _, _ := Prepare("correlation", 2, nil)
	_, err = f(Input{S: []float64{0, 0, 0, 1}, N: 5})
	testkit.Fails(t, err, "do not vary")
}

// Stored results are found by this text.
func TestTheIdentityIsSpelledOut(t *testing.T) {
	_, got, _ := Prepare("correlation", 3, setting.Values{"n": "9"})
	if want := `estimator correlation revision 1 with column="2" row="1" `; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

package covtest

import (
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/testkit"
)

// mySerial is serial correlation as a user might write it, from a poor start.
func mySerial(d Design) Structure {
	return Structure{
		Parameters: []Parameter{{Name: "variance"}, {Name: "rho", Range: setting.Inside(-1, 1)}},
		Start:      func(s []float64) []float64 { return []float64{s[0], 0} },
		Sigma: func(theta []float64, i, j int) float64 {
			return theta[0] * num.Power(theta[1], max(i-j, j-i))
		},
	}
}

func TestAUsersStructureGetsWhatABundledOneDoes(t *testing.T) {
	register(t, Hypothesis{Name: "mine", Structure: mySerial})
	few := setting.Values{"resamples": "99"}
	for _, unit := range []float64{1, 1e-8, 1e8} {
		rows := mapped(mice(t), func(row []float64) []float64 {
			dense.Scale(row, unit)
			return row
		})
		a, err := Analyse(rows, Request{Hypothesis: "mine", Settings: few})
		testkit.Check(t, err)
		testkit.Near(t, "the tests", float64(len(a.Findings)), 4, 0)
		for _, f := range a.Findings {
			want := find(t, rows, serial, f.Test, few)
			testkit.Near(t, f.Test, f.Statistic/want.Statistic, 1, 1e-5)
			testkit.Near(t, "its p", f.P, want.P, 1e-6+5*want.MonteCarloError())
		}
		bundled, err := Analyse(rows, Request{Hypothesis: serial, Tests: []string{"lrt"}})
		testkit.Check(t, err)
		testkit.Near(t, "ρ", estimateOf(a, "rho"), estimateOf(bundled, "correlation"), 1e-7)
	}
	d := Design{Hypothesis: "mine", P: 3}
	if !d.Holds([]float64{2, 1, 0.5, 1, 2, 1, 0.5, 1, 2}) || d.Holds([]float64{2, 1, 1, 1, 2, 1, 1, 1, 2}) {
		t.Error("its nulls are not told by its fit")
	}
}

// Two factors can be rotated, so one of their loadings stands in for the others.
func TestParametersThatStandInForOthersCostNoDegreeOfFreedom(t *testing.T) {
	register(t, Hypothesis{Name: "mine", Structure: func(d Design) Structure {
		p := d.P
		var parameters []Parameter
		for k := range 3 * p {
			parameters = append(parameters, Parameter{Name: strconv.Itoa(k)})
		}
		return Structure{
			Parameters: parameters,
			Start: func([]float64) []float64 {
				theta := slices.Repeat([]float64{0.5}, 3*p)
				dense.Scale(theta[:p/2], -1)
				return theta
			},
			Sigma: func(theta []float64, i, j int) float64 {
				entry := theta[i]*theta[j] + theta[p+i]*theta[p+j]
				if i == j {
					entry += theta[2*p+i] * theta[2*p+i]
				}
				return entry
			},
		}
	}})
	x := readRows(t, "testdata/ar1.csv")
	f := find(t, x, "mine", "lrt", nil)
	testkit.Near(t, "df "+f.Undefined, f.DF, 4, 0)
	// The bundled model keeps a unique variance just above 0, where this one reaches it.
	testkit.Near(t, "lrt", f.Statistic, find(t, x, "factor", "lrt", setting.Values{"factors": "2"}).Statistic, 0.02)
}

func TestAUsersStructureThatFixesTheScaleOrEndsOnABound(t *testing.T) {
	register(t, Hypothesis{Name: "mine", Structure: func(Design) Structure {
		return Structure{
			Parameters: []Parameter{{Name: "rho", Range: setting.Between(0, 0.5)}},
			Start:      func([]float64) []float64 { return []float64{0.2} },
			Sigma:      func(theta []float64, i, j int) float64 { return math.Pow(theta[0], math.Abs(float64(i-j))) / 100 },
		}
	}})
	f := find(t, mice(t), "mine", "residual-rt", setting.Values{"permutations": "19"})
	testkit.Contains(t, f.Remark, "rho is at the end of its range", "the overall scale departs")
}

func TestAMistakeInAUsersStructureIsNamed(t *testing.T) {
	for want, spoil := range map[string]func(*Structure){
		"needs both Start and Sigma":          func(s *Structure) { s.Start = nil },
		"returned 1 numbers for 2 Parameters": func(s *Structure) { s.Start = func([]float64) []float64 { return []float64{1} } },
		"not positive definite":               func(s *Structure) { s.Start = func([]float64) []float64 { return []float64{-1, 0} } },
		"the Structure of mine panicked":      func(s *Structure) { s.Sigma = func(theta []float64, i, _ int) float64 { return theta[i] } },
		"not symmetric at i = 1, j = 0": func(s *Structure) {
			s.Sigma = func(theta []float64, i, j int) float64 { return theta[0] * num.Power(theta[1], max(i-j, 2*(j-i))) }
		},
		"not that of Sigma for variance": func(s *Structure) { s.Derivative = func([]float64, int, int, int) float64 { return 1 } },
	} {
		t.Run(want, func(t *testing.T) {
			register(t, Hypothesis{Name: "mine", Structure: func(d Design) Structure {
				s := mySerial(d)
				spoil(&s)
				return s
			}})
			_, err := Analyse(mice(t), Request{Hypothesis: "mine"})
			testkit.Fails(t, err, want)
		})
	}
}

func TestAStartAtASaddleIsLeft(t *testing.T) {
	register(t, Hypothesis{Name: "mine", Structure: func(Design) Structure {
		return Structure{
			Parameters: []Parameter{{Name: "between"}, {Name: "within"}},
			Start:      func(s []float64) []float64 { return []float64{0, math.Sqrt(s[0])} },
			Sigma: func(sd []float64, i, j int) float64 {
				if i == j {
					return sd[0]*sd[0] + sd[1]*sd[1]
				}
				return sd[0] * sd[0]
			},
		}
	}})
	for _, unit := range []float64{1, 1e-5, 1e5} {
		rows := mapped(mice(t), func(row []float64) []float64 {
			dense.Scale(row, unit)
			return row
		})
		testkit.Near(t, "lrt", find(t, rows, "mine", "lrt", nil).Statistic, 51.537392, 1e-5)
	}
}

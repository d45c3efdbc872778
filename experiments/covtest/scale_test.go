package covtest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/spatial"
	"github.com/covlab/covlab/internal/testkit"
)

func timesPowerOfTwo(rows [][]float64, exponent int) [][]float64 {
	return mapped(rows, func(row []float64) []float64 {
		dense.Scale(row, math.Ldexp(1, exponent))
		return row
	})
}

// withLevels adds to each row a level of its own, with that standard deviation.
func withLevels(rows [][]float64, sd float64) [][]float64 {
	random := rand.New(rand.NewPCG(8, 1))
	return mapped(rows, func(row []float64) []float64 {
		level := sd * random.NormFloat64()
		for j := range row {
			row[j] += level
		}
		return row
	})
}

// 2^±229 is the furthest unit at which these data are accepted.
func TestEveryTestAndItsDeparturesHoldAtBothEndsOfTheScale(t *testing.T) {
	t.Parallel()
	requests := []Request{{Hypothesis: "equal-covariances", Groups: labels(12, 12)}}
	columns := []int{3}
	for _, h := range invariances {
		if h.hypothesis != "identity" && h.hypothesis != "matrix" {
			requests = append(requests, Request{Hypothesis: h.hypothesis, Settings: h.settings})
			columns = append(columns, h.p)
		}
	}
	for i, r := range requests {
		rows := draw(24, columns[i], false, rand.New(rand.NewPCG(3, 1)))
		for _, test := range Tests() {
			if !test.isOwn() || !slices.Contains(test.Hypotheses, r.Hypothesis) {
				continue
			}
			r := r
			r.Tests = []string{test.Name}
			r.Departures = true
			r.Settings = r.Settings.With(nil)
			for _, name := range []string{"resamples", "draws", "permutations"} {
				if specs.Declares(test.Options, name) {
					r.Settings[name] = "199"
				}
			}
			if test.Name == "hutson" && slices.Contains([]string{compoundSymmetry, serial, "spatial-power"}, r.Hypothesis) {
				r.Settings["rho0"] = "0.5"
			}
			rows := rows
			if test.Name == "pt" { // which lists every permutation
				rows = rows[:6]
			}
			want, err := Analyse(rows, r)
			testkit.Check(t, err)
			for _, exponent := range []int{-229, 229} {
				got, err := Analyse(timesPowerOfTwo(rows, exponent), r)
				testkit.Check(t, err)
				requireSameAnswer(t, fmt.Sprintf("%s of %s at 2^%d", test.Name, r.Hypothesis, exponent), got, want)
			}
		}
	}
}

func requireSameAnswer(t *testing.T, what string, got, want Analysis) {
	t.Helper()
	if got.Findings[0].Undefined != want.Findings[0].Undefined || len(got.Departures) != len(want.Departures) {
		t.Errorf("%s: %q with %d departures, want %q with %d", what,
			got.Findings[0].Undefined, len(got.Departures), want.Findings[0].Undefined, len(want.Departures))
		return
	}
	testkit.Near(t, what+": p", got.Findings[0].P, want.Findings[0].P, 1e-5)
	for i, d := range want.Departures {
		testkit.Near(t, what+": z", got.Departures[i].Z, d.Z, 1e-4)
	}
}

func TestOneColumnBeyondTheScaleIsRefused(t *testing.T) {
	t.Parallel()
	for _, unit := range []float64{1e-80, 1e-200, 1e80} {
		rows := mapped(mice(t), func(row []float64) []float64 {
			row[1] *= unit
			return row
		})
		_, err := Analyse(rows, Request{Hypothesis: diagonal})
		testkit.Fails(t, err, "change their units")
	}
}

func TestDeparturesFromTypeHDoNotFollowTheSubjectsLevels(t *testing.T) {
	t.Parallel()
	rows := draw(30, 4, false, rand.New(rand.NewPCG(4, 1)))
	r := Request{Hypothesis: typeH, Tests: []string{"residual-rt"}, Departures: true, Settings: setting.Values{"permutations": "499"}}
	want, err := Analyse(rows, r)
	testkit.Check(t, err)
	for _, sd := range []float64{1e3, 1e7} {
		got, err := Analyse(withLevels(rows, sd), r)
		testkit.Check(t, err)
		requireSameAnswer(t, fmt.Sprint("levels of ", sd), got, want)
	}
}

func TestLargeLevelsChangeNotWhichEntriesAreFittedExactly(t *testing.T) {
	t.Parallel()
	rows := draw(40, 4, false, rand.New(rand.NewPCG(5, 1)))
	for hypothesis, isExact := range map[string]func(Departure) bool{
		"antedependence": func(d Departure) bool { return d.Column-d.Row < 2 },
		independence:     func(d Departure) bool { return d.Column/2 == d.Row/2 },
		compoundSymmetry: func(Departure) bool { return false },
		"toeplitz":       func(Departure) bool { return false },
	} {
		settings := setting.Values{"permutations": "199"}
		if hypothesis == independence {
			settings["blocks"] = "2 2"
		}
		for _, sd := range []float64{1, 30, 500} {
			request := Request{Hypothesis: hypothesis, Tests: []string{"residual-rt"}, Departures: true, Settings: settings}
			a, err := Analyse(withLevels(rows, sd), request)
			testkit.Check(t, err)
			if len(a.Departures) != 10 {
				t.Errorf("%s at levels of %g has no departures: %s", hypothesis, sd, a.Findings[0].Undefined)
			}
			for _, d := range a.Departures {
				if (d.Z == 0) != isExact(d) {
					t.Errorf("%s at levels of %g: entry %d, %d has z = %v", hypothesis, sd, d.Row, d.Column, d.Z)
				}
			}
		}
	}
}

func TestDeparturesThatRoundingHidesAreNotReportedAsNone(t *testing.T) {
	t.Parallel()
	rows := withLevels(draw(40, 4, false, rand.New(rand.NewPCG(5, 1))), 1e4)
	a, err := Analyse(rows, Request{Hypothesis: "antedependence", Tests: []string{"residual-rt"}, Departures: true})
	testkit.Check(t, err)
	testkit.Contains(t, strings.Join(a.Notes, " "), "rounding hides which entries depart")
	if a.Departures != nil {
		t.Errorf("it gives %v", a.Departures)
	}
}

func TestATruthIsANullByItsFormAndNotByWhatAFitReaches(t *testing.T) {
	t.Parallel()
	const p = 7
	lag := func(i, j int) float64 { return math.Abs(float64(i - j)) }
	unit := func(i, j int) float64 { return 1 - min(lag(i, j), 1) }
	sd := func(j int) float64 { return math.Pow(10, float64(j)) }
	for _, c := range []struct {
		hypothesis string
		entry      func(i, j int) float64
		holds      bool
	}{
		{"factor", func(i, j int) float64 { return 0.998*0.998 + unit(i, j)*(1-0.998*0.998) }, true},
		{"factor", func(i, j int) float64 { return 1e6*float64((i+1)*(j+1)) + unit(i, j) }, true},
		{"factor", func(i, j int) float64 { return 1e7 + math.Pow(0.5, lag(i, j)) }, false},
		{"toeplitz", func(i, j int) float64 { return 1e9 + math.Pow(0.5, lag(i, j)) }, true},
		{"toeplitz", func(i, j int) float64 { return 1e7 + unit(i, j)*float64(1+i) }, false},
		{typeH, func(i, j int) float64 { return 1e9 + float64(i+j) + unit(i, j) }, true},
		{typeH, func(i, j int) float64 { return 1e7 + math.Pow(0.5, lag(i, j)) }, false},
		{compoundSymmetry, func(i, j int) float64 { return 1e7 + math.Pow(0.5, lag(i, j)) }, false},
		{serial, func(i, j int) float64 { return math.Pow(0.999999, lag(i, j)) }, true},
		{heterogeneousAR1, func(i, j int) float64 { return sd(i) * sd(j) * math.Pow(0.999999, lag(i, j)) }, true},
		{heterogeneousSymmetry, func(i, j int) float64 { return sd(i) * sd(j) * (1e7 + unit(i, j)) }, true},
		{"antedependence", func(i, j int) float64 { return 1e6 + float64(min(i, j)) }, true},
		{"random-slope", func(i, j int) float64 { return 1e7*float64(1+i*j) + unit(i, j) }, true},
		{"spatial-power", func(i, j int) float64 { return math.Pow(0.999999, lag(i, j)) }, true},
	} {
		d := Design{Hypothesis: c.hypothesis, N: 20, P: p, Settings: setting.Values{"factors": "1"}}
		if c.hypothesis == "spatial-power" {
			d.Settings["positions"] = "0 1 2 3 4 5 6"
		}
		sigma := num.Fill(nil, p, c.entry)
		if got := d.Holds(sigma); got != c.holds {
			t.Errorf("%s holds = %v for a Σ that starts %v", c.hypothesis, got, sigma[:3])
		}
	}
}

// At the median the signs add up to no more than the rows that are the median itself.
func TestTheSpatialMedianIsFoundForRowsNearlyOnALine(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(6, 1))
	for trial := range 1500 {
		n, p := 4+random.IntN(9), 2+random.IntN(4)
		noise := math.Pow(10, -1-7*random.Float64())
		s := NewSample(n, p)
		for row := range slices.Chunk(s.X, p) {
			along := random.NormFloat64()
			for j := range row {
				row[j] = along + noise*random.NormFloat64()
			}
		}
		signs, err := spatial.NewSigns(n, p).Of(s.Centred())
		if err != nil {
			t.Fatalf("trial %d, of %d rows with noise %g: %v", trial, n, noise, err)
		}
		sum := make([]float64, p)
		atMedian := 0.0
		for sign := range slices.Chunk(signs, p) {
			num.AddScaled(sum, 1, sign)
			atMedian += 1 - math.Round(num.Dot(sign, sign))
		}
		if pull := math.Sqrt(num.Dot(sum, sum)); pull > atMedian+1e-5 {
			t.Errorf("trial %d: the signs add up to %g", trial, pull)
		}
	}
}

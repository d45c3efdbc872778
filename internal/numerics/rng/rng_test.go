package rng

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/covlab/covlab/internal/testkit"
)

// The first output is rotl(1+4, 23) + 1; the others follow by hand from the published recurrence.
func TestXoshiroFromASmallState(t *testing.T) {
	s := Stream{1, 2, 3, 4}
	for _, want := range []uint64{41943041, 58720359, 3588806011781223} {
		if got := s.Uint64(); got != want {
			t.Errorf("got %d, want %d", got, want)
		}
	}
}

func requireLaw(t *testing.T, name string, draws []float64, cdf func(float64) float64) {
	t.Helper()
	slices.Sort(draws)
	n, distance := float64(len(draws)), 0.0
	for i, x := range draws {
		distance = max(distance, math.Abs(cdf(x)-(float64(i)+0.5)/n))
	}
	if distance*math.Sqrt(n) > 1.95 { // Kolmogorov's 0.1% point
		t.Errorf("%s: Kolmogorov distance %g", name, distance)
	}
}

func TestLaws(t *testing.T) {
	s := NewKey("laws").At(0, 0)
	draws := make([]float64, 2_000_000)
	s.Normals(draws)
	testkit.Near(t, "variance", stat.Variance(draws, nil), 1, 0.004)
	testkit.Near(t, "excess kurtosis", stat.ExKurtosis(draws, nil), 0, 0.014)
	beyond := len(slices.DeleteFunc(slices.Clone(draws), func(x float64) bool { return math.Abs(x) < 3.8 }))
	testkit.Near(t, "draws from the ziggurat's tail", float64(beyond), 2e6*math.Erfc(3.8/math.Sqrt2), 60)
	requireLaw(t, "normal", draws[:500_000], distuv.UnitNormal.CDF)
	for _, df := range []float64{1, 2, 7.5} {
		for i := range 100_000 {
			draws[i] = s.ChiSquare(df)
		}
		requireLaw(t, "χ²", draws[:100_000], distuv.ChiSquared{K: df}.CDF)
	}
}

func TestNeighbouringReplicatesAreUnrelated(t *testing.T) {
	key, first := NewKey("neighbours"), make([]float64, 100_000)
	for i := range first {
		s := key.At(i/2, i%2)
		first[i] = s.Float64()
	}
	for lag := 1; lag <= 3; lag++ {
		testkit.Near(t, "correlation", stat.Correlation(first[lag:], first[:len(first)-lag], nil), 0, 0.012)
	}
	requireLaw(t, "first draws", first, func(u float64) float64 { return u })
}

// plainNormal is the ziggurat as Marsaglia and Tsang give it.
func plainNormal(s *Stream) float64 {
	for {
		word := s.Uint64()
		layer := word % layers
		x := float64(int64(word)>>10|1) * 0x1p-53 * edge[layer]
		switch {
		case math.Abs(x) < edge[layer+1]:
			return x
		case layer == 0:
			x, _ = s.fringe(x, 0)
			return x
		case height[layer]+float64(s.Float64()*(height[layer+1]-height[layer])) < bell(x):
			return x
		}
	}
}

func TestTheShortcutsChangeNoNormal(t *testing.T) {
	quick, plain := NewKey("ziggurat").At(0, 0), NewKey("ziggurat").At(0, 0)
	for length := range 2000 {
		x := make([]float64, length)
		quick.Normals(x)
		for i, got := range x {
			if want := plainNormal(&plain); got != want {
				t.Fatalf("number %d of %d is %v, not %v", i, length, got, want)
			}
		}
	}
}

func TestTheAssemblyFillsAsGoDoes(t *testing.T) {
	quick, plain := NewKey("cores").At(0, 0), NewKey("cores").At(0, 0)
	for length := 1; length < 300; length++ {
		got, want := make([]float64, length+1), make([]float64, length+1)
		filled, layer := fillFromCores(&quick, got[:length])
		wantFilled, wantLayer := fillFromCoresInGo(&plain, want[:length])
		if filled != wantFilled || layer != wantLayer || quick != plain || !slices.Equal(got, want) {
			t.Fatalf("of %d it fills %d up to layer %d, and Go %d up to layer %d", length, filled, layer, wantFilled, wantLayer)
		}
	}
}

func BenchmarkNormals(b *testing.B) {
	s, x := NewKey("normals").At(0, 0), make([]float64, 1000)
	for b.Loop() {
		s.Normals(x)
	}
}

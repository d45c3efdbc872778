package kernel

import (
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"github.com/covlab/covlab/internal/numerics/rng"
	"github.com/covlab/covlab/internal/testkit"
)

func stream(seed int) *rng.Stream {
	s := rng.NewKey("kernel test").At(seed, 0)
	return &s
}

// distanceFromIdentity is Morris's statistic, or one of its variants.
func distanceFromIdentity(n, p int, form string) *Statistic {
	s := &Statistic{Divisor: float64(n), Centre: form != "uncentred", Squares: form == "squares"}
	for j := range p {
		s.Terms = append(s.Terms, Term{J: j, K: j, Target: 1, Weight: 1})
		for k := j + 1; k < p; k++ {
			s.Terms = append(s.Terms, Term{J: j, K: k, Weight: 2, Correlation: form == "correlation"})
		}
	}
	return s
}

// drawScheme draws each kind of scheme.
func drawScheme(t *rapid.T, n, p int) Scheme {
	return rapid.SampledFrom([]Scheme{
		{N: n, P: p},
		{N: n, P: p, Signs: true},
		{N: n, P: p, Blocks: slices.Repeat([]int{1}, p)},
		{N: n, P: p, Blocks: []int{p / 2, p - p/2}},
	}).Draw(t, "scheme")
}

// drawStatistic draws each kind of statistic, in those units.
func drawStatistic(t *rapid.T, n, p int, unit float64) *Statistic {
	form := rapid.SampledFrom([]string{"absolute", "squares", "correlation", "uncentred", "between", "function"}).Draw(t, "form")
	stat := distanceFromIdentity(n, p, form)
	for i := range stat.Terms {
		stat.Terms[i].Target *= unit * unit
	}
	switch form {
	case "between": // as Hutson's
		stat.Centre = false
		stat.Terms = slices.DeleteFunc(stat.Terms, func(term Term) bool { return term.J == term.K })
	case "function":
		stat.Centre = rapid.Bool().Draw(t, "centred")
		stat.Func = func(m []float64) (sum float64) {
			for at, entry := range m {
				sum += float64(float64(at%7) * math.Abs(entry))
			}
			return sum
		}
	}
	return stat
}

// requireEveryKernelAlike holds each kernel's count, and each permutation's statistic, to those
// that the portable kernel gives one at a time.
func requireEveryKernelAlike(t rapid.TB, scheme Scheme, stat *Statistic, y []float64, seed, total int) {
	outcome := func(tester *Tester) (int, []float64) {
		observed, count := tester.Count(y, Request{Random: stream(seed), Total: total, Strict: seed%2 == 0})
		all := []float64{observed}
		tester.Count(y, Request{Random: stream(seed), Total: total/3 + 1, Observe: func(x float64) { all = append(all, x) }})
		return count, all
	}
	oneByOne := New("portable", scheme, stat)
	oneByOne.exact = nil
	want, wantAll := outcome(oneByOne)
	for _, kernel := range Available() {
		got, all := outcome(New(kernel, scheme, stat))
		if got != want {
			t.Fatalf("%s counts %d, and not %d", kernel, got, want)
		}
		if !slices.EqualFunc(all, wantAll, func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }) {
			t.Fatalf("%s has the statistics %v, and not %v", kernel, all, wantAll)
		}
	}
}

func requireAlikeAtShapes(t *testing.T, total int, shapes func(*rapid.T) (n, p int)) {
	testkit.Property(t, func(t *rapid.T) {
		n, p := shapes(t)
		seed := rapid.IntRange(0, 1<<30).Draw(t, "seed")
		unit := rapid.SampledFrom([]float64{1, 1, 1e-30, 1e-6, 1e6, 1e30}).Draw(t, "unit")
		tied := rapid.Bool().Draw(t, "tied")
		y := make([]float64, n*p)
		stream(seed).Normals(y)
		for i := range y {
			if tied {
				y[i] = math.Round(y[i])
			}
			y[i] *= unit
		}
		requireEveryKernelAlike(t, drawScheme(t, n, p), drawStatistic(t, n, p, unit), y, seed, total)
	})
}

func TestEveryKernelGivesThePortableCountAndBits(t *testing.T) {
	requireAlikeAtShapes(t, 200, func(t *rapid.T) (n, p int) {
		n = rapid.SampledFrom([]int{2, 3, 5, 10, 17, 25, 40, 51, 127, 130}).Draw(t, "n")
		p = rapid.SampledFrom([]int{2, 3, 4, 5, 6, 8, 9, 10, 11, 16, 17, 33, 50}).Draw(t, "p")
		return n, p
	})
}

// Hutson's statistic on small data is screened in int16, whose bound is the widest. Nearly
// tied values, and an outlier that takes up the range, put many permutations within it.
func TestRoundingToInt16ChangesNoCount(t *testing.T) {
	for seed := range 120 {
		n, p := 3+seed, 2+seed%7
		y := make([]float64, n*p)
		stream(seed).Normals(y)
		for i, z := range y {
			y[i] = []float64{z, math.Round(z) + z*1e-5, z * z * z * z * z, 1 + z*1e-4}[seed%4]
		}
		stat := distanceFromIdentity(n, p, "uncentred")
		stat.Terms = slices.DeleteFunc(stat.Terms, func(term Term) bool { return term.J == term.K })
		requireEveryKernelAlike(t, Scheme{N: n, P: p, Blocks: slices.Repeat([]int{1}, p)}, stat, y, seed, 300)
	}
}

// Shuffling a few tied rows often makes a column constant, and its correlations NaN.
// Those count in any unit, even one in which the variances outweigh all correlations.
func TestAConstantColumnCountsOnEveryKernel(t *testing.T) {
	const n, p = 3, 3
	y := make([]float64, n*p)
	for seed := range 300 {
		unit := math.Pow(10, float64(seed%5*3))
		stream(seed).Normals(y)
		for i := range y {
			y[i] = math.Round(y[i]) * unit
		}
		stat := distanceFromIdentity(n, p, "correlation")
		for i := range stat.Terms {
			stat.Terms[i].Target *= unit * unit
		}
		scheme := Scheme{N: n, P: p}
		all := Request{Total: int(scheme.Size())}
		_, want := New("portable", scheme, stat).Count(y, all)
		for _, kernel := range Available() {
			_, got := New(kernel, scheme, stat).Count(y, all)
			if got != want {
				t.Errorf("%v: %s counts %d, portable %d", y, kernel, got, want)
			}
		}
	}
}

func (d *drawer) list(i, lane int) []int {
	out := make([]int, d.length)
	for j := range out {
		out[j] = int(uint8(d.index[(i*d.length+j)*generators+lane/8] >> (lane % 8 * 8)))
	}
	return out
}

func TestAssemblyDrawsThePortablePermutations(t *testing.T) {
	for length := 2; length <= maxLength; length++ {
		scheme := Scheme{N: 7, P: length, Signs: length%2 == 0}
		for _, set := range instructionSets() {
			want, got := newDrawer(nil, scheme), newDrawer(set, scheme)
			want.state.seed(stream(length))
			got.state.seed(stream(length))
			for range 3 {
				want.random()
				got.random()
				if !slices.Equal(got.index, want.index) {
					t.Fatalf("%s differs from the portable draw at length %d", set.name, length)
				}
			}
		}
	}
}

func requireUniform(t *testing.T, counts map[string]int, cells int) {
	t.Helper()
	total, squares := 0.0, 0.0
	for _, c := range counts {
		total, squares = total+float64(c), squares+float64(c)*float64(c)
	}
	p := distuv.ChiSquared{K: float64(cells - 1)}.Survival(squares*float64(cells)/total - total)
	if len(counts) != cells || p < 1e-4 || p > 1-1e-4 {
		t.Errorf("%d of %d cells seen, χ² p-value %g", len(counts), cells, p)
	}
}

func TestPermutationsAreUniform(t *testing.T) {
	for _, c := range []struct {
		name   string
		scheme Scheme
		cells  int
		cell   func(d *drawer, lane int) []int
	}{
		{"whole permutation", Scheme{N: 1, P: 6}, 720, func(d *drawer, l int) []int { return d.list(0, l) }},
		{"with signs", Scheme{N: 1, P: 3, Signs: true}, 48, func(d *drawer, l int) []int { return d.list(0, l) }},
		{"two rows", Scheme{N: 2, P: 4}, 576, func(d *drawer, l int) []int { return append(d.list(0, l), d.list(1, l)...) }},
		{"two lanes", Scheme{N: 1, P: 4}, 576, func(d *drawer, l int) []int { return append(d.list(0, l), d.list(0, (l+1)%lanes)...) }},
		{"across digit runs", Scheme{N: 1, P: 10}, 720, func(d *drawer, l int) []int { return d.list(0, l)[5:8] }},
		{"long list", Scheme{N: 1, P: 40}, 1560, func(d *drawer, l int) []int { v := d.list(0, l); return []int{v[0], v[39]} }},
	} {
		t.Run(c.name, func(t *testing.T) {
			d, counts := newDrawer(nil, c.scheme), map[string]int{}
			d.state.seed(stream(1))
			for range 1000 {
				d.random()
				for lane := range lanes {
					counts[fmt.Sprint(c.cell(d, lane))]++
				}
			}
			requireUniform(t, counts, c.cells)
		})
	}
}

func TestAcceptedFractionsSplitExactlyEvenly(t *testing.T) {
	for _, r := range append(planRuns(maxLength), planRuns(10)...) {
		product := r.product & 0xffff
		counts := make([]int, product)
		for f := range uint32(1 << 16) {
			if f*product&0xffff >= r.reject&0xffff {
				counts[f*product>>16]++
			}
		}
		if slices.Min(counts) != slices.Max(counts) {
			t.Errorf("product %d: between %d and %d fractions a value", product, slices.Min(counts), slices.Max(counts))
		}
	}
}

// Integer data let the obvious enumeration run in exact arithmetic, ties included.
func TestListedCountMatchesExactArithmetic(t *testing.T) {
	const n, p = 4, 3
	data := [n][p]int{{1, 2, 2}, {5, 4, 2}, {3, 3, 1}, {2, 5, 4}}
	distance := func(y [n][p]int) (d int) { // n² times the statistic
		for j := range p {
			for k := range j + 1 {
				var sj, sk, sjk int
				for _, row := range y {
					sj, sk, sjk = sj+row[j], sk+row[k], sjk+row[j]*row[k]
				}
				if x := n*sjk - sj*sk; j == k {
					d += max(x-n*n, n*n-x)
				} else {
					d += 2 * max(x, -x)
				}
			}
		}
		return d
	}
	orders, want := combin.Permutations(p, p), 0
	for _, choice := range combin.Cartesian([]int{6, 6, 6, 6}) {
		var y [n][p]int
		for i := range n {
			for j, k := range orders[choice[i]] {
				y[i][j] = data[i][k]
			}
		}
		if distance(y) >= distance(data) {
			want++
		}
	}
	var y []float64
	for _, row := range data {
		y = append(y, float64(row[0]), float64(row[1]), float64(row[2]))
	}
	for _, kernel := range Available() {
		scheme := Scheme{N: n, P: p}
		tester := New(kernel, scheme, distanceFromIdentity(n, p, "absolute"))
		for range 2 { // the second pass reads the cache
			if _, got := tester.Count(y, Request{Total: int(scheme.Size())}); got != want {
				t.Errorf("%s counts %d, want %d", kernel, got, want)
			}
		}
	}
}

func TestEarlyStopKeepsTheDecisionAndAllocatesNothing(t *testing.T) {
	y := make([]float64, 50)
	tester := New(Available()[0], Scheme{N: 10, P: 5}, distanceFromIdentity(10, 5, "absolute"))
	for seed := range 200 {
		stream(seed).Normals(y)
		_, full := tester.Count(y, Request{Random: stream(seed), Total: 1000})
		_, early := tester.Count(y, Request{Random: stream(seed), Total: 1000, StopAt: 50})
		_, both := tester.Count(y, Request{Random: stream(seed), Total: 1000, StopAt: 500, StopBelow: 300})
		if min(full, 50) != min(early, 50) || max(299, min(full, 500)) != max(299, min(both, 500)) {
			t.Fatalf("seed %d: %d in full, %d with the stop, and %d with both", seed, full, early, both)
		}
	}
	random := stream(0)
	if allocations := testing.AllocsPerRun(10, func() { tester.Count(y, Request{Random: random, Total: 100}) }); allocations != 0 {
		t.Errorf("%v allocations a count", allocations)
	}
}

// An AVX-512 CPU would run such a mistake without complaint.
func TestAVX2RoutinesUseOnlyAVX2(t *testing.T) {
	for _, path := range []string{"routines_amd64.s", "../dense/routines_amd64.s"} {
		asm, err := os.ReadFile(path)
		testkit.Check(t, err)
		_, avx2, found := strings.Cut(string(asm), "AVX2(SB)")
		if bad := regexp.MustCompile(`\b([XY](1[6-9]|[23]\d)|Z\d+|K\d|AVX512\w*)\b`).FindString(avx2); !found || bad != "" {
			t.Errorf("%s: AVX2 section found: %v; it uses %q", path, found, bad)
		}
	}
}

func BenchmarkPermutation(b *testing.B) {
	for _, kernel := range Available() {
		for _, shape := range [][2]int{{5, 3}, {10, 5}, {25, 5}, {25, 10}, {250, 10}, {250, 30}, {250, 100}} {
			n, p := shape[0], shape[1]
			b.Run(fmt.Sprintf("%s/n=%d/p=%d", kernel, n, p), func(b *testing.B) {
				const total = 1024
				y, random := make([]float64, n*p), stream(1)
				random.Normals(y)
				tester := New(kernel, Scheme{N: n, P: p}, distanceFromIdentity(n, p, "absolute"))
				for b.Loop() {
					tester.Count(y, Request{Random: random, Total: total})
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/total, "ns/permutation")
			})
		}
	}
}

func BenchmarkDraw(b *testing.B) {
	for _, set := range instructionSets() {
		for _, length := range []int{5, 10, 20, 40} {
			d := newDrawer(set, Scheme{N: 20, P: length})
			d.state.seed(stream(1))
			for i, name := range []string{"digits", "insert"} {
				b.Run(fmt.Sprintf("%s/%s/%d", set.name, name, length), func(b *testing.B) {
					for b.Loop() {
						run(d.shuffles[i : i+1])
					}
					b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*d.lists*set.width), "ns/list")
				})
			}
		}
	}
}

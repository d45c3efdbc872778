package datafile

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/layout"
	"github.com/covlab/covlab/internal/models/anova"
	"github.com/covlab/covlab/internal/testkit"
)

var (
	files     = flag.Int("files", testkit.Effort(3000), "how many random files each property reads")
	firstSeed = flag.Uint64("first-seed", 0, "the seed of the first")
)

type chooser struct{ *rand.Rand }

func newChooser(seed uint64) chooser { return chooser{rand.New(rand.NewPCG(*firstSeed+seed, 13))} }

func pick[T any](c chooser, choices ...T) T { return choices[c.IntN(len(choices))] }

func (c chooser) oneIn(n int) bool { return c.IntN(n) == 0 }

// sample is clean data, as cells.
type sample struct {
	names []string
	rows  [][]string
}

// law turns a standard normal into a cell.
type law func(z float64, column int) string

func fixed(x float64, places int) string { return strconv.FormatFloat(x, 'f', places, 64) }

func continuousLaw(c chooser) law {
	level := pick(c, 0.0, 10, 50, 500)
	spread := pick(c, 1.0, 4, 20)
	trend := pick(c, 0, 0.3, 1)
	fan := pick(c, 0, 0, 0.15)
	places := pick(c, 1, 1, 2, 3, 6)
	shape := pick(c, func(z float64) float64 { return z }, func(z float64) float64 { return z }, func(z float64) float64 { return math.Exp(0.6 * z) })
	trimmed := c.oneIn(3)
	return func(z float64, j int) string {
		text := fixed(level+spread*(trend*float64(j)+(1+fan*float64(j))*shape(z)), places)
		if trimmed {
			return layout.Canonical(text)
		}
		return text
	}
}

func discreteLaw(c chooser) law {
	rating := func(low, top float64) law {
		shift := pick(c, 0.0, 0, 0.8)
		step := pick(c, 0, 0.1)
		return func(z float64, j int) string {
			return fixed(max(low, min(top, math.Round((low+top)/2+(z+shift+step*float64(j%5))*(top-low)/4)))+0, 0)
		}
	}
	counts := func(z float64, _ int) string { return fixed(math.Floor(2*math.Exp(0.7*z)), 0) }
	scores := func(z float64, j int) string { return fixed(math.Round(60+10*z)+float64(j), 0) }
	milliseconds := func(z float64, _ int) string { return fixed(math.Round(450*math.Exp(0.2*z)), 0) }
	return pick(c, rating(1, 5), rating(1, 5), rating(1, 7), rating(0, 10), rating(0, 1), rating(1, 3), counts, scores, milliseconds)
}

func randomNames(c chooser, p int) (names []string) {
	style := c.IntN(6)
	for j := range p {
		names = append(names, [...]string{
			fmt.Sprint("t", j+1), fmt.Sprint("Q", j+1), fmt.Sprint("Week ", 4*j), fmt.Sprint("Woche ", 4*j), fmt.Sprint("V", j+1), string(rune('a' + j)),
		}[style])
	}
	if style == 2 || style == 3 {
		names[0] = pick(c, "Baseline", "Nullmessung")
	}
	return names
}

func randomSample(c chooser, n, p int, cell law) sample {
	s := sample{names: randomNames(c, p)}
	rho := pick(c, 0, 0.3, 0.6, 0.9)
	for range n {
		level := c.NormFloat64()
		row := make([]string, p)
		for j := range row {
			row[j] = cell(math.Sqrt(rho)*level+math.Sqrt(1-rho)*c.NormFloat64(), j)
		}
		s.rows = append(s.rows, row)
	}
	return s
}

func (s sample) values() [][]float64 {
	return lists.Map(s.rows, func(row []string) []float64 {
		return lists.Map(row, func(cell string) float64 {
			x, _ := strconv.ParseFloat(cell, 64)
			return x
		})

	})

}

func (s sample) csv() string {
	lines := lists.Map(append([][]string{s.names}, s.rows...), func(cells []string) string { return strings.Join(cells, ",") })
	return strings.Join(lines, "\n") + "\n"
}

// insert adds a column.
func (s *sample) insert(at int, name string, cell func(i int) string) {
	s.names = slices.Insert(slices.Clone(s.names), at, name)
	rows := make([][]string, len(s.rows))
	for i, row := range s.rows {
		rows[i] = slices.Insert(slices.Clone(row), at, cell(i))
	}
	s.rows = rows
}

func sameRows(a, b [][]float64) bool { return slices.EqualFunc(a, b, slices.Equal) }

var comparingVariances = layout.Options{Question: layout.Question{ComparesVariances: true}}

func TestCleanFilesAreReadWhole(t *testing.T) {
	t.Parallel()
	failures, strangers := 0, 0
	defer func() {
		if 100*strangers > *files {
			t.Errorf("%d of %d files lost a column", strangers, *files)
		}
	}()
	for seed := range uint64(*files) {
		c := newChooser(seed)
		n := pick(c, 3, 4, 5, 6, 8, 10, 12, 16, 25, 40, 120)
		p := pick(c, 2, 3, 3, 4, 4, 5, 6, 10, 20)
		cell := pick(c, continuousLaw, discreteLaw)(c)
		o := comparingVariances
		if c.oneIn(8) { // unlike units, which only some hypotheses allow
			o = layout.Options{}
			laws := lists.Map(make([]int, p), func(int) law { return continuousLaw(c) })
			laws[c.IntN(p)] = func(z float64, _ int) string { return fixed(math.Round(45+12*z), 0) }
			cell = func(z float64, j int) string { return laws[j](z, 0) }
		}
		s := randomSample(c, n, p, cell)
		want := s.values()
		if anova.FlatColumns(want, nil, nil, false) != nil { // A constant column is left out, and named.
			continue
		}
		if !o.Question.ComparesVariances {
			s.names = strings.Fields("height weight age income pulse grip reach speed iron salt fat sugar sleep steps mood pain heat load dose span")[:p]
		}
		if c.oneIn(2) {
			prefix := pick(c, "", "S")
			s.insert(0, pick(c, "id", "Subject"), func(i int) string { return fmt.Sprint(prefix, i+1) })
		}
		data, err := Parse("clean", []byte(s.csv()), o)
		if err == nil && sameRows(data.Rows, want) {
			continue
		}
		// Units that happen to share a range look like one, and the whole numbers beside them like an age.
		if err == nil && len(data.Columns) == p-1 && !o.Question.ComparesVariances && strings.Contains(fmt.Sprint(data.LeftOut), "a covariate") {
			strangers++
			continue
		}
		if err == nil {
			err = fmt.Errorf("%q", data.LeftOut)
		}
		t.Errorf("seed %d, n = %d: %v\n%.200s", seed, n, err, s.csv())
		failures++
		if failures == 15 {
			t.FailNow()
		}
	}
}

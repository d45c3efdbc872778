package datafile

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/grid"
	"github.com/covlab/covlab/internal/input/datafile/layout"
	"github.com/covlab/covlab/internal/testkit"
)

// wardrobe dresses a sample as people do. Its words are in no list of the reader's.
type wardrobe struct {
	chooser
	sample
	clean [][]float64
	first int // where the measurements start
	// dropped has the subjects that were given a missing value.
	dropped map[int]bool
	worn    []string
}

func (w *wardrobe) addColumn(name string, cell func(i int) string) {
	w.worn = append(w.worn, name)
	if w.oneIn(2) {
		w.insert(len(w.names), name, cell)
		return
	}
	w.insert(w.first, name, cell)
	w.first++
}

func (w *wardrobe) addColumns() {
	n, p := len(w.clean), len(w.clean[0])
	places := pick(w.chooser, 2, 3, 9)
	for _, dress := range []func(){
		func() { w.addColumn("ryhmä", func(i int) string { return fmt.Sprint(1 + 2*i/n) }) },
		func() { w.addColumn("płeć", func(i int) string { return fmt.Sprint((i + i/3) % 2) }) },
		func() { w.addColumn("kod", func(i int) string { return fmt.Sprint(1000 + i*37%101*53) }) },
		func() { w.addColumn("päivä", func(i int) string { return fmt.Sprintf("2024-03-%02d", 1+i%28) }) },
		func() {
			w.addColumn("keskiarvo", func(i int) string { return fixed(stat.Mean(w.clean[i], nil), places) })
		},
		func() { w.addColumn("summa", func(i int) string { return fixed(floats.Sum(w.clean[i]), 6) }) },
		func() { w.addColumn("zmiana", func(i int) string { return fixed(w.clean[i][p-1]-w.clean[i][0], 6) }) },
	} {
		if w.oneIn(5) {
			dress()
		}
	}
}

func (w *wardrobe) addMissing() {
	mark := pick(w.chooser, "9999", "-999", "", "#ARVO!", ".b")
	w.worn = append(w.worn, "missing as "+mark)
	for _, i := range w.Perm(len(w.clean))[:2] {
		w.rows[i][w.first+w.IntN(len(w.clean[0]))] = mark
		w.dropped[i] = true
	}
}

// summaries returns rows of statistics, computed here in the plainest way.
func (w *wardrobe) summaries(rows [][]string, labelled bool, places int, which []int) (out [][]string) {
	names := []string{"Średnia", "Odch", "Błąd", "Liczba", "Mediana", "Najmniej", "Najwięcej"}
	for _, k := range which {
		row := make([]string, len(w.names))
		for j := w.first; j < w.first+len(w.clean[0]); j++ {
			var x []float64
			for _, cells := range rows {
				if v, err := strconv.ParseFloat(cells[j], 64); err == nil {
					x = append(x, v)
				}
			}
			slices.Sort(x)
			n, sd := len(x), stat.StdDev(x, nil)
			value := []float64{stat.Mean(x, nil), sd, sd / math.Sqrt(float64(n)), float64(n), (x[(n-1)/2] + x[n/2]) / 2, x[0], x[n-1]}[k]
			row[j] = layout.Canonical(fixed(value, places))
		}
		if labelled {
			row[0] = names[k]
		}
		out = append(out, row)
	}
	return out
}

func (w *wardrobe) addSummaries(labelled bool) {
	which := pick(w.chooser, []int{0, 1}, []int{0, 1, 2}, []int{3, 0, 1, 4, 5, 6}, []int{0, 2})
	if labelled && w.oneIn(3) {
		which = []int{w.IntN(7)}
	}
	places := pick(w.chooser, 2, 3, 12)
	w.worn = append(w.worn, fmt.Sprint("summaries ", which))
	half := len(w.rows) / 2
	if half >= 4 && w.oneIn(3) {
		a, b := w.rows[:half], w.rows[half:]
		w.rows = slices.Concat(a, w.summaries(a, labelled, places, which), b, w.summaries(b, labelled, places, which))
		return
	}
	w.rows = slices.Concat(w.rows, w.summaries(w.rows, labelled, places, which))
}

func (w *wardrobe) addHeaderLine() {
	w.worn = append(w.worn, "a second header")
	w.rows = slices.Insert(w.rows, 0, lists.Map(w.names, func(name string) string { return "opis " + name + "." }))
}

// rearrange gives the file another layout, which the reader is not told of.
func (w *wardrobe) rearrange() {
	if w.oneIn(2) {
		w.worn = append(w.worn, "long")
		long := sample{names: []string{"badany", "pomiar", "wynik"}}
		for i, row := range w.sample.rows {
			for j, cell := range row {
				long.rows = append(long.rows, []string{fmt.Sprint(i + 1), fmt.Sprint(j + 1), cell})
			}
		}
		w.sample = long
		return
	}
	w.worn = append(w.worn, "transposed")
	turned := sample{names: []string{"Dzień"}}
	for i := range w.rows {
		turned.names = append(turned.names, fmt.Sprint("Mysz ", i+1))
	}
	for j := range w.names {
		turned.rows = append(turned.rows, append([]string{fmt.Sprint(7 * j)}, lists.Map(w.rows, func(row []string) string { return row[j] })...))
	}
	w.sample = turned
}

func (w *wardrobe) dress() {
	if w.oneIn(12) {
		w.rearrange()
		return
	}
	labelled := !w.oneIn(4)
	if labelled {
		prefix := pick(w.chooser, "", "M", "os. ")
		w.insert(0, "badany", func(i int) string { return fmt.Sprint(prefix, i+1) })
		w.first++
	}
	w.addColumns()
	if w.oneIn(5) {
		w.addMissing()
	}
	if w.oneIn(2) {
		w.addSummaries(labelled)
	}
	if w.oneIn(6) {
		w.addHeaderLine()
	}
}

func (s sample) workbook(t testing.TB) []byte {
	book := excelize.NewFile()
	for i, cells := range append([][]string{s.names}, s.rows...) {
		for j, cell := range cells {
			address, _ := excelize.CoordinatesToCellName(j+1, i+1)
			if x, err := strconv.ParseFloat(cell, 64); err == nil {
				testkit.Check(t, book.SetCellFloat("Sheet1", address, x, -1, 64))
			} else if cell != "" {
				testkit.Check(t, book.SetCellStr("Sheet1", address, cell))
			}
		}
	}
	buffer, err := book.WriteToBuffer()
	testkit.Check(t, err)
	return buffer.Bytes()
}

func TestADressedFileIsReadCleanOrStops(t *testing.T) {
	t.Parallel()
	failures, stops := 0, 0
	for seed := range uint64(*files) {
		c := newChooser(seed)
		s := randomSample(c, pick(c, 10, 12, 16, 25, 40), pick(c, 3, 4, 5, 6), pick(c, continuousLaw, continuousLaw, discreteLaw)(c))
		// Among yes-or-no answers, a code or a difference is just one more.
		if layout.Distinct(slices.Concat(s.rows...)) < 5 {
			continue
		}
		if s.names[0] == "a" && lists.Every(slices.Concat(s.values()...), layout.IsWhole) {
			s.names = nil // nothing tells a code among whole numbers from an item with a name like its own
			for j := range s.rows[0] {
				s.names = append(s.names, fmt.Sprint("item", j+1))
			}
		}
		w := &wardrobe{chooser: c, sample: s, clean: s.values(), dropped: map[int]bool{}}
		w.dress()
		var want [][]float64
		for i, row := range w.clean {
			if !w.dropped[i] {
				want = append(want, row)
			}
		}
		contents := []byte(w.csv())
		if c.oneIn(10) {
			contents = w.workbook(t)
		}
		data, err := Parse("dressed", contents, comparingVariances)
		if errors.As(err, new(*grid.Doubt)) {
			stops++
			continue
		}
		other, otherErr := Parse("dressed", contents, layout.Options{})
		if err == nil && (otherErr != nil || !slices.Equal(other.Columns, data.Columns)) {
			t.Errorf("seed %d: the columns depend on the hypothesis: %q, or %+v, %v", seed, data.Columns, other, otherErr)
		}
		if err == nil && sameRows(data.Rows, want) {
			continue
		}
		if err == nil {
			err = fmt.Errorf("read %d × %q: %q", len(data.Rows), data.Columns, data.LeftOut)
		}
		lines := strings.SplitAfter(w.csv(), "\n")
		t.Errorf("seed %d, n = %d, with %q: %v\n%s…\n%s", seed, len(w.clean), w.worn, err, strings.Join(lines[:4], ""), strings.Join(lines[max(4, len(lines)-4):], ""))
		failures++
		if failures == 15 {
			t.FailNow()
		}
	}
	t.Logf("%d of %d stopped", stops, *files)
	if 3*stops > *files {
		t.Errorf("%d of %d stopped; the reader should settle most of them", stops, *files)
	}
}

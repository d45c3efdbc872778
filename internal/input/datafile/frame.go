package datafile

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/anova"
)

// frame has a row for each would-be subject, and a column for each would-be
// measurement. A wide file and a long one both become a frame.
type frame struct {
	*table
	// heading is what --columns chooses from: the file's columns, or a long file's times.
	heading heading
	rows    []row
	columns []*column

	groupings []anova.Grouping // "" is a missing label
	// possibleGroupings has a label for each row from every column that could be a grouping.
	possibleGroupings [][]string
	within            []anova.Factor
	positions         []float64
	unordered         error
	byLine            bool // its rows are single trials

	flags   flagged
	company company
	trials  *frame // with --average, the lines before they were averaged
}

type row struct {
	line  int   // in a long file, the subject's first
	later []int // and its others
	label string
	kind  labelKind
	role  rowRole
	why   string // for a summary, its statistic
}

type column struct {
	name  string
	index int // in heading
	role  columnRole
	why   string // completes "it is", for a role that is not tested
	// chosen says that the user named it, so that evidence against it is only a note, and only one.
	chosen, questioned bool

	values   []float64      // NaN where there is no number
	decimals []int8         // the places that each cell shows
	mistakes map[int]string // the words in it, by line

	labels  bool   // it names the rows, and so is not compared with a summary
	unnamed bool   // the header has no name for it
	series  string // what its name shares with others, if anything
	// otherUnit says how its form sets it apart from columns that are no more like each other.
	otherUnit string
	profile
}

func nameOf(c *column) string { return c.name }

func indexOf(c *column) int { return c.index }

// with returns the columns that have a role.
func (f *frame) with(role columnRole) []*column {
	return lists.Filter(f.columns, func(c *column) bool { return c.role == role })
}

func (f *frame) nameOfRow(r row) string {
	if r.label == "" {
		return f.place(r.line)
	}
	return r.label
}

// keepRows takes the other rows out of the frame.
func (f *frame) keepRows(keep func(row) bool) {
	for _, c := range f.columns {
		c.values = alongside(c.values, f.rows, keep)
		c.decimals = alongside(c.decimals, f.rows, keep)
	}
	for k := range f.groupings {
		f.groupings[k].Labels = alongside(f.groupings[k].Labels, f.rows, keep)
	}
	f.rows = alongside(f.rows, f.rows, keep)
}

// alongside filters in place a slice that has an item for each row, or none.
func alongside[T any](items []T, rows []row, keep func(row) bool) []T {
	kept := items[:0]
	for i, item := range items {
		if keep(rows[i]) {
			kept = append(kept, item)
		}
	}
	return kept
}

// styleOf finds the decimal mark of some columns.
func (t *table) styleOf(columns []int) (numberStyle, error) {
	var evidence styleEvidence
	for _, line := range t.body {
		for _, j := range columns {
			evidence.add(t.bare(line, j), line.Number)
		}
	}
	return evidence.style(t.options.Decimal, t.delimiter)
}

// readColumn parses the body's column j.
func (t *table) readColumn(j int, style numberStyle) *column {
	c := &column{
		name:     t.names[j],
		index:    j,
		unnamed:  !t.named[j],
		values:   make([]float64, len(t.body)),
		decimals: make([]int8, len(t.body)),
	}
	codes := numbersAmong(t.options.NA)
	for i, line := range t.body {
		x, decimals, ok := style.parseShown(t.bare(line, j))
		if !ok || slices.Contains(codes, x) {
			x = math.NaN()
			t.usedNA = t.usedNA || ok || isAmong(t.options.NA, line.Cell(j))
		}
		if ok && t.units[j].suffix == "%" { // as a workbook stores it
			x /= 100
			decimals += 2
		}
		c.values[i] = x
		c.decimals[i] = int8(max(-100, min(decimals, 100)))
		if cell := line.Cell(j); !ok && !t.isMissing(cell) {
			c.mistake(line.Number, cell)
		}
	}
	return c
}

func (c *column) mistake(line int, cell string) {
	if c.mistakes == nil {
		c.mistakes = map[int]string{}
	}
	c.mistakes[line] = cell
}

// checkNumbers reports the first of these lines on which a column has a word.
func (t *table) checkNumbers(c *column, lines []int) error {
	for _, line := range lines {
		if cell, found := c.mistakes[line]; found {
			return fmt.Errorf("%s, column %q: %.40q is not a number; "+
				"correct it, name it with --na if it means missing, or leave the column out with --columns",
				t.place(line), c.name, cell)
		}
	}
	return nil
}

// step returns the last place that cell i shows, as a number.
func (c *column) step(i int) float64 {
	return max(math.Pow10(-int(c.decimals[i])), 1e-13*math.Abs(c.values[i]))
}

// profile describes a set of numbers.
type profile struct {
	sorted   []float64
	levels   int // distinct values
	wholes   int
	median   float64
	sd       float64
	spread   float64 // like sd, but deaf to a few wild values; 0 only if all are equal
	low, top float64
}

func present(values []float64) []float64 {
	return slices.DeleteFunc(slices.Clone(values), math.IsNaN)
}

func profileOf(values []float64) profile {
	p := profile{sorted: present(values)}
	if len(p.sorted) == 0 {
		return p
	}
	slices.Sort(p.sorted)
	p.low, p.top = p.sorted[0], p.sorted[len(p.sorted)-1]
	p.median = quantile(p.sorted, 0.5)
	p.wholes = lists.Count(p.sorted, isWhole)
	var deviations []float64
	stride := 1 + len(p.sorted)/2000
	for i, x := range p.sorted {
		if i == 0 || x != p.sorted[i-1] {
			p.levels++
		}
		if x != p.median && (i%stride == 0 || i == len(p.sorted)-1) {
			deviations = append(deviations, math.Abs(x-p.median))
		}
	}
	if deviations != nil {
		slices.Sort(deviations)
		p.sd = stat.StdDev(p.sorted, nil)
		p.spread = min(p.sd, 1.48*quantile(deviations, 0.5))
	}
	return p
}

// quantile interpolates as spreadsheets and R do.
func quantile(sorted []float64, share float64) float64 {
	at, fraction := math.Modf(share * float64(len(sorted)-1))
	i := int(at)
	if fraction == 0 {
		return sorted[i]
	}
	return sorted[i] + fraction*(sorted[i+1]-sorted[i])
}

func (p profile) n() int { return len(p.sorted) }

func (p profile) whole() bool { return p.n() > 0 && p.wholes == p.n() }

// mostLevels is the most that a code or a rating scale has: 0 to 10.
const mostLevels = 11

// coarse reports whether the numbers are a few whole ones, repeated.
func (p profile) coarse() bool {
	return p.whole() && p.levels <= mostLevels && (2*p.levels <= p.n() || p.top-p.low < mostLevels)
}

// occurrences returns how many of the numbers equal x.
func (p profile) occurrences(x float64) int {
	from, _ := slices.BinarySearch(p.sorted, x)
	to, _ := slices.BinarySearch(p.sorted, math.Nextafter(x, math.Inf(1)))
	return to - from
}

func (p profile) overlaps(other profile) bool { return p.low <= other.top && other.low <= p.top }

func (f *frame) describeColumns() {
	for _, c := range f.columns {
		c.profile = profileOf(c.values)
	}
}

// shrinkage returns how much of a column's spread is left once its neighbour is
// known. A subject near the mean in one column is likely to be so in the next.
func shrinkage(columns []*column) float64 {
	var ratios []float64
	for k := 1; k < min(len(columns), 20); k++ {
		a, b := columns[k-1], columns[k]
		if a.spread == 0 || b.spread == 0 {
			continue
		}
		differences := make([]float64, min(len(a.values), 500))
		for i := range differences {
			differences[i] = a.values[i]/a.spread - b.values[i]/b.spread
		}
		ratios = append(ratios, profileOf(differences).spread/math.Sqrt2)
	}
	if ratios == nil {
		return 1
	}
	return min(1, profileOf(ratios).median)
}

package roles

import (
	"fmt"
	"iter"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/layout"
)

// A column is derived if it is a formula of others in nearly every row, to the
// digits shown, and a measurement would hardly be so by accident.

const (
	// derivedRows is how many rows are compared.
	derivedRows = 60
	// Up to so many columns, every subset of them is tried, and every run.
	everySubset = 12
	everyRun    = 40
)

// formula is a statistic of some columns, or an operation on two.
type formula struct {
	statistic statistic
	sources   []*column
	operation func(a, b float64) float64
}

var differenceStatistic = statistic{name: "difference", drift: likeSum}

// operations are named as statistics are. Any of three columns could be the difference or the ratio.
var operations = []formula{
	{statistic: differenceStatistic, operation: func(a, b float64) float64 { return a - b }},
	{
		statistic: statistic{name: "ratio", drift: exact},
		operation: func(a, b float64) float64 { return a / b },
	},
	{
		statistic: statistic{name: "ratio in per cent", drift: exact},
		operation: func(a, b float64) float64 { return 100 * a / b },
	},
	{
		statistic: statistic{name: "change in per cent", drift: exact},
		operation: func(a, b float64) float64 { return 100 * (a - b) / b },
	},
}

// isExact reports whether the formula is a sum or a difference, which needs no rounding.
func (f formula) isExact() bool {
	return f.statistic.name == sumStatistic.name || f.statistic.name == differenceStatistic.name
}

// isSymmetric reports whether each of the formula's sources could as well be derived from the other and the result.
func (f formula) isSymmetric() bool {
	return len(f.sources) == 2 && f.statistic.name != meanStatistic.name
}

var rowStatistics = lists.Filter(statistics, func(s statistic) bool {
	return slices.Contains([]string{"SD", "standard error", "median", "minimum", "maximum", "range"}, s.name)
})

// formulas yields what a column could be of the others, the likeliest first.
func formulas(others []*column) iter.Seq[formula] {
	return func(yield func(formula) bool) {
		sumOrMean := func(sources []*column) bool {
			return yield(formula{statistic: meanStatistic, sources: sources}) &&
				yield(formula{statistic: sumStatistic, sources: sources})
		}
		for run := range runs(others) {
			if !sumOrMean(run) {
				return
			}
		}
		for _, a := range others[:min(len(others), everyRun)] {
			for _, b := range others[max(0, len(others)-everyRun):] {
				for _, f := range operations {
					f.sources = []*column{a, b}
					if a != b && !yield(f) {
						return
					}
				}
			}
		}
		for subset := range subsets(others) {
			if !sumOrMean(subset) {
				return
			}
		}
		for run := range runs(others) {
			for _, s := range rowStatistics {
				if len(run) > 2 && len(run) >= len(others)-3 && !yield(formula{statistic: s, sources: run}) {
					return
				}
			}
		}
	}
}

// runs yields the runs of neighbouring columns, the longest first. Among many columns, it yields only the longest.
func runs(columns []*column) iter.Seq[[]*column] {
	shortest := 2
	if len(columns) > everyRun {
		shortest = len(columns) - 6
	}
	return func(yield func([]*column) bool) {
		for length := len(columns); length >= shortest; length-- {
			for from := 0; from+length <= len(columns); from++ {
				if !yield(columns[from : from+length]) {
					return
				}
			}
		}
	}
}

// subsets yields the sets of two or more columns, if there are few.
func subsets(columns []*column) iter.Seq[[]*column] {
	return func(yield func([]*column) bool) {
		var subset []*column
		for set := uint(3); len(columns) <= everySubset && set < 1<<len(columns); set++ {
			subset = subset[:0]
			for k, c := range columns {
				if set>>k&1 == 1 {
					subset = append(subset, c)
				}
			}
			if bits.OnesCount(set) > 1 && !yield(subset) {
				return
			}
		}
	}
}

// at returns the formula's value in row i, which is NaN if a source is missing.
func (f formula) at(i int) float64 {
	if f.operation != nil {
		return f.operation(f.sources[0].Values[i], f.sources[1].Values[i])
	}
	sum := 0.0
	for _, c := range f.sources {
		sum += c.Values[i]
	}
	switch {
	case f.statistic.name == sumStatistic.name || math.IsNaN(sum):
		return sum
	case f.statistic.name == meanStatistic.name:
		return sum / float64(len(f.sources))
	}
	return f.statistic.of(profileOf(lists.Map(f.sources, func(c *column) float64 { return c.Values[i] })))
}

func (f formula) String() string {
	return fmt.Sprintf("the %s of %s", f.statistic.name, spanOf(f.sources))
}

// byArithmetic looks for a formula that gives the column.
func (f *frame) byArithmetic(c *column) verdict {
	tested := f.company.tested
	standsOut := f.standsOut(c)
	// Among many columns, only the likely ones are worth the search.
	isLikely := len(tested) <= everyRun || standsOut && f.company.outsiders <= everyRun ||
		slices.Contains(tested[:3], c) || slices.Contains(tested[len(tested)-3:], c)
	if c.levels < 2 || !isLikely {
		return verdict{}
	}
	others := lists.Filter(tested, func(other *column) bool { return other != c })
	rounding := 0.0
	for _, other := range others[:min(len(others), everyRun)] {
		rounding = max(rounding, roundingOf(other))
	}
	var suspicion verdict
	tried := 0.0
	for formula := range formulas(others) {
		tried++
		// A smooth curve is close to the mean of its neighbours.
		between := formula.sources[0].Index < c.Index &&
			c.Index < formula.sources[len(formula.sources)-1].Index
		isAnAverage := formula.statistic.name != sumStatistic.name && formula.operation == nil
		if between && isAnAverage && !standsOut {
			continue
		}
		// So is a rating to the rounded mean or the median of others.
		if c.coarse() && !formula.isExact() && lists.Every(formula.sources, isCoarse) {
			continue
		}
		fit, fits := formula.fit(c, rounding)
		if !fits {
			continue
		}
		chance := tried * float64(len(tested)) * fit.chance()
		if standsOut {
			chance *= Hint
		}
		switch {
		case chance < BeyondChance && formula.isSymmetric():
			return f.oddOneOf(c, formula)
		case chance < BeyondChance:
			return clearly(layout.Derived, formula.String())
		case standsOut && suspicion.role == layout.Measurement && fit.isTelling():
			suspicion = perhaps(layout.Derived, formula.String())
		}
	}
	return suspicion
}

// fit is how a column matches a formula.
type fit struct {
	formula
	column *column
	rows   []int     // that match
	widths []float64 // of their windows
	misses int
}

// fit compares c with the formula, and reports whether nearly every row matches.
func (f formula) fit(c *column, rounding float64) (fit, bool) {
	drift := rounding * f.statistic.drift(float64(len(f.sources)), c.profile)
	rows := min(len(c.Values), derivedRows)
	m := fit{formula: f, column: c}
	for i := range rows {
		computed := f.at(i)
		if math.IsNaN(computed) || math.IsNaN(c.Values[i]) {
			continue
		}
		width := window(c.Values[i], c.step(i), computed, drift)
		if width > 0 {
			m.rows = append(m.rows, i)
			m.widths = append(m.widths, width)
			continue
		}
		m.misses++
		if m.misses > rows/12 {
			return m, false
		}
	}
	return m, len(m.rows) > 2
}

// isForeign reports whether x is a value that none of the sources could take.
func (f formula) isForeign(x float64) bool {
	return lists.Every(f.sources, func(source *column) bool {
		return x < source.low || x > source.top || source.whole() && !layout.IsWhole(x)
	})
}

// isTelling reports whether a sum, mean or difference holds in every one of enough rows, and gives
// values that are foreign or have fractions.
func (m fit) isTelling() bool {
	isLinear := m.isExact() || m.statistic.name == meanStatistic.name
	foreign := lists.Count(m.rows, func(i int) bool { return m.isForeign(m.column.Values[i]) })
	alwaysHolds := m.misses == 0 && len(m.rows) >= 8
	isExactInFractions := isFractional(m.column) && m.isExact()
	return isLinear && alwaysHolds && (foreign > 0 || isExactInFractions)
}

// chance returns the chance that a measurement would match so well. A row that a
// simpler rule also gets right, the commonest value or a copy of one source, says little.
func (m fit) chance() float64 {
	c := m.column
	spread := c.spread * shrinkage(m.sources)
	for _, source := range m.sources {
		spread = min(spread, max(source.spread, c.spread/float64(len(m.sources))))
	}
	copied := make([]float64, len(m.rows))
	for _, source := range m.sources {
		var copies []int
		for k, i := range m.rows {
			if math.Abs(source.Values[i]-c.Values[i]) <= m.widths[k]/2 {
				copies = append(copies, k)
			}
		}
		for _, k := range copies {
			copied[k] = max(copied[k], float64(len(copies))/float64(len(m.rows)))
		}
	}
	chance := math.Pow(float64(len(m.rows)+m.misses), float64(m.misses))
	for k, i := range m.rows {
		x := c.Values[i]
		inRow := max(ChanceIn(m.widths[k], spread), copied[k], float64(c.occurrences(x)-1)/float64(c.n()), Hint)
		if m.isForeign(x) {
			inRow /= 2
		}
		chance *= inRow
	}
	return chance
}

// oddOneOf settles a formula such as c = a − b, of which any one could be the derived column. It is
// the one whose name stands out, or the last column if its size does.
func (f *frame) oddOneOf(c *column, formula formula) verdict {
	a, b := formula.sources[0], formula.sources[1]
	tested := f.with(layout.Measurement)
	centre := profileOf(lists.Map(tested, func(c *column) float64 { return c.median })).median
	away := func(c *column) float64 { return math.Abs(c.median - centre) }
	isLast := c == tested[len(tested)-1]
	switch rival := f.standsOut(a) || f.standsOut(b); {
	case f.standsOut(c) && !rival:
		return clearly(layout.Derived, formula.String())
	case !f.standsOut(c) && rival:
		return verdict{} // the rival's turn comes
	case isLast && away(c) > 4*max(away(a), away(b), a.spread, b.spread):
		return clearly(layout.Derived, formula.String())
	}
	return perhaps(layout.Derived, formula.String())
}

// byRescaling finds a column that is another in other units, or its logarithm: a z-score, a per cent of the maximum.
// Within a series such a copy is a slip, which the tests report as a singular matrix.
func (f *frame) byRescaling(c *column) verdict {
	if c.series != "" || c.n() < 8 || c.levels < 8 || len(f.columns) > everyRun {
		return verdict{}
	}
	rounding := profileOf(lists.Map(c.Decimals, func(d int8) float64 { return math.Pow10(-int(d)) })).median
	for _, source := range f.peersOf(c) {
		x, y := complete(source, c)
		for _, scale := range [][]float64{x, lists.Map(x, math.Log)} {
			intercept, slope := stat.LinearRegression(scale, y, nil, false)
			worst := 0.0
			for i := range y {
				worst = max(worst, math.Abs(y[i]-intercept-slope*scale[i]))
			}
			// Closely correlated measurements that are rounded coarsely come as close.
			onTheLine := worst <= rounding && 15*worst < c.sd
			if len(y) < 8 || !onTheLine || slices.Equal(x, y) {
				continue
			}
			why := "a rescaled copy of " + source.Name
			if f.standsOut(c) && !f.standsOut(source) {
				return clearly(layout.Derived, why)
			}
			if 100*worst < c.sd {
				return perhaps(layout.Derived, why)
			}
		}
	}
	return verdict{}
}

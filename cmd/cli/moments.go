package cli

import (
	"fmt"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/render/table"
)

// The most columns, and pairs of them, whose moments are shown.
const mostColumns, mostPairs = structure.NarrowColumns, 45

// momentSums adds up powers and cross-products about the law's mean.
type momentSums struct {
	law      population.Law
	mean     []float64
	rows     float64
	powers   [][4]float64
	pairs    [][2]int // the first few
	products []float64
	seen     []float64 // the values of each column that were not lost
	complete float64   // the rows that lost none
}

func newMomentSums(law population.Law) *momentSums {
	m := &momentSums{law: law, mean: law.Means(), powers: make([][4]float64, law.P), seen: make([]float64, law.P)}
	for j := range law.P {
		for k := j + 1; k < law.P && len(m.pairs) < mostPairs; k++ {
			m.pairs = append(m.pairs, [2]int{j, k})
		}
	}
	m.products = make([]float64, len(m.pairs))
	return m
}

func (m *momentSums) add(x []float64) {
	for row := range slices.Chunk(x, m.law.P) {
		m.rows++
		for j, v := range row {
			for k := range 4 {
				m.powers[j][k] += num.Power(v-m.mean[j], k+1)
			}
		}
		for at, pair := range m.pairs {
			j, k := pair[0], pair[1]
			m.products[at] += (row[j] - m.mean[j]) * (row[k] - m.mean[k])
		}
	}
}

// raw returns the mean of a power of column j.
func (m *momentSums) raw(j, power int) float64 { return m.powers[j][power-1] / m.rows }

func (m *momentSums) variance(j int) float64 { return m.raw(j, 2) - m.raw(j, 1)*m.raw(j, 1) }

// shape returns the skewness and the excess kurtosis of column j, which has that variance.
func (m *momentSums) shape(j int, variance float64) (skewness, kurtosis float64) {
	mean := m.raw(j, 1)
	third := m.raw(j, 3) - 3*mean*m.raw(j, 2) + 2*num.Power(mean, 3)
	fourth := m.raw(j, 4) - 4*mean*m.raw(j, 3) + 6*mean*mean*m.raw(j, 2) - 3*num.Power(mean, 4)
	return third / math.Pow(variance, 1.5), fourth/(variance*variance) - 3
}

func momentCell(x float64) table.Cell { return table.Cell{Text: fmt.Sprintf("%.3f", x)} }

// targetCell shows column j of values that a law may not know.
func targetCell(values []float64, j int) table.Cell {
	if values == nil {
		return table.Cell{Text: "unknown"}
	}
	return momentCell(values[j])
}

// margins sets each column's moments beside those that the law aims at.
func (m *momentSums) margins() table.Panel {
	law := m.law
	panel := table.Panel{Stub: []string{"column"}}
	for _, name := range []string{"mean", "variance", "skewness", "excess kurtosis"} {
		panel.Heads = append(panel.Heads, []string{name, "target"}, []string{name, "achieved"})
	}
	for j := range min(law.P, mostColumns) {
		variance := m.variance(j)
		skewness, kurtosis := m.shape(j, variance)
		cells := []table.Cell{
			momentCell(m.mean[j]), momentCell(m.mean[j] + m.raw(j, 1)),
			momentCell(law.Sigma.Variances[j]), momentCell(variance),
			targetCell(law.Skewness, j), momentCell(skewness),
			targetCell(law.Kurtosis, j), momentCell(kurtosis),
		}
		panel.Rows = append(panel.Rows, table.Row{Stub: []string{fmt.Sprint("x", j+1)}, Cells: cells})
	}
	return panel
}

// correlations does the same for the first pairs of columns.
func (m *momentSums) correlations() table.Panel {
	panel := table.Panel{
		Stub:  []string{"columns"},
		Heads: [][]string{{"correlation", "target"}, {"correlation", "achieved"}},
	}
	sigma := m.law.Sigma
	for at, pair := range m.pairs {
		j, k := pair[0], pair[1]
		aimed := sigma.At(j, k) / math.Sqrt(sigma.At(j, j)) / math.Sqrt(sigma.At(k, k))
		covariance := m.products[at]/m.rows - m.raw(j, 1)*m.raw(k, 1)
		achieved := covariance / math.Sqrt(m.variance(j)) / math.Sqrt(m.variance(k))
		panel.Rows = append(panel.Rows, table.Row{
			Stub:  []string{fmt.Sprintf("x%d, x%d", j+1, k+1)},
			Cells: []table.Cell{momentCell(aimed), momentCell(achieved)},
		})
	}
	return panel
}

func (m *momentSums) countSeen(x []float64) {
	for row := range slices.Chunk(x, m.law.P) {
		for j, v := range row {
			if !math.IsNaN(v) {
				m.seen[j]++
			}
		}
		if !slices.ContainsFunc(row, math.IsNaN) {
			m.complete++
		}
	}
}

// losses gives the share of the rows that lack each column, and any.
func (m *momentSums) losses() table.Panel {
	panel := table.Panel{Stub: []string{"column"}, Heads: [][]string{{"share missing"}}}
	add := func(name string, seen float64) {
		panel.Rows = append(panel.Rows, table.Row{Stub: []string{name}, Cells: []table.Cell{momentCell(1 - seen/m.rows)}})
	}
	for j, seen := range m.seen[:min(m.law.P, mostColumns)] {
		add(fmt.Sprint("x", j+1), seen)
	}
	add("any", m.complete)
	return panel
}

// groupMoments has the sums of each group of a population.
type groupMoments struct {
	from        population.Population
	sums        []*momentSums
	losesValues bool
}

func newGroupMoments(from population.Population, losesValues bool) groupMoments {
	return groupMoments{from, lists.Map(from.Laws, newMomentSums), losesValues}
}

// countSeen takes the sample of add, after its losses.
func (g groupMoments) countSeen(x []float64) {
	for i, rows := range g.from.Split(x) {
		g.sums[i].countSeen(rows)
	}
}

func (g groupMoments) add(x []float64) {
	for i, rows := range g.from.Split(x) {
		g.sums[i].add(rows)
	}
}

// tables returns one for each group.
func (g groupMoments) tables() (all []table.Table) {
	for i, m := range g.sums {
		title := fmt.Sprintf("Moments over %.0f rows", m.rows)
		if g.from.Groups != nil {
			title += fmt.Sprintf(" of group %d", i+1)
		}
		t := table.Table{Title: title, Panels: []table.Panel{m.margins(), m.correlations()}}
		if g.losesValues {
			t.Panels = append(t.Panels, m.losses())
			t.Notes = []string{"The moments are those before any value was lost."}
		}
		all = append(all, t)
	}
	return all
}

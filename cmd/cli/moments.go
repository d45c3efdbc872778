package cli

import (
	"fmt"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/render/table"
)

// momentSums adds up powers and cross-products about 0, which is near every generator's mean.
type momentSums struct {
	p        int
	rows     float64
	powers   [][4]float64
	products []float64
}

func newMomentSums(p int) *momentSums {
	return &momentSums{p: p, powers: make([][4]float64, p), products: make([]float64, p*p)}
}

func (m *momentSums) add(x []float64) {
	for row := range slices.Chunk(x, m.p) {
		m.rows++
		for j, v := range row {
			for k := range 4 {
				m.powers[j][k] += num.Power(v, k+1)
			}
			for k, other := range row {
				m.products[j*m.p+k] += v * other
			}
		}
	}
}

// raw returns the mean of a power of column j.
func (m *momentSums) raw(j, power int) float64 { return m.powers[j][power-1] / m.rows }

func (m *momentSums) covariance() []float64 {
	return num.Fill(nil, m.p, func(j, k int) float64 {
		return m.products[j*m.p+k]/m.rows - m.raw(j, 1)*m.raw(k, 1)
	})
}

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
func (m *momentSums) margins(law population.Law) table.Panel {
	panel := table.Panel{Stub: []string{"column"}}
	for _, name := range []string{"mean", "variance", "skewness", "excess kurtosis"} {
		panel.Heads = append(panel.Heads, []string{name, "target"}, []string{name, "achieved"})
	}
	covariance := m.covariance()
	for j := range m.p {
		variance := covariance[j*m.p+j]
		skewness, kurtosis := m.shape(j, variance)
		cells := []table.Cell{
			momentCell(0), momentCell(m.raw(j, 1)),
			momentCell(law.Sigma[j*m.p+j]), momentCell(variance),
			targetCell(law.Skewness, j), momentCell(skewness),
			targetCell(law.Kurtosis, j), momentCell(kurtosis),
		}
		panel.Rows = append(panel.Rows, table.Row{Stub: []string{fmt.Sprint("x", j+1)}, Cells: cells})
	}
	return panel
}

// correlations does the same for the first pairs of columns.
func (m *momentSums) correlations(law population.Law) table.Panel {
	const mostPairs = 45
	p := m.p
	aimed := make([]float64, p*p)
	achieved := make([]float64, p*p)
	num.Correlation(aimed, law.Sigma, p)
	num.Correlation(achieved, m.covariance(), p)
	panel := table.Panel{
		Stub:  []string{"columns"},
		Heads: [][]string{{"correlation", "target"}, {"correlation", "achieved"}},
	}
	for j := range p {
		for k := j + 1; k < p && len(panel.Rows) < mostPairs; k++ {
			cells := []table.Cell{momentCell(aimed[j*p+k]), momentCell(achieved[j*p+k])}
			panel.Rows = append(panel.Rows, table.Row{
				Stub:  []string{fmt.Sprintf("x%d, x%d", j+1, k+1)},
				Cells: cells,
			})
		}
	}
	return panel
}

// groupMoments has the sums of each group of a population.
type groupMoments struct {
	from population.Population
	sums []*momentSums
}

func newGroupMoments(from population.Population) groupMoments {
	return groupMoments{
		from,
		lists.Map(from.Laws, func(population.Law) *momentSums { return newMomentSums(from.P) }),
	}
}

func (g groupMoments) add(x []float64) {
	for i, rows := range g.from.Split(x) {
		g.sums[i].add(rows)
	}
}

// text returns a table for each group.
func (g groupMoments) text() (text string) {
	for i, law := range g.from.Laws {
		m := g.sums[i]
		title := fmt.Sprintf("Moments over %.0f rows", m.rows)
		if g.from.Groups != nil {
			title += fmt.Sprintf(" of group %d", i+1)
		}
		text += table.Table{
			Title:  title,
			Panels: []table.Panel{m.margins(law), m.correlations(law)},
		}.Terminal()
	}
	return text
}

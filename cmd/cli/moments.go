package cli

import (
	"fmt"
	"math"
	"slices"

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

// table sets the moments achieved beside those that the law aims at.
func (m *momentSums) table(law population.Law) table.Table {
	p := m.p
	cell := func(x float64) table.Cell { return table.Cell{Text: fmt.Sprintf("%.3f", x)} }
	target := func(values []float64, j int) table.Cell {
		if values == nil {
			return table.Cell{Text: "unknown"}
		}
		return cell(values[j])
	}
	raw := func(j, power int) float64 { return m.powers[j][power-1] / m.rows }
	covariance := num.Fill(nil, p, func(j, k int) float64 { return m.products[j*p+k]/m.rows - raw(j, 1)*raw(k, 1) })
	margins := table.Panel{Stub: []string{"column"}}
	for _, name := range []string{"mean", "variance", "skewness", "excess kurtosis"} {
		margins.Heads = append(margins.Heads, []string{name, "target"}, []string{name, "achieved"})
	}
	pairs := table.Panel{Stub: []string{"columns"}, Heads: [][]string{{"correlation", "target"}, {"correlation", "achieved"}}}
	aimed, achieved := make([]float64, p*p), make([]float64, p*p)
	num.Correlation(aimed, law.Sigma, p)
	num.Correlation(achieved, covariance, p)
	for j := range p {
		mean, variance := raw(j, 1), covariance[j*p+j]
		third := raw(j, 3) - 3*mean*raw(j, 2) + 2*num.Power(mean, 3)
		fourth := raw(j, 4) - 4*mean*raw(j, 3) + 6*mean*mean*raw(j, 2) - 3*num.Power(mean, 4)
		margins.Rows = append(margins.Rows, table.Row{Stub: []string{fmt.Sprint("x", j+1)}, Cells: []table.Cell{cell(0), cell(mean), cell(law.Sigma[j*p+j]), cell(variance),
			target(law.Skewness, j), cell(third / math.Pow(variance, 1.5)), target(law.Kurtosis, j), cell(fourth/(variance*variance) - 3)}})
		for k := j + 1; k < p && len(pairs.Rows) < 45; k++ {
			pairs.Rows = append(pairs.Rows, table.Row{Stub: []string{fmt.Sprintf("x%d, x%d", j+1, k+1)}, Cells: []table.Cell{cell(aimed[j*p+k]), cell(achieved[j*p+k])}})
		}
	}
	return table.Table{Title: fmt.Sprintf("Moments over %.0f rows", m.rows), Panels: []table.Panel{margins, pairs}}
}

package answer

import (
	"fmt"
	"slices"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/analysis"
	"github.com/covlab/covlab/internal/render/table"
)

// writeFactors writes the loadings of a factor model, and the correlations of its factors.
func (a writer) writeFactors(p *page, part *analysis.Part) {
	f := part.Factors
	if f == nil {
		return
	}
	var names []string
	for m := range f.Loadings[0] {
		names = append(names, fmt.Sprint("factor ", m+1))
	}
	var rows [][]float64
	for j, loadings := range f.Loadings {
		rows = append(rows, append(slices.Clip(loadings), f.Uniquenesses[j]))
	}
	title := "Standardised loadings"
	if f.Correlations == nil && len(names) > 1 {
		title += ", rotated by varimax"
	}
	heads := append(slices.Clip(names), "uniqueness")
	p.table(table.Table{Title: title, Panels: []table.Panel{numberPanel(a.Data.Columns, heads, slices.Concat(rows...), loading)}})
	if len(f.Correlations) > 1 {
		panel := numberPanel(names, names, slices.Concat(f.Correlations...), loading)
		p.table(table.Table{Title: "Correlations of the factors", Panels: []table.Panel{panel}})
	}
}

// loading leaves one that the model fixes at 0 without decimals.
func loading(x float64) string {
	if x == 0 {
		return "0"
	}
	return fmt.Sprintf("%.3f", x)
}

// jsonLoading is one column's loading on one factor, which are numbered from 1.
type jsonLoading struct {
	Column     string  `json:"column"`
	Factor     int     `json:"factor"`
	Loading    float64 `json:"loading"`
	Uniqueness float64 `json:"uniqueness"`
}

func (a writer) jsonLoadings(f *covtest.Factors) (all []jsonLoading) {
	for m := range f.Loadings[0] {
		for j, loadings := range f.Loadings {
			all = append(all, jsonLoading{a.Data.Columns[j], m + 1, loadings[m], f.Uniquenesses[j]})
		}
	}
	return all
}

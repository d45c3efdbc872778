package answer

import (
	"cmp"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/analysis"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/render/table"
)

var estimateNames = map[string]string{"box-epsilon": "Box's ε", "gamma": "γ", boxM: "Box's M"}

// widestMatrix is the largest order that is printed.
const widestMatrix = 12

// writeFit writes the estimates, and the observed matrix above the fitted one.
func (a writer) writeFit(p *page, part *analysis.Part) {
	var estimates []string
	for _, e := range part.Estimates {
		if e.Name != "mauchly-w" && !slices.Contains(analysis.Corrections, e.Name) {
			estimates = append(estimates, cmp.Or(estimateNames[e.Name], e.Name)+" = "+digits(e.Value, 4))
		}
	}
	fits := part.P <= widestMatrix
	if part.Fitted == nil || !fits && estimates == nil {
		return
	}
	t := table.Table{Title: "Covariance matrix fitted under " + shown(part.Hypothesis) + " (divisor n)" + a.ofComplete()}
	fitted := slices.Clone(part.Fitted)
	if part.Usage.ComparesGroups { // on the scale of the groups' own
		t.Title = "Pooled covariance matrix (unbiased)"
		dense.Scale(fitted, float64(part.N)/float64(part.N-len(a.Groups)-len(a.Data.Regressors())))
	}
	if estimates != nil {
		t.Title += ": " + strings.Join(estimates, ", ")
	}
	if fits {
		a.writeObserved(p, part)
		t.Panels = []table.Panel{matrixPanel(a.Data.Columns, fitted)}
	}
	p.table(t)
}

// mostGroupsShown bounds the groups whose own matrices are printed.
const mostGroupsShown = 6

func (a writer) writeObserved(p *page, part *analysis.Part) {
	if !part.Usage.ComparesGroups {
		p.table(table.Table{
			Title:  "Observed covariance matrix (divisor n)" + a.ofComplete(),
			Panels: []table.Panel{matrixPanel(a.Data.Columns, part.Observed)},
		})
		return
	}
	groups := a.Groups
	if part.Departures == nil || len(groups) > mostGroupsShown {
		return
	}
	matrices := make([]float64, len(groups)*part.P*part.P)
	for _, d := range part.Departures {
		matrix := matrices[d.Group*part.P*part.P:]
		matrix[d.Row*part.P+d.Column] = d.Observed
		matrix[d.Column*part.P+d.Row] = d.Observed
	}
	for i, g := range groups {
		p.table(table.Table{
			Title:  "Observed covariance matrix of " + g.Name + " (unbiased)",
			Panels: []table.Panel{matrixPanel(a.Data.Columns, matrices[i*part.P*part.P:])},
		})
	}
}

func matrixPanel(names []string, matrix []float64) table.Panel {
	return numberPanel(names, names, matrix, func(x float64) string { return digits(x, 4) })
}

// numberPanel takes a matrix with those names for its rows, and those heads for its columns.
func numberPanel(names, heads []string, matrix []float64, text func(float64) string) table.Panel {
	panel := table.Panel{Stub: []string{""}}
	for _, head := range heads {
		panel.Heads = append(panel.Heads, []string{head})
	}
	for j, name := range names {
		row := table.Row{Stub: []string{name}}
		for _, v := range matrix[j*len(heads) : (j+1)*len(heads)] {
			row.Cells = append(row.Cells, table.Cell{Text: text(v)})
		}
		panel.Rows = append(panel.Rows, row)
	}
	return panel
}

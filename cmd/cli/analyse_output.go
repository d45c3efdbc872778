package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/datafile"
	"github.com/covlab/covlab/internal/grid"
)

var estimateNames = map[string]string{"mauchly-w": "Mauchly's W", "greenhouse-geisser": "Greenhouse–Geisser ε",
	"huynh-feldt": "Huynh–Feldt ε", "box-epsilon": "Box's ε", "gamma": "γ"}

// notesOf returns the notes of the file and of the analyses, each once.
func notesOf(data *datafile.Data, analyses []covtest.Analysis) []string {
	notes := append([]string{}, data.Notes...)
	for _, a := range analyses {
		for _, note := range a.Notes {
			if !slices.Contains(notes, note) {
				notes = append(notes, note)
			}
		}
	}
	return notes
}

func printAnalyses(c *cobra.Command, data *datafile.Data, analyses []covtest.Analysis) {
	say(c, "n = %d subjects, p = %d columns: %s", len(data.Rows), len(data.Columns), strings.Join(data.Columns, ", "))
	if groups := slices.Compact(slices.Sorted(slices.Values(data.Groups))); groups != nil {
		say(c, "The means of %d groups were removed.", len(groups))
	}
	if dropped := data.Dropped; dropped != nil {
		if len(dropped) > 100 {
			dropped = append(dropped[:100:100], "… (--format json lists all)")
		}
		say(c, "Dropped for missing values (%d): %s", len(data.Dropped), strings.Join(dropped, ", "))
	}
	heads, single := []string{"hypothesis", "test", "statistic", "df", "p-value", "from"}, len(analyses) == 1
	var rows [][]string
	var advice []string
	for _, a := range analyses {
		if single {
			printFit(c, a, data.Columns)
		}
		for _, f := range a.Findings {
			rows = append(rows, append([]string{a.Hypothesis}, findingCells(f)...))
			about := f.Test
			if !single {
				about += " of " + a.Hypothesis
			}
			if text := strings.TrimSpace(f.Undefined + f.Trust + " " + f.Remark); text != "" && (single || f.Undefined != "" || f.Recommended) {
				advice = append(advice, about+": "+text)
			}
		}
	}
	if single {
		for i := range rows {
			rows[i] = rows[i][1:]
		}
		heads = heads[1:]
	}
	say(c, "")
	show(c, grid.List("", heads, rows))
	say(c, "* recommended. A small p-value speaks against the structure.")
	say(c, "")
	for _, line := range advice {
		say(c, "%s", line)
	}
	for _, note := range notesOf(data, analyses) {
		say(c, "Note: %s", note)
	}
}

func printFit(c *cobra.Command, a covtest.Analysis, columns []string) {
	h, _ := covtest.LookupHypothesis(a.Hypothesis)
	say(c, "Hypothesis %s (%s)", h.Name, h.Summary)
	for _, e := range a.Estimates {
		say(c, "  %s = %s", cmp.Or(estimateNames[e.Name], e.Name), number(e.Value))
	}
	const widest = 12
	if a.Fitted == nil || a.P > widest {
		return
	}
	panel := grid.Panel{Stub: []string{""}}
	for j, name := range columns {
		row := grid.Row{Stub: []string{name}}
		for _, v := range a.Fitted[j*a.P : (j+1)*a.P] {
			row.Cells = append(row.Cells, grid.Cell{Text: fmt.Sprintf("%.5g", v)})
		}
		panel.Heads, panel.Rows = append(panel.Heads, []string{name}), append(panel.Rows, row)
	}
	say(c, "")
	show(c, grid.Table{Title: "Fitted covariance matrix (divisor n)", Panels: []grid.Panel{panel}})
}

func findingCells(f covtest.Finding) []string {
	name, df, p, from := f.Test, "", fmt.Sprintf("%.5g", f.P), ""
	if f.Recommended {
		name += " *"
	}
	switch {
	case f.Undefined != "":
		return []string{name, "NA", "", "NA", "see below"}
	case f.Exact:
		from = fmt.Sprintf("%d of all %d permutations", f.Count, f.Draws)
	case f.Draws > 0:
		p, from = fmt.Sprintf("%.4g ± %.1g", f.P, f.MonteCarloError()), fmt.Sprintf("%d of %d random draws", f.Count, f.Draws)
	case f.P == 0:
		p = "< 1e-300"
	}
	if f.DF2 > 0 {
		df = fmt.Sprint(f.DF, ", ", f.DF2)
	} else if f.DF > 0 {
		df = fmt.Sprint(f.DF)
	}
	return []string{name, number(f.Statistic), df, p, from}
}

// jsonResult is one test's entry. A number that does not exist is null.
type jsonResult struct {
	Test        string   `json:"test"`
	Hypothesis  string   `json:"hypothesis"`
	Statistic   *float64 `json:"statistic"`
	DF          *float64 `json:"df"`
	DF2         float64  `json:"df2,omitempty"`
	PValue      *float64 `json:"p_value"`
	MCSE        float64  `json:"mcse,omitempty"`
	Count       *int     `json:"count,omitempty"`
	Draws       int      `json:"draws,omitempty"`
	Exact       bool     `json:"exact,omitempty"`
	Recommended bool     `json:"recommended"`
	Trust       string   `json:"trust,omitempty"`
	Note        string   `json:"note,omitempty"`
}

type jsonFit struct {
	Hypothesis string             `json:"hypothesis"`
	Estimates  map[string]float64 `json:"estimates"`
	Covariance [][]float64        `json:"covariance"`
}

func finite(x float64) *float64 {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return nil
	}
	return &x
}

func printJSON(c *cobra.Command, data *datafile.Data, analyses []covtest.Analysis) error {
	out := struct {
		N       int          `json:"n"`
		P       int          `json:"p"`
		Columns []string     `json:"columns"`
		Results []jsonResult `json:"results"`
		Fits    []jsonFit    `json:"fits"`
		Dropped []string     `json:"dropped"`
		Notes   []string     `json:"notes"`
	}{N: len(data.Rows), P: len(data.Columns), Columns: data.Columns, Dropped: append([]string{}, data.Dropped...), Notes: notesOf(data, analyses)}
	for _, a := range analyses {
		fit := jsonFit{Hypothesis: a.Hypothesis, Estimates: map[string]float64{}, Covariance: slices.Collect(slices.Chunk(a.Fitted, a.P))}
		for _, e := range a.Estimates {
			fit.Estimates[e.Name] = e.Value
		}
		out.Fits = append(out.Fits, fit)
		for _, f := range a.Findings {
			r := jsonResult{Test: f.Test, Hypothesis: a.Hypothesis, DF2: f.DF2, MCSE: f.MonteCarloError(), Draws: f.Draws, Exact: f.Exact,
				Recommended: f.Recommended, Trust: f.Trust, Note: f.Undefined + f.Remark}
			if f.Undefined == "" {
				r.Statistic, r.PValue = finite(f.Statistic), finite(f.P)
			}
			if f.DF > 0 {
				r.DF = &f.DF
			}
			if f.Draws > 0 {
				r.Count = &f.Count
			}
			out.Results = append(out.Results, r)
		}
	}
	encoder := json.NewEncoder(c.OutOrStdout())
	encoder.SetIndent("", "  ")
	return encoder.Encode(out)
}

package report

import (
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strings"

	"github.com/covlab/covlab/internal/atomicfile"
	"github.com/covlab/covlab/internal/grid"
	"github.com/covlab/covlab/internal/plan"
)

// Checked returns the number of values that were compared.
func (v Verdict) Checked() int { return v.Agree + v.Explained + v.Differ }

// String gives the verdict in a sentence or two.
func (v Verdict) String() string {
	text := "There is no published or exact value to check against."
	if v.Checked()+v.BothNA+v.Unchecked > 0 {
		text = fmt.Sprintf("Of %s values checked, %s agree, %s are explained and %s differ.", thousands(v.Checked()), thousands(v.Agree), thousands(v.Explained), thousands(v.Differ))
	}
	if v.BothNA > 0 {
		text += fmt.Sprintf(" Another %s are NA both in print and here.", thousands(v.BothNA))
	}
	if v.Unchecked+v.Unfinished > 0 {
		text += fmt.Sprintf(" This is a partial run: %s published values are not reached, and %s results are unfinished.", thousands(v.Unchecked), thousands(v.Unfinished))
	}
	return text
}

// headline answers, in a few words, whether the study reproduces.
func (v Verdict) headline() string {
	switch {
	case v.Differ > 0:
		return "Does not reproduce"
	case v.Checked() == 0:
		return "Nothing to check against"
	case v.Unchecked+v.Unfinished > 0:
		return "Reproduces as far as it was run"
	case v.Explained > 0:
		return "Reproduces, apart from known differences"
	}
	return "Reproduces"
}

// Verify checks a run folder against its study's published values and against
// exact power, writes verification.csv, and describes the outcome to w.
func Verify(dir string, w io.Writer) (Verdict, error) {
	return update(dir, func(f *folder) error {
		if err := atomicfile.Write(filepath.Join(dir, verificationFile), f.verificationCSV()); err != nil {
			return err
		}
		if len(f.checks) > 0 {
			fmt.Fprintln(w, f.tally().Terminal())
		}
		for _, d := range f.discrepancies() {
			fmt.Fprintf(w, "%s\n\n", grid.Printable(d.String()))
		}
		const most = 30
		for _, stray := range f.strays[:min(most, len(f.strays))] {
			fmt.Fprintln(w, grid.Printable("No scenario fits the published value at "+stray))
		}
		if wrong := plan.Filter(f.checks, func(c *check) bool { return c.status == differs }); wrong != nil {
			var rows [][]string
			for _, c := range wrong[:min(most, len(wrong))] {
				rows = append(rows, []string{c.row.Experiment.Name, strings.Join(c.row.Scenario.Describe(), " "), c.row.Cell.Label, c.text, format(c.row, 0), significant(c.z, 3)})
			}
			fmt.Fprintln(w, grid.List(fmt.Sprintf("The first %d that differ; %s has all", len(rows), verificationFile),
				[]string{"experiment", "scenario", "test", "published", "computed", "z"}, rows).Terminal())
		}
		fmt.Fprintf(w, "%s: %s\n", grid.Printable(f.Study.Name), f.verdict)
		return nil
	})
}

// tally returns the outcomes by experiment.
func (f *folder) tally() grid.Table {
	panel := grid.Panel{Stub: []string{"experiment", "against"}, Heads: [][]string{{"agrees"}, {"explained"}, {"differs"}, {"NA"}, {"mean z"}, {"rms z"}}}
	for _, group := range plan.Group(f.checks, func(c *check) string { return c.source + c.row.Experiment.Name }) {
		var v Verdict
		var n, sum, squares float64
		for _, c := range group {
			if v.count(c); c.status != explained && !math.IsNaN(c.z) && !math.IsInf(c.z, 0) {
				n, sum, squares = n+1, sum+c.z, squares+c.z*c.z
			}
		}
		row := grid.Row{Stub: []string{group[0].row.Experiment.Name, group[0].source},
			Cells: []grid.Cell{{Text: thousands(v.Agree)}, {Text: thousands(v.Explained)}, {Text: thousands(v.Differ)}, {Text: thousands(v.BothNA)}, {}, {}}}
		if n > 0 {
			row.Cells[4].Text, row.Cells[5].Text = fmt.Sprintf("%+.2f", sum/n), fmt.Sprintf("%.2f", math.Sqrt(squares/n))
		}
		panel.Rows = append(panel.Rows, row)
	}
	return grid.Table{Panels: []grid.Panel{panel}}
}

// discrepancy is the checks that share one reason for not agreeing.
type discrepancy struct {
	Status, Reason, Experiments string
	Count                       int
}

func (d discrepancy) String() string {
	return fmt.Sprintf("%s (%d in %s): %s", d.Status, d.Count, d.Experiments, d.Reason)
}

// discrepancies lists the reasons, those that differ first.
func (f *folder) discrepancies() (all []discrepancy) {
	for _, s := range []status{differs, explained} {
		for _, group := range plan.Group(plan.Filter(f.checks, func(c *check) bool { return c.status == s }), func(c *check) string { return c.reason }) {
			var names []string
			for _, in := range plan.Group(group, func(c *check) string { return c.row.Experiment.Name }) {
				names = append(names, in[0].row.Experiment.Name)
			}
			all = append(all, discrepancy{string(s), group[0].reason, strings.Join(names, ", "), len(group)})
		}
	}
	return all
}

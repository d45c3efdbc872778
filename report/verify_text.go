package report

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/pipeline/verify"
	"github.com/covlab/covlab/internal/render/reply"
	"github.com/covlab/covlab/internal/render/table"
)

// mostListed bounds the values that Verify lists one by one.
const mostListed = 30

// Verify checks a run folder against its study's published values and against
// exact power, and describes the outcome to w. It writes verification.csv, unless
// the folder is read-only. It returns an error, with the verdict, if a published
// value matches no result of a complete run, if their file has changed since it was
// read, or if there was nothing to check.
func Verify(dir string, w io.Writer) (Verdict, error) {
	return update(dir, func(f *folder) error {
		if err := f.outdatedReference(); err != nil {
			return fault.BadInput(err)
		}
		if r := reply.Of(w); r != nil {
			f.giveVerdict(r)
			f.giveChecks(r)
		}
		if len(f.Checks) > 0 {
			if err := f.saveVerification(w); err != nil {
				return err
			}
			f.describeChecks(w)
		}
		if f.Strays != nil {
			return f.strayError()
		}
		if f.verdict.Checked() == 0 {
			return f.nothingChecked()
		}
		return nil
	})
}

func (f *folder) saveVerification(w io.Writer) error {
	if f.readOnly {
		say(w, fmt.Sprintf("%s is read-only, so %s is not written.", f.Dir, verificationFile))
		return nil
	}
	files := ownFilesOf(f.Dir)
	if !files.mayReplace(verificationFile) {
		say(w, fmt.Sprintf("%s is not as covlab wrote it, so it is left as it is.", filepath.Join(f.Dir, verificationFile)))
		return nil
	}
	return files.add(verificationFile, f.verificationFrame().CSV())
}

func (f *folder) describeChecks(w io.Writer) {
	reply.Table(w, f.tally())
	fmt.Fprintln(w)
	for _, d := range f.discrepancies() {
		fmt.Fprintf(w, "%s\n\n", table.Printable(d.String()))
	}
	if f.verdict.Differ > 0 {
		reply.Table(w, f.worstChecks())
		fmt.Fprintln(w)
	}
	fmt.Fprintf(w, "%s: %s\n", table.Printable(f.Study.Name), strings.Join(f.verdict.sentences(), "\n"))
}

func (f *folder) strayError() error {
	lines := slices.Clone(f.Strays[:min(mostListed, len(f.Strays))])
	if len(f.Strays) > mostListed {
		lines = append(lines, fmt.Sprintf("and %d more", len(f.Strays)-mostListed))
	}
	return fault.BadInput(fmt.Errorf("%s of %s cannot be checked; "+
		"mend or remove the lines, and run the study again:\n  %s",
		spelling.Counted(len(f.Strays), "published value"), f.Dir, strings.Join(lines, "\n  ")))
}

func (f *folder) nothingChecked() error {
	remedy := `its study has no published values and no test with an exact power; add "published", or "exact-size: true"`
	if f.verdict.Unchecked+f.verdict.Unfinished+f.verdict.BothNA > 0 {
		remedy = "the run reaches no published or exact number; finish it, or run scenarios that have one"
	}
	return fault.BadInputf("nothing was checked in %s: %s", f.Dir, remedy)
}

// worstChecks lists the values that differ by how unlikely they are. NA on one
// side, and a miss by a value without Monte Carlo error, cannot be chance at all.
func (f *folder) worstChecks() table.Table {
	distance := func(c *verify.Check) float64 {
		if math.IsNaN(c.Z) {
			return math.Inf(1)
		}
		return math.Abs(c.Z)
	}
	wrong := lists.Filter(f.Checks, func(c *verify.Check) bool { return c.Status == verify.Differs })
	slices.SortStableFunc(wrong, func(a, b *verify.Check) int { return cmp.Compare(distance(b), distance(a)) })
	var rows [][]string
	for _, c := range wrong[:min(mostListed, len(wrong))] {
		r := c.Row
		scenario := spelling.Settings(r.Scenario.Settings)
		if len(r.Experiment.Alphas) > 1 {
			scenario += " alpha=" + r.Get("alpha")
		}
		rows = append(rows, []string{
			r.Experiment.Name,
			scenario,
			r.Cell.Label,
			r.Quantity,
			string(c.Source),
			c.Text,
			format(r, 0),
			spelling.Significant(c.Z, 3),
		})
	}
	title := fmt.Sprintf("The worst %d of the %d that differ; %s has all",
		len(rows), len(wrong), verificationFile)
	return table.List(title, []string{"experiment", "scenario", "test", "quantity", "against", "reference", "computed", "z"}, rows)
}

// tally returns the outcomes by experiment and source.
func (f *folder) tally() table.Table {
	panel := table.Panel{Stub: []string{"experiment", "against"}}
	for _, head := range []string{"agrees", "explained", "suspected", "no known cause", "differs", "NA", "mean z", "rms z", "would find"} {
		panel.Heads = append(panel.Heads, []string{head})
	}
	for _, group := range lists.Group(f.Checks, func(c *verify.Check) string { return string(c.Source) + c.Row.Experiment.Name }) {
		var v Verdict
		var n, sum, squares float64
		for _, c := range group {
			v.count(c)
			if c.HasZ() {
				n++
				sum += c.Z
				squares += c.Z * c.Z
			}
		}
		row := table.Row{Stub: []string{group[0].Row.Experiment.Name, string(group[0].Source)}}
		row.Cells = countCells(v.Agree, v.withCause(), v.Suspected, v.Unexplained, v.Differ, v.BothNA)
		var mean, rms table.Cell
		if n > 0 {
			mean.Text = fmt.Sprintf("%+.2f", sum/n)
			rms.Text = fmt.Sprintf("%.2f", math.Sqrt(squares/n))
		}
		row.Cells = append(row.Cells, mean, rms, table.Cell{Text: reachOf(group)})
		panel.Rows = append(panel.Rows, row)
	}
	return table.Table{Panels: []table.Panel{panel}}
}

// reachOf returns the smallest difference that would be found in any of some checks' values, or in any rate if they have those.
func reachOf(checks []*verify.Check) string {
	if rates := lists.Filter(checks, (*verify.Check).IsOfARate); rates != nil {
		checks = rates
	}
	checks = lists.Filter(checks, func(c *verify.Check) bool { return c.Reach > 0 })
	if checks == nil {
		return ""
	}
	return roundedUp(slices.Max(lists.Map(checks, func(c *verify.Check) float64 { return c.Reach })))
}

func countCells(counts ...int) (cells []table.Cell) {
	for _, count := range counts {
		cells = append(cells, table.Cell{Text: spelling.Thousands(count)})
	}
	return cells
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
	for _, s := range []verify.Status{verify.Differs, verify.Explained} {
		checks := lists.Filter(f.Checks, func(c *verify.Check) bool { return c.Status == s })
		for _, group := range lists.Group(checks, func(c *verify.Check) string { return c.Standing() + c.Reason }) {
			var names []string
			for _, in := range lists.Group(group, func(c *verify.Check) string { return c.Row.Experiment.Name }) {
				names = append(names, in[0].Row.Experiment.Name)
			}
			all = append(all, discrepancy{
				group[0].Standing(),
				group[0].Reason,
				strings.Join(names, ", "),
				len(group),
			})
		}
	}
	return all
}

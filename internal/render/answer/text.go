package answer

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/analysis"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/render/reply"
	"github.com/covlab/covlab/internal/render/table"
)

// writer words one answer.
type writer struct{ *analysis.Answer }

// page takes an answer's lines and tables.
type page struct{ io.Writer }

func (p *page) line(format string, a ...any) {
	fmt.Fprintln(p, table.Printable(fmt.Sprintf(format, a...)))
}

func (p *page) lines(prefix string, lines []string) {
	for _, line := range lines {
		p.line("%s%s", prefix, line)
	}
}

func (p *page) table(t table.Table) {
	p.line("")
	reply.Table(p.Writer, t)
}

// Write words an answer: what was read, the conclusion, and then the details.
func Write(w io.Writer, found *analysis.Answer) {
	a := writer{found}
	p := page{w}
	a.writeReading(&p)
	p.line("")
	p.line("%s", a.conclusion())
	p.lines("", a.choice())
	p.lines("To quote: ", a.quotes())
	p.lines("", a.doubts())
	a.writeRanking(&p)
	a.writeTests(&p)
	a.writeCorrections(&p)
	if len(a.Parts) == 1 {
		a.writeFactors(&p, a.Parts[0])
		a.writeFit(&p, a.Parts[0])
		a.writeDepartures(&p)
	}
	if a.Notes != nil {
		p.line("")
		p.lines("Note: ", a.Notes)
	}
}

func (a writer) covariateNames() (names []string) {
	for _, c := range a.Data.Covariates {
		names = append(names, c.Name)
	}
	return names
}

func (a writer) writeReading(p *page) {
	d := a.Data
	p.line("n = %d subjects, p = %d columns: %s", a.Parts[0].N, len(d.Columns), spelling.Shortened(d.Columns, 40))
	if d.Correlations {
		p.line("Read as their correlation matrix.")
	} else if d.MatrixN > 0 {
		p.line("Read as their covariance matrix, with divisor n − 1.")
	}
	var factors, groupings, sizes []string
	for _, f := range d.Within {
		factors = append(factors, fmt.Sprintf("%s (%d levels)", f.Name, f.Levels))
	}
	if len(factors) > 1 {
		p.line("Within subjects: %s", strings.Join(factors, " × "))
	}
	for _, g := range d.Groupings {
		groupings = append(groupings, g.Name)
	}
	for _, g := range a.Groups {
		sizes = append(sizes, fmt.Sprintf("%s (%d)", g.Name, g.N))
	}
	if groupings != nil {
		p.line("Groups by %s, whose means were removed: %s",
			strings.Join(groupings, " / "), spelling.Shortened(sizes, 24))
	}
	if d.Covariates != nil {
		p.line("Covariates, whose linear effect was removed: %s", strings.Join(a.covariateNames(), ", "))
	}
	if d.Dropped != nil {
		p.line("Dropped for missing values (%d): %s", len(d.Dropped), spelling.Shortened(d.Dropped, 40))
	}
	p.lines("", d.LeftOut)
	p.lines("Note: ", d.Notes)
}

func (a writer) writeTests(p *page) {
	heads := []string{"test", "statistic", "df", "p-value", "from"}
	if a.ByEffect {
		heads = slices.Insert(heads, 0, "effect")
	} else if a.Overview {
		heads = slices.Insert(heads, 0, "hypothesis")
	}
	var rows [][]string
	starred := false
	for _, part := range a.Parts {
		for _, f := range part.Findings {
			if part.Verdict == analysis.Trivial {
				continue
			}
			cells := findingCells(f, part.Usage.KnownTest)
			if a.ByEffect || a.Overview {
				cells = slices.Insert(cells, 0, part.Name)
			}
			rows = append(rows, cells)
			starred = starred || f.Recommended
		}
	}
	if rows == nil {
		return
	}
	t := table.List("", heads, rows)
	if starred {
		tested := "structure"
		if a.Parts[0].OfMeans {
			tested = "hypothesis"
		}
		t.Notes = []string{"* recommended. A small p-value speaks against the " + tested + "; a large one does not prove it."}
	}
	t.Notes = append(t.Notes, a.cautions()...)
	p.table(t)
}

func findingCells(f covtest.Finding, knownTest string) []string {
	name := f.Test
	p := pValue(f.P)
	from := ""
	if f.Recommended {
		name += " *"
	}
	switch {
	case f.Undefined != "":
		return []string{name, "NA", "", "NA", "see below"}
	case f.Exact:
		from = fmt.Sprintf("%d of all %d permutations", f.Count, f.Draws)
	case f.Draws > 0:
		p = strconv.FormatFloat(f.P, 'g', 3, 64) + " ± " + digits(f.MonteCarloError(), 1)
		from = fmt.Sprintf("%d of %d random draws", f.Count, f.Draws)
	case !catalogue.IsOwn(catalogue.Test, f.Test): // whatever its name
	case f.Test == "clrt":
		from = knownTest
	case f.Test == boxM:
		from = "Box's M, corrected"
	case f.Test == "exact-lrt" && knownTest != "":
		from = strings.Fields(knownTest)[0] + " test, exact"
	}
	return []string{name, digits(f.Statistic, 4), degrees(f.DF, f.DF2), p, from}
}

// writeCorrections writes W and ε for each effect, and the F tests that they correct.
func (a writer) writeCorrections(p *page) {
	var epsilons, tests [][]string
	for _, part := range a.Parts {
		if part.Effect == "" {
			continue
		}
		cells := []string{part.Effect, digits(part.Estimate("mauchly-w"), 4)}
		for _, name := range analysis.Corrections {
			cells = append(cells, digits(part.Estimate(name), 4))
		}
		epsilons = append(epsilons, cells)
		for _, t := range part.FTests {
			gg := t.Corrected[0]
			cells := []string{t.Name, digits(t.F, 4), degrees(t.Plain.DF1, t.Plain.DF2), pValue(t.Plain.P), degrees(gg.DF1, gg.DF2)}
			for _, corrected := range t.Corrected {
				cells = append(cells, pValue(corrected.P))
			}
			tests = append(tests, cells)
		}
	}
	if epsilons == nil {
		return
	}
	t := table.List("Departure from type H", []string{"effect", "Mauchly's W", "Greenhouse–Geisser ε", "Huynh–Feldt ε", "lower-bound ε"}, epsilons)
	t.Notes = []string{a.huynhFeldtNote()}
	p.table(t)
	if tests == nil {
		return
	}
	t = table.List("Within-subject F tests", []string{"effect", "F", "df", "p", "GG df", "GG p", "HF p", "lower-bound p"}, tests)
	if a.Data.Covariates != nil {
		t.Notes = []string{"Type III sums of squares, with covariates centred at their means."}
	} else if a.Data.Groupings != nil {
		t.Notes = []string{"Type III sums of squares."}
	}
	p.table(t)
}

func (a writer) huynhFeldtNote() string {
	if a.Parts[0].N-max(1, len(a.Groups))-len(a.Data.Covariates) == 1 {
		return "Huynh–Feldt ε needs two degrees of freedom for error, and there is one."
	}
	const formula = "Huynh–Feldt ε is Lecoutre's (1991) form, as in R's car, and is capped at 1."
	if a.Data.Groupings == nil && a.Data.Covariates == nil {
		return formula + " For one group that is the original."
	}
	return formula + " The original form is larger with groups or covariates."
}

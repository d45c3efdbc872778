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
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/render/reply"
	"github.com/covlab/covlab/internal/render/table"
)

// writer words one answer.
type writer struct {
	*analysis.Answer
	details bool // the overview is not cut down to one screen
}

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

// Write words an answer: what was read, the conclusion, and then the tables. The overview has the classical tests only with details.
func Write(w io.Writer, found *analysis.Answer, details bool) {
	a := writer{found, details}
	p := page{w}
	a.writeReading(&p)
	p.line("")
	p.line("%s", a.conclusion())
	p.lines("", a.choice())
	if a.isOfModel() {
		a.writeModel(&p)
		p.line("")
		p.lines("", slices.Concat(a.sensitivity(), a.influences()))
		a.writeQuotes(&p)
	} else {
		p.lines("", slices.Concat(a.adviceOnCorrection(), a.influences()))
		a.writeQuotes(&p)
		a.writeRanking(&p)
	}
	if !a.isBrief() {
		a.writeClassical(&p)
	}
	a.writeNotes(&p)
}

// isBrief reports whether the answer is an overview without its details.
func (a writer) isBrief() bool { return !a.details && (a.isOfModel() || a.Ranking.ByAIC != nil) }

func (a writer) writeQuotes(p *page) {
	p.lines("To quote: ", a.quotes())
	if sentence, works := a.methods(); sentence != "" {
		p.line("Methods: %s", sentence)
		p.lines("Cite: ", works)
	}
	if !a.isBrief() {
		p.lines("", a.doubts())
	}
}

func (a writer) writeClassical(p *page) {
	if a.details {
		a.writeSeen(p)
	}
	a.writeTests(p)
	a.writeCorrections(p)
	a.writeBetween(p)
	if len(a.Parts) == 1 {
		a.writeFactors(p, a.Parts[0])
		a.writeFit(p, a.Parts[0])
		a.writeDepartures(p)
	}
}

func (a writer) writeNotes(p *page) {
	notes := lists.Filter(a.Notes, func(note string) bool { return !a.isBrief() || !a.Asides[note] })
	if notes != nil && !a.isBrief() {
		p.line("")
	}
	p.lines("Note: ", notes)
	if a.isBrief() {
		p.line("--details adds every structure, difference and test, Mauchly's among them.")
	}
}

// ofComplete completes the title of a table that leaves out the subjects who lack values.
func (a writer) ofComplete() string {
	if a.Gaps == nil {
		return ""
	}
	return ", of the " + a.completeSubjects()
}

// listed is a test's finding on so many subjects.
type listed struct {
	covtest.Finding
	n int
}

// findingsOf returns a part's findings, with any on everyone first. That takes the star, and the place of the test mixed on fewer.
func (a writer) findingsOf(part *analysis.Part) (all []listed) {
	if f := part.OnEveryone; f != nil {
		all = append(all, listed{*f, a.subjects()})
		all[0].Recommended = part.IsOnEveryone && f.Reliable
	}
	for _, f := range part.Findings {
		f.Recommended = f.Recommended && !part.IsOnEveryone
		if f.Test != analysis.MixedTest || part.OnEveryone == nil {
			all = append(all, listed{f, part.N})
		}
	}
	return all
}

func (a writer) writeTests(p *page) {
	heads := []string{"test", "statistic", "df", "p-value", "from"}
	if a.Gaps != nil {
		heads = slices.Insert(heads, 1, "subjects")
	}
	if a.ByEffect {
		heads = slices.Insert(heads, 0, "effect")
	} else if a.Overview {
		heads = slices.Insert(heads, 0, "hypothesis")
	}
	var rows [][]string
	starred := false
	for _, part := range a.Parts {
		for _, f := range a.findingsOf(part) {
			if part.Verdict == analysis.Trivial {
				continue
			}
			cells := findingCells(f.Finding, part.Usage.KnownTest)
			if a.Gaps != nil {
				cells = slices.Insert(cells, 1, strconv.Itoa(f.n))
			}
			if a.ByEffect || a.Overview {
				cells = slices.Insert(cells, 0, shown(part.Name))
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
		if part.Effect == "" || part.Findings == nil {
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
	t := table.List("Departure from type H"+a.ofComplete(),
		[]string{"effect", "Mauchly's W", "Greenhouse–Geisser ε", "Huynh–Feldt ε", "lower-bound ε"}, epsilons)
	t.Notes = []string{a.huynhFeldtNote()}
	p.table(t)
	if tests == nil {
		return
	}
	t = table.List("Within-subject F tests"+a.ofComplete(),
		[]string{"effect", "F", "df", "p", "GG df", "GG p", "HF p", "lower-bound p"}, tests)
	if adjusted := a.adjustmentInWords(); adjusted != "" {
		t.Notes = []string{"Type III sums of squares, " + adjusted + "."}
	} else if a.Data.Groupings != nil {
		t.Notes = []string{"Type III sums of squares."}
	}
	p.table(t)
}

func (a writer) writeBetween(p *page) {
	if a.Between == nil {
		return
	}
	rows := lists.Map(a.Between, func(t analysis.FTest) []string {
		return []string{t.Name, digits(t.F, 4), degrees(t.Plain.DF1, t.Plain.DF2), pValue(t.Plain.P)}
	})
	p.table(table.List("Between-subject F tests"+a.ofComplete(), []string{"effect", "F", "df", "p"}, rows))
}

func (a writer) huynhFeldtNote() string {
	if a.Parts[0].N-max(1, len(a.Groups))-len(a.Data.Regressors()) == 1 {
		return "Huynh–Feldt ε needs two degrees of freedom for error, and there is one."
	}
	const formula = "Huynh–Feldt ε is Lecoutre's (1991) form, as in R's car, and is capped at 1."
	if a.Data.Groupings == nil && a.Data.Regressors() == nil {
		return formula + " For one group that is the original."
	}
	return formula + " The original form is larger with groups or covariates."
}

package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/references"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/models/runner"
	"github.com/covlab/covlab/internal/pipeline/kind"
	"github.com/covlab/covlab/internal/programs/command"
	"github.com/covlab/covlab/internal/render/table"
)

// This file words a study as the methods section of a paper, under the heads of Morris,
// White and Crowther (2019): aims, data, methods and measures.

// methodsSection is plain text, which each format escapes in its own way.
type methodsSection struct {
	Paragraphs []paragraph
	References []references.Work
}

type paragraph struct{ Head, Text string }

// methodsWriter collects the works that its sentences cite.
type methodsWriter struct {
	*folder
	sites     []study.Site // those that apply
	simulated []*study.Row
	cited     []references.Work
}

// by starts the last paragraph with the program's name, which may have its version.
func (m methodsSection) by(program string) methodsSection {
	m.Paragraphs = slices.Clone(m.Paragraphs)
	last := &m.Paragraphs[len(m.Paragraphs)-1]
	last.Text = sentences("The study was run with "+program+".", last.Text)
	return m
}

func (f *folder) methods() methodsSection {
	w := &methodsWriter{folder: f}
	w.sites = lists.Filter(slices.Collect(f.Study.Sites()), func(s study.Site) bool { return s.Cell.NA == "" })
	w.simulated = lists.Filter(f.rows, func(r *study.Row) bool { return r.Experiment.Simulated() })
	all := []paragraph{
		{"Aims", w.aims()},
		{"Data", w.data()},
		{"Methods", w.procedures()},
		{"Performance measures", w.measures()},
		{"Replicates", w.replicates()},
	}
	all = lists.Filter(all, func(p paragraph) bool { return p.Text != "" })
	return methodsSection{append(all, paragraph{"Software", w.software()}), lists.Distinct(w.cited)}
}

// sentences joins those that are not empty.
func sentences(all ...string) string {
	return strings.Join(lists.Filter(all, func(s string) bool { return s != "" }), " ")
}

// listing makes a sentence of an opening and some alternatives, or returns "" if there are none.
func listing(opening string, items []string) string {
	if len(items) == 0 {
		return ""
	}
	return opening + " " + spelling.Joined(items, "or") + "."
}

// cite returns a text with the works that it does not name already.
func (w *methodsWriter) cite(text string, works []references.Work) string {
	w.cited = append(w.cited, works...)
	lacking := lists.Filter(lists.Map(works, references.Work.Short), func(short string) bool {
		return !strings.Contains(text, short[strings.LastIndex(short, " ")+1:])
	})
	if lacking == nil {
		return text
	}
	return strings.TrimSpace(text + " (" + strings.Join(lacking, "; ") + ")")
}

// summary returns an entry's, with its works, or "" if this program does not know it.
func (w *methodsWriter) summary(role catalogue.Role, name string) string {
	entry, _ := catalogue.Find(role, name)
	if name == "command" && !entry.Users {
		return "a program written for the study"
	}
	return w.cite(entry.Summary, references.Of(entry))
}

// explained returns each name once, with its summary.
func (w *methodsWriter) explained(role catalogue.Role, names []string) []string {
	return lists.Map(lists.Once(names), func(name string) string {
		if summary := w.summary(role, name); summary != "" {
			return name + " (" + summary + ")"
		}
		return name
	})
}

func (w *methodsWriter) aims() string {
	if w.Study.Aims != "" {
		return w.Study.Aims
	}
	var aims, others []string
	for _, s := range w.sites {
		switch {
		case !s.Experiment.Simulated():
			others = append(others, strings.ToLower(kind.Of(s.Experiment).About().Title))
		case s.Cell.Type == study.PValueOutput && s.Cell.Null:
			aims = append(aims, "the size of the tests")
		case s.Cell.Type == study.PValueOutput:
			aims = append(aims, "the power of the tests")
		case s.Cell.Type == study.ChoiceOutput:
			aims = append(aims, "how often each choice is made")
		default:
			aims = append(aims, "the bias and precision of the estimates")
		}
	}
	var text []string
	if aims != nil {
		text = append(text, "The study estimates by simulation "+spelling.Joined(lists.Once(aims), "and")+".")
	}
	if others != nil {
		text = append(text, "Without simulation it gives "+spelling.Joined(lists.Once(others), "and")+".")
	}
	return sentences(text...)
}

func (w *methodsWriter) procedures() string {
	var hypotheses, levels []string
	for _, s := range w.sites {
		if s.Cell.Type == study.PValueOutput {
			hypotheses = append(hypotheses, s.Get("hypothesis"))
			levels = append(levels, lists.Map(s.Experiment.Alphas, setting.Format)...)
		}
	}
	using := lists.Filter(w.sites, func(s study.Site) bool { return s.Cell.Use != "" })
	entries := lists.Group(using, func(s study.Site) string { return fmt.Sprint(s.Cell.Use, s.Cell.Estimator, runner.EntryOf(s.Cell)) })
	return sentences(
		listing("The null hypothesis was", w.explained(catalogue.Hypothesis, hypotheses)),
		listing("The level α was", lists.Once(levels)),
		sentences(lists.Map(entries, w.procedure)...),
	)
}

// procedure describes one entry, with the values of its options.
func (w *methodsWriter) procedure(sites []study.Site) string {
	cell := sites[0].Cell
	method, _ := runner.Of(cell) // a Go program's is unknown to any other
	values := valuesByName{}
	var works []references.Work
	for _, alike := range lists.Group(sites, func(s study.Site) string { return s.Cell.Family }) {
		// These were valid when the study was run.
		m, stated, _ := method.At(alike[0].Settings())
		options, _ := setting.Resolve(m.Options, stated)
		design := covtest.Design{Hypothesis: alike[0].Get("hypothesis"), P: stated.Int("p"),
			Missing: alike[0].Scenario.Missing, Settings: stated.With(options)}
		design.N, design.Groups = alike[0].Scenario.Subjects()
		maps.DeleteFunc(options, func(name, _ string) bool { return m.Test.Ignores(design, name) })
		if cell.External {
			options = command.OptionsAmong(stated, runner.OptionNames).With(setting.Values{"run": stated["run"]})
		}
		values.add(options)
		works = append(works, references.OnTest(cell.Use, options, design.Groups != nil)...)
	}
	outputs := lists.Group(sites, func(s study.Site) string { return s.Cell.Output })
	isSelection := cell.Own[runner.CriterionKey] != ""
	text := "Method " + runner.EntryOf(cell) + ": "
	switch test, isTest := catalogue.Find(runner.RoleOf(cell), cell.Use); {
	case isSelection:
		text += "the structure with the least " + spelling.Joined(lists.Map(outputs, w.criterion), "or")
	case isTest && test.Role == catalogue.Test && !cell.External:
		text += cmp.Or(w.cite(test.Summary, lists.Once(works)), cell.Use)
	default:
		text += cmp.Or(w.summary(runner.RoleOf(cell), cell.Use), cell.Use)
	}
	if len(values) > 0 {
		text += ", with " + strings.Join(values.words(), "; ")
	}
	if !isSelection && (cell.Output != "" || cell.Target != "") && method.Test.Target == nil {
		text += ". It gave " + spelling.Joined(lists.Map(outputs, describeOutput), "and")
	}
	rows := lists.Map(sites, func(s study.Site) *study.Row { return &study.Row{Site: s} })
	return sentences(text+".", optionsInWords(values), sentences(effectsAmong(rows)...))
}

// optionsInWords explains the values of options that do not speak for themselves.
func optionsInWords(values valuesByName) string {
	var text []string
	if runner.MissingOptions() != nil && slices.Contains(values["missing"], "drop") {
		text = append(text, "With missing = drop, it got only the subjects who had every value.")
	}
	if slices.ContainsFunc(values[runner.StructureKey], func(steps string) bool { return strings.Contains(steps, " ") }) {
		text = append(text, "Of a list of structures, the first that gave a test was used.")
	}
	return sentences(text...)
}

func (w *methodsWriter) criterion(sites []study.Site) string {
	name := sites[0].Cell.Output
	return w.cite(runner.DescribeCriterion(name), references.On(name))
}

func describeOutput(sites []study.Site) string {
	cell := sites[0].Cell
	text := strings.TrimSpace("the " + string(cell.Type) + " " + cell.Output)
	switch {
	case cell.Own["hypothesis"] != "":
		text += " (of " + cell.Own["hypothesis"] + ")"
	case cell.Target != "":
		text += " (whose true value is " + cell.Target + ")"
	}
	return text
}

// adjustments says which null scenarios the study has picked, or returns "".
func (w *methodsWriter) adjustments() string {
	var picked []string
	for _, e := range w.Study.Experiments {
		if e.AdjustBy != nil {
			picked = append(picked, strings.Join(valuesByName(e.AdjustBy).words(), " and ")+" in experiment "+e.Name)
		}
	}
	return listing("Those are the ones most like the alternative that have", picked)
}

// measureTexts has a sentence for each quantity that needs one, in the order in which they are said.
var measureTexts = [][2]string{
	{study.RateQuantity, "A rejection rate is the share of the replicates in which a test rejected: " +
		"its size where the null holds, and otherwise its power."},
	{study.AdjustedQuantity, "Size-adjusted power is that at the threshold which rejects " +
		"exactly a share α of the replicates of some null scenarios."},
	{"bias", "Bias is the mean estimate less the true value, and the RMSE the root of the mean squared error."},
	{"model-se", "The model's standard error is the root of the mean of its square."},
	{rowset.Coverage, "Coverage is the share of the intervals that hold the true value."},
	{"width", "An interval's width is averaged over the replicates."},
	{rowset.Chosen, "Of a choice, the share of the replicates in which it was made is given."},
	{"score", "A ranking's score is the mean over the alternatives of the lesser of raw and size-adjusted power. " +
		"It counts in full up to a size of 1.5α, and not at all from 2.5α."},
}

func (w *methodsWriter) measures() string {
	has := map[string]bool{}
	for _, r := range w.rows {
		has[r.Quantity] = true
	}
	if w.simulated == nil {
		return ""
	}
	var text []string
	for _, measure := range measureTexts {
		if has[measure[0]] {
			text = append(text, measure[1])
		}
		if has[measure[0]] && measure[0] == study.AdjustedQuantity {
			text = append(text, cmp.Or(w.adjustments(), "Those have the same distribution, n, p and any losses, and for a test of means the same Σ."))
		}
	}
	if labels := withNormalIntervals(w.simulated); labels != "" {
		text = append(text, "The intervals of "+labels+" were the estimate ± 1.96 standard errors.")
	}
	if has["in-band"] {
		text = append(text, w.cite("A size is in band from 0.5α to 1.5α", references.On(references.Band))+".")
	}
	text = append(text, w.cite("Each measure has its Monte Carlo standard error", references.On(references.Measures))+".")
	isShown := func(r *study.Row) bool { return slices.Contains(shownQuantities(r.Experiment), r.Quantity) }
	if errors := largestErrors(lists.Filter(w.simulated, isShown)); errors != "" {
		text = append(text, "In the tables it was at most "+errors+".")
	}
	return sentences(text...)
}

func (w *methodsWriter) replicates() string {
	e := summarise(w.simulated)
	if e.most == 0 {
		return ""
	}
	text := fmt.Sprintf("Each scenario had %s replicates, and all methods saw the same samples. "+
		"The seed was %d, and each replicate had a random stream of its own.", e.replicates(), w.Study.Seed)
	switch {
	case e.failures > 0:
		text += fmt.Sprintf(" In all, %s could not be computed. Such a failure is no rejection and no choice, "+
			"and is left out of the measures of an estimate.", spelling.Counted(e.failures, "result"))
	case w.verdict.Unfinished == 0:
		text += " No method failed on any replicate."
	}
	if w.verdict.Unfinished > 0 {
		text += " The run is unfinished."
	}
	return text
}

func (w *methodsWriter) software() string {
	var versions []string
	for _, r := range w.rows {
		for _, reported := range r.Software {
			versions = append(versions, strings.Split(reported, ", ")...)
		}
	}
	text := ""
	if versions != nil {
		text = "Its programs ran under " + spelling.Joined(lists.Distinct(versions), "and") + "."
	}
	const shownDigits = 12
	sources := lists.Map(w.Study.Sources, func(s study.Source) string {
		return fmt.Sprintf("%s (SHA-256 %.*s)", s.Name, shownDigits, s.Digest)
	})
	if len(sources) > 0 {
		text = sentences(text, "It rests on "+spelling.Joined(sources, "and")+".")
	}
	return text
}

func (m methodsSection) markdown(sources []study.Source) string {
	var out strings.Builder
	out.WriteString("## Methods\n\n")
	for _, p := range m.Paragraphs {
		fmt.Fprintf(&out, "**%s.** %s\n\n", p.Head, table.EscapeMarkdown(p.Text))
	}
	for _, work := range m.References {
		fmt.Fprintf(&out, "- %s\n", table.EscapeMarkdown(string(work)))
	}
	for _, s := range lists.Filter(sources, func(s study.Source) bool { return s.Text != "" }) {
		fmt.Fprintf(&out, "\n### %s\n\n", table.EscapeMarkdown(s.Name))
		for line := range strings.Lines(s.Text) { // indented, since the code may have fences of its own
			fmt.Fprintln(&out, strings.TrimRight("    "+table.Printable(strings.ReplaceAll(line, "\t", "    ")), " "))
		}
	}
	return out.String()
}

func (m methodsSection) latex() []byte {
	var out []byte
	for _, p := range m.Paragraphs {
		out = fmt.Appendf(out, "\\paragraph{%s.} %s\n\n", p.Head, table.EscapeLaTeX(p.Text))
	}
	for _, work := range m.References {
		out = fmt.Appendf(out, "\\noindent %s\n\n", table.EscapeLaTeX(string(work)))
	}
	return out
}

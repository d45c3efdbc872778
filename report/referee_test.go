package report_test

import (
	"crypto/sha256"
	"fmt"
	"io"
	"math"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/covlab/covlab/engine"
	"github.com/covlab/covlab/experiments"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/references"
	"github.com/covlab/covlab/internal/base/version"
	"github.com/covlab/covlab/internal/testkit"
	"github.com/covlab/covlab/report"
)

const forTheReferee = `aims: To see <b>what</b> holds.
seed: 77
replicates: 400
keep: p-values
experiments:
  - name: t
    hypothesis: no-time-effect
    truth: epsilon
    epsilon: 0.5
    n: [8, 20]
    p: 4
    mean: [[0], [0, 0, 0, 1]]
    tests: [anova-f, huynh-feldt, {use: pretested, as: two-step, pretest-alpha: 0.25}, pillai]
    table: {mcse: true}
    plot: {kind: p-values, zoom: 0.2}
  - {name: rank, kind: ranking, of: t}
  - {name: r, kind: estimate, truth: ar1, rho: 0.5, n: 9, p: 2, estimators: [correlation]}
`

func TestTheMethodsSectionSaysWhatWasDone(t *testing.T) {
	t.Parallel()
	dir := run(t, forTheReferee)
	write(t, dir)
	testkit.Contains(t, testkit.Read(t, dir, "README.md"), "**Aims.** To see &lt;b&gt;what", "under 5 conditions", "n = 8, 9 or 20",
		"mean = 0 or (0, 0, 0, 1)", "The level α was 0.05.", "(Huynh and Feldt 1976)", "Method two-step: ",
		"pretest = clrt; pretest-alpha = 0.25", "with column = 2; row = 1", "400 replicates", "The seed was 77", "No method failed",
		"- Mauchly (1940).", "- Morris, White and Crowther (2019).", "was run with covlab.")
	testkit.Contains(t, testkit.Read(t, dir, "report.html"), "<b>Aims.</b> To see &lt;b&gt;what", "was run with covlab "+version.String())
	testkit.Contains(t, testkit.Read(t, dir, "methods.tex"), `\paragraph{Aims.} To see \textless{}b`, `The level $\alpha$ was`)
}

func TestTheMethodsSectionNamesOnlyWhatWasUsed(t *testing.T) {
	t.Parallel()
	dir := run(t, `{replicates: 20, keep: p-values, truth: ar1, rho: [0, 0.5], p: 3, groups: [{n: 6}, {n: 9, mean: [0, 0, 1]}], experiments: [
	  {kind: selection, criteria: [bic-nlme], among: [serial, unstructured]},
	  {name: b, hypothesis: diagonal, tests: [lrt], adjust-by: {rho: 0}}]}`)
	write(t, dir)
	text := testkit.Read(t, dir, "README.md")
	testkit.Contains(t, text, "under 2 conditions", "their sizes were (6, 9).", "Where group 2 differed, it had mean = (0, 0, 1).",
		"the least BIC on the number of values (Schwarz 1978), with among", "Method lrt: likelihood ratio test (Wilks 1938).",
		"have ρ = 0 in experiment b")
	if strings.Contains(text, "Hurvich") {
		t.Error("AICc is cited")
	}
}

func TestAnAverageSaysThatItLeavesOutScenarios(t *testing.T) {
	t.Parallel()
	dir := run(t, `{replicates: 20, truth: ar1, rho: 0.5, p: 4, n: [3, 20], experiments: [
	  {name: a, hypothesis: no-time-effect, tests: [anova-f, pillai]}, {name: rates, kind: average, of: a, by: [test]},
	  {name: b, kind: selection, criteria: [aic], among: [serial, unstructured]}, {name: choices, kind: average, of: b, quantity: correct},
	  {name: c, kind: estimate, estimators: [{use: correlation, confidence: 0.9}]}, {name: widths, kind: average, of: c, quantity: width}]}`)
	write(t, dir)
	for _, name := range []string{"rates", "choices", "widths"} {
		if table := testkit.Read(t, dir, "tables", name+".md"); strings.Count(table, "¶") != 2 {
			t.Errorf("one value and its note should have the mark:\n%s", table)
		}
	}
	testkit.Contains(t, testkit.Read(t, dir, "tables/widths.md"), "Quantity: width.")
	testkit.Contains(t, testkit.Read(t, dir, "values.csv"), "1 of its 2 cells have no value (not applicable: ")
}

func TestAScriptIsPrintedAndItsDataAreNot(t *testing.T) {
	t.Parallel()
	testkit.Need(t, "sh")
	dir := t.TempDir()
	const script = "# ```<script>\necho '@covlab ready 2'\nwhile read word i rest; do [ $word = sample ] && echo \"@covlab $i error no\"; done\n"
	testkit.Write(t, dir, "mine.sh", script)
	testkit.Write(t, dir, "patients.csv", "a secret")
	plan, err := experiments.Load(testkit.Write(t, dir, "study.yaml", `experiments: [{hypothesis: sphericity, truth: identity, n: 5, p: 2,
	  replicates: 3, tests: [{use: command, run: [sh, mine.sh], depends: [patients.csv]}]}]`), experiments.Overrides{})
	testkit.Check(t, err)
	out := filepath.Join(dir, "out")
	_, err = engine.Run(t.Context(), plan, out, engine.Options{AllowCommands: true})
	testkit.Check(t, err)
	testkit.Write(t, dir, "mine.sh", "an edit since the run")
	write(t, out)
	markdown, page := testkit.Read(t, out, "README.md"), testkit.Read(t, out, "report.html")
	digest := fmt.Sprintf("mine.sh (SHA-256 %.6x)", sha256.Sum256([]byte(script)))
	testkit.Contains(t, markdown, digest, "patients.csv (SHA-256", "\n    # ```<script>\n    echo", "3 results could not be computed")
	testkit.Contains(t, page, "<pre># ```&lt;script&gt;\necho")
	if strings.Contains(markdown+page+testkit.Read(t, out, "checkpoint.sqlite"), "a secret") {
		t.Error("the data are in the run folder")
	}
}

func TestEveryReferenceIsOfSomethingAndEveryTestHasOne(t *testing.T) {
	for _, e := range catalogue.Of(catalogue.Test) {
		isOwn := strings.Contains(e.Summary, "covlab's own") || e.Name == "command" || e.Users
		if works := references.Of(e); (works == nil) != isOwn && !e.Users {
			t.Errorf("%s has the references %q", e.Name, works)
		}
	}
	for line := range strings.Lines(testkit.Read(t, "../internal/base/references/references.txt")) {
		topics, _, _ := strings.Cut(line, ": ")
		for topic := range strings.FieldsSeq(topics) {
			role, name, isEntry := strings.Cut(strings.TrimSuffix(topic, "+groups"), "/")
			if _, found := catalogue.Find(catalogue.Role(role), name); isEntry && !found {
				t.Errorf("there is no %s", topic)
			}
		}
	}
}

func TestATableShowsEachCellsError(t *testing.T) {
	t.Parallel()
	dir := run(t, forTheReferee)
	text := write(t, dir)
	first := testkit.ReadCSV(t, dir, "results.csv")[0]
	rate := first.Float("rate")
	mcse := math.Sqrt(rate * (1 - rate) / 400)
	for _, shown := range []string{text, testkit.Read(t, dir, "tables/t.tex"), testkit.Read(t, dir, "tables/t.md"), testkit.Read(t,
		dir, "report.html")} {
		testkit.Contains(t, shown, fmt.Sprintf("%.3f (%.3f)", rate, mcse))
	}
	plain := testkit.ReadCSV(t, dir, "tables/t.csv")[0]
	testkit.Near(t, "the rate in the CSV", plain.Float("anova-f"), rate, 0.00051)
	testkit.Near(t, "its error", plain.Float("anova-f, mcse"), mcse, 0.00051)
}

func TestARankingHasAFigureAndShortNotesAndPValuesAZoom(t *testing.T) {
	t.Parallel()
	dir := run(t, forTheReferee)
	write(t, dir)
	testkit.Contains(t, testkit.Read(t, dir, "figures/rank.svg"), ">two-step</text>", "95% interval")
	testkit.Contains(t, testkit.Read(t, dir, "figures/t-zoom.svg"), ">0.20</text>", "95% band")
	table := testkit.Read(t, dir, "tables/rank.md")
	if notes := len(table) - strings.LastIndex(table, "|"); notes > len(table)/2 {
		t.Errorf("the notes are most of:\n%s", table)
	}
}

func TestTheIndexIsOneTableWithAFigureForEachPaper(t *testing.T) {
	t.Parallel()
	parent := t.TempDir()
	var dirs []string
	for i, paper := range []string{"A (2001)", "A (2001)", "B (2002)"} {
		dir := run(t, "{citation: "+paper+", exact-size: true, experiments: [{hypothesis: sphericity, truth: identity, n: [8, 9, 10], p: 2, tests: [exact-lrt]}]}")
		write(t, dir)
		dirs = append(dirs, filepath.Join(parent, fmt.Sprint("run ", i)))
		testkit.Check(t, os.Rename(dir, dirs[i]))
	}
	_, err := report.Index(dirs, io.Discard)
	testkit.Check(t, err)
	page := testkit.Read(t, parent, "index.html")
	images := regexp.MustCompile(`<img [^>]*src="([^"]+)"`).FindAllStringSubmatch(page, -1)
	if strings.Count(page, "<table") != 1 || len(images) != 2 || strings.Count(page, "<td>3<") != 3 || strings.Count(page, "<td>9<") != 1 {
		t.Fatalf("%s", page)
	}
	for _, image := range images {
		path, err := url.PathUnescape(image[1])
		testkit.Check(t, err)
		testkit.Contains(t, testkit.Read(t, parent, path), "PNG")
	}
}

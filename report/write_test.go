package report_test

import (
	"bytes"
	"encoding/xml"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/testkit"
	"github.com/covlab/covlab/report"
)

func write(t *testing.T, dir string) (terminal string) {
	t.Helper()
	var out strings.Builder
	_, err := report.Write(dir, report.Options{Tables: &out})
	testkit.Check(t, err)
	return out.String()
}

func words(text string) string { return strings.Join(strings.Fields(text), " ") }

// Exact power at the null is α, so every cell is known beforehand.
func TestLayout(t *testing.T) {
	t.Parallel()
	dir := run(t, `experiments:
  - {name: t, kind: exact-power, hypothesis: compound-symmetry, truth: compound-symmetry, n: [3, 9], p: [2, 3], rho: [0, 0.5], alpha: [0.05, 0.1], tests: [roy],
     plot: none, table: {rows: [n], columns: [p, rho], panels: [alpha]}}`)
	testkit.Contains(t, words(write(t, dir)), "α = 0.1 ┌", "│ p = 2 p = 3 │ │ n ρ = 0 ρ = 0.5 ρ = 0 ρ = 0.5 │", "│ 3 0.050 0.050 NA NA │", "needs at least 4 subjects")
	testkit.Contains(t, words(testkit.Read(t, dir, "tables/t.md")), "| n | p = 2, ρ = 0 | p = 2, ρ = 0.5 |", "| 9 | 0.100 | 0.100 | 0.100 | 0.100 |")
	testkit.Contains(t, testkit.Read(t, dir, "tables/t.csv"), `panel,n,"p = 2, ρ = 0",`, "α = 0.1,3,0.100,0.100,NA,NA\n")
	testkit.Contains(t, testkit.Read(t, dir, "tables/t.tex"), `\multicolumn{2}{c}{p = 3} \\\cmidrule(lr){2-3}\cmidrule(lr){4-5}`, `$\rho$ = 0.5`)
}

func TestAsteriskMarksSizesNearAlpha(t *testing.T) {
	t.Parallel()
	dir := run(t, "{plot: none, experiments: [{name: t, hypothesis: sphericity, truth: ar1, rho: [0, 0.01], n: {from: 5, to: 40}, p: 3, tests: [lrt]}]}")
	text := words(write(t, dir))
	marked := 0
	for _, r := range testkit.ReadCSV(t, dir, "results.csv") {
		want := r["rho"] == "0" && r.Float("rate") >= 0.037 && r.Float("rate") <= 0.063
		if got := regexp.MustCompile(`│ ` + r["n"] + ` (0 [\d.*]+ │ │ )?` + r["rho"] + ` [\d.]+\*`).MatchString(text); got != want {
			t.Errorf("%v: marked %v", r, got)
		} else if got {
			marked++
		}
	}
	testkit.Contains(t, text, "1,000 replicates; Monte Carlo standard error")
	if marked == 0 {
		t.Error("nothing was marked")
	}
}

const hostile = `name: "../../<script>alert(1)</script>"
title: "<script>alert(2)</script> 100% & more_or|less \\input{x} 漢字 \e[2J"
keep: p-values
replicates: 200
published: print.csv
hypothesis: sphericity
truth: ar1
n: [8, 20]
p: 3
rho: [0, 0.3, 0.6]
tests: [{use: clrt, as: "=1+1"}, {use: rt, as: "[a]|b_c & <script>alert(3)</script> 5% $x^2$ #~"}]
experiments:
  - name: ../../../escape
    title: "=cmd|' /C calc'!A0"
    table: {rows: [test], columns: [n, rho]}
    plot: [{x: rho, name: /tmp/escape}, {kind: size, x: n}, {kind: nested-loop}, {kind: p-values}]
  - {name: "-escape", plot: none}
  - {name: "ESCAPE", plot: none, n: {from: 5, to: 30}}
`

func hostileRun(t *testing.T) string {
	return run(t, hostile, "print.csv", "experiment,n,rho,test,rate\n../../../escape,8,0,=1+1,0.90\n")
}

func TestNamesStayText(t *testing.T) {
	t.Parallel()
	dir := hostileRun(t)
	if strings.Contains(write(t, dir), "\x1b") {
		t.Error("an escape sequence reached the terminal")
	}
	count := map[string]int{}
	root := filepath.Dir(filepath.Dir(filepath.Dir(dir)))
	testkit.Check(t, filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || entry.Name() == "study.yaml" || entry.Name() == "print.csv" {
			return err
		}
		text := testkit.Read(t, path)
		extension := filepath.Ext(path)
		count[extension]++
		if !strings.HasPrefix(path, dir+string(filepath.Separator)) {
			t.Errorf("%s is outside the run folder", path)
		}
		switch extension {
		case ".csv":
			if cell := regexp.MustCompile(`(?m)(^|,)"?([=+@]|-[a-z])`).FindString(text); cell != "" {
				t.Errorf("%s has a formula: %s", path, cell)
			}
		case ".html", ".md", ".svg":
			if strings.Contains(text, "<script") {
				t.Errorf("%s has a script", path)
			}
		}
		for decoder := xml.NewDecoder(strings.NewReader(text)); extension == ".svg" && err == nil; {
			_, err = decoder.Token()
			if err == io.EOF {
				return nil
			}
		}
		return err
	}))
	if count[".tex"] != 4 || count[".png"] != 5 || count[".svg"] != 5 || count[".pdf"] != 5 {
		t.Errorf("files: %v", count)
	}
	testkit.Contains(t, testkit.Read(t, dir, "tables/escape.md"), `\[a\]\|b\_c &amp; &lt;script&gt;`)
	testkit.Contains(t, testkit.Read(t, dir, "figures/tmp-escape.svg"), ">ρ</text>", "α = 0.05")
}

func TestReportsAreDeterministicAndDropStaleFiles(t *testing.T) {
	t.Parallel()
	a, b := hostileRun(t), hostileRun(t)
	stale := testkit.Write(t, a, "figures/old.png", "")
	mine := testkit.Write(t, a, "figures/mine.png", "")
	testkit.Write(t, a, ".files", "figures/old.png\n")
	write(t, a)
	write(t, b)
	for line := range strings.Lines(testkit.Read(t, a, ".files")) {
		name, _, _ := strings.Cut(line, "\t")
		if testkit.Read(t, a, name) != testkit.Read(t, b, name) {
			t.Errorf("%s differs between two runs", name)
		}
	}
	_, staleErr := os.Stat(stale)
	if _, err := os.Stat(mine); err != nil || staleErr == nil {
		t.Errorf("the user's file: %v; the stale one: %v", err, staleErr)
	}
}

func TestLaTeXCompiles(t *testing.T) {
	t.Parallel()
	testkit.Need(t, "pdflatex", "pdftotext")
	work := t.TempDir()
	document := "\\documentclass{article}\\usepackage{booktabs,graphicx}\\begin{document}\n"
	for _, dir := range []string{hostileRun(t), run(t, "extends: morris2007\nreplicates: 20\ninherit: [6.1.1, 6.5.1]"), run(t, "extends: gokhale1986\ninherit: [Table 1]")} {
		write(t, dir)
		tables, _ := filepath.Glob(filepath.Join(dir, "tables", "*.tex"))
		for _, table := range tables {
			document += testkit.Read(t, table) + "\\clearpage\n"
		}
	}
	testkit.Write(t, work, "all.tex", document+"\\end{document}\n")
	latex := exec.Command("pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex")
	latex.Dir = work
	if log, err := latex.CombinedOutput(); err != nil || bytes.Contains(log, []byte("Overfull")) || bytes.Contains(log, []byte("Float too large")) {
		t.Fatalf("%v\n%s", err, log)
	}
	text, err := exec.Command("pdftotext", "-layout", filepath.Join(work, "all.pdf"), "-").Output()
	testkit.Check(t, err)
	testkit.Contains(t, words(string(text)), "& <script>alert(3)</script> 5%", "=1+1", "0.404", "continued")
}

// The page is loaded in frames of a desktop's and a phone's width, and measured there.
func TestPageInABrowser(t *testing.T) {
	t.Parallel()
	testkit.Need(t, "chromium")
	dir := hostileRun(t)
	write(t, dir)
	if page := testkit.Read(t, dir, "report.html"); regexp.MustCompile(`(src|href)="(http|//)`).MatchString(page) {
		t.Error("the page is not self-contained")
	}
	probe := testkit.Write(t, dir, "probe.html", `<iframe width=1280 height=700 src=report.html></iframe><iframe width=360 height=640 src=report.html></iframe><pre></pre>
<script>onload = () => { for (const f of document.querySelectorAll("iframe")) { const d = f.contentDocument;
document.querySelector("pre").textContent += [f.width, "overflow", d.documentElement.scrollWidth > d.documentElement.clientWidth,
"images", [...d.images].filter(i => i.naturalWidth > 0).length, "scripts", d.scripts.length, "shaded", d.querySelectorAll("td.differs").length,
"dead links", [...d.links].filter(a => !d.getElementById(decodeURIComponent(a.hash.slice(1)))).length,
"verdict in view", d.querySelector("#verdict h2").getBoundingClientRect().bottom < f.height, d.querySelector("#verdict h2").textContent].join(" ") + "\n" } }</script>`)
	args := []string{"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync",
		"--allow-file-access-from-files", "--user-data-dir=" + t.TempDir(), "--dump-dom", "file://" + probe}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // Chromium will not start as root without it
	}
	dom, err := exec.Command("chromium", args...).Output()
	testkit.Check(t, err)
	const want = " overflow false images 5 scripts 0 shaded 1 dead links 0 verdict in view true Does not reproduce"
	testkit.Contains(t, string(dom), "1280"+want, "360"+want)
}

func TestAnotherREADMEIsLeftAlone(t *testing.T) {
	t.Parallel()
	dir := run(t, "extends: roy1954\ninherit: [Mice]")
	mine := testkit.Write(t, dir, "README.md", "# My notes\n")
	write(t, dir)
	testkit.Contains(t, testkit.Read(t, mine)+testkit.Read(t, dir, "report.md"), "My notes", "0.6579158")
	_, err := report.Index([]string{dir}, io.Discard)
	testkit.Check(t, err)
	testkit.Contains(t, testkit.Read(t, dir, "..", "index.html"), `href="./out/report.html"`)
	testkit.Write(t, filepath.Dir(dir), "README.md", "# My project\n")
	_, err = report.Index([]string{dir}, io.Discard)
	testkit.Fails(t, err, "left as it is")
}

func TestSettingsThatVaryTogetherAreAllShown(t *testing.T) {
	t.Parallel()
	dir := run(t, `experiments:
  - name: laws
    hypothesis: sphericity
    truth: sphericity
    replicates: 20
    cases: [{distribution: normal}, {distribution: t, df: 5}, {distribution: norta, margins: [exponential]}]
    n: [15, 50]
    p: 4
    tests: [clrt]
    keep: p-values
    table: {rows: [distribution, n], columns: [test]}
    plot: [{name: a, x: n}, {name: b, x: n, lines: [distribution]}, {name: c, x: distribution}, {name: d, kind: size, x: distribution},
      {name: e, kind: nested-loop}, {name: f, kind: p-values}]
  - {name: across, hypothesis: sphericity, truth: sphericity, replicates: 20, cases: [{n: 10, p: 3}, {n: 25, p: 5}], tests: [clrt], table: {columns: [n]}, plot: {x: n}}`)
	shown := map[string]string{"the terminal": write(t, dir)}
	for name := range strings.FieldsSeq("tables/laws.md tables/laws.tex tables/laws.csv report.html figures/a.svg figures/b.svg figures/c.svg figures/d.svg figures/e.svg figures/f.svg") {
		shown[name] = testkit.Read(t, dir, name)
	}
	for name, text := range shown {
		if !strings.Contains(text, "t (df = 5)") || !strings.Contains(text, "norta (exponential)") {
			t.Errorf("%s leaves out a law's settings", name)
		}
	}
	testkit.Contains(t, shown["tables/laws.csv"], "distribution,n,clrt,", "\nt,15,")
	testkit.Contains(t, shown["the terminal"], "n = 25 (p = 5)")
	testkit.Contains(t, testkit.Read(t, dir, "figures/across.svg"), "n (with p varying too)")
}

func TestAnUnnamedExperimentIsDescribed(t *testing.T) {
	t.Parallel()
	dir := run(t, "{plot: none, hypothesis: sphericity, truth: sphericity, n: 5, p: 2, tests: [clrt], experiments: [{}, {n: 6}, {title: Mine}]}")
	testkit.Contains(t, "\n"+write(t, dir), "\nRejection rates, testing sphericity\n", "testing sphericity (experiment 2)\n", "\nMine\n")
	testkit.Contains(t, testkit.Read(t, dir, "results.csv"), "\n1,sphericity")
}

func TestNoFigureDropsAScenarioInSilence(t *testing.T) {
	t.Parallel()
	dir := run(t, `{hypothesis: sphericity, n: 9, p: 3, tests: [clrt], replicates: 20,
	  cases: [{truth: heteroscedastic, d: 2}, {truth: ar1, rho: [0, 0.5]}],
	  experiments: [{name: default}, {name: chosen, plot: {x: rho}}]}`)
	write(t, dir)
	testkit.Contains(t, testkit.Read(t, dir, "figures/default.svg"), "heteroscedastic", "none, 0, 0.5")
	testkit.Contains(t, testkit.Read(t, dir, "figures/chosen.svg"), "left out: 1 value with no ρ")
}

//go:build unix

package main

import (
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/testkit"
)

// block is a fenced block of a page, with the paragraph that leads up to it.
type block struct{ lead, language, body string }

var (
	fence    = regexp.MustCompile("(?ms)^```(\\w+)\n(.*?)^```$")
	fileName = regexp.MustCompile("`([\\w/-]+\\.\\w+)`:$")
)

func blocksOf(page string) []block {
	var blocks []block
	from := 0
	for _, m := range fence.FindAllStringSubmatchIndex(page, -1) {
		paragraphs := strings.Split(strings.TrimSpace(page[from:m[0]]), "\n\n")
		blocks = append(blocks, block{paragraphs[len(paragraphs)-1], page[m[2]:m[3]], page[m[4]:m[5]]})
		from = m[1]
	}
	return blocks
}

var interpreters = map[string][]string{"r": {"Rscript"}, "python": {"python3"}}

// follow does what a page tells its reader to. A block whose lead ends in a file's
// name and a colon is that file. An sh block is run, and must succeed unless its
// lead says that it "exits with 1". A text block right after one has lines that it must print.
func (s *shell) follow(page string) {
	printed := ""
	ran := 0
	for _, b := range blocksOf(testkit.Read(s, checkout, "docs", page)) {
		body := strings.ReplaceAll(b.body, "/path/to/covlab", checkout)
		if page == "large-p.md" { // its R code takes a minute, and no line of its output is quoted
			body = strings.Replace(body, "replicates: 500", "replicates: 20", 1)
		}
		switch name := fileName.FindStringSubmatch(b.lead); {
		case name != nil:
			testkit.Need(s, interpreters[b.language]...)
			s.write(name[1], body)
		case b.language == "sh":
			status := 0
			if strings.Contains(b.lead, "exits with 1") {
				status = 1
			}
			printed = s.expect(status, body)
			ran++
		case b.language == "text" && b.lead == "":
			testkit.Contains(s, printed, strings.Split(strings.TrimSpace(body), "\n")...)
		}
	}
	if ran == 0 {
		s.Errorf("%s has no command", page)
	}
}

func TestThePagesThatReadersFollow(t *testing.T) {
	t.Parallel()
	pages := []string{
		"walkthrough.md", "go.md", "commands-as-tests.md", "solve.md", "checks.md",
		"data.md", "large-p.md", "after-the-test.md", "json.md", "studies.md", "missing-values.md",
	}
	for _, page := range pages {
		t.Run(page, func(t *testing.T) {
			t.Parallel()
			newShell(t).follow(page)
		})
	}
}

// The page's hypothesis is independence of the first column from the rest, so its
// lrt must give the rates of the bundled one's.
func TestAProgramOutsideTheModuleAddsAHypothesisATestAndATruth(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.writeFilesOf("go.md")
	s.write("apart.yaml", `{truth: one-pair, rho: [0, 0.4], n: 100, p: 3, replicates: 10000, experiments: [
	  {hypothesis: first-apart, tests: [lrt]}, {hypothesis: independence, blocks: [1, 2], tests: [lrt]},
	  {hypothesis: first-apart, rho: 0, tests: [largest-r]}]}`)
	lines := strings.Split(s.expect(0, `go mod init mine 2>log; go work init . "$COVLAB"; go run ./apart`), "\n")
	if !slices.Equal(lines[:2], lines[2:4]) {
		t.Errorf("%q", lines)
	}
	testkit.Contains(t, lines[0], "null true")
	testkit.Contains(t, lines[1], "null false")
	size, _ := strconv.ParseFloat(strings.Fields(lines[4])[5], 64)
	testkit.Near(t, "the size of largest-r", size, 1-0.975*0.975, 0.009)
}

func (s *shell) writeFilesOf(page string) {
	for _, b := range blocksOf(testkit.Read(s, checkout, "docs", page)) {
		if name := fileName.FindStringSubmatch(b.lead); name != nil {
			s.write(name[1], b.body)
		}
	}
}

// The page's file is laid over the checkout, which is otherwise as it is.
func TestTheDocumentedKindIsOneFile(t *testing.T) {
	t.Parallel()
	const path = "internal/pipeline/kind/eigenvalue.go"
	s := newShell(t)
	s.writeFilesOf("architecture.md")
	s.write("overlay.json", fmt.Sprintf(`{"Replace": {%q: %q}}`, filepath.Join(checkout, path), filepath.Join(s.dir, path)))
	s.expect(0, `go build -C "$COVLAB" -overlay "$PWD/overlay.json" -o "$PWD/mine" ./cmd/covlab; ./mine run eigen.yaml --out run`, "Eigenvalues")

	// Those of compound symmetry are 1 + (p−1)ρ, and 1 − ρ.
	for rank, want := range map[string][]float64{"1": {1.4, 2}, "3": {0.8, 0.5}} {
		s.write("other.yaml", "extends: eigen.yaml\nrank: "+rank)
		s.expect(0, "./mine run other.yaml --out run; ./mine run run")
		for i, row := range testkit.ReadCSV(t, s.dir, "run", "values.csv") {
			testkit.Near(t, "eigenvalue "+rank, row.Float("value"), want[i], 1e-9)
		}
	}
	s.expect(2, "covlab report run", "which this version of covlab lacks")
}

func TestDocumentedLinksLeadSomewhere(t *testing.T) {
	t.Parallel()
	pages, _ := filepath.Glob(filepath.Join(checkout, "docs", "*.md"))
	checkLinks(t, append(pages, filepath.Join(checkout, "README.md")))
}

func checkLinks(t *testing.T, pages []string) {
	t.Helper()
	for _, page := range pages {
		for _, link := range regexp.MustCompile(`\]\(([^)#:]+)[)#]`).FindAllStringSubmatch(testkit.Read(t, page), -1) {
			target, _ := url.PathUnescape(link[1])
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), target)); err != nil {
				t.Errorf("%s links to %s", page, link[1])
			}
		}
	}
}

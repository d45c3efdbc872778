package report

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/programs/shell"
	"github.com/covlab/covlab/internal/render/table"
	"github.com/covlab/covlab/internal/storage/atomicfile"
)

const indexHeading = "# Reproductions\n"

// These mark the two files of an index. One without its mark is someone else's.
const (
	indexColumns = "| study | printed: agree |"
	indexTable   = `<th colspan="5">printed values</th>`
)

// indexPage is what the index says of some run folders.
type indexPage struct {
	Verdict Verdict
	Entries []indexEntry
}

type indexEntry struct {
	Folder, Title string
	Verdict       Verdict
	Figure        string // the first of its folder, or ""
	name, paper   string
}

// Papers groups the entries that cite the same paper.
func (page indexPage) Papers() [][]indexEntry {
	return lists.Group(page.Entries, func(e indexEntry) string { return e.paper })
}

// Counts are those under indexHeads.
func (e indexEntry) Counts() []table.Cell { return e.Verdict.indexCounts() }

// Total is the sum of the entries' Counts.
func (page indexPage) Total() []table.Cell { return page.Verdict.indexCounts() }

// firstFigure returns the address of a run folder's first figure, within that folder. Where
// there are values to check, it is the one that sets the computed ones against them.
func firstFigure(dir string) string {
	for _, name := range ownFilesOf(dir).names {
		if file, isFigure := strings.CutPrefix(name, "figures/"); isFigure && strings.HasSuffix(file, ".png") {
			return "figures/" + url.PathEscape(file)
		}
	}
	return ""
}

// Index writes README.md and index.html over run folders that stand side by side,
// in the folder that holds them, and prints their verdicts to w.
func Index(dirs []string, w io.Writer) (Verdict, error) {
	parent := filepath.Dir(filepath.Clean(dirs[0]))
	readme := filepath.Join(parent, "README.md")
	home := filepath.Join(parent, "index.html")
	for path, mark := range map[string]string{readme: indexColumns, home: indexTable} {
		if old, err := os.ReadFile(path); err == nil && !bytes.Contains(old, []byte(mark)) {
			return Verdict{}, fault.BadInputf("%s is not an index, and is left as it is; "+
				"keep the run folders in a folder of their own", path)
		}
	}
	var page indexPage
	var toVerify []string
	for _, dir := range dirs {
		if filepath.Dir(filepath.Clean(dir)) != parent {
			return Verdict{}, fault.BadInputf("%s is not in %s; index folders that stand side by side",
				dir, parent)
		}
		f, err := read(dir)
		if err != nil {
			return Verdict{}, err
		}
		f.Store.Close()
		page.Verdict.add(f.verdict)
		page.Entries = append(page.Entries, indexEntry{
			Folder:  "./" + url.PathEscape(filepath.Base(dir)),
			Title:   f.title(),
			Verdict: f.verdict,
			Figure:  firstFigure(dir),
			name:    f.Study.Name,
			paper:   cmp.Or(f.Study.Citation, dir),
		})
		if f.verdict.wrong() {
			toVerify = append(toVerify, "For the cells: "+shell.Join(shell.Program(), "verify", dir))
		}
	}
	summary := page.byPaper()
	summary.Notes = slices.Concat([]string{page.Verdict.headline() + "."}, page.Verdict.sentences(), toVerify, []string{"Open " + home})
	fmt.Fprint(w, summary.Terminal())
	var html bytes.Buffer
	if err := pages(nil).ExecuteTemplate(&html, "index", page); err != nil {
		return Verdict{}, err
	}
	return page.Verdict, errors.Join(atomicfile.Write(readme, page.markdown()), atomicfile.Write(home, html.Bytes()))
}

// indexHeads are over the numbers of indexCounts.
var indexHeads = [][]string{
	{"printed", "agree"}, {"printed", "explained"}, {"printed", "suspected"}, {"printed", "no cause"}, {"printed", "differ"},
	{"exact", "agree"}, {"exact", "differ"},
}

func (v Verdict) indexCounts() []table.Cell {
	return countCells(v.printedAgree(), v.withCause(), v.Suspected, v.Unexplained, v.printedDiffer(), v.ExactAgree, v.ExactDiffer)
}

// byPaper has one row for the studies that cite the same paper.
func (page indexPage) byPaper() table.Table {
	panel := table.Panel{Stub: []string{"study"}, Heads: indexHeads}
	for _, entries := range page.Papers() {
		var total Verdict
		for _, e := range entries {
			total.add(e.Verdict)
		}
		name := entries[0].name
		if len(entries) > 1 {
			name += fmt.Sprintf(" and %d more", len(entries)-1)
		}
		panel.Rows = append(panel.Rows, table.Row{Stub: []string{name}, Cells: total.indexCounts()})
	}
	return table.Table{Panels: []table.Panel{panel}}
}

func (page indexPage) markdown() []byte {
	out := fmt.Appendf(nil, "%s\n**%s.** %s\n\n| study |", indexHeading, page.Verdict.headline(), page.Verdict)
	for _, head := range indexHeads {
		out = fmt.Appendf(out, " %s |", strings.Join(head, ": "))
	}
	out = fmt.Appendf(out, "\n|:--|%s\n", strings.Repeat("--:|", len(indexHeads)))
	for _, e := range page.Entries {
		out = fmt.Appendf(out, "| [%s](%s/README.md) |", table.EscapeMarkdown(e.Title), e.Folder)
		for _, cell := range e.Verdict.indexCounts() {
			out = fmt.Appendf(out, " %s |", cell.Text)
		}
		out = append(out, '\n')
	}
	return out
}

package report

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"path/filepath"

	"github.com/covlab/covlab/internal/atomicfile"
	"github.com/covlab/covlab/internal/grid"
	"github.com/covlab/covlab/internal/plan"
)

// indexHeading starts an index. A README without it is someone else's.
const indexHeading = "# Reproductions\n"

// Index writes README.md and index.html over run folders that stand side by side,
// in the folder that holds them, and prints their verdicts to w.
func Index(dirs []string, w io.Writer) (Verdict, error) {
	type entry struct {
		Folder, Title string
		Verdict       Verdict
	}
	var page struct {
		Verdict Verdict
		Entries []entry
	}
	parent, lines := filepath.Dir(filepath.Clean(dirs[0])), ""
	if old, err := os.ReadFile(filepath.Join(parent, "README.md")); err == nil && !bytes.HasPrefix(old, []byte(indexHeading)) {
		return Verdict{}, plan.BadInput(fmt.Errorf("%s is not an index, and is left as it is; keep the run folders in a folder of their own", filepath.Join(parent, "README.md")))
	}
	panel := grid.Panel{Stub: []string{"study", "verdict"}, Heads: [][]string{{"agree"}, {"explained"}, {"differ"}}}
	for _, dir := range dirs {
		if filepath.Dir(filepath.Clean(dir)) != parent {
			return Verdict{}, plan.BadInput(fmt.Errorf("%s is not in %s; index folders that stand side by side", dir, parent))
		}
		f, err := read(dir)
		if err != nil {
			return Verdict{}, err
		}
		f.Store.Close()
		v, total, name := f.verdict, &page.Verdict, url.PathEscape(filepath.Base(dir))
		*total = Verdict{total.Agree + v.Agree, total.Explained + v.Explained, total.Differ + v.Differ, total.BothNA + v.BothNA, total.Unchecked + v.Unchecked, total.Unfinished + v.Unfinished}
		page.Entries = append(page.Entries, entry{"./" + name, f.title(), v})
		lines += fmt.Sprintf("| [%s](./%s/README.md) | %s | %s | %s |\n", grid.EscapeMarkdown(f.title()), name, thousands(v.Agree), thousands(v.Explained), thousands(v.Differ))
		panel.Rows = append(panel.Rows, grid.Row{Stub: []string{f.Study.Name, v.headline()},
			Cells: []grid.Cell{{Text: thousands(v.Agree)}, {Text: thousands(v.Explained)}, {Text: thousands(v.Differ)}}})
	}
	fmt.Fprint(w, grid.Table{Panels: []grid.Panel{panel}, Notes: []string{page.Verdict.String(), "Open " + filepath.Join(parent, "index.html")}}.Terminal())
	readme := fmt.Sprintf("%s\n**%s.** %s\n\n| study | agree | explained | differ |\n|:--|--:|--:|--:|\n%s", indexHeading, page.Verdict.headline(), page.Verdict, lines)
	var html bytes.Buffer
	if err := pages(nil).ExecuteTemplate(&html, "index", page); err != nil {
		return Verdict{}, err
	}
	return page.Verdict, errors.Join(atomicfile.Write(filepath.Join(parent, "README.md"), []byte(readme)), atomicfile.Write(filepath.Join(parent, "index.html"), html.Bytes()))
}

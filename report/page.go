package report

import (
	"bytes"
	"cmp"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html"
	"html/template"
	"image/png"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/base/version"
	"github.com/covlab/covlab/internal/pipeline/resolve"
	"github.com/covlab/covlab/internal/programs/command"
	"github.com/covlab/covlab/internal/programs/shell"
	"github.com/covlab/covlab/internal/render/figure"
	"github.com/covlab/covlab/internal/render/table"
)

var (
	//go:embed templates/pages.html
	pagesHTML string
	//go:embed templates/style.css
	styleCSS string
)

// pages returns the templates. A cell's reason links to its place among reasons.
func pages(reasons []discrepancy) *template.Template {
	return template.Must(template.New("").Funcs(template.FuncMap{
		"style":    func() template.CSS { return template.CSS(styleCSS) },
		"headline": Verdict.headline,
		"wrong":    Verdict.wrong,
		"counts":   Verdict.counts,
		"caveats":  Verdict.caveats,
		"next":     func(i int) int { return i + 1 },
		"cells":    func(cells []table.Cell) template.HTML { return cellsHTML(cells, reasons) },
	}).Parse(pagesHTML))
}

// pageCount is one of the large numbers at the top of a page.
type pageCount struct{ Number, Text, Class string }

func (v Verdict) counts() (shown []pageCount) {
	add := func(n int, text, class string) {
		if n > 0 {
			shown = append(shown, pageCount{spelling.Thousands(n), text, class})
		}
	}
	add(v.printedAgree(), "agree with the print", "a")
	add(v.withCause(), "differ, "+causeTexts[study.CauseKnown], "e")
	add(v.Suspected, "differ, "+causeTexts[study.CauseSuspected], "e")
	add(v.Unexplained, "differ, "+causeTexts[study.CauseUnknown], "e")
	add(v.printedDiffer(), "differ from the print", "d")
	add(v.ExactAgree, "agree with exact theory", "a")
	add(v.ExactDiffer, "differ from exact theory", "d")
	return shown
}

func cellsHTML(cells []table.Cell, reasons []discrepancy) template.HTML {
	var out strings.Builder
	for _, c := range cells {
		text := html.EscapeString(c.WithError()) + "<sup>" + html.EscapeString(c.Marks) + "</sup>"
		if c.Published != "" {
			text += "<small>(" + html.EscapeString(c.Published) + ")</small>"
		}
		if i := slices.IndexFunc(reasons, func(d discrepancy) bool { return d.Reason == c.Reason }); i >= 0 {
			fmt.Fprintf(&out, `<td class="%s" title="%s"><a href="#reason-%d">%s</a></td>`, html.EscapeString(c.Status), html.EscapeString(c.Reason), i+1, text)
		} else {
			out.WriteString("<td>" + text + "</td>")
		}
	}
	return template.HTML(out.String())
}

type pageImage struct {
	Alt           string
	Width, Height int
	Data          template.URL
}

// reportPage is what the template of report.html is given.
type reportPage struct {
	Title, Citation, Version, Command, Text string
	Unrepeatable                            string // a warning that the command gives other numbers, or ""
	Seed                                    int64
	Verdict                                 Verdict
	Discrepancies                           []discrepancy
	Sections                                []pageSection
	Methods                                 methodsSection
	Sources                                 []study.Source
}

type pageSection struct {
	Name, Title string
	Table       *table.Table
	Compared    bool
	Images      []pageImage
}

func (f *folder) title() string { return cmp.Or(f.Study.Title, f.Study.Name) }

func (f *folder) command() string {
	words := append([]string{"covlab", "run"}, f.Study.Command...)
	switch { // if a program made the study, or a stream held it, only its folder can stand for it
	case f.Study.Command == nil:
		words = append(words, f.Dir)
	case f.Study.Command[0] == "-":
		words[2] = f.Dir
	}
	if f.Study.Dir != "" {
		words = append(words, "--allow-commands")
	}
	line := shell.Join(words...)
	if added, _ := resolve.Additions(f.Study); added != nil {
		line += "  # in place of covlab, the program that adds " + strings.Join(added, ", ")
	}
	return table.Printable(line)
}

// unrepeatable names the programs that gave two answers on one sample, or returns "".
func (f *folder) unrepeatable() string {
	found := lists.Filter(f.messages(), func(m cellMessage) bool { return m.Text == command.Unrepeatable })
	if found == nil {
		return ""
	}
	tests := lists.Once(lists.Map(found, func(m cellMessage) string { return m.row.Cell.Label }))
	return "The numbers of " + strings.Join(tests, ", ") + " will not come out the same: its program gives other answers on the same sample."
}

func (f *folder) html(sections []*section, methods methodsSection) ([]byte, error) {
	page := reportPage{
		Title:         f.title(),
		Citation:      f.Study.Citation,
		Version:       version.String(),
		Command:       f.command(),
		Text:          f.Study.Text,
		Unrepeatable:  f.unrepeatable(),
		Seed:          f.Study.Seed,
		Verdict:       f.verdict,
		Discrepancies: f.discrepancies(),
		Methods:       methods,
		Sources:       f.Study.Sources,
	}
	for _, s := range sections {
		shown := pageSection{Name: s.name, Title: s.title, Table: s.table, Compared: hasPublished(s.table)}
		for _, d := range s.drawings {
			size, err := png.DecodeConfig(bytes.NewReader(d.png.Data))
			if err != nil {
				return nil, err
			}
			const screenDPI = 130
			_, mediaType, data := d.shown()
			shown.Images = append(shown.Images, pageImage{
				Alt:    d.alt,
				Width:  size.Width * screenDPI / figure.DPI,
				Height: size.Height * screenDPI / figure.DPI,
				Data:   template.URL("data:" + mediaType + ";base64," + base64.StdEncoding.EncodeToString(data)),
			})
		}
		page.Sections = append(page.Sections, shown)
	}
	var out bytes.Buffer
	err := pages(page.Discrepancies).ExecuteTemplate(&out, "report", page)
	return out.Bytes(), err
}

func hasPublished(t *table.Table) bool {
	return t != nil && slices.ContainsFunc(t.Panels, func(p table.Panel) bool {
		return slices.ContainsFunc(p.Rows, func(r table.Row) bool {
			return slices.ContainsFunc(r.Cells, func(c table.Cell) bool { return c.Published != "" })
		})
	})
}

// madeWith starts a line of every Markdown report.
const madeWith = "\nMade with seed "

// markdownName keeps a report from replacing a README that someone else wrote.
func (f *folder) markdownName() string {
	if old, err := os.ReadFile(filepath.Join(f.Dir, "README.md")); err == nil && !bytes.Contains(old, []byte(madeWith)) {
		return "report.md"
	}
	return "README.md"
}

// markdown returns the folder's README. It names no version, so that it
// changes only when a result does.
func (f *folder) markdown(sections []*section, methods methodsSection) []byte {
	var out bytes.Buffer
	fmt.Fprintf(&out, "# %s\n\n", table.EscapeMarkdown(f.title()))
	if f.Study.Citation != "" {
		fmt.Fprintf(&out, "%s\n\n", table.EscapeMarkdown(f.Study.Citation))
	}
	if f.verdict != (Verdict{}) {
		fmt.Fprintf(&out, "**%s.** %s\n\n", f.verdict.headline(), f.verdict)
	}
	fmt.Fprintf(&out, "%s%d by:\n\n    %s\n\n", madeWith[1:], f.Study.Seed, f.command())
	if warning := f.unrepeatable(); warning != "" {
		fmt.Fprintf(&out, "%s\n\n", table.EscapeMarkdown(warning))
	}
	if len(f.Checks) > 0 {
		fmt.Fprintf(&out, "## Verification\n\n%s", f.tally().Markdown(2))
	}
	for _, d := range f.discrepancies() {
		fmt.Fprintf(&out, "- %s\n\n", table.EscapeMarkdown(d.String()))
	}
	for _, s := range sections {
		out.WriteString(s.markdownOrHeading())
		for _, d := range s.drawings {
			extension, _, _ := d.shown()
			fmt.Fprintf(&out, "![%s](figures/%s.%s)\n\n", table.EscapeMarkdown(d.alt), url.PathEscape(d.name), extension)
		}
	}
	out.WriteString(methods.markdown(f.Study.Sources))
	return append(bytes.TrimSpace(out.Bytes()), '\n')
}

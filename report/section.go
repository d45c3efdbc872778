package report

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/paths"
	"github.com/covlab/covlab/internal/render/figure"
	"github.com/covlab/covlab/internal/render/table"
)

// section is one experiment's part of a report, or the figures that span several.
type section struct {
	name, title   string // name is safe for a file or an anchor
	table, forCSV *table.Table
	drawings      []*drawing
	// The table as it has been rendered.
	terminal, markdown string
}

// markdownOrHeading returns its table as that has been rendered, or its title if it has none.
func (s *section) markdownOrHeading() string {
	return cmp.Or(s.markdown, "## "+table.EscapeMarkdown(s.title)+"\n\n")
}

// drawing is a figure and the name of its files.
type drawing struct {
	name, alt string
	figure    figure.Figure
	png       figure.Picture
	svg       []byte // kept only if the pages must show it in place of the png
}

// needsSVG reports whether the figure has characters that its png cannot show.
func (d *drawing) needsSVG() bool { return d.svg != nil }

func (d *drawing) keepIfNeeded(svg figure.Picture) {
	if svg.Lacking != nil {
		d.svg = svg.Data
	}
}

// shown returns the file that the pages show: its extension, its media type and its contents.
func (d *drawing) shown() (extension, mediaType string, data []byte) {
	if d.needsSVG() {
		return "svg", "image/svg+xml", d.svg
	}
	return "png", "image/png", d.png.Data
}

// namer hands out file names that differ even where letter case does not count.
type namer map[string]bool

func (n namer) next(wanted string) string {
	name := paths.FileName(wanted)
	for i := 2; n[strings.ToLower(name)]; i++ {
		name = fmt.Sprintf("%s-%d", paths.FileName(wanted), i)
	}
	n[strings.ToLower(name)] = true
	return name
}

// sections lays out the overview and each experiment. One with nothing to show is left out.
func (f *folder) sections() ([]*section, error) {
	tables, figures := namer{}, namer{}
	overview := &section{name: tables.next("overview"), title: "Overview"}
	if fig := f.agreement(); len(fig.Panels) > 0 {
		overview.drawings = []*drawing{{
			name:   figures.next("published-against-computed"),
			alt:    fig.Title,
			figure: fig,
		}}
	}
	if err := f.draw(overview, f.Study.Plots, f.rows, figures); err != nil {
		return nil, err
	}
	rowsOf := map[*study.Experiment][]*study.Row{}
	for _, r := range f.rows {
		rowsOf[r.Experiment] = append(rowsOf[r.Experiment], r)
	}
	sections := []*section{overview}
	for _, e := range f.Study.Experiments {
		s := &section{name: tables.next(e.Name), title: heading(e)}
		if !e.Table.Hidden {
			s.table, s.forCSV = f.tabulate(e, rowsOf[e])
		}
		if err := f.draw(s, e.Plots, rowsOf[e], figures); err != nil {
			return nil, err
		}
		sections = append(sections, s)
	}
	return lists.Filter(sections, func(s *section) bool { return s.table != nil || s.drawings != nil }), nil
}

// draw adds to a section the plots that have something to show.
func (f *folder) draw(s *section, plots []study.Plot, rows []*study.Row, names namer) error {
	for _, p := range withZooms(plots, rows, s.name) {
		fig, err := f.plot(p, rows)
		if err != nil {
			return err
		}
		if len(fig.Panels) == 0 {
			continue
		}
		fig.Title = cmp.Or(fig.Title, s.title)
		if p.Title == "none" { // a manuscript has its own caption
			fig.Title = ""
		}
		s.drawings = append(s.drawings, &drawing{
			name:   names.next(cmp.Or(p.Name, s.name)),
			alt:    cmp.Or(fig.Title, s.title),
			figure: fig,
		})
	}
	return nil
}

package report

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/covlab/covlab/internal/plan"
	"github.com/covlab/covlab/internal/render/figure"
	"github.com/covlab/covlab/internal/render/table"
	"github.com/covlab/covlab/internal/storage/atomicfile"
)

// Options say what Write does besides writing the files.
type Options struct {
	Tables  io.Writer // gets the tables, as text
	Notices io.Writer // gets the errors and warnings of replicates, with commands that replay them
	Workers int       // 0 is every CPU
	PValues string    // a file for the stored p-values, as CSV
	// ErrorsOnly keeps warnings out of the notices.
	ErrorsOnly bool
	Program    string // starts the commands in the notices; "" is covlab
}

// section is one experiment's part of a report, or the figures that span several.
type section struct {
	name, title   string // name is safe for a file or an anchor
	table, forCSV *table.Table
	drawings      []*drawing
}

// drawing is a figure and the name of its files.
type drawing struct {
	name, alt string
	figure    figure.Figure
	png       []byte
}

// namer hands out file names that differ even where letter case does not count.
type namer map[string]bool

func (n namer) next(wanted string) string {
	name := plan.FileName(wanted)
	for i := 2; n[strings.ToLower(name)]; i++ {
		name = fmt.Sprintf("%s-%d", plan.FileName(wanted), i)
	}
	n[strings.ToLower(name)] = true
	return name
}

func (f *folder) sections() (sections []*section, err error) {
	tables, figures := namer{}, namer{}
	draw := func(s *section, plots []plan.Plot, rows []*plan.Row) error {
		for _, p := range plots {
			fig, err := f.plot(p, rows)
			if err != nil {
				return err
			}
			alt := cmp.Or(fig.Title, s.title)
			if fig.Title = alt; p.Title == "none" { // a manuscript has its own caption
				fig.Title, alt = "", s.title
			}
			if name := p.Name; len(fig.Panels) > 0 {
				if name == "" {
					name = s.name
				}
				s.drawings = append(s.drawings, &drawing{name: figures.next(name), alt: alt, figure: fig})
			}
		}
		return nil
	}
	overview := &section{name: tables.next("overview"), title: "Overview"}
	if fig := f.agreement(); len(fig.Panels) > 0 {
		overview.drawings = append(overview.drawings, &drawing{name: figures.next("published-against-computed"), alt: fig.Title, figure: fig})
	}
	if err := draw(overview, f.Study.Plots, f.rows); err != nil {
		return nil, err
	}
	sections = append(sections, overview)
	rowsOf := map[*plan.Experiment][]*plan.Row{}
	for _, r := range f.rows {
		rowsOf[r.Experiment] = append(rowsOf[r.Experiment], r)
	}
	for _, e := range f.Study.Experiments {
		rows := rowsOf[e]
		s := &section{name: tables.next(e.Name), title: heading(e)}
		if !e.Table.Hidden {
			s.table, s.forCSV = f.tabulate(e, rows)
		}
		if err := draw(s, e.Plots, rows); err != nil {
			return nil, err
		}
		sections = append(sections, s)
	}
	return slices.DeleteFunc(sections, func(s *section) bool { return s.table == nil && s.drawings == nil }), nil
}

// Write renders everything that a run folder's checkpoint holds: results.csv,
// tables, figures, README.md and report.html. Each file is replaced atomically.
// If the folder is read-only and o.PValues is set, it writes that file alone.
func Write(dir string, o Options) (Verdict, error) {
	return update(dir, func(f *folder) error {
		switch {
		case !f.readOnly:
			return f.write(o)
		case o.PValues == "":
			return fmt.Errorf("%s is read-only; to write its report again, copy it to a place that you can write to", dir)
		case o.Notices != nil:
			say(o.Notices, dir+" is read-only, so its report is left as it is.")
		}
		return f.writePValues(o.PValues)
	})
}

// output writes files in the background, and remembers their names.
type output struct {
	errgroup.Group
	dir   string
	names []string
}

func (o *output) file(name string, render func() ([]byte, error)) {
	o.names = append(o.names, name)
	o.Go(func() error {
		data, err := render()
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		return atomicfile.Write(filepath.Join(o.dir, name), data)
	})
}

func (o *output) bytes(name string, render func() []byte) {
	o.file(name, func() ([]byte, error) { return render(), nil })
}

func (f *folder) write(o Options) error {
	out := &output{dir: f.Dir}
	if out.SetLimit(runtime.GOMAXPROCS(0)); o.Workers > 0 {
		out.SetLimit(o.Workers)
	}
	out.bytes("results.csv", f.resultsCSV)
	if slices.ContainsFunc(f.rows, isValue) {
		out.bytes(valuesFile, f.valuesCSV)
	}
	if len(f.checks) > 0 {
		out.bytes(verificationFile, f.verificationCSV)
	}
	messages := f.messages()
	if messages != nil {
		out.bytes(messagesFile, func() []byte { return f.messagesCSV(messages) })
	}
	sections, err := f.sections()
	texts, markdown := make([]string, len(sections)), make([]string, len(sections))
	for i, s := range sections {
		for _, d := range s.drawings {
			for _, format := range figure.Formats {
				out.file("figures/"+d.name+"."+format, func() ([]byte, error) {
					data, err := d.figure.Render(format)
					if format == "png" {
						d.png = data
					}
					return data, err
				})
			}
		}
		if s.table == nil {
			continue
		}
		out.bytes("tables/"+s.name+".csv", s.forCSV.CSV)
		out.bytes("tables/"+s.name+".tex", func() []byte { return []byte(s.table.LaTeX(latexLabel(f.Study.Name + "-" + s.name))) })
		out.bytes("tables/"+s.name+".md", func() []byte { markdown[i] = s.table.Markdown(2); return []byte(markdown[i]) })
		if o.Tables != nil {
			out.Go(func() error { texts[i] = s.table.Terminal() + "\n"; return nil })
		}
	}
	if waitErr := out.Wait(); err != nil || waitErr != nil {
		return cmp.Or(err, waitErr)
	}
	out.bytes(f.markdownName(), func() []byte { return f.markdown(sections, markdown) })
	out.file("report.html", func() ([]byte, error) { return f.html(sections) })
	if err := out.Wait(); err != nil {
		return err
	}
	if err := sweep(f.Dir, out.names); err != nil {
		return err
	}
	if o.Tables != nil {
		fmt.Fprint(o.Tables, strings.Join(texts, ""))
	}
	if o.Notices != nil {
		notices(messages, f.Dir, o)
		if err := f.outdatedReference(); err != nil {
			say(o.Notices, "warning: "+err.Error())
		}
	}
	if o.PValues == "" {
		return nil
	}
	return f.writePValues(o.PValues)
}

func latexLabel(name string) string {
	return strings.Map(func(r rune) rune {
		if r > 'z' || r == '_' {
			return '-'
		}
		return r
	}, plan.FileName(name))
}

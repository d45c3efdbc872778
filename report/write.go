package report

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/covlab/covlab/internal/atomicfile"
	"github.com/covlab/covlab/internal/checkpoint"
	"github.com/covlab/covlab/internal/figure"
	"github.com/covlab/covlab/internal/grid"
	"github.com/covlab/covlab/internal/plan"
	"github.com/covlab/covlab/internal/results"
)

// folder is a run folder with its rows tallied and checked.
type folder struct {
	*results.Run
	rows []*plan.Row
	*verification
}

// read tallies a run folder. The caller closes its Store.
func read(dir string) (*folder, error) {
	run, err := results.Open(dir)
	if err != nil {
		return nil, err
	}
	f := &folder{Run: run}
	source, err := run.Store.Snapshot()
	if err == nil {
		f.rows, err = results.Tally(source, run.Study)
	}
	if err == nil {
		f.verification, err = verify(run.Study, f.rows)
	}
	if err != nil {
		run.Store.Close()
		return nil, err
	}
	return f, nil
}

// update reads a run folder and calls change, with the folder's lock held.
func update(dir string, change func(*folder) error) (Verdict, error) {
	if _, err := os.Stat(checkpoint.MainPath(dir)); err == nil {
		unlock, err := checkpoint.Lock(checkpoint.MainPath(dir))
		if err != nil {
			return Verdict{}, err
		}
		defer unlock()
	}
	f, err := read(dir)
	if err != nil {
		return Verdict{}, err
	}
	defer f.Store.Close()
	return f.verdict, change(f)
}

func (f *folder) rowsOf(e *plan.Experiment) []*plan.Row {
	return plan.Filter(f.rows, func(r *plan.Row) bool { return r.Experiment == e })
}

// Options say what Write does besides writing the files.
type Options struct {
	Tables  io.Writer // gets the tables, as text
	Notices io.Writer // gets the failures, each with the command that replays it
	Workers int       // 0 is every CPU
	PValues string    // a file for the stored p-values, as CSV
}

// section is one experiment's part of a report, or the figures that span several.
type section struct {
	name, title string // name is safe for a file or an anchor
	table       *grid.Table
	drawings    []*drawing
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
	for _, e := range f.Study.Experiments {
		s, rows := &section{name: tables.next(e.Name), title: heading(e)}, f.rowsOf(e)
		if !e.Table.Hidden {
			s.table = f.tabulate(e, rows)
		}
		if err := draw(s, e.Plots, rows); err != nil {
			return nil, err
		}
		sections = append(sections, s)
	}
	return slices.DeleteFunc(sections, func(s *section) bool { return s.table == nil && s.drawings == nil }), nil
}

func heading(e *plan.Experiment) string {
	if e.Title == "" {
		return e.Name
	}
	return e.Name + ": " + e.Title
}

// Write renders everything that a run folder's checkpoint holds: results.csv,
// tables, figures, README.md and report.html. Each file is replaced atomically.
func Write(dir string, o Options) (Verdict, error) {
	return update(dir, func(f *folder) error { return f.write(o) })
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
		out.bytes("values.csv", f.valuesCSV)
	}
	if len(f.checks) > 0 {
		out.bytes(verificationFile, f.verificationCSV)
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
		out.bytes("tables/"+s.name+".csv", s.table.CSV)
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
	if o.Tables != nil {
		fmt.Fprint(o.Tables, strings.Join(texts, ""))
	}
	if o.Notices != nil {
		f.notices(o.Notices)
	}
	if o.PValues != "" {
		if err := f.writePValues(o.PValues); err != nil {
			return err
		}
	}
	return out.sweep()
}

func latexLabel(name string) string {
	return strings.Map(func(r rune) rune {
		if r > 'z' || r == '_' {
			return '-'
		}
		return r
	}, plan.FileName(name))
}

// manifest lists the files of the last report, so that the next can remove those that it does not replace.
const manifest = ".files"

func (o *output) sweep() error {
	old, _ := os.ReadFile(filepath.Join(o.dir, manifest)) // none before the first report
	for name := range strings.SplitSeq(string(old), "\n") {
		ours := strings.HasPrefix(name, "tables/") || strings.HasPrefix(name, "figures/") || name == "values.csv" || name == verificationFile
		if ours && !strings.Contains(name, "..") && !slices.Contains(o.names, name) {
			os.Remove(filepath.Join(o.dir, name))
		}
	}
	return atomicfile.Write(filepath.Join(o.dir, manifest), []byte(strings.Join(o.names, "\n")+"\n"))
}

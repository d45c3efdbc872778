package report

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/covlab/covlab/internal/base/digest"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/paths"
	"github.com/covlab/covlab/internal/base/version"
	"github.com/covlab/covlab/internal/render/figure"
	"github.com/covlab/covlab/internal/render/reply"
	"github.com/covlab/covlab/internal/storage/atomicfile"
)

// Options say what Write does besides writing the files.
type Options struct {
	Tables  io.Writer // gets the tables, as text
	Notices io.Writer // gets the errors and warnings of replicates, with commands that replay them
	Workers int       // 0 is every CPU
	PValues string    // a file for the stored p-values, as CSV
	// Statistics is a file for all that is kept of each replicate, as CSV.
	Statistics string
	// ErrorsOnly keeps warnings out of the notices.
	ErrorsOnly bool
	Program    string // starts the commands in the notices; "" is covlab
	// Overwrite lets it replace files that covlab did not write, or that have been edited since.
	Overwrite bool
}

// The files that every report has, beside its README.
const (
	resultsFile = "results.csv"
	pageFile    = "report.html"
	methodsFile = "methods.tex"
)

// Write renders everything that a run folder's checkpoint holds: results.csv,
// tables, figures, README.md and report.html. Each file is replaced atomically,
// and none that is a user's: it then writes nothing, and returns an error.
// If the folder is read-only and o names a file, it writes that alone.
func Write(dir string, o Options) (Verdict, error) {
	return update(dir, func(f *folder) error {
		switch {
		case !f.readOnly:
			return f.write(o)
		case o.PValues == "" && o.Statistics == "":
			return fmt.Errorf("%s is read-only; to write its report again, copy it to a place that you can write to",
				dir)
		case o.Notices != nil:
			say(o.Notices, dir+" is read-only, so its report is left as it is.")
		}
		return f.export(o)
	})
}

// output is files that are to be written, in stages.
type output struct {
	dir     string
	workers int
	names   []string
	stages  [][]func() error // A stage may use what those before it have rendered.

	mutex   sync.Mutex
	digests map[string]string
}

// also adds a job to the last stage.
func (o *output) also(job func() error) {
	last := len(o.stages) - 1
	o.stages[last] = append(o.stages[last], job)
}

func (o *output) nextStage() { o.stages = append(o.stages, nil) }

func (o *output) file(name string, render func() ([]byte, error)) {
	o.names = append(o.names, name)
	o.also(func() error {
		data, err := render()
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		sum := digest.Of(string(data))
		o.mutex.Lock()
		o.digests[name] = sum
		o.mutex.Unlock()
		return atomicfile.Write(filepath.Join(o.dir, name), data)
	})
}

// write replaces the last report with these files.
func (o *output) write(overwrite bool) error {
	files := ownFilesOf(o.dir)
	if err := files.check(o.names); err != nil && !overwrite {
		return fmt.Errorf("%w, or add --overwrite", err)
	}
	if err := files.claim(o.names); err != nil {
		return err
	}
	for _, jobs := range o.stages {
		var group errgroup.Group
		group.SetLimit(o.workers)
		for _, job := range jobs {
			group.Go(job)
		}
		if err := group.Wait(); err != nil {
			return err
		}
	}
	return files.keepOnly(o.names, o.digests)
}

func (o *output) bytes(name string, render func() []byte) {
	o.file(name, func() ([]byte, error) { return render(), nil })
}

func (o *output) frame(name string, fill func() reply.Frame) {
	o.bytes(name, func() []byte { return fill().CSV() })
}

func (f *folder) write(o Options) error {
	sections, err := f.sections()
	if err != nil {
		return err
	}
	out := &output{dir: f.Dir, workers: cmp.Or(max(o.Workers, 0), runtime.GOMAXPROCS(0)), digests: map[string]string{}}
	out.nextStage()
	messages := f.messages()
	frames := f.framesOfRows(messages)
	f.writeCSVFiles(out, frames, messages != nil)
	for _, s := range sections {
		s.writeFigures(out)
		s.writeTable(out, f.Study.Name, reply.Shows(o.Tables))
	}

	out.nextStage()
	methods := sync.OnceValue(f.methods)
	versioned := func() methodsSection { return methods().by("covlab " + version.String()) }
	out.bytes(f.markdownName(), func() []byte { return f.markdown(sections, methods().by("covlab")) })
	out.file(pageFile, func() ([]byte, error) { return f.html(sections, versioned()) })
	out.bytes(methodsFile, func() []byte { return versioned().latex() })
	if err := out.write(o.Overwrite); err != nil {
		return err
	}
	if r := reply.Of(o.Tables); r != nil {
		f.giveReport(r, sections, frames)
		o.Tables = nil
	}
	f.announce(sections, messages, o)
	return f.export(o)
}

// rowFrames fill the frames that both a file and a reply have, each once and when it is first needed.
type rowFrames struct{ results, values, messages func() reply.Frame }

func (f *folder) framesOfRows(messages []cellMessage) rowFrames {
	return rowFrames{
		results:  sync.OnceValue(f.resultsFrame),
		values:   sync.OnceValue(f.valuesFrame),
		messages: sync.OnceValue(func() reply.Frame { return f.messagesFrame(messages) }),
	}
}

// writeCSVFiles writes results.csv, and each of the others that would have a row.
func (f *folder) writeCSVFiles(out *output, frames rowFrames, hasMessages bool) {
	out.frame(resultsFile, frames.results)
	if slices.ContainsFunc(f.rows, isValue) {
		out.frame(valuesFile, frames.values)
	}
	if len(f.Checks) > 0 {
		out.frame(verificationFile, f.verificationFrame)
	}
	if hasMessages {
		out.frame(messagesFile, frames.messages)
	}
}

func (s *section) writeFigures(out *output) {
	for _, d := range s.drawings {
		for _, format := range figure.Formats {
			out.file("figures/"+d.name+"."+format, func() ([]byte, error) {
				picture, err := d.figure.Render(format)
				switch format {
				case "png":
					d.png = picture
				case "svg":
					d.keepIfNeeded(picture)
				}
				return picture.Data, err
			})
		}
	}
}

func (s *section) writeTable(out *output, studyName string, forTerminal bool) {
	if s.table == nil {
		return
	}
	path := "tables/" + s.name
	out.bytes(path+".csv", s.forCSV.CSV)
	out.bytes(path+".tex", func() []byte {
		return []byte(s.table.LaTeX(latexLabel(studyName + "-" + s.name)))
	})
	out.bytes(path+".md", func() []byte {
		s.markdown = s.table.Markdown(2)
		return []byte(s.markdown)
	})
	if forTerminal {
		out.also(func() error {
			s.terminal = s.table.Terminal() + "\n"
			return nil
		})
	}
}

// announce prints the tables and the notices, where the options ask for them.
func (f *folder) announce(sections []*section, messages []cellMessage, o Options) {
	if o.Tables != nil {
		for _, s := range sections {
			fmt.Fprint(o.Tables, s.terminal)
		}
	}
	if o.Notices == nil {
		return
	}
	notices(messages, f.Dir, o)
	for _, s := range sections {
		for _, d := range lists.Filter(s.drawings, (*drawing).needsSVG) {
			warn(o.Notices, "figures/"+d.name+": "+d.png.Caveat())
		}
	}
	if err := f.outdatedReference(); err != nil {
		warn(o.Notices, err.Error())
	}
}

func latexLabel(name string) string {
	return strings.Map(func(r rune) rune {
		if r > 'z' || r == '_' {
			return '-'
		}
		return r
	}, paths.FileName(name))
}

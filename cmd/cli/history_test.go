//go:build unix

package cli_test

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"pgregory.net/rapid"

	"github.com/covlab/covlab/cmd/cli"
	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/testkit"
)

// onReplicate, if set, is called for each replicate of the test "hooked".
var onReplicate atomic.Pointer[func()]

func init() {
	covtest.Register(covtest.Test{Name: "hooked", Hypotheses: []string{"sphericity"}, Prepare: func(covtest.Design) (covtest.Func, error) {
		return func(s *covtest.Sample) (covtest.Result, error) {
			if f := onReplicate.Load(); f != nil {
				(*f)()
			}
			return covtest.Result{P: s.Rand().Float64()}, nil
		}, nil
	}})
}

// design is what a user can edit in the study file.
type design struct {
	rho, title, extra string
	replicates        int
}

func (d design) text() string {
	return fmt.Sprintf(`name: study
title: %s
plot: none
replicates: %d
truth: ar1
rho: [0, %s]
p: 3
experiments:
  - {name: rates, hypothesis: sphericity, n: [6, 9], tests: [hooked, clrt, {use: command, as: mine, run: [sh, mine.sh]}], %s}
  - {name: estimates, kind: estimate, n: [6, 9], estimators: [serial-rho]}
`, d.title, d.replicates, d.rho, d.extra)
}

// script answers with a p-value that shows its version. It warns on some samples
// and fails on others, and on all while a file called uninstalled stands beside it.
func script(version int) string {
	return fmt.Sprintf(`echo "@covlab ready 1"
while read kind replicate seed rest; do
  [ "$kind" = sample ] || continue
  [ $((seed %% 5)) != 0 ] || echo "@covlab $replicate warning approximate"
  if [ -e uninstalled ]; then echo "@covlab $replicate error no such package"
  elif [ $((seed %% 7)) = 0 ]; then echo "@covlab $replicate error no luck"
  else echo "@covlab $replicate 0.0$((seed %% 3 * %d + 2))"; fi
done
`, version)
}

// flags holds a command's flags, under their names; a filter's name includes its key.
type flags map[string]string

func (f flags) args() (args []string) {
	for _, name := range slices.Sorted(maps.Keys(f)) {
		args = append(args, "--"+name+"="+f[name])
	}
	return args
}

func drawFlags(t *rapid.T) flags {
	return rapid.SampledFrom([]flags{
		{}, {}, {}, {"scale": "2"}, {"scale": "1"}, {"seed": "5"}, {"replicates": "9"}, {"only=n": "6"}, {"only=n": "9", "scale": "3"},
		{"only=experiment": "rates"},
	}).Draw(t, "flags")
}

// question is all that may decide a folder's results.
type question struct {
	design design
	script int
	flags  flags
}

// project is a study, its script and its run folder, with a model of what the folder is about.
type project struct {
	test    *testing.T
	answers map[string]string // of fresh runs, by question
	dir     string

	designs     []design // the last is in the file; the others can be gone back to
	script      int
	uninstalled bool

	named question // by the last command that named the file
	last  question // by the last command that ran anything
	// Whether there is such a command, and whether it left the folder with everything computed.
	begun, complete bool
}

func (p *project) file() string   { return filepath.Join(p.dir, "study.yaml") }
func (p *project) folder() string { return filepath.Join(p.dir, "results", "study") }

func (p *project) save() {
	testkit.Write(p.test, p.dir, "study.yaml", p.designs[len(p.designs)-1].text())
	testkit.Write(p.test, p.dir, "mine.sh", script(p.script))
	os.Remove(filepath.Join(p.dir, "uninstalled"))
	if p.uninstalled {
		testkit.Write(p.test, p.dir, "uninstalled", "")
	}
}

func covlab(ctx context.Context, args ...string) (status int, output string) {
	var stdout, stderr bytes.Buffer
	status = cli.Run(ctx, args, nil, &stdout, &stderr)
	return status, stdout.String() + stderr.String()
}

func expect(t *rapid.T, statuses []int, args ...string) int {
	status, output := covlab(context.Background(), args...)
	if !slices.Contains(statuses, status) {
		t.Fatalf("%v ended with %d, want one of %v:\n%s", args, status, statuses, output)
	}
	return status
}

// reported returns all that a folder says of its results.
func reported(dir string) string {
	var all strings.Builder
	for _, name := range []string{"results.csv", "values.csv", "messages.csv", "tables/rates.md", "tables/estimates.md"} {
		text, _ := os.ReadFile(filepath.Join(dir, name)) // a file that should be absent must be so in both
		fmt.Fprintf(&all, "%s:\n%s", name, text)
	}
	readme, _ := os.ReadFile(filepath.Join(dir, "README.md"))
	title, _, _ := strings.Cut(string(readme), "\n")
	return all.String() + title
}

// fresh answers a question in a new project.
func (p *project) fresh(t *rapid.T, q question) string {
	id := fmt.Sprint(q)
	if p.answers[id] == "" {
		other := &project{test: p.test, dir: p.test.TempDir(), designs: []design{q.design}, script: q.script}
		other.save()
		expect(t, []int{0}, append([]string{"run", other.file(), "--out", other.folder(), "--allow-commands"}, q.flags.args()...)...)
		p.answers[id] = reported(other.folder())
	}
	return p.answers[id]
}

func (p *project) check(t *rapid.T) {
	if got, want := reported(p.folder()), p.fresh(t, p.last); got != want {
		t.Fatalf("the folder has\n%s\nand a fresh run of %v has\n%s", got, p.last, want)
	}
}

// ask draws a command that names the file or the folder, and brings the model up to date.
func (p *project) ask(t *rapid.T) []string {
	given := drawFlags(t)
	args := append([]string{"--allow-commands"}, given.args()...)
	p.complete = false
	if !p.begun || rapid.Bool().Draw(t, "names the file") {
		p.named = question{p.designs[len(p.designs)-1], p.script, given}
		p.last = p.named
		p.begun = true
		return append([]string{"run", p.file(), "--out", p.folder()}, args...)
	}
	p.last = question{p.named.design, p.script, maps.Clone(p.named.flags)}
	if given["replicates"] != "" {
		delete(p.last.flags, "scale")
	}
	maps.Copy(p.last.flags, given)
	return append([]string{"run", p.folder()}, args...)
}

// finish runs a command that ends in a report of all results.
func (p *project) finish(t *rapid.T, args ...string) {
	if p.uninstalled {
		expect(t, []int{0, 1}, args...) // 0 if the cells were computed while it was installed
		return
	}
	expect(t, []int{0}, args...)
	p.complete = true
	p.check(t)
}

func (p *project) Run(t *rapid.T) { p.finish(t, p.ask(t)...) }

func (p *project) Edit(t *rapid.T) {
	d := p.designs[len(p.designs)-1]
	switch rapid.IntRange(0, 3).Draw(t, "what") {
	case 0:
		d.rho = rapid.SampledFrom([]string{"0.1", "0.9"}).Draw(t, "rho")
	case 1:
		d.title = rapid.SampledFrom([]string{"First", "Second"}).Draw(t, "title")
	case 2:
		d.replicates = rapid.SampledFrom([]int{12, 20}).Draw(t, "replicates")
	default:
		d.extra = rapid.SampledFrom([]string{"", "keep: p-values", "alpha: [0.05, 0.2]", "precision: 0.09"}).Draw(t, "extra")
	}
	p.designs = append(p.designs, d)
	p.save()
}

func (p *project) Undo(t *rapid.T) {
	if len(p.designs) == 1 {
		t.Skip("nothing to undo")
	}
	p.designs = p.designs[:len(p.designs)-1]
	p.save()
}

func (p *project) EditScript(*rapid.T) {
	p.script = 4 - p.script
	p.save()
}

func (p *project) InstallOrUninstall(*rapid.T) {
	p.uninstalled = !p.uninstalled
	p.save()
}

// Interrupt stops a run midway, and may resume it by the same command.
func (p *project) Interrupt(t *rapid.T) {
	args := p.ask(t)
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	var left atomic.Int64
	left.Store(int64(rapid.IntRange(1, 30).Draw(t, "replicates before the interrupt")))
	countDown := func() {
		if left.Add(-1) == 0 {
			cancel()
		}
	}
	onReplicate.Store(&countDown)
	status, output := covlab(ctx, args...)
	onReplicate.Store(nil)
	if status != 130 && status != 0 && !(status == 1 && p.uninstalled) {
		t.Fatalf("%v ended with %d:\n%s", args, status, output)
	}
	if rapid.Bool().Draw(t, "resumes") {
		p.finish(t, args...)
	}
}

// Shards runs some shares in any order. If it runs all, it may merge them.
func (p *project) Shards(t *rapid.T) {
	args := p.ask(t)
	of := rapid.IntRange(2, 3).Draw(t, "shards")
	order := rapid.Permutation([]int{1, 2, 3}[:of]).Draw(t, "order")
	if rapid.IntRange(0, 3).Draw(t, "leaves one out") == 0 {
		order = order[1:]
	}
	for _, shard := range order {
		expect(t, []int{0}, append(args, fmt.Sprintf("--shard=%d/%d", shard, of))...)
	}
	p.complete = len(order) == of && !p.uninstalled
	if len(order) == of && rapid.IntRange(0, 3).Draw(t, "merges") > 0 {
		p.finish(t, "merge", p.folder())
	}
}

// Merge joins whatever shards there are. It may find work missing, or refuse, but
// must not report another study than the last.
func (p *project) Merge(t *rapid.T) {
	if !p.complete {
		expect(t, []int{0, 1, 2}, "merge", p.folder())
		return
	}
	status, output := covlab(context.Background(), "merge", p.folder())
	if status == 2 && strings.Contains(output, "different seeds") {
		return // after a move, shards of another seed cannot be told from a stranger's
	}
	if status != 0 {
		t.Fatalf("merge ended with %d:\n%s", status, output)
	}
	p.check(t)
	if _, output := covlab(context.Background(), "status", p.folder()); !strings.Contains(output, "The run is complete") {
		t.Fatalf("after a merge: %s", output)
	}
}

// MoveOrCopy goes on in another place. What stays behind gets a script that no question has.
func (p *project) MoveOrCopy(t *rapid.T) {
	to := filepath.Join(p.test.TempDir(), "project")
	if rapid.Bool().Draw(t, "copies") {
		testkit.Check(p.test, os.CopyFS(to, os.DirFS(p.dir)))
		testkit.Write(p.test, p.dir, "mine.sh", script(0))
	} else {
		testkit.Check(p.test, os.Rename(p.dir, to))
	}
	p.dir = to
}

func TestHistoryNeverShowsInResults(test *testing.T) {
	testkit.Need(test, "sh")
	testkit.DefaultFlag(test, "rapid.checks", strconv.Itoa(testkit.Effort(40)))
	testkit.DefaultFlag(test, "rapid.steps", "14")
	answers := map[string]string{}
	testkit.Property(test, func(t *rapid.T) {
		p := &project{test: test, answers: answers, dir: filepath.Join(test.TempDir(), "project"), script: 1,
			designs: []design{{rho: "0.1", title: "First", replicates: 12}}}
		p.save()
		t.Repeat(map[string]func(*rapid.T){
			"run":                  p.Run,
			"edit":                 p.Edit,
			"edit again":           p.Edit,
			"undo":                 p.Undo,
			"edit the script":      p.EditScript,
			"install or uninstall": p.InstallOrUninstall,
			"interrupt":            p.Interrupt,
			"shards":               p.Shards,
			"shards again":         p.Shards,
			"merge":                p.Merge,
			"move or copy":         p.MoveOrCopy,
		})
		p.uninstalled = false
		p.save()
		p.Run(t)
	})
}

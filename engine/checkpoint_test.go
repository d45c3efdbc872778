package engine_test

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/covlab/covlab/engine"
	"github.com/covlab/covlab/experiments"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/storage/checkpoint"
	"github.com/covlab/covlab/internal/testkit"
	"github.com/covlab/covlab/report"
)

func TestASecondWriterIsRefused(t *testing.T) {
	dir := t.TempDir()
	first, err := checkpoint.Create(checkpoint.MainPath(dir))
	testkit.Check(t, err)
	if _, err := engine.Run(context.Background(), load(t, grid, experiments.Overrides{}), dir, engine.Options{}); !errors.Is(err, checkpoint.ErrBusy) {
		t.Errorf("got %v", err)
	}
	first.Close()
	run(t, grid, dir, engine.Options{})
	same(t, "a refused run", numbers(t, dir), fresh(t, grid, engine.Options{}))
}

func TestABadCheckpointIsNamedAndLeftAlone(t *testing.T) {
	source := t.TempDir()
	run(t, grid, source, engine.Options{})
	good := testkit.Read(t, checkpoint.MainPath(source))
	flip := func(at int, mask byte) string { return good[:at] + string([]byte{good[at] ^ mask}) + good[at+1:] }
	for name, c := range map[string]struct{ contents, want string }{
		"truncated":        {good[:len(good)/2], "damaged"},
		"not SQLite":       {strings.Repeat("my notes\n", 200), "damaged"},
		"a bit of a count": {flip(strings.LastIndex(good, "/0.05")+20, 1), "damaged"},
		"a bit of a study": {flip(strings.Index(good, `"Seed":3`)+7, 1), "damaged"},
		"newer":            {flip(63, 64), "newer covlab"}, // the low byte of user_version
		"someone else's":   {flip(71, 1), "not a covlab checkpoint"},
	} {
		dir := t.TempDir()
		path := testkit.Write(t, dir, "checkpoint.sqlite", c.contents)
		_, err := engine.Run(context.Background(), load(t, grid, experiments.Overrides{}), dir, engine.Options{})
		testkit.Fails(t, err, path, c.want)
		if testkit.Read(t, path) != c.contents {
			t.Errorf("%s: the file was changed", name)
		}
	}
}

// testdata has a run folder of each format, which must stay readable, whole, and
// in step with what its study computes today. Only residual-rt has been revised since,
// and its plain centre gives the stored numbers again. A script's results have no probe, and are computed again.
func TestEveryFormatStillOpens(t *testing.T) {
	testkit.Need(t, "sh")
	for format := 1; format <= checkpoint.Format; format++ {
		fixture := filepath.Join("testdata", fmt.Sprint("format", format))
		dir := t.TempDir()
		stored := testkit.Read(t, fixture, "checkpoint.sqlite")
		path := testkit.Write(t, dir, "checkpoint.sqlite", stored)
		verdict, err := report.Write(dir, report.Options{})
		if err != nil || verdict.Agree == 0 || verdict.Explained == 0 || verdict.Differ+verdict.Unfinished > 0 {
			t.Fatalf("format %d: %v, %v", format, verdict, err)
		}
		testkit.KeepsResults(t, fixture, dir)
		if testkit.Read(t, path) != stored {
			t.Errorf("format %d: reading changed the file", format)
		}

		study, err := experiments.Load(filepath.Join(fixture, "study.yaml"), experiments.Overrides{})
		testkit.Check(t, err)
		revised := 0
		for site := range study.Sites() {
			if site.Cell.Use == "residual-rt" {
				site.Cell.Options = site.Cell.Options.With(setting.Values{"residual-centre": "plain"})
				revised += site.Experiment.Replicates
			}
			if site.Cell.External && format == 2 { // format 1 is brought up to date in other ways
				revised += site.Experiment.Replicates
			}
		}
		if summary, err := engine.Run(context.Background(), study, dir, allowed); err != nil || int(summary.Computed) != revised {
			t.Errorf("format %d: its keys no longer match: %+v, %v", format, summary, err)
		}
		anew := t.TempDir()
		_, err = engine.Run(context.Background(), study, anew, allowed)
		testkit.Check(t, err)
		same(t, "having been stored in an older format", numbers(t, dir), numbers(t, anew))
		testkit.KeepsResults(t, fixture, anew)
	}
}

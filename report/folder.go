package report

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"syscall"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/digest"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/paths"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/pipeline/verify"
	"github.com/covlab/covlab/internal/render/reply"
	"github.com/covlab/covlab/internal/storage/checkpoint"
	"github.com/covlab/covlab/internal/storage/results"
)

// folder is a run folder with its rows tallied and checked.
type folder struct {
	*results.Run
	rows []*study.Row
	*verify.Verification
	verdict  Verdict
	readOnly bool

	keyColumns func() []reply.Column // those that identify a row
}

// read tallies and checks a run folder. The caller closes its Store.
func read(dir string) (*folder, error) {
	run, rows, err := tally(dir)
	if err != nil {
		return nil, err
	}
	checked := verify.Rows(run.Study, rows)
	return &folder{
		Run:          run,
		rows:         rows,
		Verification: checked,
		verdict:      verdictOf(checked, rows),
		keyColumns:   sync.OnceValue(func() []reply.Column { return keyColumnsOf(rows) }),
	}, nil
}

// update reads a run folder and calls change, with the folder's lock held unless it is read-only.
func update(dir string, change func(*folder) error) (Verdict, error) {
	readOnly := false
	if _, err := os.Stat(checkpoint.MainPath(dir)); err == nil {
		unlock, err := lock(dir)
		readOnly = errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS)
		if err == nil {
			defer unlock()
		} else if !readOnly {
			return Verdict{}, err
		}
	}
	f, err := read(dir)
	if err != nil {
		return Verdict{}, err
	}
	defer f.Store.Close()
	f.readOnly = readOnly
	return f.verdict, change(f)
}

// lock takes the folder's lock, and makes sure that files can be made there.
func lock(dir string) (unlock func(), err error) {
	unlock, err = checkpoint.Lock(checkpoint.MainPath(dir))
	if err != nil {
		return nil, err
	}
	probe := filepath.Join(dir, ".writable")
	if err := os.WriteFile(probe, nil, 0o666); err != nil {
		unlock()
		return nil, err
	}
	os.Remove(probe) // if it stays, it does no harm
	return unlock, nil
}

// byCell groups the rows of each cell.
func byCell(rows []*study.Row) [][]*study.Row {
	return lists.Group(rows, func(r *study.Row) string {
		return rowset.Join(r, "experiment", "test") + scenarioOf(r).Settings.String()
	})
}

// scenarioOf returns a row's scenario as the study has it, without the choice that the row may be of.
func scenarioOf(r *study.Row) *study.Scenario {
	if r.Cell.Column == "" {
		return r.Scenario
	}
	scenario := *r.Scenario
	scenario.Settings = scenario.Settings.With(nil)
	delete(scenario.Settings, r.Cell.Column)
	return &scenario
}

// outdatedReference returns an error if a file of published values or known
// differences is no longer what the study read. One that is gone is no error:
// a run folder stands on its own.
func (f *folder) outdatedReference() error {
	here := paths.Whereabouts(f.Dir)
	for _, file := range f.Study.Origin.References {
		path := paths.Moved(file.Path, f.Study.Origin.Folder, here)
		contents, err := os.ReadFile(path)
		if err == nil && digest.Of(string(contents)) != file.Digest {
			return fmt.Errorf("%s has changed since %s read it; "+
				"run the study's file again, which computes only what is missing", path, f.Dir)
		}
	}
	return nil
}

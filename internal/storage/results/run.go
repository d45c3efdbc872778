package results

import (
	"errors"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/storage/checkpoint"
)

// Run is a run folder, open for reading.
type Run struct {
	Dir   string
	Study *study.Study
	Store *checkpoint.Store
}

// Open opens the main checkpoint of a run folder. It refuses one whose study is
// no longer the folder's. The caller closes its Store.
func Open(dir string) (*Run, error) {
	store, err := checkpoint.Open(checkpoint.MainPath(dir))
	if errors.Is(err, checkpoint.ErrEmpty) {
		return nil, notMerged(dir)
	}
	if err != nil {
		return nil, err
	}
	run := &Run{Dir: dir, Store: store}
	if err := run.readStudy(); err != nil {
		store.Close()
		return nil, err
	}
	return run, nil
}

func (r *Run) readStudy() (err error) {
	r.Study, err = r.Store.Study()
	if err != nil {
		return err
	}
	if r.Study == nil {
		return notMerged(r.Dir)
	}
	later, err := r.Store.Later(checkpoint.StartedShards(r.Dir))
	if err != nil {
		return err
	}
	if len(later) > 0 && later[0].Fingerprint != r.Study.Fingerprint() {
		return fault.BadInputf("%s has shards of a later study than its merged results are for; "+
			"join them with covlab merge", r.Dir)
	}
	return nil
}

// notMerged returns the error for a folder whose main checkpoint has no study.
func notMerged(dir string) error {
	if len(checkpoint.Shards(dir)) == 0 {
		return checkpoint.NoResults(dir)
	}
	return fault.BadInputf("%s has %w but in shards; join them with covlab merge", dir, checkpoint.ErrEmpty)
}

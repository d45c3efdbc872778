package results

import (
	"errors"
	"fmt"

	"github.com/covlab/covlab/internal/checkpoint"
	"github.com/covlab/covlab/internal/plan"
)

// Run is a run folder, open for reading.
type Run struct {
	Dir   string
	Study *plan.Study
	Store *checkpoint.Store
}

// Open opens the checkpoint of a run folder. The caller closes its Store.
func Open(dir string) (*Run, error) {
	store, err := checkpoint.Open(checkpoint.MainPath(dir))
	run := &Run{Dir: dir, Store: store}
	if err == nil {
		if run.Study, err = store.Study(); err == nil && run.Study != nil {
			return run, nil
		}
		store.Close()
	}
	switch {
	case err != nil && !errors.Is(err, checkpoint.ErrEmpty):
		return nil, err
	case len(checkpoint.Shards(dir)) > 0:
		return nil, plan.BadInput(fmt.Errorf("%s has %w but in shards; join them with covlab merge", dir, checkpoint.ErrEmpty))
	}
	return nil, plan.BadInput(fmt.Errorf("%s has %w; name the folder that covlab run wrote, which is results/NAME unless --out was given", dir, checkpoint.ErrEmpty))
}

package engine

import (
	"cmp"
	"context"
	"errors"
	"path/filepath"
	"slices"
	"time"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/paths"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/pipeline/compile"
	"github.com/covlab/covlab/internal/storage/checkpoint"
)

// Summary says what a run did.
type Summary struct {
	Computed, Reused int64 // decisions and estimates
	Workers          int
	Kernel           string
	Saving           time.Duration // spent writing the checkpoint
	// Retried results were stored, and were computed again: failures of a user's test,
	// failures that this version has mended, and estimates from checkpoint format 1.
	Retried int64
}

// run is the filling of one checkpoint.
type run struct {
	plan    compile.Plan
	options Options
	mine    share
	store   *checkpoint.Store
	main    *checkpoint.Store // read as well, if store is a shard's
	// outdated are the shards whose studies this run's takes the place of.
	outdated []checkpoint.Started
	began    int64 // later than any result that was known then
	// idle are the workers between two stages. They are kept, since their programs may be slow to start.
	idle       []*worker
	intercepts *population.Intercepts
}

// Run computes what the folder dir still lacks of a study, and tries again the
// replicates on which a user's test failed. When ctx ends, it saves what it has
// and returns the context's error.
func Run(ctx context.Context, s *study.Study, dir string, o Options) (Summary, error) {
	plan, o, err := prepare(s, o)
	if err != nil {
		return Summary{}, err
	}
	if o.Shards > 0 {
		return runShard(ctx, plan, dir, o)
	}
	store, err := checkpoint.Create(checkpoint.MainPath(dir))
	if err != nil {
		return Summary{}, err
	}
	defer store.Close()
	if err := inherit(store, plan.Study, dir); err != nil {
		return Summary{}, err
	}
	r := &run{plan: placed(plan, dir), options: o, store: store, outdated: checkpoint.StartedShards(dir)}
	return r.fill(ctx)
}

func runShard(ctx context.Context, plan compile.Plan, dir string, o Options) (Summary, error) {
	shard := checkpoint.Shard{Index: o.Shard, Of: o.Shards}
	if shard.Index < 1 || shard.Index > shard.Of || shard.Of > mostShards {
		return Summary{}, fault.BadInputf("--shard %v: write I/N, with I from 1 to N and N at most %d",
			shard, mostShards)
	}
	store, err := checkpoint.Create(shard.Path(dir))
	if err != nil {
		return Summary{}, err
	}
	defer store.Close()
	r := &run{
		plan:    placed(plan, dir),
		options: o,
		store:   store,
		mine:    divide(plan.Study, shard.Of)[shard.Index-1],
	}
	r.main, err = checkpoint.Open(checkpoint.MainPath(dir))
	if err == nil {
		defer r.main.Close()
	} else if !errors.Is(err, checkpoint.ErrEmpty) {
		return Summary{}, err
	}
	return r.fill(ctx)
}

// placed returns the study as the run folder dir records it.
func placed(plan compile.Plan, dir string) compile.Plan {
	plan.Study = new(*plan.Study)
	plan.Origin.Folder = paths.Whereabouts(dir)
	return plan
}

// inherit copies in the results that the study shares with those it extends, if
// their folders stand beside dir or under results.
func inherit(store *checkpoint.Store, plan *study.Study, dir string) error {
	if plan.Parents == nil {
		return nil
	}
	wanted := map[string]bool{}
	for site := range plan.Sites() {
		wanted[site.Cell.Key] = true
	}
	var folders []string
	for _, parent := range plan.Parents {
		beside := filepath.Join(filepath.Dir(filepath.Clean(dir)), paths.FileName(parent))
		folders = append(folders, paths.Whereabouts(beside), paths.Whereabouts(paths.DefaultDir(parent)))
	}
	for _, folder := range slices.Compact(folders) {
		if folder == paths.Whereabouts(dir) {
			continue
		}
		from, err := checkpoint.Open(checkpoint.MainPath(folder))
		if errors.Is(err, checkpoint.ErrEmpty) {
			continue
		}
		if err != nil {
			return err
		}
		err = copyChunks(store, from, func(key string) bool { return wanted[checkpoint.CellOf(key)] })
		from.Close()
		if err != nil {
			return err
		}
	}
	return nil
}

// fill computes what is not known. It goes in rounds, since under precision one
// round's results decide the next one's size.
func (r *run) fill(ctx context.Context) (Summary, error) {
	summary := Summary{Workers: r.options.Workers, Kernel: r.options.Kernel}
	if err := r.begin(); err != nil {
		return summary, err
	}
	defer r.dismiss(0)
	recordStudy := func() error { return r.store.SetStudy(r.plan.Study, r.outdated) }
	if err := r.probePrograms(ctx); err != nil { // the folder can then be named to go on, or to replay
		return summary, cmp.Or(recordStudy(), err)
	}
	adaptive := slices.ContainsFunc(r.plan.Experiments, func(e *study.Experiment) bool {
		return e.Precision > 0
	})
	for round := 1; round == 1 || adaptive; round++ {
		lacking, err := r.backlog(ctx)
		if err != nil {
			return summary, err
		}
		if round > 1 && len(lacking.tasks) == 0 {
			break
		}
		s := &saver{
			store:   r.store,
			summary: &summary,
			meter:   newMeter(r.options.Progress, r.plan.Name, round, lacking.nanos),
		}
		if round == 1 {
			summary.Reused = lacking.stored - lacking.again
			s.first = recordStudy
		}
		if err := r.execute(ctx, lacking, s); err != nil {
			return summary, err
		}
	}
	return summary, nil
}

// begin stamps the run, so that its attempts come after all that it can see even
// if this host's clock is behind.
func (r *run) begin() error {
	r.intercepts = new(population.Intercepts)
	r.began = time.Now().UnixNano()
	for _, store := range []*checkpoint.Store{r.store, r.main} {
		if store == nil {
			continue
		}
		last, err := store.LastMade()
		if err != nil {
			return err
		}
		r.began = max(r.began, last+1)
	}
	for _, shard := range r.outdated {
		r.began = max(r.began, shard.Stamp+1)
	}
	return nil
}

// known returns all the results that the run can see.
func (r *run) known() (checkpoint.Source, error) {
	own, err := r.store.Snapshot()
	if err != nil || r.main == nil {
		return own, err
	}
	return checkpoint.Union{own, r.main}, nil
}

func (r *run) backlog(ctx context.Context) (backlog, error) {
	known, err := r.known()
	if err != nil {
		return backlog{}, err
	}
	return scheduler{known, r.began}.backlog(ctx, r.plan.Study, r.mine)
}

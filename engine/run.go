package engine

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/covlab/covlab/internal/checkpoint"
	"github.com/covlab/covlab/internal/kernel"
	"github.com/covlab/covlab/internal/plan"
	"github.com/covlab/covlab/internal/results"
)

// Options say how to compute. None of them changes a number.
type Options struct {
	Workers       int    // 0 is every CPU that this process was given
	Kernel        string // "" is the fastest
	AllowCommands bool
	Progress      io.Writer // gets a bar if it is a terminal, and otherwise log lines
	// Shard of Shards, from 1, limits Run to one share of the work.
	Shard, Shards int
}

// checked returns the options with their defaults, or what is wrong with them for this study.
func (o Options) checked(study *plan.Study) (Options, error) {
	var err error
	if o.Kernel, err = kernel.Choose(o.Kernel); err != nil {
		return o, plan.BadInput(err)
	}
	if o.Workers == 0 {
		o.Workers = runtime.GOMAXPROCS(0)
		if given, err := strconv.Atoi(os.Getenv("SLURM_CPUS_PER_TASK")); err == nil && given > 0 {
			o.Workers = given
		}
	}
	if o.Workers < 1 || o.Workers > 4096 {
		return o, plan.BadInput(errors.New("--workers must be from 1 to 4096"))
	}
	for site := range study.Sites() {
		if site.Cell.External && !o.AllowCommands {
			return o, plan.BadInput(fmt.Errorf("the test %q runs the program %q; if you trust this study, add --allow-commands", site.Cell.Label, site.Settings()["run"]))
		}
	}
	return o, nil
}

// Summary says what a run did.
type Summary struct {
	Computed, Reused int64 // decisions and estimates
	Workers          int
	Kernel           string
	Saving           time.Duration // spent writing the checkpoint
}

// Run computes what the folder dir still lacks of a study. When ctx ends, it
// saves what it has and returns the context's error.
func Run(ctx context.Context, study *plan.Study, dir string, o Options) (Summary, error) {
	o, err := o.checked(study)
	if err != nil {
		return Summary{}, err
	}
	path, mine := checkpoint.MainPath(dir), share(nil)
	if o.Shards > 0 {
		shard := checkpoint.Shard{Index: o.Shard, Of: o.Shards}
		if shard.Index < 1 || shard.Index > shard.Of || shard.Of > mostShards {
			return Summary{}, plan.BadInput(fmt.Errorf("--shard %v: write I/N, with I from 1 to N and N at most %d", shard, mostShards))
		}
		path, mine = shard.Path(dir), divide(study, shard.Of)[shard.Index-1]
	}
	store, err := checkpoint.Create(path)
	if err != nil {
		return Summary{}, err
	}
	defer store.Close()
	var others checkpoint.Union
	if o.Shards == 0 {
		err = inherit(store, study, dir)
	} else if main, openErr := checkpoint.Open(checkpoint.MainPath(dir)); openErr == nil {
		defer main.Close()
		others = checkpoint.Union{main}
	} else if !errors.Is(openErr, checkpoint.ErrEmpty) {
		err = openErr
	}
	if err != nil {
		return Summary{}, err
	}
	return fill(ctx, study, mine, others, store, o)
}

// inherit copies in the results that the study shares with those it extends, if
// their folders stand beside dir or under results.
func inherit(store *checkpoint.Store, study *plan.Study, dir string) error {
	var folders []string
	for _, parent := range study.Parents {
		folders = append(folders, filepath.Join(filepath.Dir(filepath.Clean(dir)), plan.FileName(parent)), plan.DefaultDir(parent))
	}
	for _, folder := range slices.Compact(folders) {
		from, err := checkpoint.Open(checkpoint.MainPath(folder))
		if errors.Is(err, checkpoint.ErrEmpty) {
			continue
		} else if err != nil {
			return err
		}
		wanted := map[string]bool{}
		for site := range study.Sites() {
			for _, key := range results.Keys(site) {
				wanted[key] = true
			}
		}
		if filepath.Clean(folder) != filepath.Clean(dir) {
			err = copyChunks(store, from, func(key string) bool { return wanted[key] })
		}
		if from.Close(); err != nil {
			return err
		}
	}
	return nil
}

// fill computes what neither store nor others hold. It goes in rounds,
// since under precision one round's results decide the next one's size.
func fill(ctx context.Context, study *plan.Study, mine share, others checkpoint.Union, store *checkpoint.Store, o Options) (Summary, error) {
	summary := Summary{Workers: o.Workers, Kernel: o.Kernel}
	adaptive := slices.ContainsFunc(study.Experiments, func(e *plan.Experiment) bool { return e.Precision > 0 })
	for round := 1; round == 1 || adaptive; round++ {
		own, err := store.Snapshot()
		if err != nil {
			return summary, err
		}
		lacking, err := schedule(study, mine, append(checkpoint.Union{own}, others...))
		if err != nil {
			return summary, err
		}
		if round == 1 {
			summary.Reused = lacking.stored
		} else if len(lacking.tasks) == 0 {
			break
		}
		saver := &saver{store: store, summary: &summary, meter: newMeter(o.Progress, study.Name, round, lacking.nanos)}
		if round == 1 {
			saver.study = study
		}
		if err := execute(ctx, study, lacking, saver, o); err != nil {
			return summary, err
		}
	}
	return summary, nil
}

// delivery is finished work on its way to the checkpoint.
type delivery struct {
	chunks     []checkpoint.Chunk
	replicates int64   // summed over cells
	nanos      float64 // as planned
}

func execute(ctx context.Context, study *plan.Study, lacking backlog, s *saver, o Options) error {
	// A failed write stops the workers. An interrupt stops them too, but not the saving.
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	workers, workCtx := errgroup.WithContext(ctx)
	tasks, deliveries, saved := make(chan task, 64), make(chan delivery, 1024), make(chan error)
	go func() { saved <- s.save(deliveries, stop) }()
	workers.Go(func() error {
		defer close(tasks)
		for t := range lacking.pieces() {
			select {
			case tasks <- t:
			case <-workCtx.Done():
				return workCtx.Err()
			}
		}
		return nil
	})
	for range o.Workers {
		workers.Go(func() error {
			w := newWorker(study, o)
			defer w.session.Close()
			for t := range tasks {
				if err := w.do(workCtx, t, func(d delivery) { deliveries <- d }); err != nil {
					return err
				}
			}
			return nil
		})
	}
	err := workers.Wait()
	close(deliveries)
	if saveErr := <-saved; saveErr != nil {
		return saveErr
	}
	return err
}

// saveEvery bounds the work that a kill can lose: this long in a worker, and again in the saver.
const saveEvery = time.Second

// saver is the checkpoint's one writer.
type saver struct {
	store   *checkpoint.Store
	study   *plan.Study // to record first, if set
	summary *Summary
	meter   *meter
}

func (s *saver) save(deliveries <-chan delivery, stop context.CancelCauseFunc) (err error) {
	const mostBytes = 4 << 20
	var pending []checkpoint.Chunk
	var replicates int64
	bytes, ticker := 0, time.NewTicker(saveEvery)
	defer ticker.Stop()
	defer s.meter.close()
	write := func(step func() error) {
		if start := time.Now(); err == nil {
			if err = step(); err != nil {
				stop(err)
			}
			s.summary.Saving += time.Since(start)
		}
	}
	flush := func() {
		if write(func() error { return s.store.Put(pending) }); err == nil {
			s.summary.Computed += replicates
		}
		pending, replicates, bytes = pending[:0], 0, 0
	}
	if s.study != nil {
		write(func() error { return s.store.SetStudy(s.study) })
	}
	for {
		select {
		case <-ticker.C:
			flush()
		case d, open := <-deliveries:
			pending, replicates = append(pending, d.chunks...), replicates+d.replicates
			for _, c := range d.chunks {
				bytes += len(c.Data)
			}
			if s.meter.add(d.nanos); !open || bytes > mostBytes {
				flush()
			}
			if !open {
				return err
			}
		}
	}
}

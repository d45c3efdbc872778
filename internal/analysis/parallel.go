package analysis

import (
	"cmp"
	"runtime"
	"sync"

	"github.com/covlab/covlab/internal/base/fault"
)

// inParallel does so many jobs on all cores, and returns the first one's error. Each job
// returns the name of what it was about, for the progress, and must write only to what is its own.
func (a *analyst) inParallel(count int, job func(k int) (about string, err error)) error {
	errs := make([]error, count)
	var mutex sync.Mutex
	next, done := 0, 0
	take := func() int {
		mutex.Lock()
		defer mutex.Unlock()
		next++
		return next - 1
	}
	do := func(k int) {
		defer fault.Recover(&errs[k], "the analysis")
		var about string
		about, errs[k] = job(k)
		mutex.Lock()
		defer mutex.Unlock()
		done++
		a.progress(Step{Hypothesis: about, Done: float64(done) / float64(count)})
	}
	var workers sync.WaitGroup
	for range min(count, runtime.GOMAXPROCS(0), mostWorkers) {
		workers.Go(func() {
			for k := take(); k < count && a.ctx.Err() == nil; k = take() {
				do(k)
			}
		})
	}
	workers.Wait()
	return cmp.Or(a.ctx.Err(), cmp.Or(errs...))
}

// mostWorkers bounds the copies of the data that are held at once.
const mostWorkers = 4

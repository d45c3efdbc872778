package command

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/covlab/covlab/internal/base/fault"
)

// Pool keeps one process for each program. The zero Pool is ready for one goroutine.
type Pool struct {
	// Began is when the run did. A file that was written since then is no input of a program.
	Began time.Time

	readings map[string]*reading // by command line
	running  map[string]*process
	adapters string // a temporary folder
	files    *exchange
	// deaths counts the crashes and hangs on consecutive replicates, up to lastDeath.
	deaths, lastDeath int
	notes             []string
}

// mostDeaths in a row show that the program is broken, and not unlucky in its samples.
const mostDeaths = 10

// Run returns an answer for each sample. A crash or a hang is the answer to the
// sample in hand, and the program is started again for the rest.
func (pool *Pool) Run(ctx context.Context, program Program, batch Batch) ([]Answer, error) {
	if len(batch.Samples) == 0 {
		return nil, nil
	}
	answers, from, err := pool.ask(ctx, program, batch)
	if err != nil {
		return nil, err
	}
	for i, proc := range from {
		if !proc.isNew(answers[i].Remarks) {
			continue
		}
		batch := batch
		batch.Samples = batch.Samples[i : i+1]
		answers[i].Remarks, err = pool.ownRemarks(ctx, program, batch, answers[i].Remarks)
		if err != nil {
			return nil, err
		}
	}
	if err := pool.repeatFirst(ctx, program, batch, answers); err != nil {
		return nil, err
	}
	return answers, pool.readingOf(program.Args).update(program, pool.Began)
}

// Inputs returns the state of all that the program with this command line has been seen to read.
func (pool *Pool) Inputs(args []string) map[Input]string {
	if r := pool.readings[fmt.Sprintf("%q", args)]; r != nil {
		return r.states
	}
	return nil
}

func (pool *Pool) readingOf(args []string) *reading {
	key := fmt.Sprintf("%q", args)
	if pool.readings[key] == nil {
		log := filepath.Join(pool.adapters, fmt.Sprint("seen-", len(pool.readings)))
		pool.readings[key] = &reading{log: log, states: map[Input]string{}}
	}
	return pool.readings[key]
}

// Unrepeatable says that a program has given two answers to one sample. Older checkpoints have it as a remark.
const Unrepeatable = "the program gives other answers on the same sample, so its numbers cannot be reproduced; " +
	"take its random numbers from the generator that the adapter seeds, or seed your own from that"

// repeatFirst sends a cell's first replicates again, and returns an error if an answer keeps changing.
// A generator that goes on from one replicate to the next would give every worker the same numbers.
// An answer may change once, since a package that is loaded on the first call may draw random numbers.
func (pool *Pool) repeatFirst(ctx context.Context, program Program, batch Batch, answers []Answer) error {
	const repeated, mostChanges = 2, 1
	for i, sample := range batch.Samples {
		one := batch
		one.Samples = []Sample{sample}
		for changes := 0; sample.Replicate <= repeated && answers[i].Err == nil; changes++ {
			if changes > mostChanges {
				return fault.BadInputf("%q, replicate %d: %s", program, sample.Replicate, Unrepeatable)
			}
			again, _, err := pool.ask(ctx, program, one)
			if err != nil {
				return err
			}
			if again[0].Err != nil || slices.EqualFunc(again[0].Values, answers[i].Values, AreAlike) {
				break
			}
			answers[i].Values = again[0].Values
		}
	}
	return nil
}

// AreAlike allows for threads and machines that add up a sum in another order, and for
// searches that then stop at another point. A missing number is like any other.
func AreAlike(a, b float64) bool {
	const relative, roundingOfZero = 1e-6, 1e-14
	return !(math.Abs(a-b) > float64(relative*min(math.Abs(a), math.Abs(b)))+roundingOfZero)
}

// ask returns the answers, and the process that gave each.
func (pool *Pool) ask(ctx context.Context, program Program, batch Batch) (answers []Answer, from []*process, err error) {
	singly := false // since something has happened that a whole batch cannot account for
	for len(batch.Samples) > 0 {
		proc, err := pool.get(ctx, program)
		if err != nil {
			return nil, nil, err
		}
		part := batch
		if proc.version >= binaryVersion && (singly || proc.prints) {
			part.Samples = part.Samples[:1]
		}
		got, alive, err := pool.askOnce(ctx, proc, program, part)
		if err != nil {
			return nil, nil, err
		}
		singly = singly || got == nil
		answers = append(answers, got...)
		from = append(from, slices.Repeat([]*process{proc}, len(got))...)
		batch.Samples = batch.Samples[len(got):]
		if alive || len(got) > 1 {
			pool.deaths = 0
		}
		if alive {
			continue
		}
		err = pool.bury(ctx, program)
		if last := len(got) - 1; err == nil && last >= 0 {
			err = pool.countDeath(program, part.Samples[last].Replicate, got[last].Err)
		}
		if err != nil {
			return nil, nil, err
		}
	}
	return answers, from, nil
}

// askOnce returns the answers to some of the samples, from the first on. If the process has
// died, the last answer says why. There are none if the samples must be sent one by one.
func (pool *Pool) askOnce(ctx context.Context, proc *process, program Program, b Batch) (answers []Answer, alive bool, err error) {
	if proc.version < binaryVersion && !b.isForText() {
		return nil, false, fmt.Errorf("%q speaks protocol %d, which has one p-value for each sample; "+
			"for anything else it needs protocol 3, as the adapters for R and Python have", program, proc.version)
	}
	if proc.version < groupsVersion && len(b.Groups) > 1 {
		return nil, false, fault.BadInputf("%q speaks protocol 1, and so would take the groups as one sample; "+
			`have it say "ready 2" and read the line groups`, program)
	}
	if proc.version < binaryVersion {
		answers, alive = proc.askInText(ctx, b)
		return answers, alive, nil
	}
	if err := pool.files.put(b); err != nil {
		return nil, false, err
	}
	r := proc.askInBinary(ctx, b, pool.files)
	if r.refusal != "" {
		return nil, false, fault.BadInputf("%q: %s", program, r.refusal)
	}
	proc.prints = r.stray != ""
	if len(b.Samples) > 1 && (r.err != nil || proc.prints) {
		return nil, r.alive, nil
	}
	first := &r.answers[0]
	first.Err = cmp.Or(first.Err, r.err)
	if proc.prints {
		first.Remarks = slices.Insert(first.Remarks, 0, strayOutput+r.stray)
	}
	return r.answers, r.alive, nil
}

// About returns the versions that a running program has reported of its language and its packages, or "".
func (pool *Pool) About(program Program) string {
	if proc := pool.running[program.key()]; proc != nil {
		return proc.about
	}
	return ""
}

// isNew reports whether any of the remarks has not come from the process before.
// Remarks that quote the data are all new, so after a few it stops looking.
func (p *process) isNew(remarks []string) bool {
	const mostKnown = 50
	before := len(p.remarks)
	for _, remark := range remarks {
		if len(p.remarks) < mostKnown && !slices.Contains(p.remarks, remark) {
			p.remarks = append(p.remarks, remark)
		}
	}
	return len(p.remarks) > before
}

// ownRemarks sends one sample again, and returns the remarks that come this time.
// What a process says only once, as when it loads a package, is not about the
// sample that happened to be in hand. Counting it would make results depend on
// the number of workers and shards, so it goes among the notes.
func (pool *Pool) ownRemarks(ctx context.Context, program Program, one Batch, first []string) ([]string, error) {
	var again Answer
	for range 2 {
		answers, from, err := pool.ask(ctx, program, one)
		if err != nil {
			return nil, err
		}
		again = answers[0]
		// After a crash later in the batch, this was a new process's first sample.
		if !from[0].isNew(again.Remarks) {
			break
		}
	}
	for _, remark := range first {
		if !slices.Contains(again.Remarks, remark) {
			pool.note(program, remark)
		}
	}
	return again.Remarks, nil
}

func (pool *Pool) note(program Program, text string) {
	pool.notes = append(pool.notes, fmt.Sprintf("%v, once in a process and so not counted: %s",
		program, text))
}

// Notes returns what programs have said since the last call that is about no replicate.
func (pool *Pool) Notes() []string {
	notes := pool.notes
	pool.notes = nil
	return notes
}

func (p Program) key() string { return fmt.Sprintf("%q", p.Args) + p.Timeout.String() }

func (pool *Pool) get(ctx context.Context, program Program) (proc *process, err error) {
	proc = pool.running[program.key()]
	if proc != nil {
		return proc, nil
	}
	if pool.running == nil {
		pool.running = map[string]*process{}
		pool.readings = map[string]*reading{}
		if pool.Began.IsZero() {
			pool.Began = time.Now()
		}
		pool.adapters, err = unpackAdapters()
		if err != nil {
			return nil, err
		}
		pool.files = newExchange(pool.adapters)
	}
	proc, err = start(ctx, program, pool.adapters, pool.readingOf(program.Args).log, pool.files)
	if err != nil {
		return nil, err
	}
	pool.running[program.key()] = proc
	return proc, nil
}

// bury removes a process that crashed or hung. It returns the context's error.
func (pool *Pool) bury(ctx context.Context, program Program) error {
	pool.running[program.key()].kill()
	delete(pool.running, program.key())
	// A scheduler signals a whole job at once. Give that signal time to reach
	// covlab too, so that the death is not stored as the test's failure.
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(100 * time.Millisecond):
		return nil
	}
}

// countDeath returns an error if the run should stop.
func (pool *Pool) countDeath(program Program, replicate int, cause error) error {
	// Replicates that are tried again need not be neighbours, and may all be unlucky.
	// The first replicate follows any other, as when a run probes one scenario after another.
	if replicate != pool.lastDeath+1 && replicate != 1 {
		pool.deaths = 0
	}
	pool.lastDeath = replicate
	pool.deaths++
	if pool.deaths >= mostDeaths {
		return fmt.Errorf("%q crashed or hung on %d replicates in a row; "+
			"try it on one with covlab replay. The last time: %w", program, mostDeaths, cause)
	}
	return nil
}

// Close ends all programs.
func (pool *Pool) Close() {
	for _, proc := range pool.running {
		proc.close()
	}
	if pool.adapters != "" {
		os.RemoveAll(pool.adapters)
	}
	*pool = Pool{Began: pool.Began}
}

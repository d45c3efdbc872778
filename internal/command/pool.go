package command

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/covlab/covlab/experiments/setting"
)

// Batch is a run of samples of one design.
type Batch struct {
	N, P       int
	Hypothesis string
	Settings   setting.Values
	Samples    []Sample
}

// Sample is one replicate's data, row by row, and the seed for the test's own randomness.
type Sample struct {
	Replicate int
	Seed      int32
	X         []float64
}

// Answer is a program's p-value for one sample, or its failure.
type Answer struct {
	P     float64
	Stray string // describes output that was not part of the protocol
	Err   error
}

// Pool keeps one process for each program. The zero Pool is ready for one goroutine.
type Pool struct {
	running  map[string]*process
	adapters string
	deaths   int // crashes and hangs since the last answer
}

// mostDeaths in a row show that the program is broken, and not unlucky in its samples.
const mostDeaths = 10

// Run returns an answer for each sample. A crash or a hang is the answer to the
// sample in hand, and the program is started again for the rest.
func (pool *Pool) Run(ctx context.Context, program Program, batch Batch) ([]Answer, error) {
	var answers []Answer
	for len(batch.Samples) > 0 {
		proc, err := pool.get(ctx, program)
		if err != nil {
			return nil, err
		}
		// A failed write shows as the end of the program's output.
		go func(request []byte) { _, _ = proc.input.Write(request) }(batch.encode())
		for alive := true; alive && len(batch.Samples) > 0; batch.Samples = batch.Samples[1:] {
			var answer Answer
			if answer, alive = proc.answer(ctx, batch.Samples[0].Replicate); alive {
				pool.deaths = 0
			} else if err := pool.bury(ctx, program, answer.Err); err != nil {
				return nil, err
			}
			answers = append(answers, answer)
		}
	}
	return answers, nil
}

func (p Program) key() string { return fmt.Sprintf("%q", p.Args) + p.Timeout.String() }

func (pool *Pool) get(ctx context.Context, program Program) (proc *process, err error) {
	if proc = pool.running[program.key()]; proc != nil {
		return proc, nil
	}
	if pool.running == nil {
		pool.running = map[string]*process{}
		if pool.adapters, err = unpackAdapters(); err != nil {
			return nil, err
		}
	}
	if proc, err = start(ctx, program, pool.adapters); err == nil {
		pool.running[program.key()] = proc
	}
	return proc, err
}

// bury removes a process that crashed or hung, and returns an error if the run should stop.
func (pool *Pool) bury(ctx context.Context, program Program, cause error) error {
	pool.running[program.key()].kill()
	delete(pool.running, program.key())
	// A scheduler signals a whole job at once. Give that signal time to reach
	// covlab too, so that the death is not stored as the test's failure.
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(100 * time.Millisecond):
	}
	if pool.deaths++; pool.deaths >= mostDeaths {
		return fmt.Errorf("%q crashed or hung on %d replicates in a row; try it on one with covlab replay. The last time: %w", program, mostDeaths, cause)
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
	*pool = Pool{}
}

func (b Batch) encode() []byte {
	out := fmt.Appendf(nil, "batch %d %d %d %s\n", len(b.Samples), b.N, b.P, b.Hypothesis)
	for _, name := range slices.Sorted(maps.Keys(b.Settings)) {
		out = fmt.Appendf(out, "setting %s %s\n", name, strings.ReplaceAll(b.Settings[name], ";", ""))
	}
	for _, s := range b.Samples {
		out = fmt.Appendf(out, "sample %d %d", s.Replicate, s.Seed)
		for _, x := range s.X {
			out = strconv.AppendFloat(append(out, ' '), x, 'g', -1, 64)
		}
		out = append(out, '\n')
	}
	return out
}

// answer reads the reply for one replicate, and reports whether the process can go on.
func (p *process) answer(ctx context.Context, replicate int) (a Answer, alive bool) {
	message, stray, err := p.next(ctx)
	if err != nil {
		return Answer{Err: err}, false
	}
	if stray != "" {
		a.Stray = "stray output: " + stray
	}
	number, value, _ := strings.Cut(message, " ")
	if number != strconv.Itoa(replicate) {
		return Answer{Err: errors.New("the program answered for another replicate than the one in hand")}, false
	}
	if reason, failed := strings.CutPrefix(value, "error"); failed {
		a.Err = errors.New(clip("error:" + reason))
	} else if a.P, err = strconv.ParseFloat(value, 64); err != nil {
		a.P = math.NaN()
	}
	return a, true
}

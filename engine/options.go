package engine

import (
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"strconv"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/pulse"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/numerics/kernel"
	"github.com/covlab/covlab/internal/pipeline/compile"
	"github.com/covlab/covlab/internal/render/table"
)

// Options say how to compute. None of them changes a number.
type Options struct {
	Workers       int    // 0 is every CPU that this process was given
	Kernel        string // "" is the fastest
	AllowCommands bool
	Progress      io.Writer // gets a bar if it is a terminal, and otherwise log lines
	// Shard of Shards, from 1, limits Run to one share of the work.
	Shard, Shards int

	anyWorkers bool // Workers was left to the default
}

// prepare compiles a study, and returns the options with their defaults. Every way
// into the engine starts here.
func prepare(given *study.Study, o Options) (compile.Plan, Options, error) {
	plan, err := compile.Study(given)
	if err != nil {
		return plan, o, err
	}
	// The loader has reported those of a study as it was loaded.
	for _, warning := range plan.Warnings {
		if !slices.Contains(given.Warnings, warning) {
			o.warn(warning)
		}
	}
	o, err = o.checked(plan.Study)
	return plan, o, err
}

// checked returns the options with their defaults, or what is wrong with them for this study.
func (o Options) checked(plan *study.Study) (Options, error) {
	var err error
	o.Kernel, err = kernel.Choose(o.Kernel)
	if err != nil {
		return o, fault.BadInput(err)
	}
	if o.Workers == 0 {
		o.anyWorkers = true
		o.Workers = runtime.GOMAXPROCS(0)
		if given, err := strconv.Atoi(os.Getenv("SLURM_CPUS_PER_TASK")); err == nil && given > 0 {
			o.Workers = given
		}
	}
	if o.Workers < 1 || o.Workers > 4096 {
		return o, fault.BadInputf("--workers must be from 1 to 4096")
	}
	for site := range plan.Sites() {
		if o.AllowCommands {
			break
		}
		if site.Cell.External {
			return o, fault.BadInputf("the test %q runs the program %q; "+
				"if you trust this study, add --allow-commands", site.Cell.Label, site.Settings()["run"])
		}
		if err := population.Forbid(site.Scenario); err != nil {
			return o, err
		}
	}
	return o, nil
}

func (o Options) warn(text string) { pulse.Warn(o.Progress, table.Printable(text)) }

// say writes a line of progress.
func (o Options) say(format string, a ...any) {
	if o.Progress != nil {
		fmt.Fprintln(o.Progress, table.Printable(fmt.Sprintf(format, a...)))
	}
}

package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/paths"
	"github.com/covlab/covlab/internal/programs/shell"
	"github.com/covlab/covlab/internal/programs/slurm"
	"github.com/covlab/covlab/internal/storage/atomicfile"
)

// Cluster says how to run a study under Slurm.
type Cluster struct {
	Tasks  int
	Sbatch []string // options for both jobs
	// DryRun, if set, gets the scripts and commands, and nothing is written or submitted.
	DryRun io.Writer
	// MaxRunning, if set, limits how many tasks run at once.
	MaxRunning int
}

// checked returns c with any limit of running tasks in MaxRunning, or what is wrong with it.
func (c Cluster) checked(ctx context.Context) (Cluster, error) {
	largest := mostShards
	for _, cluster := range slurm.Clusters(c.Sbatch) {
		if limit, known := slurm.LargestIndex(ctx, cluster); known {
			largest = min(largest, limit)
		}
	}
	if c.Tasks < 1 || c.Tasks > largest {
		return c, fmt.Errorf("--tasks must be from 1 to %d here (Slurm's MaxArraySize less one); "+
			"for more cores, raise --cpus", largest)
	}
	if c.MaxRunning < 0 {
		return c, errors.New("--max-running must be at least 1")
	}
	for _, option := range c.Sbatch {
		name, _, _ := strings.Cut(option, "=")
		if slices.Contains([]string{"--wait", "-W", "--wrap", "--test-only"}, name) {
			return c, fmt.Errorf("sbatch's %s cannot be passed on; "+
				"leave it out, or use covlab's own --wait or --dry-run before the --", name)
		}
	}
	var array string
	array, c.Sbatch = slurm.Array.Take(c.Sbatch)
	if array == "" {
		return c, nil
	}
	// Only the limit can be meant: the indices are those of the unfinished tasks.
	indices, limit, limited := strings.Cut(array, "%")
	running, err := strconv.Atoi(limit)
	badLimit := limited && (err != nil || running < 1)
	if indices != fmt.Sprintf("1-%d", c.Tasks) || badLimit {
		return c, fmt.Errorf("--array=%s: covlab numbers the tasks itself; "+
			"set their number with --tasks, and how many run at once with --max-running", array)
	}
	c.MaxRunning = cmp.Or(c.MaxRunning, running)
	return c, nil
}

// job is a batch script and its options. The options go on sbatch's command line,
// where no name can break out of them.
type job struct {
	path, script string
	options      []string
}

// jobMaker writes the jobs of one submission.
type jobMaker struct {
	program string // this executable
	plan    *study.Study
	dir     string // the run folder, as an absolute path
	cluster Cluster
}

func newJobMaker(plan *study.Study, dir string, c Cluster) (jobMaker, error) {
	program, err := os.Executable()
	if err != nil {
		return jobMaker{}, err
	}
	absolute, err := filepath.Abs(dir)
	return jobMaker{program, plan, absolute, c}, err
}

func (m jobMaker) job(name, command, log string, own ...string) job {
	folder := filepath.Join(m.dir, slurmFolder)
	defaults := []string{"--job-name=covlab-" + paths.FileName(m.plan.Name) + "-" + name, "--requeue"}
	fixed := []string{"--parsable", "--chdir=" + folder, slurm.Output(folder, log), "--open-mode=append"}
	return job{
		path:    filepath.Join(folder, name+".sh"),
		script:  "#!/bin/sh\nexec " + command + "\n", // exec makes covlab the process that Slurm signals
		options: slices.Concat(defaults, m.cluster.Sbatch, fixed, own),
	}
}

// array returns the job that runs these shards.
func (m jobMaker) array(tasks []int, o Options) job {
	words := []string{m.program, "run", m.dir}
	if o.Kernel != "" && o.Kernel != "auto" {
		words = append(words, "--kernel", o.Kernel)
	}
	if o.AllowCommands {
		words = append(words, "--allow-commands")
	}
	command := fmt.Sprintf(`%s --shard "$SLURM_ARRAY_TASK_ID/%d" --as-submitted --workers "${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}"`,
		shell.POSIX(words...), m.cluster.Tasks)
	log := "task-%a.log"
	if !slurm.CanExpand(m.dir) {
		// Slurm's own messages then share a file, and each task opens its log itself.
		log = "tasks.log"
		command += ` >>"task-$SLURM_ARRAY_TASK_ID.log" 2>&1`
	}
	indices := slurm.Indices(tasks)
	if m.cluster.MaxRunning > 0 {
		indices += "%" + strconv.Itoa(m.cluster.MaxRunning)
	}
	return m.job("task", command, log, "--array="+indices)
}

// merge returns the job that waits for all tasks of an array, whether or not they succeed.
func (m jobMaker) merge(array slurm.Job) job {
	own := []string{"--dependency=afterany:" + array.ID}
	if array.Cluster != "" { // the job's number means nothing on another
		own = append(own, "--clusters="+array.Cluster)
	}
	return m.job("merge", shell.POSIX(m.program, "merge", m.dir), "merge.log", own...)
}

func (j job) args() []string { return append(slices.Clip(j.options), j.path) }

func (j job) submit(ctx context.Context) (slurm.Job, error) {
	if err := atomicfile.Write(j.path, []byte(j.script)); err != nil {
		return slurm.Job{}, err
	}
	return slurm.Submit(ctx, j.args(), filepath.Dir(j.path))
}

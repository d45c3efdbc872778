//go:build unix

package main

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/testkit"
)

func TestDryRunWritesNothingAndQuotesEverything(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.expect(0, `covlab submit roy1954 --tasks 4 --dry-run --out "it's; \$x" --partition 'a b' --account lab --time 1:00 --cpus 8 -- --qos=low; test -z "$(ls)"`,
		`it'\''s; $x' --shard "$SLURM_ARRAY_TASK_ID/4"`, "'--partition=a b' --account=lab --time=1:00 --cpus-per-task=8 --qos=low", "--array=1-4", "--dependency=afterany:")
}

func TestALimitOnRunningTasksIsTheArraysAlone(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	for _, limit := range []string{"--max-running 2", "-- --array=1-4%2", "-- -a 1-4%2", "-- --arr 1-4%2"} {
		out := s.expect(0, "covlab submit roy1954 --tasks 4 --dry-run "+limit, "--array=1-4%2 ")
		if strings.Count(out, "1-4") != 1 {
			t.Errorf("%s:\n%s", limit, out)
		}
	}
}

func TestSubmitSaysWhatItOverrides(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	const submit = "covlab submit roy1954 --tasks 2 --dry-run "
	for _, option := range []string{"-o my.log", "-omy.log", "--out=my.log", "--output my.log"} {
		s.expect(0, submit+"-- "+option, "warning: --output=my.log is overridden")
	}
	s.expect(0, submit+"-- -D /tmp --open-mode=truncate", "--chdir=/tmp is overridden", "--open-mode=truncate is overridden")
	s.expect(0, "SBATCH_NO_REQUEUE=1 SBATCH_OUTPUT=x SBATCH_ERROR=y "+submit,
		"SBATCH_NO_REQUEUE is overridden", "-- --no-requeue", "SBATCH_OUTPUT is overridden", "SBATCH_ERROR is ignored")
	if out := s.expect(0, "SBATCH_NO_REQUEUE=1 "+submit+"-- --no-requeue --oversubscribe -O"); strings.Contains(out, "warning") {
		t.Errorf("nothing is overridden, but:\n%s", out)
	}
}

// Scripts stand in for two clusters, which a real Slurm has only with a database.
// The job goes to "far", where arrays end at 8. What squeue prints is in the file queue.
func TestAnotherCluster(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.write("bin/scontrol", `case "$*" in *--clusters=far*) echo MaxArraySize = 9;; *) echo MaxArraySize = 1001;; esac`)
	s.write("bin/sbatch", `echo "$*" >> submitted; echo "$((6 + $(wc -l < submitted)));far"`)
	s.write("bin/squeue", `case "$*" in *--jobs=7*--clusters=far*) echo CLUSTER: far; cat queue;; esac`)
	s.expect(0, `for f in bin/*; do { echo '#!/bin/sh'; cat $f; } > new; mv new $f; chmod +x $f; done`)
	s.env = append(s.env, "PATH="+s.dir+"/bin:"+filepath.Dir(program)+":"+os.Getenv("PATH"))

	const submit = "covlab submit roy1954 --out run --tasks "
	s.expect(2, submit+"9 -- --clusters=near,far", "from 1 to 8")
	s.expect(2, "SBATCH_CLUSTERS=far "+submit+"9", "from 1 to 8")
	s.expect(0, submit+"2 -- -M near,far; tail -n 1 submitted", "--dependency=afterany:7 --clusters=far")
	s.write("queue", "1 RUNNING "+s.dir+"/run/slurm\n")
	s.expect(1, submit+"2", "scancel --clusters=far 7 8")
	// The number has come round again, for someone else's job.
	s.write("queue", "1 RUNNING /home/other\n")
	s.expect(0, "covlab status run", "To finish")
	s.expect(0, submit+"2", "Submitted 2 of 2")
}

func TestOnARealSlurm(t *testing.T) {
	t.Parallel()
	slow(t)
	testkit.Need(t, "slurmctld", "slurmd", "sbatch", "munged")
	if os.Geteuid() != 0 {
		testkit.Skip(t, "starting Slurm needs root")
	}
	s := newShell(t)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	testkit.Check(t, err)
	port := listener.Addr().(*net.TCPAddr).Port
	listener.Close()
	s.env = append(s.env, "SLURM_CONF="+s.dir+"/cluster/slurm.conf")
	t.Cleanup(func() { s.expect(0, `"$COVLAB/scripts/slurm.sh" stop "$PWD/cluster"`) })
	s.expect(0, fmt.Sprintf(`"$COVLAB/scripts/slurm.sh" start "$PWD/cluster" %d`, port))

	// A task must outlast Slurm's signal to it, which is slow to come on a busy machine.
	const study = "morris2007 --only experiment=6.1.5,6.5.1 --only distribution=uniform --replicates 6000"
	const dir = `"my run's 5%j"`
	const hiding = "SQUEUE_PARTITION=none SQUEUE_ACCOUNT=none SQUEUE_USERS=nobody SQUEUE_NAMES=none SQUEUE_STATES=failed "
	s.expect(2, "covlab submit "+study+" --tasks 21", "from 1 to 20")
	s.expect(1, "covlab submit "+study+" --tasks 3 --partition none --out "+dir, "sbatch failed", "partition")
	s.expect(0, "covlab submit "+study+" --tasks 3 --kernel portable --cpus 1 --time 10 --partition test --out "+dir, "Submitted 3 of 3")
	s.expect(1, hiding+"covlab submit "+study+" --tasks 3 --out "+dir, "jobs in the queue")
	s.expect(0, hiding+"covlab status "+dir, "still in the queue")
	array := strings.TrimSpace(s.expect(0, "squeue --noheader --name covlab-morris2007-task --format %F | head -n 1"))
	// Each task is stopped once it has saved something. To wait for one would let the other finish.
	stops := map[int]string{1: "scontrol requeue ", 2: "scancel "}
	s.waitFor("tasks 1 and 2", func() bool {
		status := strings.Join(strings.Fields(s.expect(0, "covlab status "+dir)), " ")
		for task, stop := range stops {
			if !strings.Contains(status, fmt.Sprintf("%d/3 0%%", task)) {
				s.expect(0, fmt.Sprintf("%s%s_%d", stop, array, task))
				delete(stops, task)
			}
		}
		return len(stops) == 0
	})
	s.waitFor("the queue to empty", func() bool { return s.expect(0, "squeue --noheader") == "" })

	s.expect(0, "cat "+dir+"/slurm/task-1.log", "Interrupted", "Shard 1/3 is done")
	s.expect(0, "cat "+dir+"/slurm/task-2.log", "Interrupted")
	s.expect(0, "cat "+dir+"/slurm/merge.log", "missing: shard 2/3")
	s.expect(0, "covlab status "+dir, "failed; see", "task-2.log")
	s.expect(0, "covlab submit "+study+" --tasks 3 --cpus 2 --wait --out "+dir, "Submitted 1 of 3", "The run is complete")
	s.expect(0, "cat "+dir+"/slurm/task-2.log", "workers 2")
	s.expect(0, "covlab submit "+study+" --tasks 3 --out "+dir, "Nothing is missing")
	s.expect(0, "covlab run "+study+" --quiet --out local")
	s.sameResults("my run's 5%j", "local")

	// sbatch then prints no number, and the jobs must be known all the same.
	const unheard = "covlab submit roy1954 --replicates 50 --tasks 2 --out unheard -- --hold "
	s.expect(1, unheard+"--test", "queued nothing")
	s.expect(0, unheard+"--quiet", "Submitted 2 of 2")
	queued := s.expect(0, "squeue --noheader --format %F | sort -nu | paste -sd' '")
	s.expect(1, unheard+"-Q", "jobs in the queue", "scancel "+queued)
	s.expect(0, "scancel "+queued)
	s.waitFor("the queue to empty", func() bool { return s.expect(0, "squeue --noheader") == "" })

	// The merge must not become an array, nor a task's messages leave its log.
	const small, odd = "roy1954 --replicates 50", `'back\slash %a'`
	s.expect(0, "SBATCH_ARRAY_INX=1-3 SBATCH_ERROR=/dev/null SBATCH_WAIT=1 covlab submit "+small+" --tasks 2 --max-running 1 --out "+odd+" -- --hold")
	s.expect(0, "scontrol show job | grep -c ArrayTaskThrottle=1; squeue --noheader --array | wc -l", "1\n3\n")
	s.expect(0, "scontrol release $(squeue --noheader --format %F | sort -u | paste -sd,)")
	s.waitFor("the queue to empty", func() bool { return s.expect(0, "squeue --noheader") == "" })
	s.expect(0, "cat "+odd+"/slurm/task-2.log "+odd+"/slurm/merge.log", "Shard 2/2 is done", "Merged 2 shards")
	s.expect(0, "covlab run "+small+" --quiet --out small")
	s.sameResults(`back\slash %a`, "small")

	s.submitFunctionsOfThePrompt()
}

func TestATaskRunsOnlyTheScriptThatWasSubmitted(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.write("mine.sh", `echo "@covlab ready 1"; while read kind i rest; do [ $kind != sample ] || echo "@covlab $i 0.5"; done`)
	s.write("study.yaml", "experiments: [{replicates: 20, hypothesis: sphericity, truth: sphericity, n: 5, p: 2, tests: [{use: command, run: [sh, mine.sh]}]}]")
	s.write("bin/sbatch", "#!/bin/sh\necho 7")
	s.expect(0, `chmod +x bin/sbatch; covlab run study.yaml --allow-commands --out run; PATH="$PWD/bin:$PATH" covlab submit run --scale 3 --tasks 2 --allow-commands`)
	s.expect(0, "SLURM_ARRAY_TASK_ID=1 sh run/slurm/task.sh; SLURM_ARRAY_TASK_ID=2 sh run/slurm/task.sh; sh run/slurm/merge.sh", "60 replicates")
	s.expect(1, "echo >> mine.sh; SLURM_ARRAY_TASK_ID=1 sh run/slurm/task.sh", "has changed since")
}

//go:build unix

package main

import (
	"fmt"
	"net"
	"os"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/testkit"
)

func TestDryRunWritesNothingAndQuotesEverything(t *testing.T) {
	s := newShell(t)
	s.env = append(s.env, "SLURM_CONF=/dev/null") // ask no real cluster
	s.expect(0, `covlab submit roy1954 --tasks 4 --dry-run --out "it's; \$x" --partition 'a b' --account lab --time 1:00 --cpus 8 -- --qos=low; test -z "$(ls)"`,
		`it'\''s; $x' --shard "$SLURM_ARRAY_TASK_ID/4"`, "'--partition=a b' --account=lab --time=1:00 --cpus-per-task=8 --qos=low", "--array=1-4", "--dependency=afterany:")
}

func TestOnARealSlurm(t *testing.T) {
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

	const study = "morris2007 --only experiment=6.1.5,6.5.1 --only distribution=uniform --replicates 3000"
	const dir = `"my run's"`
	s.expect(2, "covlab submit "+study+" --tasks 21", "from 1 to 20")
	s.expect(1, "covlab submit "+study+" --tasks 3 --partition none --out "+dir, "sbatch failed", "partition")
	s.expect(0, "covlab submit "+study+" --tasks 3 --kernel portable --cpus 1 --time 10 --partition test --out "+dir, "Submitted 3 of 3")
	s.expect(1, "covlab submit "+study+" --tasks 3 --out "+dir, "jobs in the queue")
	array := strings.TrimSpace(s.expect(0, "squeue --noheader --name covlab-morris2007-task --format %F | head -n 1"))
	begun := func(task int) func() bool {
		return func() bool {
			return !strings.Contains(strings.Join(strings.Fields(s.expect(0, "covlab status "+dir)), " "), fmt.Sprintf("%d/3 0%%", task))
		}
	}
	s.waitFor("task 2", begun(2))
	s.expect(0, "scancel "+array+"_2")
	s.waitFor("task 1", begun(1))
	s.expect(0, "scontrol requeue "+array+"_1")
	s.waitFor("the queue to empty", func() bool { return s.expect(0, "squeue --noheader") == "" })

	s.expect(0, "cat "+dir+"/slurm/task-1.log", "Interrupted", "Shard 1/3 is done")
	s.expect(0, "cat "+dir+"/slurm/task-2.log", "Interrupted")
	s.expect(0, "cat "+dir+"/slurm/merge.log", "missing: shard 2/3")
	s.expect(0, "covlab status "+dir, "failed; see", "task-2.log")
	s.expect(0, "covlab submit "+study+" --tasks 3 --cpus 2 --wait --out "+dir, "Submitted 1 of 3", "The run is complete")
	s.expect(0, "cat "+dir+"/slurm/task-2.log", "workers 2")
	s.expect(0, "covlab submit "+study+" --tasks 3 --out "+dir, "Nothing is missing")
	s.expect(0, "covlab run "+study+" --quiet --out local")
	s.sameResults("my run's", "local")
}

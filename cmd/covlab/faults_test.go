//go:build unix

package main

import (
	"context"
	"errors"
	"math/rand/v2"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"syscall"
	"testing"
	"time"

	"github.com/covlab/covlab/engine"
	"github.com/covlab/covlab/internal/testkit"
)

// stored returns how many results a run folder holds.
func (s *shell) stored(dir string) int64 {
	status, _ := engine.ReadStatus(context.Background(), filepath.Join(s.dir, dir)) // none, before the folder is made
	return status.Stored
}

func (s *shell) waitFor(what string, done func() bool) {
	s.Helper()
	for deadline := time.Now().Add(3 * time.Minute); !done(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.Fatalf("gave up waiting for %s", what)
		}
	}
}

// The portable kernel makes this last long enough to be disturbed; the undisturbed run uses the fastest.
const lasting = "covlab run morris2007 --quiet --only experiment=6.1.5,6.5.1 --only distribution=uniform"

func TestCtrlCSavesAndSaysHowToResume(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	cmd, out := s.start("exec " + lasting + " --kernel portable --workers 1 --out run")
	s.waitFor("a checkpoint", func() bool { return s.stored("run") > 0 })
	s.expect(1, lasting+" --out run", "in use by another covlab process")
	testkit.Check(t, cmd.Process.Signal(os.Interrupt))
	_ = cmd.Wait()
	if cmd.ProcessState.ExitCode() != 130 {
		t.Fatalf("%v: %s", cmd.ProcessState, out)
	}
	testkit.Contains(t, out.String(), "To resume", "covlab run morris2007 --kernel=portable --only=experiment=6.1.5,6.5.1")
	s.expect(0, "covlab verify run", "partial run")
	s.expect(0, "covlab status run", "To finish")
	s.expect(0, lasting+" --out run; "+lasting+" --out calm")
	s.sameResults("run", "calm")
}

func TestKills(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	kills := 3
	line := lasting
	if os.Getenv("COVLAB_NEED_ALL") != "" {
		kills, line = 50, lasting+" --replicates 3000"
	}
	random := rand.New(rand.NewPCG(9, 9))
	before := int64(0)
	for range kills {
		cmd, out := s.start("exec " + line + " --kernel portable --workers 1 --out run")
		// Start-up and the first save, a second in, are the moments that matter.
		time.Sleep(time.Duration(random.IntN(120)+1000*random.IntN(2)) * time.Millisecond)
		_ = cmd.Process.Kill() // on a fast machine it may have finished
		if err := cmd.Wait(); err != nil && cmd.ProcessState.Sys().(syscall.WaitStatus).Signal() != syscall.SIGKILL {
			t.Fatalf("%v: %s", err, out)
		}
		now := s.stored("run")
		if now < before {
			t.Fatalf("a kill took the stored results from %d to %d", before, now)
		}
		before = now
	}
	s.expect(0, line+" --out run; "+line+" --out calm")
	s.sameResults("run", "calm")
}

// One scenario that would take days must still be saved as it goes.
func TestALongScenarioIsSavedInParts(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.write("long.yaml", "experiments: [{replicates: 1e8, hypothesis: sphericity, truth: sphericity, n: 200, p: 60, tests: [rt]}]")
	cmd, _ := s.start("exec covlab run long.yaml --out run")
	defer func() { _, _ = cmd.Process.Kill(), cmd.Wait() }()
	for range 2 {
		before := s.stored("run")
		s.waitFor("a save", func() bool { return s.stored("run") > before })
	}
}

// A limit on file size makes a write fail midway, as a full disk does.
func TestAWriteThatFailsMidway(t *testing.T) {
	t.Parallel()
	const line = "covlab run roy1954 --quiet --only 'experiment=Blind spot'"
	s := newShell(t)
	s.expect(0, line+" --replicates 100 --out run; cp -R run before")
	s.expect(1, "ulimit -f $(($(wc -c < run/checkpoint.sqlite) / 512 + 24)); "+line+" --replicates 100000 --out run", "cannot save to run/checkpoint.sqlite")
	s.sameResults("run", "before")
	s.expect(0, line+" --replicates 100000 --out run; "+line+" --replicates 100000 --out calm")
	s.sameResults("run", "calm")

	s.expect(0, "cp before/results.csv before/report.html run")
	s.expect(1, "ulimit -f 1; covlab report run --quiet --overwrite", "left as it was")
	s.expect(0, `cmp run/results.csv before/results.csv; cmp run/report.html before/report.html; test -z "$(find run -name '*.partial')"; covlab report run --quiet --overwrite`)
	s.sameResults("run", "calm")
}

func TestAFailedWriteToStandardOutput(t *testing.T) {
	t.Parallel()
	if _, err := os.Stat("/dev/full"); err != nil {
		t.Skip("this system has no /dev/full")
	}
	s := newShell(t)
	s.write("data.csv", "a,b,c\n1.5,2,7\n3,5,1\n4,4.5,2\n2,8,3\n")
	for _, line := range []string{"run roy1954 --only 'experiment=Blind spot'", "verify results/roy1954", "test data.csv", "list", "--help"} {
		s.expect(1, "covlab "+line+" > /dev/full", "the output is incomplete")
	}
}

func TestAReadOnlyFolder(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.write("study.yaml", "{exact-size: true, keep: p-values, experiments: [{hypothesis: sphericity, truth: sphericity, n: 9, p: 2, tests: [exact-lrt]}]}")
	s.expect(0, "covlab run study.yaml --out run; mkdir -m 777 mine; cp "+program+" mine; chmod -R a-w,a+rX run")
	t.Cleanup(func() { _ = exec.Command("chmod", "-R", "u+w", s.dir).Run() })
	if os.Geteuid() == 0 { // root can write anywhere
		testkit.Check(t, errors.Join(os.Chmod(s.dir, 0o755), os.Chmod(filepath.Dir(s.dir), 0o755)))
		s.user = &syscall.Credential{Uid: 65534, Gid: 65534}
	}
	s.expect(0, "mine/covlab verify run", "1 agree", "read-only")
	s.expect(0, "mine/covlab report run --p-values mine/p.csv; wc -l < mine/p.csv", "1001")
	s.expect(0, "mine/covlab status run; mine/covlab compare run run; mine/covlab replay run; mine/covlab run run --out mine/again")
	s.expect(1, "mine/covlab report run", "read-only")
}

func TestAClosedTerminalSaves(t *testing.T) {
	t.Parallel()
	if signal.Ignored(syscall.SIGHUP) {
		t.Skip("under nohup, covlab ignores the signal too")
	}
	s := newShell(t)
	cmd, out := s.start("exec " + lasting + " --kernel portable --workers 1 --scale 100 --out run")
	s.waitFor("a checkpoint", func() bool { return s.stored("run") > 0 })
	testkit.Check(t, cmd.Process.Signal(syscall.SIGHUP))
	_ = cmd.Wait() // the status is checked below
	if cmd.ProcessState.ExitCode() != 130 {
		t.Errorf("%v: %s", cmd.ProcessState, out)
	}
}

// A sample here is 160 MB. ulimit -d counts the heap, in kilobytes.
func TestASampleThatCannotFitIsRefused(t *testing.T) {
	t.Parallel()
	if runtime.GOOS != "linux" {
		t.Skip("ulimit is read on Linux alone")
	}
	s := newShell(t)
	s.write("study.yaml", "experiments: [{hypothesis: sphericity, truth: ar1, rho: 0.1, n: 2000000, p: 10, replicates: 2, tests: [clrt, {use: rt, permutations: 3}]}]")
	s.expect(2, "ulimit -d 300000; covlab run study.yaml", "study.yaml:1", "320 MB of memory")
	s.expect(2, "ulimit -d 750000; covlab run study.yaml --workers 2", "for each worker", "--workers 1")
	s.expect(0, "ulimit -d 750000; GOMAXPROCS=2 covlab run study.yaml", "using 1 of 2 workers", "4 results computed")
}

//go:build unix

package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/covlab/covlab/internal/testkit"
)

// The tests here run the real program, as a user would.
var program, checkout string

func TestMain(m *testing.M) {
	// The tests link many programs, and most of a link's time goes into what a debugger needs.
	flags, _ := exec.Command("go", "env", "GOFLAGS").Output()
	os.Setenv("GOFLAGS", strings.TrimSpace(string(flags))+" -ldflags=-w")

	dir, err := os.MkdirTemp("", "covlab-test-")
	if err == nil {
		checkout, err = filepath.Abs("../..")
	}
	program = filepath.Join(dir, "covlab")
	if err == nil {
		err = exec.Command("go", "build", "-o", program, ".").Run()
	}
	if err != nil {
		fmt.Println("cannot build covlab:", err)
		os.Exit(1)
	}
	defer os.RemoveAll(dir)
	m.Run()
}

// slow skips a test that takes a minute or more, outside CI.
func slow(t *testing.T) {
	t.Helper()
	if os.Getenv("COVLAB_NEED_ALL") == "" {
		t.Skip("slow; set COVLAB_NEED_ALL=1 to run it")
	}
}

// shell runs lines of sh in one folder, with covlab on the PATH.
type shell struct {
	testing.TB
	dir  string
	env  []string
	user *syscall.Credential // if set, the lines run as this user
}

func newShell(t testing.TB) *shell {
	return &shell{TB: t, dir: t.TempDir(), env: append(os.Environ(), "PATH="+filepath.Dir(program)+":"+os.Getenv("PATH"), "COVLAB="+checkout,
		"SLURM_CONF=/dev/null")} // ask no real cluster
}

// start returns a running command and what it prints. With exec, covlab is the process itself.
func (s *shell) start(line string) (*exec.Cmd, *bytes.Buffer) {
	s.Helper()
	cmd := exec.Command("sh", "-ec", line)
	out := new(bytes.Buffer)
	cmd.Dir = s.dir
	cmd.Env = s.env
	cmd.Stdout = out
	cmd.Stderr = out
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: s.user}
	testkit.Check(s, cmd.Start())
	return cmd, out
}

// expect runs a line, which must end with that status and print those parts.
func (s *shell) expect(status int, line string, parts ...string) string {
	s.Helper()
	cmd, out := s.start(line)
	if err := cmd.Wait(); err != nil && !errors.As(err, new(*exec.ExitError)) || cmd.ProcessState.ExitCode() != status || strings.Contains(out.String(), "goroutine ") {
		s.Fatalf("%s\nended with %v, want status %d:\n%.4000s", line, cmd.ProcessState, status, out)
	}
	testkit.Contains(s, out.String(), parts...)
	return testkit.WithoutProgress(out.String())
}

func (s *shell) write(name, text string) { testkit.Write(s, s.dir, name, text) }

func (s *shell) sameResults(a, b string) {
	s.Helper()
	if testkit.Read(s, s.dir, a, "results.csv") != testkit.Read(s, s.dir, b, "results.csv") {
		s.Errorf("results.csv differs between %s and %s", a, b)
	}
}

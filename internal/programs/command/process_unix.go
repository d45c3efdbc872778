//go:build unix

package command

import (
	"os/exec"
	"syscall"
)

// startTree starts a program, and returns the function that ends it and all that it has started.
// Its own process group also means that Ctrl-C reaches covlab alone, and is not mistaken for a crash.
func startTree(cmd *exec.Cmd) (terminate func(), err error) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	return func() {
		_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) // it may have ended already
	}, cmd.Start()
}

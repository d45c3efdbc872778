//go:build unix

package command

import (
	"os/exec"
	"syscall"
)

// isolate gives the program its own process group, so that Ctrl-C reaches covlab
// alone and is not mistaken for a crash.
func isolate(cmd *exec.Cmd) { cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} }

func terminate(cmd *exec.Cmd) {
	_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) // it may have ended already
}

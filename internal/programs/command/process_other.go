//go:build !unix

package command

import "os/exec"

func isolate(*exec.Cmd) {}

func terminate(cmd *exec.Cmd) {
	_ = cmd.Process.Kill() // it may have ended already
}

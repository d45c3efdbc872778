//go:build !unix && !windows

package command

import "os/exec"

// startTree starts a program, and returns the function that ends it.
func startTree(cmd *exec.Cmd) (terminate func(), err error) {
	return func() {
		_ = cmd.Process.Kill() // it may have ended already
	}, cmd.Start()
}

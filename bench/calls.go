package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// calls sets calls of the packages for R and Python against the commands that they stand for. It needs them installed.
func calls(covlab, work string, found baselines, goals *targets) error {
	program, err := filepath.Abs(covlab)
	if err != nil {
		return err
	}
	var rows [][]string
	for _, s := range []struct {
		language, script  string
		interpreter, load []string
	}{
		{"R", "calls.R", found.r, []string{"-e", "library(covlab)"}},
		{"Python", "calls.py", found.python, []string{"-c", "from covlab import run"}},
	} {
		if s.interpreter == nil || !works(slices.Concat(s.interpreter, s.load)...) {
			fmt.Printf("The package for %s is skipped: it is not installed.\n", s.language)
			continue
		}
		script, _ := filepath.Abs(baseline(s.script)) // as the program's has just been found
		cmd := exec.Command(s.interpreter[0], script)
		cmd.Dir = work
		cmd.Env = append(os.Environ(), "COVLAB_PROGRAM="+program)
		cmd.Stderr = os.Stderr
		out, err := cmd.Output()
		if err != nil {
			return fmt.Errorf("%v: %w", cmd, err)
		}
		for line := range strings.Lines(string(out)) {
			var command, call float64
			what, seconds, _ := strings.Cut(line, "\t")
			if _, err := fmt.Sscan(seconds, &command, &call); err != nil {
				return fmt.Errorf("%s printed %q: %w", s.script, line, err)
			}
			rows = append(rows, []string{s.language, what, figure(1000 * command), fmt.Sprintf("%.0f", 1000*(call-command))})
			goals.add(fmt.Sprintf("the seconds that %s adds to %s", s.language, what), call-command, atMost, 0.2)
		}
	}
	if rows != nil {
		printTable("A call of a package: milliseconds", []string{"", "call", "the command", "added"}, rows)
	}
	return nil
}

package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"strings"

	"github.com/spf13/cobra"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/pulse"
	"github.com/covlab/covlab/internal/base/version"
	"github.com/covlab/covlab/internal/numerics/kernel"
	"github.com/covlab/covlab/internal/render/table"
	"github.com/covlab/covlab/internal/storage/checkpoint"
)

// Exit statuses.
const (
	exitFailed      = 1 // a check found a difference, or the run failed
	exitBadInput    = 2
	exitInterrupted = 130
)

// errReported ends a command with status 1 after it has said why.
var errReported = errors.New("reported")

// Main runs the command line on the program's arguments, and exits.
func Main() { os.Exit(Run(context.Background(), os.Args[1:], os.Stdin, os.Stdout, os.Stderr)) }

// Run runs the command line and returns its exit status: 0 if all is well, 1 if a
// check found a difference or the run failed, 2 for bad input, and 130 if interrupted.
func Run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := newRoot()
	progress := pulse.Start(stderr)
	results := &watchedWriter{to: progress.Watching(stdout)}
	root.SetArgs(append([]string{}, args...))
	root.SetIn(stdin)
	root.SetOut(results)
	root.SetErr(progress)
	started := false
	for _, c := range root.Commands() {
		run := c.RunE
		c.RunE = func(c *cobra.Command, args []string) error {
			started = true
			return run(c, args)
		}
	}
	addCompletion(root)
	c, err := root.ExecuteContextC(ctx)
	progress.Stop()
	if results.err != nil {
		fmt.Fprintf(stderr, "covlab: the output is incomplete: %v; check the space where it goes, and run again\n",
			results.err)
		return exitFailed
	}
	switch {
	case err == nil:
		return 0
	case errors.Is(err, errReported):
		return exitFailed
	case errors.Is(err, context.Canceled):
		return exitInterrupted
	}
	for line := range strings.Lines("covlab: " + err.Error()) {
		fmt.Fprintln(stderr, table.Printable(strings.TrimSuffix(line, "\n")))
	}
	if !started {
		fmt.Fprintf(stderr, "Usage: %s\nSee \"%s --help\".\n", c.UseLine(), c.CommandPath())
	}
	if !started || errors.Is(err, study.ErrBadInput) {
		return exitBadInput
	}
	return exitFailed
}

// watchedWriter keeps the first error of a writer, so that results that never
// arrived cannot end in exit status 0.
type watchedWriter struct {
	to  io.Writer
	err error
}

func (w *watchedWriter) Write(data []byte) (int, error) {
	n, err := w.to.Write(data)
	if w.err == nil {
		w.err = err
	}
	return n, err
}

// pflag shows a switch as --quiet[=true|false].
func init() {
	cobra.AddTemplateFunc("plainSwitches", func(usages string) string {
		return strings.ReplaceAll(usages, "[=true|false]", strings.Repeat(" ", len("[=true|false]")))
	})
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "covlab",
		Short: "Monte Carlo studies of tests of covariance structure",
		Long: "covlab runs Monte Carlo studies of tests of covariance structure, and the same tests on your data.\n\n" +
			"Exit status: 0 fine, 1 a check found a difference or the run failed, 2 bad input, 130 interrupted.",
		Example:       "  covlab run morris2007\n  covlab verify results/morris2007\n  covlab test data.csv --hypothesis type-h",
		Version:       version.String(),
		SilenceErrors: true, SilenceUsage: true,
	}
	root.SetUsageTemplate(strings.ReplaceAll(root.UsageTemplate(), ".FlagUsages", ".FlagUsages | plainSwitches"))
	root.AddCommand(runCommand(), verifyCommand(), reportCommand(), indexCommand(), compareCommand(),
		checkCommand(), initCommand(), schemaCommand(), listCommand(), replayCommand(), generateCommand(), solveCommand(),
		submitCommand(), statusCommand(), mergeCommand(), testCommand(),
		&cobra.Command{
			Use:     "version",
			Short:   "Print the version, and the kernels that this CPU can run",
			Example: "  covlab version",
			Args:    cobra.NoArgs,
			RunE: func(c *cobra.Command, _ []string) error {
				say(c, "covlab %s (%s, %s/%s), checkpoint format %d, kernels: %s",
					version.String(), runtime.Version(), runtime.GOOS, runtime.GOARCH,
					checkpoint.Format, strings.Join(kernel.Available(), ", "))
				return nil
			},
		})
	return root
}

// say prints a line of results.
func say(c *cobra.Command, format string, a ...any) {
	fmt.Fprintln(c.OutOrStdout(), table.Printable(fmt.Sprintf(format, a...)))
}

// remark prints a line of progress or a warning.
func remark(c *cobra.Command, format string, a ...any) {
	fmt.Fprintln(c.ErrOrStderr(), table.Printable(fmt.Sprintf(format, a...)))
}

// doing names the step that the command is at, for the line of progress that any long silence gets.
func doing(c *cobra.Command, format string, a ...any) {
	if progress, ok := c.ErrOrStderr().(*pulse.Pulse); ok {
		progress.Doing(table.Printable(fmt.Sprintf(format, a...)))
	}
}

func show(c *cobra.Command, t table.Table) { fmt.Fprint(c.OutOrStdout(), t.Terminal()) }

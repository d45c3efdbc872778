package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"strings"

	"github.com/spf13/cobra"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/pulse"
	"github.com/covlab/covlab/internal/base/version"
	"github.com/covlab/covlab/internal/numerics/kernel"
	"github.com/covlab/covlab/internal/render/reply"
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
	asked := formatsIn(args)
	progress := asked.startPulse(stderr)
	results := &watchedWriter{to: progress.Watching(stdout)}
	forProgram := asked.newReply()

	root := newRoot()
	root.SetArgs(append([]string{}, args...))
	root.SetIn(stdin)
	root.SetErr(progress)
	root.SetOut(results)
	if forProgram != nil {
		root.SetOut(forProgram)
	}
	started, c, err := execute(ctx, root, asked)
	progress.Stop()

	status := statusOf(err, started)
	if forProgram != nil {
		forProgram.Set("warnings", progress.Warnings())
		if err != nil && !errors.Is(err, errReported) {
			forProgram.Set("error", errorJSON(c, err, status))
		}
		results.err = forProgram.WriteJSON(results)
	}
	if results.err != nil {
		complain(progress, fmt.Errorf("the output is incomplete: %w; check the space where it goes, and run again", results.err))
		return exitFailed
	}
	if err == nil || errors.Is(err, errReported) || status == exitInterrupted {
		return status
	}
	complain(progress, err)
	if !started {
		fmt.Fprintf(progress, "Usage: %s\nSee \"%s --help\".\n", c.UseLine(), c.CommandPath())
	}
	return status
}

// execute runs the command that the arguments name, which is c. It has not started if they are not of its form.
func execute(ctx context.Context, root *cobra.Command, asked formats) (started bool, c *cobra.Command, err error) {
	for _, c := range root.Commands() {
		run := c.RunE
		c.RunE = func(c *cobra.Command, args []string) error {
			started = true
			if err := cmp.Or(asked.check(c), applyFlagFile(c.Flags())); err != nil {
				return fault.BadInput(err)
			}
			return run(c, args)
		}
	}
	addCompletion(root)
	c, err = root.ExecuteContextC(ctx)
	return started, c, err
}

func statusOf(err error, started bool) int {
	switch {
	case err == nil:
		return 0
	case errors.Is(err, context.Canceled):
		return exitInterrupted
	case !started || errors.Is(err, study.ErrBadInput):
		return exitBadInput
	}
	return exitFailed
}

func complain(progress io.Writer, err error) {
	lines := lists.Map(strings.Split("covlab: "+err.Error(), "\n"), table.Printable)
	pulse.Tell(progress, pulse.Event{Kind: pulse.Failure, Text: strings.Join(lines, "\n")})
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
	new(formats).addTo(root.PersistentFlags())
	root.PersistentFlags().String(flagFileFlag, "", "take further flags from the JSON object in this `FILE`")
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

// warn tells of something that is valid, but may not be meant.
func warn(c *cobra.Command, format string, a ...any) {
	pulse.Warn(c.ErrOrStderr(), table.Printable(fmt.Sprintf(format, a...)))
}

// remark prints a line of progress.
func remark(c *cobra.Command, format string, a ...any) {
	fmt.Fprintln(c.ErrOrStderr(), table.Printable(fmt.Sprintf(format, a...)))
}

// doing names the step that the command is at, for the line of progress that any long silence gets.
func doing(c *cobra.Command, format string, a ...any) {
	if progress, ok := c.ErrOrStderr().(*pulse.Pulse); ok {
		progress.Doing(table.Printable(fmt.Sprintf(format, a...)))
	}
}

func show(c *cobra.Command, t table.Table) { reply.Table(c.OutOrStdout(), t) }

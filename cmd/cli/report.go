package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/report"
)

// failIf returns the error of a check that has printed what it found.
func failIf(found int, err error) error {
	if err == nil && found > 0 {
		return errReported
	}
	return err
}

func verifyCommand() *cobra.Command {
	return &cobra.Command{
		Use: "verify DIR", Short: "Check a run against published and exact values", Args: cobra.ExactArgs(1),
		Long: "Check a run against published and exact values, allowing for the Monte Carlo error of both,\n" +
			"and write DIR/verification.csv. The exit status is 1 if any value differs or the run has too few\n" +
			"replicates to tell, and 2 if a published value matches no result, or there is nothing to check.",
		Example: "  covlab verify results/morris2007",
		RunE: func(c *cobra.Command, args []string) error {
			verdict, err := report.Verify(args[0], c.OutOrStdout())
			replyOf(c).Set("passed", err == nil && verdict.Differ+verdict.TooFew == 0)
			return failIf(verdict.Differ+verdict.TooFew, err)
		}}
}

func reportCommand() *cobra.Command {
	var quiet bool
	var o report.Options
	c := &cobra.Command{
		Use: "report DIR", Short: "Write a run's tables, figures and report again, without simulating", Args: cobra.ExactArgs(1),
		Example: "  covlab report results/morris2007",
		RunE: func(c *cobra.Command, args []string) error {
			_, err := writeReport(c, args[0], quiet, o)
			return err
		}}
	addQuiet(c, &quiet)
	addOverwrite(c)
	c.Flags().StringVar(&o.PValues, "p-values", "", "also write the stored p-values to this CSV `FILE`")
	c.Flags().StringVar(&o.Statistics, "statistics", "", "also write each replicate's statistics, estimates and choices to this CSV `FILE`")
	return c
}

func indexCommand() *cobra.Command {
	return &cobra.Command{
		Use: "index DIR...", Short: "Write one page over several runs", Args: cobra.MinimumNArgs(1),
		Long: "Write README.md and index.html over run folders that stand side by side, in the folder\n" +
			"that holds them. The exit status is 1 if any value differs or matches no result, a cell failed,\n" +
			"or a run has too few replicates to tell.",
		Example: "  covlab index results/morris2007 results/roy1954",
		RunE: func(c *cobra.Command, args []string) error {
			verdict, err := report.Index(args, c.OutOrStdout())
			return failIf(verdict.Differ+verdict.Unmatched+verdict.Failed+verdict.TooFew, err)
		}}
}

func compareCommand() *cobra.Command {
	var baseline, candidate string
	var level float64
	var allowLost bool
	c := &cobra.Command{
		Use: "compare OLD [NEW]", Short: "Compare two runs, or two tests of one run", Args: cobra.RangeArgs(1, 2),
		Long: "Compare the sizes, powers, estimates and choices of two runs, or of two tests in one run.\n" +
			"The exit status is 1 if there is a regression, if a run is unfinished, or if a test of OLD is lost from NEW.",
		Example: "  covlab compare before after\n  covlab compare results/mine --baseline rt --candidate mine --format markdown",
		RunE: func(c *cobra.Command, args []string) error {
			namesBoth := baseline != "" && candidate != ""
			namesNeither := baseline == "" && candidate == ""
			if !namesBoth && !(namesNeither && len(args) == 2) {
				return fault.BadInputf("give two run folders, or one with both --baseline and --candidate")
			}
			old := report.Side{Dir: args[0], Test: baseline}
			new := report.Side{Dir: args[len(args)-1], Test: candidate}
			comparison, err := report.Compare(old, new, level)
			if err != nil {
				return err
			}
			if allowLost {
				comparison.AllowLost()
			}
			if format, _ := c.Flags().GetString("format"); format == markdownFormat {
				fmt.Fprint(c.OutOrStdout(), comparison.Markdown())
			} else {
				comparison.Describe(c.OutOrStdout())
			}
			if comparison.Passes() {
				return nil
			}
			return errReported
		}}
	c.Flags().StringVar(&baseline, "baseline", "", "the test to compare against")
	c.Flags().StringVar(&candidate, "candidate", "", "the test to judge")
	c.Flags().Float64Var(&level, "level", 0.01, "the chance of any false alarm")
	c.Flags().BoolVar(&allowLost, "allow-lost", false, "pass although a test of OLD is not in NEW")
	return c
}

package cli

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/atomicfile"
	"github.com/covlab/covlab/internal/datafile"
	"github.com/covlab/covlab/internal/figure"
	"github.com/covlab/covlab/internal/plan"
	"github.com/covlab/covlab/internal/textfile"
)

// usualHypotheses are tested when none is named.
var usualHypotheses = []string{"sphericity", "compound-symmetry", "type-h", "serial", "diagonal"}

// settingFlags are the settings that have a flag of their own.
var settingFlags = [][2]string{
	{"permutations", "random permutations (default 9999, fewer for large data)"},
	{"rho0", "the correlation under the null, for hutson"},
	{"blocks", "the sizes of the blocks of columns, as in 2,3, for independence"},
	{"factors", "the number of common factors, for factor"},
	{"positions", "where the columns were measured, for spatial-power"},
}

type testFlags struct {
	read         datafile.Options
	request      covtest.Request
	set          []string
	format, plot string
}

func testCommand() *cobra.Command {
	var f testFlags
	c := &cobra.Command{
		Use: "test FILE", Short: "Test the covariance structure of your own data", Args: cobra.ExactArgs(1),
		Long: "Test the covariance structure of a data file: CSV, TSV, whitespace-separated text or xlsx, or - for\n" +
			"standard input. Subjects are in rows, or the file is long and --subject, --time and --value name its\n" +
			"columns. Without --hypothesis, the usual structures are tested side by side.\n\n" +
			"The \"sphericity\" that repeated-measures ANOVA assumes is --hypothesis type-h.",
		Example: "  covlab test data.csv\n  covlab test data.csv --hypothesis type-h --group treatment\n" +
			"  covlab test long.xlsx --subject id --time day --value weight --hypothesis serial --rho0 0.9 --format json",
		RunE: func(c *cobra.Command, args []string) error { return f.run(c, args[0]) }}
	flags := c.Flags()
	flags.StringVar(&f.request.Hypothesis, "hypothesis", "", "the null hypothesis (see covlab list hypotheses)")
	flags.StringSliceVar(&f.request.Tests, "tests", nil, "the tests to run (default those that apply)")
	for _, flag := range settingFlags {
		flags.String(flag[0], "", flag[1])
	}
	flags.StringArrayVar(&f.set, "set", nil, "any other setting or option, as `KEY=VALUE`; may be repeated")
	flags.Int64Var(&f.request.Seed, "seed", 1, "the seed of the random permutations")
	flags.StringVar(&f.request.Kernel, "kernel", "auto", "the permutation kernel")
	flags.StringVar(&f.format, "format", "text", "text or json")
	flags.StringVar(&f.plot, "plot", "", "draw the first permutation test's distribution into this png, svg or pdf `FILE`")
	flags.StringSliceVar(&f.read.Columns, "columns", nil, "the columns to test, by name or position; A:B is a run")
	flags.StringVar(&f.read.Group, "group", "", "a column of groups, whose means are removed")
	flags.StringVar(&f.read.Subject, "subject", "", "long form: the column of subjects")
	flags.StringVar(&f.read.Time, "time", "", "long form: the column of times")
	flags.StringVar(&f.read.Value, "value", "", "long form: the column of values")
	flags.StringVar(&f.read.Sheet, "sheet", "", "the sheet of a workbook")
	flags.StringVar(&f.read.Delimiter, "delimiter", "", "one character, tab or space (default detected)")
	flags.StringVar(&f.read.Decimal, "decimal", "", "point or comma (default detected)")
	flags.StringVar(&f.read.Header, "header", "", "yes or no (default detected)")
	return c
}

func (f *testFlags) run(c *cobra.Command, path string) (err error) {
	plotFormat := strings.ToLower(strings.TrimPrefix(filepath.Ext(f.plot), "."))
	switch {
	case f.format != "text" && f.format != "json":
		return badInput("--format takes text or json")
	case f.plot != "" && (f.request.Hypothesis == "" || !slices.Contains(figure.Formats, plotFormat)):
		return badInput("--plot needs --hypothesis, and a file name that ends in .png, .svg or .pdf")
	}
	if f.request.Settings, err = parseSettings("set", f.set); err != nil {
		return err
	}
	for _, flag := range settingFlags {
		if given := c.Flags().Lookup(flag[0]); given.Changed {
			f.request.Settings[flag[0]] = listText(given.Value.String())
		}
	}
	f.request.Hypothesis = strings.ToLower(f.request.Hypothesis)
	for i, name := range f.request.Tests {
		f.request.Tests[i] = strings.ToLower(strings.TrimSpace(name))
	}
	data, err := readData(c, path, f.read)
	if err != nil {
		return plan.BadInput(err)
	}
	f.request.Columns, f.request.Groups = data.Columns, data.Groups
	analyses, err := f.analyse(data)
	if err != nil {
		return badInput("%s: %w", path, asFlag(err))
	}
	if f.plot != "" {
		if err := f.draw(data, analyses[0], plotFormat); err != nil {
			return err
		}
	}
	if f.format == "json" {
		return printJSON(c, data, analyses)
	}
	printAnalyses(c, data, analyses)
	return nil
}

// asFlag words a setting's error in terms of the flag that gives it.
func asFlag(err error) error {
	var culprit *setting.Error
	if !errors.As(err, &culprit) {
		return err
	}
	if slices.ContainsFunc(settingFlags, func(flag [2]string) bool { return flag[0] == culprit.Name }) {
		return fmt.Errorf("--%w", err)
	}
	return fmt.Errorf("--set %w", err)
}

func readData(c *cobra.Command, path string, o datafile.Options) (*datafile.Data, error) {
	var contents []byte
	var err error
	if path == "-" {
		path = "standard input"
		contents, err = textfile.ReadAll(c.InOrStdin(), path, datafile.MaxMegabytes)
	} else {
		contents, err = textfile.Read(path, datafile.MaxMegabytes)
	}
	if err != nil {
		return nil, err
	}
	return datafile.Parse(path, contents, o)
}

// analyse tests the named hypothesis, or else each of the usual ones.
func (f *testFlags) analyse(data *datafile.Data) (analyses []covtest.Analysis, err error) {
	if f.request.Hypothesis != "" {
		analysis, err := covtest.Analyse(data.Rows, f.request)
		return []covtest.Analysis{analysis}, err
	}
	for _, hypothesis := range usualHypotheses {
		request := f.request
		request.Hypothesis, request.Brief = hypothesis, true
		analysis, err := covtest.Analyse(data.Rows, request)
		if err != nil {
			return nil, fmt.Errorf("%w; or choose one hypothesis with --hypothesis", err)
		}
		analyses = append(analyses, analysis)
	}
	return analyses, nil
}

// draw runs the first permutation test again, on the same permutations, and keeps them this time.
func (f *testFlags) draw(data *datafile.Data, a covtest.Analysis, format string) error {
	for _, finding := range a.Findings {
		if finding.Draws == 0 {
			continue
		}
		request := f.request
		request.KeepPermuted = finding.Test
		again, err := covtest.Analyse(data.Rows, request)
		if err != nil {
			return err
		}
		i := slices.IndexFunc(again.Findings, func(other covtest.Finding) bool { return other.Permuted != nil })
		if i < 0 {
			continue
		}
		picture, err := figure.Figure{Title: fmt.Sprintf("%s of %s: p = %.4g", finding.Test, a.Hypothesis, finding.P), XLabel: "statistic", YLabel: "share of permutations",
			Panels: []figure.Panel{figure.Histogram("", again.Findings[i].Permuted, finding.Statistic)}}.Render(format)
		if err != nil {
			return err
		}
		return atomicfile.Write(f.plot, picture)
	}
	return badInput("--plot: no permutation test ran; name one with --tests")
}

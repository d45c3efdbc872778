package cli

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/analysis"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/input/datafile"
	"github.com/covlab/covlab/internal/input/datafile/grid"
	"github.com/covlab/covlab/internal/input/datafile/layout"
	"github.com/covlab/covlab/internal/input/textfile"
	"github.com/covlab/covlab/internal/render/answer"
	"github.com/covlab/covlab/internal/render/figure"
	"github.com/covlab/covlab/internal/render/reply"
	"github.com/covlab/covlab/internal/storage/ownfile"
)

// settingFlag is a setting that has a flag of its own.
type settingFlag struct{ name, usage string }

var settingFlags = []settingFlag{
	{"permutations", "random permutations (default 9999, fewer for large data)"},
	{"rho0", "the correlation under the null, for hutson"},
	{"blocks", "the sizes of the blocks of columns, as in 2,3, for independence and confirmatory-factor"},
	{"factors", "the number of common factors, for factor"},
	{"positions", "where the columns were measured, for spatial-power and random-slope"},
}

type testFlags struct {
	read          layout.Options
	request       covtest.Request
	options       analysis.Options
	set           []string
	missing       string
	details       bool
	plot, heatMap string
}

func testCommand() *cobra.Command {
	var f testFlags
	c := &cobra.Command{
		Use: "test FILE", Short: "Test the covariance structure of your own data", Args: cobra.ExactArgs(1),
		Long: "Test the covariance structure of a data file: CSV, TSV, whitespace-separated text or xlsx, gzipped or\n" +
			"not, or - for standard input. Subjects are in rows, or the file is long and --subject, --time and --value\n" +
			"name its columns. Without --hypothesis, one structure is recommended, and the means are tested under it by\n" +
			"the mixed model. With it, the answer has its tests, and shows which entries depart.\n\n" +
			"Mauchly's test, of the \"sphericity\" that repeated-measures ANOVA assumes, is --hypothesis mauchly or type-h.\n" +
			"Bartlett's test of sphericity is --hypothesis bartlett or diagonal.\n" +
			"Box's M, of equal covariance matrices, is --group COLUMN --hypothesis box-m or equal-covariances.",
		Example: "  covlab test data.csv\n" +
			"  covlab test trial.csv --subject id --time visit --value y --group arm --adjust site --where param=SBP\n" +
			"  covlab test data.csv --hypothesis mauchly --group treatment --covariates age\n" +
			"  covlab test long.xlsx --subject id --time dose --time hour --value y\n" +
			"  covlab test correlations.csv --matrix-n 120 --hypothesis bartlett --format json",
		RunE: func(c *cobra.Command, args []string) error { return f.run(c, args[0]) }}
	flags := c.Flags()
	flags.StringVar(&f.request.Hypothesis, "hypothesis", "",
		"the null hypothesis (see covlab list hypotheses), or mauchly, bartlett, box-m, cs or ar1")
	flags.StringSliceVar(&f.request.Tests, "tests", nil, "the tests to run (default those that apply)")
	flags.StringVar(&f.options.Structure, "structure", "",
		"that of the mixed model, such as unstructured or ar1 (default the recommended one)")
	flags.StringVar(&f.missing, "missing", "keep", "keep the subjects who lack some values, or drop them throughout")
	flags.Float64Var(&f.options.Alpha, "alpha", 0.05, "the level of the conclusions; intervals cover the rest")
	flags.BoolVar(&f.details, "details", false, "add every structure and test to the overview")
	for _, flag := range settingFlags {
		flags.String(flag.name, "", flag.usage)
	}
	flags.StringArrayVar(&f.set, "set", nil, "any other setting or option, as `KEY=VALUE`; may be repeated")
	flags.Int64Var(&f.request.Seed, "seed", 1, "the seed of the random permutations")
	flags.StringVar(&f.request.Kernel, "kernel", "auto", "the permutation kernel")
	flags.StringVar(&f.plot, "plot", "",
		"draw the first permutation test's distribution into this png, svg or pdf `FILE`")
	flags.StringVar(&f.heatMap, "heat-map", "", "draw each entry's departure from the hypothesis into this png, svg or pdf `FILE`")
	addReadingFlags(flags, &f.read)
	addOverwrite(c)
	return c
}

func addReadingFlags(flags *pflag.FlagSet, o *layout.Options) {
	flags.StringSliceVar(&o.Columns, "columns", nil,
		"the `COLUMNS` to test, by name or position; A:B is a run")
	flags.StringArrayVar(&o.Groups, "group", nil,
		"a `COLUMN` of groups, whose means are removed; may be repeated")
	flags.StringArrayVar(&o.Covariates, "covariates", nil, "numeric `COLUMNS` whose linear effect is removed")
	flags.StringArrayVar(&o.Adjust, "adjust", nil, "a `COLUMN` of blocks or sites, whose effect adds to the groups'; may be repeated")
	flags.StringArrayVar(&o.Where, "where", nil, "read only the lines with `COLUMN=VALUE`, or COLUMN!=VALUE; may be repeated")
	flags.StringSliceVar(&o.Within, "within", nil, "wide form: the within-subject `FACTORS`, as in dose:2,hour:3; "+
		"the last changes fastest")
	flags.StringVar(&o.Subject, "subject", "", "the `COLUMN` of subjects; "+
		"arm,id if they are numbered anew in each arm")
	flags.StringArrayVar(&o.Times, "time", nil,
		"long form: a `COLUMN` of times or other levels within subjects; may be repeated")
	flags.StringVar(&o.Value, "value", "", "long form: the `COLUMN` of values; or one for each time, as in t1:t3")
	flags.BoolVar(&o.Average, "average", false, "average a subject's trials in each cell")
	flags.BoolVar(&o.AsGiven, "as-given", false, "guess nothing: read a plain CSV with a header, and test what no flag gives another job")
	flags.BoolVar(&o.Wide, "wide", false, "each line is a subject, whatever the file looks like")
	flags.BoolVar(&o.Transpose, "transpose", false, "the subjects are in columns")
	flags.IntVar(&o.MatrixN, "matrix-n", 0,
		"the file is the covariance or correlation matrix of `N` subjects")
	flags.StringSliceVar(&o.NA, "na", nil, "`VALUES` that mean missing, such as 999,-9")
	flags.StringSliceVar(&o.NotNA, "not-na", nil, "`VALUES` that look like codes for missing, and are not")
	flags.StringSliceVar(&o.SkipLines, "skip-lines", nil, "`LINES` to leave out, as in 2,18-20")
	flags.StringSliceVar(&o.KeepLines, "keep-lines", nil,
		"`LINES` that look like summaries, and are subjects")
	flags.StringVar(&o.Case, "case", "", "ignore or keep differences in labels' letter case, spacing and final stop")
	flags.StringVar(&o.Sheet, "sheet", "", "the sheet of a workbook")
	flags.StringVar(&o.Delimiter, "delimiter", "", "one character, tab or space (default detected)")
	flags.StringVar(&o.Decimal, "decimal", "", "point or comma (default detected)")
	flags.StringVar(&o.Header, "header", "", "yes or no (default detected)")
}

func (f *testFlags) run(c *cobra.Command, path string) error {
	question, err := f.question(c)
	if err != nil {
		return err
	}
	f.read.Question = question.Needs()
	doing(c, "reading %s", path)
	data, err := readData(c, path, f.read)
	if err != nil {
		return fault.BadInput(err)
	}
	a, err := question.Answer(c.Context(), data, func(step analysis.Step) {
		if step.Test == "" {
			doing(c, "fitting and testing %s on all values", step.Hypothesis)
			return
		}
		doing(c, "testing %s by %s, with %.0f%% of the tests done", step.Hypothesis, step.Test, 100*step.Done)
	})
	if err != nil {
		return fault.BadInput(datafile.Blame(data.Name, asFlag(err)))
	}
	noteIdleFlags(c, a)
	if f.plot != "" {
		if err := f.draw(c, a); err != nil {
			return err
		}
	}
	if f.heatMap != "" {
		if err := f.drawHeatMap(c, a); err != nil {
			return err
		}
	}
	if r := replyOf(c); r != nil {
		answer.Give(r, a)
	}
	if reply.Shows(c.OutOrStdout()) {
		answer.Write(c.OutOrStdout(), a, f.details || f.request.Tests != nil)
	}
	return nil
}

// question checks the flags that do not concern the file.
func (f *testFlags) question(c *cobra.Command) (q analysis.Question, err error) {
	if c.Flags().Changed("matrix-n") && f.read.MatrixN == 0 {
		return q, fault.BadInputf("--matrix-n takes the number of subjects, which is at least 2")
	}
	f.request.Settings, err = parseSettings("set", f.set)
	if err != nil {
		return q, err
	}
	for _, flag := range settingFlags {
		if given := c.Flags().Lookup(flag.name); given.Changed {
			f.request.Settings[flag.name] = listText(given.Value.String())
		}
	}
	f.request.Departures = f.heatMap != ""
	f.options.DropsIncomplete = strings.EqualFold(f.missing, "drop")
	if !f.options.DropsIncomplete && !strings.EqualFold(f.missing, "keep") {
		return q, fault.BadInputf("--missing takes keep or drop; for values that mean missing, give --na")
	}
	q, err = analysis.NewQuestion(f.request, f.options)
	if err != nil {
		return q, fault.BadInput(err)
	}
	if f.plot != "" && filepath.Clean(f.plot) == filepath.Clean(f.heatMap) {
		return q, fault.BadInputf("--plot and --heat-map name the same file; give each its own")
	}
	return q, cmp.Or(checkPicture("--plot", f.plot, q), checkPicture("--heat-map", f.heatMap, q))
}

func checkPicture(flag, path string, q analysis.Question) error {
	if path != "" && (q.IsOverview() || !slices.Contains(figure.Formats, pictureFormat(path))) {
		return fault.BadInputf("%s needs --hypothesis, and a file name that ends in .png, .svg or .pdf", flag)
	}
	return nil
}

func pictureFormat(path string) string {
	return strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
}

// asFlag words a setting's error in terms of the flag that gives it.
func asFlag(err error) error {
	var culprit *setting.Error
	isItsFlag := func(flag settingFlag) bool { return flag.name == culprit.Name }
	if errors.As(err, &culprit) && slices.ContainsFunc(settingFlags, isItsFlag) {
		return fmt.Errorf("--%w", err)
	}
	return asSetFlag(err)
}

// asSetFlag is asFlag for a setting that is given with --set.
func asSetFlag(err error) error {
	if errors.As(err, new(*setting.Error)) {
		return fmt.Errorf("--set %w", err)
	}
	return err
}

func readData(c *cobra.Command, path string, o layout.Options) (*datafile.Data, error) {
	if path == standardInput {
		return datafile.Read("standard input", c.InOrStdin(), o)
	}
	file, err := textfile.Open(path, grid.MaxMegabytes)
	if err != nil {
		return nil, fault.At(fault.Place{File: path}, err)
	}
	defer file.Close()
	return datafile.Read(path, file, o)
}

func noteIdleFlags(c *cobra.Command, a *analysis.Answer) {
	if c.Flags().Changed("seed") && !a.Has(func(f covtest.Finding) bool { return f.Draws > 0 && !f.Exact }) {
		a.Note("--seed had no effect, since no test made random draws.")
	}
	if c.Flags().Changed("kernel") && !a.Has(func(f covtest.Finding) bool { return f.Draws > 0 }) {
		a.Note("--kernel had no effect, since no permutation test ran.")
	}
}

func (f *testFlags) draw(c *cobra.Command, a *analysis.Answer) error {
	part, finding, err := a.Permuted(c.Context())
	if err != nil {
		return fault.BadInputf("--plot: %w", err)
	}
	picture, err := answer.Permutations(a, part, finding).Render(pictureFormat(f.plot))
	if err != nil {
		return err
	}
	return savePicture(c, f.plot, picture)
}

func (f *testFlags) drawHeatMap(c *cobra.Command, a *analysis.Answer) error {
	heatMap, err := answer.HeatMap(a)
	if err != nil {
		return fault.BadInputf("--heat-map: %w", err)
	}
	picture, err := heatMap.Render(pictureFormat(f.heatMap))
	if err != nil {
		return err
	}
	return savePicture(c, f.heatMap, picture)
}

func savePicture(c *cobra.Command, path string, picture figure.Picture) error {
	if caveat := picture.Caveat(); caveat != "" && pictureFormat(path) != "svg" {
		warn(c, "%s: %s", path, caveat)
	}
	return ownfile.Write(path, picture.Data, overwrites(c))
}

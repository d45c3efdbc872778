package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/testkit"
)

// tested is what covlab test prints as JSON.
type tested struct {
	N       int
	Columns []string
	Notes   []string
	Dropped []string
	Results []struct {
		Test, Hypothesis, Effect string
		P                        *float64 `json:"p_value"`
		Statistic                *float64
		DF                       float64
		Recommended              bool
	}
	Fits []struct {
		Effect    string
		Estimates map[string]float64
	}
	ANOVA []struct {
		Effect     string
		F, DF, DF2 float64
		P          float64 `json:"p_value"`
		Corrected  map[string]struct {
			P float64 `json:"p_value"`
		}
	}
}

func (r tested) estimate(effect, name string) float64 {
	for _, fit := range r.Fits {
		if x, has := fit.Estimates[name]; has && (effect == "" || fit.Effect == effect) {
			return x
		}
	}
	return math.NaN()
}

// runTest runs covlab test on a file of testdata/data, or on text if the line starts with a dash.
func runTest(line, text string) (status int, stdout, stderr string) {
	args := append([]string{"test"}, strings.Fields(line)...)
	if args[1] != "-" {
		args[1] = "testdata/data/" + args[1]
	}
	var out, errs bytes.Buffer
	status = Run(context.Background(), args, strings.NewReader(text), &out, &errs)
	return status, out.String(), testkit.WithoutProgress(errs.String())
}

func resultOf(t *testing.T, line, text string) tested {
	t.Helper()
	return decoded[tested](t, line, text)
}

// decoded runs covlab test, and reads its JSON.
func decoded[T tested | chosen | modelled](t *testing.T, line, text string) (r T) {
	t.Helper()
	status, stdout, stderr := runTest(line+" --format json", text)
	if status != 0 {
		t.Fatalf("%s: status %d: %s", line, status, stderr)
	}
	testkit.Check(t, json.Unmarshal([]byte(stdout), &r))
	return r
}

func requireStop(t *testing.T, line, text string, parts ...string) {
	t.Helper()
	status, _, stderr := runTest(line, text)
	if status != exitBadInput {
		t.Errorf("%s: status %d, want %d", line, status, exitBadInput)
	}
	testkit.Contains(t, stderr, parts...)
}

const (
	cleanW = 0.4706096
	long   = " --subject id --time time --value y"
)

// The values of W are those of R's mauchly.test.
func TestFilesThatOnceGaveAnotherW(t *testing.T) {
	for _, c := range []struct {
		line string
		n    int
		w    float64
		note string
	}{
		{"clean-wide.csv", 16, cleanW, `"id" was left out`},
		{"clean-long.csv" + long, 16, cleanW, ""},
		{"summary-rows.csv", 16, cleanW, `line 20 "SEM" (standard error)`},
		{"summary-rows.csv --columns t1:t4", 16, cleanW, `line 18 "Mean" (mean)`},
		{"summary-rows.xlsx", 16, cleanW, `"CV%" (CV in per cent)`},
		{"summary-rows-by-group.xlsx", 16, cleanW, `line 11 "SD" (SD), line 21 "Mean"`},
		{"two-row-header.xlsx", 16, cleanW, "--within a:2,b:2"},
		{"survey-export.csv", 16, cleanW, `"Duration (in seconds)" was left out`},
		{"group-code.csv", 16, cleanW, `"trt" was left out: it is a code`},
		{"id-last.csv", 16, cleanW, `"pp" was left out`},
		{"row-mean.csv", 16, cleanW, "the mean of t1 to t4"},
		{"covariate.csv", 16, cleanW, `"age" was left out`},
		{"covariate.csv --group group --covariates age", 16, 0.3173272, ""},
		{"code-999.csv --na 999", 14, 0.4825201, ""},
		{"spss-null.csv", 14, 0.4825201, ""},
		{"stata-missing.csv", 14, 0.4825201, ""},
		{"subjects-in-columns.csv --transpose", 16, cleanW, ""},
		{"covariance-matrix.csv --matrix-n 16", 16, cleanW, "no F tests"},
		{"group-none.csv --group group", 16, 0.5228455, ""},
		{"group-case.csv --group group --case ignore", 16, 0.4902774, `"ctl" and "Ctl" were taken as one`},
		{"group-case.csv --group group --case keep", 16, 0.4961136, ""},
		{"merged-group-cells.xlsx --group group", 16, 0.4902774, ""},
		{"two-groupings.csv --group drug --group sex", 16, 0.4073546, ""},
		{"two-groupings.csv --group drug,sex", 16, 0.4073546, ""},
		{"n-equals-p.csv", 4, 0.02151324, ""},
		{"repeated-trials.csv --average" + long, 16, 0.3803798, "mean of 3 trials"},
	} {
		r := resultOf(t, c.line+" --hypothesis type-h", "")
		testkit.Near(t, "W of "+c.line, r.estimate("", "mauchly-w"), c.w, 6e-8)
		testkit.Contains(t, strings.Join(r.Notes, "\n"), c.note)
		if r.N != c.n || r.Results[2].Test != "clrt" || r.Results[2].P == nil {
			t.Errorf("%s: n = %d, %+v", c.line, r.N, r.Results)
		}
	}
}

func TestFilesThatStop(t *testing.T) {
	for line, want := range map[string]string{
		"code-999.csv":                 "--na=999",
		"clean-long.csv":               "--subject id --time time --value y",
		"two-within-factors.csv":       "--subject id --time dose --time hour --value y",
		"repeated-trials.csv":          "--value y --average",
		"repeated-trials.csv" + long:   "--average",
		"subjects-in-columns.csv":      "--transpose",
		"covariance-matrix.csv":        "--matrix-n",
		"group-case.csv --group group": "--case ignore",
		"id-for-each-row.csv" + long:   "no identifier repeats",
		"id-for-each-row.csv":          "1 column of measurements",

		"covariance-matrix.csv --columns t1:t3":                                   "--matrix-n",
		"two-within-factors.csv --subject id --time hour --value y":               "--time dose",
		"clean-wide.csv --matrix-n 16":                                            "no covariance or correlation matrix",
		"clean-wide.csv --within a:2,b:3":                                         "do not multiply to the 4 columns",
		"clean-wide.csv --average":                                                "needs --subject",
		"two-groupings.csv --covariates sex":                                      "--group",
		"covariate.csv --group id":                                                "another value for every subject",
		"unbalanced.csv --subject id --time day --value y --group task --average": "give it to --time",
	} {
		requireStop(t, line+" --hypothesis type-h", "", "testdata/data/", want)
	}
}

func TestWorkbooksAreReadByTheirCells(t *testing.T) {
	for file, notes := range map[string][]string{
		"date-column.csv":        {`"visit" was left out: it is dates`},
		"date-column.xlsx":       {`"visit" was left out: it is dates`},
		"true-false.xlsx":        {`"completed" was left out: it is true or false`},
		"unit-format.xlsx":       nil,
		"sparse-notes.xlsx":      {`"notes" was left out`},
		"uncached-formulas.xlsx": {`"d" was left out: it is formulas without stored values`},
		"hidden-rows.xlsx --keep-lines 3-5 --columns a:c": nil,
	} {
		r := resultOf(t, file+" --hypothesis type-h", "")
		testkit.Contains(t, strings.Join(r.Notes, "\n"), notes...)
		if r.N != 12 || !slices.Equal(r.Columns, []string{"a", "b", "c"}) {
			t.Errorf("%s: %d × %q", file, r.N, r.Columns)
		}
	}
}

func TestTimesAreInOrder(t *testing.T) {
	for file, want := range map[string]string{
		"missed-visit.csv":        "15: Baseline, Week 4, Week 8, Week 12",
		"baseline-sorted.csv":     "16: Baseline, Week 4, Week 8, Week 12",
		"month-names.csv":         "16: January, February, March, April",
		"us-dates.csv":            "16: 9/1/2024, 10/1/2024, 11/1/2024, 12/1/2024",
		"dotted-visits.csv":       "16: V1.8, V1.9, V1.10, V1.11",
		"level-none.csv":          "16: None, Low, Medium, High",
		"first-value-missing.csv": "15: VISIT2, VISIT9, VISIT10, VISIT11",
		"unequal-spacing.csv":     "16: 0, 1, 2, 24",
	} {
		r := resultOf(t, file+long+" --hypothesis serial --tests clrt", "")
		if got := fmt.Sprintf("%d: %s", r.N, strings.Join(r.Columns, ", ")); got != want {
			t.Errorf("%s: %s", file, got)
		}
		points := strings.Contains(strings.Join(r.Notes, ""), "spatial-power")
		if uneven := file == "unequal-spacing.csv" || file == "first-value-missing.csv"; points != uneven {
			t.Errorf("%s: %q", file, r.Notes)
		}
	}
}

func TestAnOrderThatMayBeTheAlphabetsStopsOnlyWhereItMatters(t *testing.T) {
	inFinnish := strings.NewReplacer(",1,", ",alku,", ",2,", ",keski,", ",3,", ",loppu,", ",4,", ",seuranta,")
	text := inFinnish.Replace(testkit.Read(t, "testdata/data/clean-long.csv"))
	requireStop(t, "- --hypothesis ar1"+long, text, "alphabet", "--columns alku,keski,loppu,seuranta")
	resultOf(t, "- --hypothesis ar1 --tests clrt --columns alku,keski,loppu,seuranta"+long, text)
	overview := resultOf(t, "-"+long, text)
	testkit.Near(t, "W", overview.estimate("", "mauchly-w"), cleanW, 6e-8)
	testkit.Contains(t, strings.Join(overview.Notes, ""), "there is no test of serial, toeplitz")
}

func TestEachEffectHasItsOwnW(t *testing.T) {
	r := resultOf(t, "two-within-factors.csv --subject id --time dose --time hour --value y", "")
	for effect, want := range map[string][2]float64{"dose": {1, 1}, "hour": {0.7146560, 0.7780019}, "dose × hour": {0.8798589, 0.8927446}} {
		testkit.Near(t, "W of "+effect, r.estimate(effect, "mauchly-w"), want[0], 6e-8)
		testkit.Near(t, "ε of "+effect, r.estimate(effect, "greenhouse-geisser"), want[1], 6e-8)
	}
}

// testdata/anova.R writes the wanted values.
func TestCorrectedFTestsAgreeWithCar(t *testing.T) {
	const design = " --subject id --value y --group arm --group sex --covariates age"
	r := resultOf(t, "unbalanced.csv --time task --time day"+design, "")
	wanted := testkit.ReadCSV(t, "testdata/anova.csv")
	if len(r.ANOVA) != len(wanted) {
		t.Fatalf("%d F tests, want %d", len(r.ANOVA), len(wanted))
	}
	for _, got := range r.ANOVA {
		name := strings.ReplaceAll(got.Effect, " × ", ":")
		want := wanted[slices.IndexFunc(wanted, func(r testkit.Record) bool { return r["effect"] == name })]
		effect := got.Effect[max(strings.Index(got.Effect, "task"), 0):]
		if !strings.Contains(effect, "task") {
			effect = "day"
		}
		for column, x := range map[string]float64{
			"f": got.F, "df": got.DF, "df2": got.DF2, "p": got.P,
			"w":  r.estimate(effect, "mauchly-w"),
			"gg": r.estimate(effect, "greenhouse-geisser"), "gg_p": got.Corrected["greenhouse-geisser"].P,
			"hf": r.estimate(effect, "huynh-feldt"), "hf_p": got.Corrected["huynh-feldt"].P,
		} {
			testkit.Near(t, column+" of "+name, x/want.Float(column), 1, 1e-8)
		}
	}

	// No recommended p-value may follow the order of the factors.
	swapped := resultOf(t, "unbalanced.csv --time day --time task"+design, "")
	starred := func(r tested) (ps []float64) {
		for _, result := range r.Results {
			if result.Recommended {
				ps = append(ps, math.Round(*result.P*1e9))
			}
		}
		return slices.Sorted(slices.Values(ps))
	}
	if a, b := starred(r), starred(swapped); len(a) != 3 || !slices.Equal(a, b) {
		t.Errorf("%v, then %v", a, b)
	}
}

func TestAWideFileAndItsMatrixHaveTheSameEffects(t *testing.T) {
	rows := "a,b,c,d,e,f\n"
	for i, record := range testkit.ReadCSV(t, "testdata/data/two-within-factors.csv") {
		rows += record["y"] + string(",,,,,\n"[i%6])
	}
	wide := resultOf(t, "- --within dose:2,hour:3", rows)
	testkit.Near(t, "W", wide.estimate("dose × hour", "mauchly-w"), 0.8798589, 6e-8)

	const covariances = "3,1,1,1,1,1\n1,2,1,1,1,1\n1,1,2,1,1,1\n1,1,1,3,1,1\n1,1,1,1,2,1\n1,1,1,1,1,2\n"
	matrix := resultOf(t, "- --within dose:2,hour:3 --matrix-n 20", covariances)
	// The contrasts of hour have eigenvalues 5/3 and 1.
	testkit.Near(t, "W of a matrix", matrix.estimate("hour", "mauchly-w"), 15.0/16, 1e-12)
}

func TestACorrelationMatrixServesOnlyWhereVariancesDoNotMatter(t *testing.T) {
	const lower = ",a,b,c\na,1\nb,.45**,1\nc,.30*,.20,1\n"
	requireStop(t, "-", lower, "--matrix-n")
	requireStop(t, "- --matrix-n 40 --hypothesis mauchly", lower, "correlation matrix", "SD")
	r := resultOf(t, "- --matrix-n 40 --tests bartlett", lower)
	// −(n − 1 − (2p + 5)/6)·ln|R| = 12.13 on 3 df, by R's pchisq.
	testkit.Near(t, "Bartlett's p", *r.Results[0].P, 0.006944230306, 1e-9)
	resultOf(t, "- --matrix-n 40 --hypothesis mauchly", lower+"SD,2,3,4\n")
}

func TestAFlagIsUsedOrNoted(t *testing.T) {
	for line, want := range map[string]string{
		"clean-wide.csv --hypothesis cs --tests clrt --seed 4":          "--seed had no effect",
		"clean-wide.csv --hypothesis cs --tests clrt --kernel portable": "--kernel had no effect",
		"clean-wide.csv --hypothesis cs --tests clrt --permutations 99": "permutations had no effect",
		"clean-wide.csv --hypothesis bartlett --rho0 0.5":               "rho0 had no effect",
		"clean-wide.csv --hypothesis cs --permutations 9":               "More draws could change",
		"clean-wide.csv --hypothesis cs --na 99":                        "--na had no effect",
		"clean-wide.csv --hypothesis cs --skip-lines 99":                "--skip-lines had no effect",
		"unit-format.xlsx --hypothesis cs --delimiter ;":                "--delimiter had no effect",
		"clean-long.csv --hypothesis cs --average" + long:               "--average had no effect",
	} {
		testkit.Contains(t, strings.Join(resultOf(t, line, "").Notes, "\n"), want)
	}
}

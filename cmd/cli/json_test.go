package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/pulse"
	"github.com/covlab/covlab/internal/render/reply"
	"github.com/covlab/covlab/internal/testkit"
)

// row is one of a table in the JSON.
type row map[string]any

// replied is what a command has told a program.
type replied struct {
	Version                                                            int
	Study                                                              string
	Passed                                                             *bool
	Computed, Stored, Wanted                                           int
	Complete                                                           bool
	Results, Values, Checks, Cells, Means, Solutions, Samples, Entries []row
	Experiments, Shards, Departures                                    []row
	Schemas                                                            map[string]map[string]reply.Type
	Warnings                                                           []pulse.Event
	Error                                                              *jsonError
	Display                                                            []reply.Section

	status int
	events []pulse.Event
}

// asProgram runs a command with both streams in JSON. flags is the contents of --flags, if any.
func asProgram(ctx context.Context, t *testing.T, line, flags, input string) (r replied) {
	t.Helper()
	args := append(strings.Fields(line), "--format", "json", "--progress=json")
	if flags != "" {
		args = append(args, "--flags", testkit.Write(t, t.TempDir(), "flags.json", flags))
	}
	var stdout, stderr bytes.Buffer
	r.status = Run(ctx, args, strings.NewReader(input), &stdout, &stderr)
	if err := json.Unmarshal(stdout.Bytes(), &r); err != nil || r.Version != 1 {
		t.Fatalf("%s: %v\n%s", line, err, &stdout)
	}
	for text := range strings.Lines(stderr.String()) {
		var event pulse.Event
		testkit.Check(t, json.Unmarshal([]byte(text), &event))
		r.events = append(r.events, event)
	}
	return r
}

func ask(t *testing.T, line string) replied { return asProgram(t.Context(), t, line, "", "") }

func inProject(t *testing.T) {
	dir := t.TempDir()
	testkit.Check(t, os.CopyFS(dir, os.DirFS("testdata/project")))
	t.Chdir(dir)
}

// isField reports whether a value is of its column's type, and is what a CSV file has.
func isField(value any, kind reply.Type, field string) bool {
	number, err := strconv.ParseFloat(field, 64)
	switch value := value.(type) {
	case nil:
		return field == "" || field == "NA"
	case string:
		return kind == reply.String && value == field
	case bool:
		return kind == reply.Boolean && strconv.FormatBool(value) == field
	case float64:
		return err == nil && value == number && (kind == reply.Number || kind == reply.Integer && value == float64(int(value)))
	}
	return false
}

func TestTheTablesAreThoseOfTheRunFolder(t *testing.T) {
	inProject(t)
	run, verified := ask(t, "run study.yaml --out run --quiet"), ask(t, "verify run")
	for file, got := range map[string]struct {
		rows   []row
		schema map[string]reply.Type
	}{
		"results.csv":      {run.Results, run.Schemas["results"]},
		"values.csv":       {run.Values, run.Schemas["values"]},
		"verification.csv": {verified.Checks, verified.Schemas["checks"]},
	} {
		records := testkit.ReadCSV(t, "run", file)
		if len(got.rows) != len(records) {
			t.Fatalf("%s has %d rows, and the JSON %d", file, len(records), len(got.rows))
		}
		for i, record := range records {
			for column, field := range record {
				if value, has := got.rows[i][column]; !has || !isField(value, got.schema[column], field) {
					t.Errorf("%s, row %d: %s is %q, and in the JSON %v of type %s", file, i+1, column, field, value, got.schema[column])
				}
			}
		}
	}
	if *verified.Passed != (verified.status == 0) || verified.Error != nil {
		t.Errorf("verify has status %d, passed %v and error %v", verified.status, *verified.Passed, verified.Error)
	}
}

func TestASettingsTypeFollowsItsValues(t *testing.T) {
	t.Chdir(t.TempDir())
	r := asProgram(t.Context(), t, "run -", "", `
experiments:
  - {name: "1", hypothesis: independence, blocks: [1, 1], truth: ar1, z: [0, 1], rho: z/2, mean: [1], n: 9, p: 2, label: "7",
     exact-size: true, replicates: 10, tests: [lrt]}`)
	want := map[string]reply.Type{
		"experiment": reply.String, "label": reply.String, "blocks": reply.String, "n": reply.Integer,
		"z": reply.Number, "mean": reply.Number, "theta": reply.Number, "alpha": reply.Number,
	}
	for column, kind := range want {
		if got := r.Schemas["results"][column]; got != kind {
			t.Errorf("%s is of type %q, want %s", column, got, kind)
		}
	}
	if check := ask(t, "verify results/study").Checks[0]; check["z_setting"] != 0.0 || check["z"] == nil || check["reference"] != 0.05 {
		t.Errorf("the axis z and the check's z: %v", check)
	}
}

func TestAProgramIsShownWhatAPersonIs(t *testing.T) {
	inProject(t)
	const one = " --only experiment=rates --only truth=ar1 --only n=12"
	for _, line := range []string{
		"run study.yaml --out run", "verify run", "compare run --baseline roy --candidate lrt", "status run", "list truths",
		"solve study.yaml --only test=roy --max-n 100", "replay run --out x.csv" + one, "generate run --out x.csv" + one,
	} {
		var printed, shown strings.Builder
		status := Run(t.Context(), strings.Fields(line), nil, &printed, new(bytes.Buffer))
		r := ask(t, line+" --display")
		for _, section := range r.Display {
			shown.WriteString(section.Text)
			if strings.Contains(section.Markdown+section.LaTeX, "│") || section.Markdown == "" || section.LaTeX == "" {
				t.Errorf("%s: a table is not set in Markdown or LaTeX:\n%s", line, section.Markdown)
			}
			for _, figure := range section.Figures {
				testkit.Contains(t, testkit.Read(t, figure.PNG), "PNG")
			}
		}
		if r.status != status || shown.String() != printed.String() {
			t.Errorf("%s: status %d and\n%s\nbut for a person %d and\n%s", line, r.status, &shown, status, &printed)
		}
	}
}

const pipedStudy = `{"experiments": [{"hypothesis": "sphericity", "truth": "ar1", "rho": [0, 0.5], "n": [5, 10], "p": 2, "replicates": 10,
	"tests": ["lrt", {"use": "rt", "permutations": 19}]}]}`

func TestAnErrorHasItsKindPlaceAndRemedies(t *testing.T) {
	inProject(t)
	const gaps = "a,b,c\n1,2,3\n4,x,6\n7,8,8\n"
	testkit.Write(t, ".", "bad.yaml", "experiments: [\n")
	for _, c := range []struct {
		line, input, message, remedy string
		place                        fault.Place
	}{
		{"run typo.yaml", "", "typo.yaml:2: ", "", fault.Place{File: "typo.yaml", Line: 2, Pointer: "/experiments/0/sigma"}},
		{"check bad.yaml", "", "not valid YAML", "check the brackets", fault.Place{File: "bad.yaml", Line: 1}},
		{"run -", strings.Replace(pipedStudy, "19", "0", 1), "the study, experiments #1, tests #2: permutations: must be", "make it from 1",
			fault.Place{File: "standard input", Line: 2, Pointer: "/experiments/0/tests/1/permutations"}},
		{"run -", "experiments:\n  - {truht: ar1}", "standard input:2: unknown key", `did you mean "truth"?`,
			fault.Place{File: "standard input", Line: 2, Pointer: "/experiments/0/truht"}},
		{"test - --as-given", gaps, `"x" is not a number`, "correct it", fault.Place{File: "standard input", Line: 3, Column: "b"}},
		{"test none.csv", "", "no such file", "check the path", fault.Place{File: "none.csv"}},
		{"run --bogus", "", "unknown flag", "see covlab run --help", fault.Place{}},
	} {
		r := asProgram(t.Context(), t, c.line, "", c.input)
		if r.Error == nil || r.Error.Kind != "bad-input" || r.status != 2 || len(r.Error.Remedies) != 1 {
			t.Fatalf("%s: status %d, and %+v", c.line, r.status, r.Error)
		}
		testkit.Contains(t, r.Error.Message, c.message)
		testkit.Contains(t, r.Error.Remedies[0].Text, c.remedy)
		if r.Error.Place != nil && *r.Error.Place != c.place || r.Error.Place == nil && c.place != (fault.Place{}) {
			t.Errorf("%s: the place is %+v, want %+v", c.line, r.Error.Place, c.place)
		}
		if !slices.ContainsFunc(r.events, func(e pulse.Event) bool { return e.Kind == pulse.Failure }) {
			t.Errorf("%s: standard error has %v", c.line, r.events)
		}
	}

	doubt := asProgram(t.Context(), t, "test -", "", "a,b,c\n1,0.413,0.327\n0.413,1,0.251\n0.327,0.251,1\n").Error
	if len(doubt.Remedies) != 2 || !slices.Equal(doubt.Remedies[1].Flags, []string{"--wide"}) {
		t.Errorf("%+v", doubt)
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if r := asProgram(ended, t, "run study.yaml", "", ""); r.status != 130 || r.Error.Kind != "interrupted" {
		t.Errorf("status %d, and %+v", r.status, r.Error)
	}
}

func TestAStudyFromStandardInputIsThatOfAFileAndItsFolderStandsForIt(t *testing.T) {
	t.Chdir(t.TempDir())
	testkit.Write(t, ".", "study.json", pipedStudy)
	piped := asProgram(t.Context(), t, "run - --seed 2 --only n=5", "", pipedStudy)
	ask(t, "run study.json --seed 2 --only n=5 --out file")
	if testkit.Read(t, "results/study/results.csv") != testkit.Read(t, "file/results.csv") || piped.Study != "study" {
		t.Errorf("the results of %q differ", piped.Study)
	}
	testkit.Contains(t, testkit.Read(t, "results/study/README.md"), "covlab run results/study --seed 2 --only n=5")
	if again := ask(t, "run results/study --seed 2 --only n=5"); again.Computed != 0 || len(again.Results) != len(piped.Results) {
		t.Errorf("the folder computes %d results, in %d rows", again.Computed, len(again.Results))
	}
}

func TestWarningsComeAsEventsAndWithTheResults(t *testing.T) {
	t.Chdir(t.TempDir())
	r := asProgram(t.Context(), t, "run -", "", strings.Replace(pipedStudy, `"p": 2`, `"p": 2, "adjust-by": {"rho": 0}`, 1))
	if len(r.Warnings) != 1 || r.Warnings[0].Kind != pulse.Warning || r.events[0].Text != r.Warnings[0].Text {
		t.Fatalf("the warnings are %v, and the events %v", r.Warnings, r.events)
	}
	testkit.Contains(t, r.Warnings[0].Text, "the study, experiments #1, adjust-by")
}

func TestFlagsInAFileAreThoseOfTheCommandLine(t *testing.T) {
	t.Chdir(t.TempDir())
	testkit.Write(t, ".", "study.json", pipedStudy)
	ask(t, "generate --set truth=ar1 --set rho=0.5 --set n=12 --set p=4 --out x.csv")
	testkit.Write(t, ".", "odd.csv", strings.Replace(testkit.Read(t, "x.csv"), "x1", `"a,""b"""`, 1))
	for _, c := range []struct{ command, typed, file string }{
		{"test odd.csv --hypothesis cs", "--columns 1,3", `{"columns": ["a,\"b\"", "x3"]}`},
		{"run study.json", "--seed 100000 --only n=5,10 --only test=rt", `{"seed": 1e5, "only": {"n": [5, 10], "test": "rt"}, "out": null}`},
		{"solve study.json", "--max-n 9 --power 0.5", `{"max_n": 9, "power": 0.5}`},
		{"test x.csv", "--hypothesis independence --blocks 1,3 --tests lrt,clrt", `{"hypothesis": "independence", "blocks": [1, 3], "tests": "lrt,clrt"}`},
		{"test x.csv", "--hypothesis mauchly --within b:2,a:2", `{"hypothesis": "mauchly", "within": {"b": 2, "a": 2}}`},
		{"test x.csv", "--hypothesis matrix --columns x3,x1 --set sigma0=[[2,1],[1,2]]",
			`{"hypothesis": "matrix", "columns": ["x3", "x1"], "sigma0": [[2, 1], [1, 2]]}`},
		{"generate", "--set truth=identity --set p=2 --set distribution=norta --set margins=beta(2,5),normal --set n=3",
			`{"set": {"truth": "identity", "p": 2}, "distribution": "norta", "margins": ["beta(2, 5)", "normal"], "n": 3}`},
	} {
		typed, filed := ask(t, c.command+" "+c.typed), asProgram(t.Context(), t, c.command, c.file, "")
		tables := func(r replied) string { return fmt.Sprint(r.Results, r.Solutions, r.Samples) }
		if typed.Error != nil || tables(typed) != tables(filed) {
			t.Errorf("%s: %v, %v\n%s\n%s", c.file, typed.Error, filed.Error, tables(typed), tables(filed))
		}
	}
	for file, message := range map[string]string{
		`[1]`:                "holds no JSON object",
		`{"sead": 1}`:        "did you mean --seed?",
		`{"seed": [1, 2]}`:   "give one whole number",
		`{"only": []}`:       "--only is empty",
		`{"format": "text"}`: "cannot be set this way",
	} {
		testkit.Contains(t, asProgram(t.Context(), t, "run study.json", file, "").Error.Message, message)
	}
}

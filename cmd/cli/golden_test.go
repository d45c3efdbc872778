package cli

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/testkit"
)

var update = flag.Bool("update", false, "write the golden files again")

// golden is the folder of the reviewed outputs, wherever a test has moved to.
var golden, _ = filepath.Abs("testdata/golden")

func requireGolden(t *testing.T, name, got string) {
	t.Helper()
	if *update {
		testkit.Write(t, golden, name, got)
	}
	if got != testkit.Read(t, golden, name) {
		t.Errorf("%s changed; if it should, run go test ./cmd/cli -update\n%s", name, got)
	}
}

// unsteady matches what depends on the machine or the clock.
var unsteady = regexp.MustCompile(`in [\d.]+ s \(workers .*\)|about \S+ with \d+ workers|(?s:Time a replicate.*?verdict\.)`)

// transcript runs a command, and returns it with all that it printed.
func transcript(line string) string {
	var stdout, stderr bytes.Buffer
	status := Run(context.Background(), strings.Fields(line), strings.NewReader(""), &stdout, &stderr)
	text := fmt.Sprintf("$ covlab %s\n%s", line, &stdout)
	if remarks := testkit.WithoutProgress(stderr.String()); remarks != "" {
		text += "[standard error]\n" + remarks
	}
	return unsteady.ReplaceAllString(text, "…") + fmt.Sprintf("[exit status %d]\n", status)
}

func TestCommandsPrintWhatWasReviewed(t *testing.T) {
	dir := t.TempDir()
	testkit.Check(t, os.CopyFS(dir, os.DirFS("testdata/project")))
	t.Chdir(dir)
	const oneScenario = " --only experiment=rates --only truth=ar1 --only n=12"
	for _, step := range []struct{ name, line string }{
		{"check", "check study.yaml"},
		{"typo", "check typo.yaml"},
		{"run", "run study.yaml --out run"},
		{"verify", "verify run"},
		{"compare", "compare run --baseline roy --candidate lrt"},
		{"compare-markdown", "compare run --baseline residual-rt --candidate roy --format markdown"},
		{"index", "index run"},
		{"shard", "run study.yaml --seed 4 --shard 1/2 --out split"},
		{"status", "status split"},
		{"merge", "merge split --quiet"},
		{"solve", "solve study.yaml --only test=roy,lrt --max-n 100"},
		{"solve-groups", "solve groups.yaml --max-n 100"},
		{"replay", "replay run --replicate 7" + oneScenario},
		{"generate", "generate --set truth=ar1 --set rho=0.5 --set n=3 --set p=2 --samples 2"},
		{"list-hypotheses", "list hypotheses"},
		{"list-truths", "list truths"},
	} {
		requireGolden(t, "commands/"+step.name+".txt", filepath.ToSlash(transcript(step.line)))
	}
	for _, name := range []string{"results.csv", "values.csv", "verification.csv", "README.md", "tables/bias.csv", "tables/rates.tex"} {
		requireGolden(t, "folder/"+name, testkit.Read(t, "run", name))
	}
}

func TestTheTestCommandPrintsWhatWasReviewed(t *testing.T) {
	for name, line := range map[string]string{
		"overview": "summary-rows.csv",
		"groups":   "covariate.csv --hypothesis mauchly --group group --covariates age",
		"effects":  "two-within-factors.csv --subject id --time dose --time hour --value y",
		"rho0":     "clean-wide.csv --hypothesis ar1 --rho0 0.9",
		"matrix":   "covariance-matrix.csv --matrix-n 16 --hypothesis bartlett",
		"small":    "n-equals-p.csv --hypothesis mauchly",
		"no-test":  "n-equals-p.csv --hypothesis factor --tests clrt,lrt",
		"box-m":    "covariate.csv --hypothesis box-m --group group --columns t1:t4",
		"loadings": "clean-wide.csv --hypothesis cfa --blocks 2,2 --tests lrt",
		"departs":  "clean-wide.csv --hypothesis identity --tests residual-rt",
	} {
		_, stdout, stderr := runTest(line, "")
		requireGolden(t, "test/"+name+".txt", stdout+stderr)
	}
}

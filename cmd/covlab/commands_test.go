//go:build unix

package main

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/testkit"
)

func TestEveryCommandHasAnExample(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	_, list, _ := strings.Cut(s.expect(0, "covlab --help"), "Available Commands:")
	names := regexp.MustCompile(`(?m)^  ([a-z]+) `).FindAllStringSubmatch(list, -1)
	for _, name := range names {
		if name[1] != "help" {
			help := s.expect(0, "covlab "+name[1]+" --help", "Examples:\n  covlab "+name[1])
			if strings.Contains(help, "[=true") {
				t.Errorf("a switch is shown with values:\n%s", help)
			}
		}
	}
	if len(names) < 17 {
		t.Errorf("only %d commands", len(names))
	}
}

func TestBadInputHasStatusTwo(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.write("data.csv", "a,b\n1.5,2\n3,5\n4,4.5\n")
	for line, want := range map[string]string{
		"rnu":                        "Did you mean",
		"run":                        "Usage: covlab run STUDY",
		"run moris2007":              `did you mean "morris2007"`,
		"run roy1954 --bogus":        "unknown flag",
		"run roy1954 --kernel mmx":   "unknown kernel",
		"run roy1954 --replicates 0": "at least 1",
		"run roy1954 --workers -1":   "at least 1",
		"run roy1954 --shard 0/2":    "from 1 to N",
		"run roy1954 --shard 1/2x":   "write I/N",
		"run roy1954 --only q=1":     "no setting",
		"verify nowhere":             "has no results",
		"report .":                   "has no results",
		"status nowhere":             "has no results",
		"merge nowhere":              "has no shards",
		"submit roy1954":             "--tasks",
		"submit roy1954 --tasks 4 -- --array=2-3": "--max-running",
		"submit roy1954 --tasks 4 -- --wait":      "covlab's own --wait",
		"compare a":                               "--baseline",
		"replay roy1954":                          "pick one with --only",
		"generate --set truth=ar1 --set n=5":      "rho: missing",
		"solve roy1954 --power 2":                 "--power",
		"list tets":                               `did you mean "tests"`,
		"init data.csv":                           "left as it is",
		"test gone.csv":                           "no such file",
		"test data.csv --columns a,z":             `no column "z"`,
		"test data.csv --hypothesis independence": "--blocks: missing",
	} {
		s.expect(2, "covlab "+line, want)
	}
	s.expect(0, `test "$(ls)" = data.csv`)
}

func TestRunAndVerify(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.expect(0, "covlab run morris2007 --only experiment=6.3.1 --only distribution=normal > tables 2> log")
	s.expect(0, "cat tables", "γ = 2", "partial run")
	s.expect(0, "cat log", "27 scenarios")
	s.expect(0, "head -n 1 results/morris2007/results.csv", "experiment,hypothesis,truth,distribution,n,p,sigma2,rho,gamma,d,blocks,theta,test,alpha,replicates,rejections,failures,rate,mcse")
	s.expect(0, "covlab verify results/morris2007", "81 printed values checked, 72 agree, 9 are known differences and 0 differ")
	s.expect(0, "covlab run results/morris2007 --quiet", " 0 results computed")
	s.write("wrong.yaml", "extends: morris2007\ninherit: [6.1.1]\nn: 10\ntests: [{use: lrt, as: clrt}]")
	s.expect(1, "covlab run wrong.yaml --quiet; covlab verify results/wrong", "differs")
	s.expect(0, "covlab init my.yaml --from hutson2014; covlab check my.yaml --only n=10", "my is valid")
}

func TestThePrintedReplayCommandWorks(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.write("study.yaml", `experiments: [{name: "it's $HOME; x", hypothesis: diagonal, truth: sphericity, distribution: norta, margins: likert(2), n: 5, p: 2, tests: [clrt]}]`)
	command := regexp.MustCompile(`covlab replay .*`).FindString(s.expect(0, "covlab run study.yaml", "failed, first replicate"))
	s.expect(0, command+" --out failed.csv", "singular")
	s.expect(2, "covlab test failed.csv --hypothesis diagonal --tests clrt", `no variance is left in "x1"`)
	s.expect(0, "covlab replay study.yaml --out a.csv; covlab generate study.yaml --out b.csv; cmp a.csv b.csv", "achieved")
}

func TestOwnData(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.expect(0, `cp "$COVLAB/configs/published/hutson2014-mice.csv" mice.csv`)
	s.expect(0, "covlab test mice.csv --hypothesis type-h --plot d.svg; test -s d.svg", "n = 16 subjects, p = 5", "Mauchly's W = 0.12, χ²(9) = 28.8, p < .001",
		"0.1167", "0.000694", "Huynh–Feldt", `"Mouse" was left out`, "repeated-measures", "residual-rt *")
	s.expect(0, "covlab test mice.csv", "Use the structure", "To quote: time, F(")
	s.expect(0, "covlab test mice.csv --details", "σ²I", "compound-symmetry", "type-h", "serial", "diagonal")
	var got struct {
		N, P    int
		Columns []string
		Results []struct {
			Test      string
			Statistic float64
			DF        *float64
			P         float64 `json:"p_value"`
		}
	}
	testkit.Check(t, json.Unmarshal([]byte(s.expect(0, "covlab test - --hypothesis serial --rho0 0.95 --tests lrt,hutson --format json < mice.csv")), &got))
	if got.N != 16 || got.P != 5 || got.Columns[0] != "Day 0" || *got.Results[0].DF != 13 || got.Results[1].DF != nil {
		t.Errorf("%+v", got)
	}
	testkit.Near(t, "lrt", got.Results[0].Statistic, 39.448879, 1e-6)
	testkit.Near(t, "hutson", got.Results[1].P, 0.0023, 0.002)
}

func TestCompletion(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.write("mine.yaml", "experiments: [{hypothesis: sphericity, truth: sphericity, n: [15, 16, 20], p: 2, tests: [clrt]}]")
	s.expect(0, "covlab completion bash; covlab completion zsh", "bash completion", "#compdef covlab")
	s.expect(0, "covlab __complete run m", "morris2007\n", "mine.yaml\n")
	s.expect(0, "covlab __complete test data.csv --hypothesis ''", "type-h\n")
	s.expect(0, "covlab __complete run mine.yaml --only n=1", "n=15\nn=16\n:")
}

func TestACellThatAlwaysFailsFailsTheRun(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.write("mine.sh", `echo "@covlab ready 1"; while read kind i rest; do [ $kind != sample ] || echo "@covlab $i $(cat answer)"; done`)
	s.write("study.yaml", "experiments: [{replicates: 20, hypothesis: sphericity, truth: sphericity, n: 5, p: 2, tests: [clrt, {use: command, run: [sh, mine.sh]}]}]")
	s.write("answer", "TRUE")
	s.expect(1, "covlab run study.yaml --allow-commands", "every replicate failed in 1 of the cells", "answer with the p-value itself")
	s.expect(1, "covlab run study.yaml --allow-commands --shard 1/1; covlab merge results/study", "every replicate failed")
	s.write("answer", "0.5")
	s.expect(0, "covlab run study.yaml --allow-commands", "has changed since the last run", "20 results computed and 20 reused")
}

// A Heywood case is the factor model's own flag, and no fault to replay.
func TestExpectedFlagsAreBrief(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	const line = "covlab run morris2007-extras --only 'experiment=Factor model' --only n=25"
	if out := s.expect(0, line+" --quiet", "Heywood"); strings.Contains(out, "replay") {
		t.Errorf("offers a replay:\n%s", out)
	}
	if out := s.expect(0, line+" --brief"); strings.Count(out, "\n") != 1 {
		t.Errorf("is not one line:\n%s", out)
	}
}

// Both programs call their test "mine", at revision 1.
func TestAChangeToAUsersGoCodeIsComputedAgain(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	const source = `package main

import (
	"github.com/covlab/covlab/cmd/cli"
	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/generators"
)

func main() {
	covtest.Register(covtest.Test{Name: "mine", Revision: 1, Prepare: func(covtest.Design) (covtest.Func, error) {
		return func(*covtest.Sample) (covtest.Result, error) { return covtest.Result{P: %v}, nil }, nil
	}})
	law, _ := generators.Lookup("normal")
	law.Name = "law"
	generators.Register(law)
	cli.Main()
}`
	s.write("base.yaml", "{replicates: 10, experiments: [{hypothesis: sphericity, truth: sphericity, distribution: [normal, law], n: 5, p: 2, tests: [mine, clrt]}]}")
	s.write("more.yaml", "extends: base.yaml")
	s.write("main.go", fmt.Sprintf(source, 0.9))
	s.expect(0, `go mod init mine; go work init . "$COVLAB"; go build; ./mine run base.yaml; ./mine run more.yaml`, " 0 results computed and 40 reused")
	s.write("main.go", fmt.Sprintf(source, 0.01))
	s.expect(0, "go build; ./mine run more.yaml --out results/fresh", "30 results computed and 10 reused", "1.000")
}

func TestCompareDoesNotPassATestThatNeverRan(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.write("mine.sh", `echo "@covlab ready 1"; while read kind i rest; do [ $kind != sample ] || echo "@covlab $i 0.5"; done`)
	s.write("study.yaml", "{replicates: 20, experiments: [{hypothesis: sphericity, truth: ar1, rho: [0, 0.5], n: 5, p: 2, tests: [clrt, {use: command, as: mine, run: [sh, mine.sh]}]}]}")
	s.expect(0, "covlab run study.yaml --allow-commands --out old; covlab run study.yaml --only test=clrt --out new")
	s.expect(1, "covlab compare old new", "mine", "--allow-lost")
	s.expect(0, "covlab compare old new --allow-lost", "mine")
	s.expect(0, "covlab compare new old", "New, and so not compared: mine")
	s.expect(1, "echo exit 1 > mine.sh; covlab run study.yaml --allow-commands --out new")
	s.expect(1, "covlab compare old new --format markdown", "**No verdict", "2 cells; finish the runs")
	s.expect(1, "covlab compare new --baseline clrt --candidate mine", "No verdict")
	s.expect(0, "covlab __complete compare new --baseline ''", "clrt\nmine\n")
}

// Each command is a process of its own, which knows the matrix only from the checkpoint.
func TestARunFolderKeepsTheMatrixThatItsStudyRead(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.write("study.yaml", "experiments: [{hypothesis: matrix, truth: matrix, sigma: a.csv, sigma0: a.csv, n: 20, tests: [lrt]}]")
	s.write("a.csv", "2,0.5\n0.5,1\n")
	s.expect(0, "covlab run study.yaml --out whole --scale 2; covlab run study.yaml --out run; rm a.csv study.yaml")
	s.expect(0, "covlab run run --scale 2; cmp run/results.csv whole/results.csv", "1000 results computed")
	s.expect(0, "covlab generate run --only sigma=a.csv", "0.354") // its correlation
}

package cli

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"github.com/covlab/covlab/internal/testkit"
)

const smallStudy = `{replicates: 250, keep: statistics, exact-size: true,
  experiments: [{name: t, hypothesis: sphericity, truth: identity, n: 9, p: 3, tests: [exact-lrt]}]}`

// requireKept runs a command that must stop and leave the user's file alone, and then lets it overwrite that.
func requireKept(t *testing.T, line, path string) {
	t.Helper()
	const mine = "my own work\n"
	testkit.Write(t, ".", path, mine)
	testkit.Contains(t, transcript(line), filepath.Base(path), "--overwrite", "[exit status 2]")
	if testkit.Read(t, path) != mine {
		t.Fatalf("%s has changed %s", line, path)
	}
	succeed(t, line+" --overwrite")
	if testkit.Read(t, path) == mine {
		t.Errorf("%s --overwrite has left %s", line, path)
	}
	succeed(t, line)
}

func TestARunLeavesTheUsersFilesInItsFolder(t *testing.T) {
	for _, name := range []string{"results.csv", "methods.tex", "report.html", "tables/t.tex"} {
		inFolderWith(t, smallStudy)
		requireKept(t, "run study.yaml --out mine", "mine/"+name)
	}
}

func TestARunIsRefusedBeforeItsWorkIsDone(t *testing.T) {
	inFolderWith(t, smallStudy)
	testkit.Write(t, ".", "mine/results.csv", "mine")
	testkit.Contains(t, transcript("run study.yaml --out mine"), "[exit status 2]")
	if entries, _ := os.ReadDir("mine"); len(entries) != 1 {
		t.Errorf("the folder has %v", entries)
	}
}

func TestAnEditedReportIsTheUsers(t *testing.T) {
	inFolderWith(t, smallStudy)
	succeed(t, "run study.yaml --out out")
	succeed(t, "run study.yaml --out out --replicates 300")
	requireKept(t, "run study.yaml --out out", "out/methods.tex")
	requireKept(t, "report out", "out/tables/t.md")

	testkit.Write(t, ".", "out/verification.csv", "my notes")
	testkit.Write(t, ".", "out/tables/t.tex", "my table")
	testkit.Contains(t, succeed(t, "verify out"), "left as it is")
	testkit.Write(t, ".", "study.yaml", "{replicates: 20, experiments: [{name: u, hypothesis: sphericity, truth: identity, n: 9, p: 3, tests: [lrt]}]}")
	succeed(t, "run study.yaml --out out")
	if _, err := os.Stat("out/tables/t.md"); err == nil {
		t.Error("a table of the last study is left")
	}
	testkit.Contains(t, testkit.Read(t, "out/verification.csv")+testkit.Read(t, "out/tables/t.tex"), "my notesmy table")
}

func TestAReportThatHasLostItsListIsStillKnown(t *testing.T) {
	inFolderWith(t, smallStudy)
	succeed(t, "run study.yaml --out out")
	testkit.Check(t, os.Remove("out/.files"))
	succeed(t, "verify out")
	succeed(t, "run study.yaml --out out --replicates 300")
}

func TestAnEditShowsByItsTimeInAFolderOfAnEarlierRelease(t *testing.T) {
	inFolderWith(t, smallStudy)
	succeed(t, "run study.yaml --out out")
	namesAlone := regexp.MustCompile("\t.*").ReplaceAllString(testkit.Read(t, "out/.files"), "")
	testkit.Write(t, "out", ".files", namesAlone)
	succeed(t, "report out")

	testkit.Write(t, "out", ".files", namesAlone)
	testkit.Write(t, "out", "methods.tex", "my edit")
	later := time.Now().Add(time.Minute)
	testkit.Check(t, os.Chtimes("out/methods.tex", later, later))
	succeed(t, "verify out")
	testkit.Contains(t, transcript("report out"), "would replace methods.tex,", "[exit status 2]")
}

func TestASingleFileReplacesOnlyWhatCovlabWrote(t *testing.T) {
	inFolderWith(t, smallStudy)
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	succeed(t, "run study.yaml --out out")
	requireKept(t, "generate study.yaml --out sample.csv", "sample.csv")
	succeed(t, "generate study.yaml --out sample.csv --seed 5")
	requireKept(t, "replay study.yaml --out replayed.csv", "replayed.csv")
	requireKept(t, "report out --p-values p.csv", "p.csv")
	requireKept(t, "report out --statistics s.csv", "s.csv")
	requireKept(t, "test sample.csv --hypothesis cs --permutations 19 --heat-map map.svg", "map.svg")
}

func TestAnIndexLeavesTheUsersPage(t *testing.T) {
	inFolderWith(t, smallStudy)
	succeed(t, "run study.yaml --out site/a")
	testkit.Write(t, ".", "site/index.html", "<p>mine")
	testkit.Contains(t, transcript("index site/a"), "index.html", "[exit status 2]")
	testkit.Contains(t, testkit.Read(t, "site/index.html"), "<p>mine")
}

//go:build unix

package main

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/testkit"
)

// The packages for R and Python have tests of their own. These run them, the manual's examples, and the installers.

// needR skips a test unless R has all that the package imports, and those packages.
func needR(t testing.TB, others ...string) {
	t.Helper()
	testkit.R(t, "", append(others, "cli", "codetools", "generics", "globals", "jsonlite", "processx")...)
}

// pythonWith returns the first Python that has all that the package imports, and those modules.
func pythonWith(t testing.TB, others ...string) string {
	t.Helper()
	modules := strings.Join(append(others, "cloudpickle", "pandas", "tqdm"), ", ")
	for _, python := range []string{"python3", "/usr/bin/python3"} {
		if exec.Command(python, "-c", "import "+modules).Run() == nil {
			return python
		}
	}
	testkit.Skip(t, "no Python has "+modules)
	return ""
}

// useSources has R and Python load the packages as they stand in the checkout, with the program under test.
func (s *shell) useSources() {
	s.env = append(s.env, "COVLAB_PROGRAM="+program, "R_LIBS="+s.dir+"/library", "LANG=C.UTF-8",
		"PYTHONPATH="+checkout+"/clients/python/src", "PYTHONDONTWRITEBYTECODE=1")
}

const installRSources = `mkdir library; R CMD INSTALL --no-configure --no-docs --no-byte-compile --no-test-load "$COVLAB/clients/r"`

// examplesIn returns a page's code in a language, without the lines that install.
func examplesIn(t testing.TB, language string, page ...string) (code string) {
	for _, b := range blocksOf(testkit.Read(t, checkout, filepath.Join(page...))) {
		for line := range strings.Lines(b.body) {
			if b.language == language && !strings.Contains(line, "install") && !strings.Contains(line, "submit(") {
				code += line
			}
		}
	}
	if code == "" {
		t.Errorf("%s has no example in %s", page, language)
	}
	return code
}

func TestTheRPackage(t *testing.T) {
	t.Parallel()
	needR(t, "testthat", "withr", "png")
	s := newShell(t)
	s.useSources()
	s.expect(0, installRSources)
	s.expect(0, `cp -R "$COVLAB/clients/r/tests" .; cd tests; Rscript testthat.R`, "FAIL 0 | WARN 0")
	s.write("examples.R", examplesIn(t, "r", "README.md")+examplesIn(t, "r", "docs", "packages.md"))
	s.expect(0, "Rscript -e 'options(warn = 2); source(\"examples.R\", echo = TRUE)'")
	s.write("trial.R", examplesIn(t, "r", "docs", "missing-values.md"))
	s.expect(0, "Rscript trial.R", "0.662", "109 (109 + 109)")
}

func TestThePythonPackage(t *testing.T) {
	t.Parallel()
	python := pythonWith(t, "pytest")
	s := newShell(t)
	s.useSources()
	s.expect(0, python+` -m pytest -q -p no:cacheprovider "$COVLAB/clients/python"`, " passed")
	s.write("examples.py", examplesIn(t, "python", "README.md")+examplesIn(t, "python", "docs", "packages.md"))
	s.expect(0, python+" -W error::UserWarning examples.py")
}

// Each of these reproduces roy1954, ranks a function that is exact-lrt in all but name, and tests a data frame.
// With two columns, the p-value of that test is V^((n−2)/2), where V is the determinant over the squared mean variance.
const (
	usingR = `library(covlab)
stopifnot(covlab_verify(covlab_run("roy1954", out = "roy"))$passed)
half <- 1 / 2
mine <- function(x) (det(cov(x)) / mean(diag(cov(x)))^2)^(half * (nrow(x) - 2))
rates <- list(name = "rates", hypothesis = "sphericity", truth = "ar1", rho = c(0, 0.6), n = 8, p = 2, keep = "p-values",
              tests = list(mine, "exact-lrt", "lrt"))
run <- covlab_run(list(experiments = list(rates, list(kind = "ranking", of = "rates"))), out = "ranked")
scores <- subset(covlab_details(run)$values, quantity == "score")
stopifnot(scores$value[scores$test == "mine"] == scores$value[scores$test == "exact-lrt"], scores$test[3] == "lrt")
cat(covlab_test(read.csv("../data.csv"), "mauchly")$quotes, covlab_command("version")$covlab, "\n")
`
	usingPython = `import covlab, numpy, pandas
assert covlab.verify(covlab.run("roy1954", out="roy"))
half = 1 / 2
def mine(x):
    s = numpy.cov(x.T)
    return (numpy.linalg.det(s) / s.diagonal().mean() ** 2) ** (half * (len(x) - 2))
rates = dict(name="rates", hypothesis="sphericity", truth="ar1", rho=[0, 0.6], n=8, p=2, keep="p-values", tests=[mine, "exact-lrt", "lrt"])
run = covlab.run({"experiments": [rates, {"kind": "ranking", "of": "rates"}]}, out="ranked")
scores = run.details.values.query("quantity == 'score'").set_index("test")["value"]
assert scores["mine"] == scores["exact-lrt"] > scores["lrt"]
print(*covlab.test(pandas.read_csv("../data.csv"), "mauchly").quotes, covlab.command("version").covlab)
`
)

// installer is a shell with a repository to install from, and what the command line gives, to hold each installation to.
type installer struct {
	*shell
	quote string
}

func newInstaller(t *testing.T) installer {
	slow(t)
	testkit.Need(t, "git", "tar")
	s := newShell(t)
	s.env = append(s.env, "LANG=C.UTF-8")
	s.makeRepository()
	s.expect(0, "covlab run roy1954 --out roy; covlab generate --set truth=ar1 --set rho=0.5 --set n=12 --set p=4 --out data.csv")
	const firstQuote = "covlab test data.csv --hypothesis mauchly | sed -n 's/^To quote: //p' | head -n 1 | tr -d '\n'"
	return installer{s, s.expect(0, firstQuote, "Mauchly")}
}

// use runs a script at a prompt, in the folder of an installation.
func (in installer) use(folder, prompt, script string, parts ...string) {
	in.write("script", script)
	in.expect(0, fmt.Sprintf("cd %s; %s < ../script", folder, prompt), append(parts, in.quote)...)
	in.sameResults("roy", folder+"/roy")
}

// withoutGo starts a line whose PATH has all the usual programs but that.
const withoutGo = `mkdir no-go; ln -s /usr/bin/* no-go; rm -f no-go/go; export PATH=$PWD/no-go; `

func TestTheRPackageInstallsAndPassesItsCheck(t *testing.T) {
	t.Parallel()
	needR(t, "remotes", "rmarkdown", "testthat")
	in := newInstaller(t)
	in.write("empty/src/contrib/PACKAGES", "") // so that neither remotes nor the check asks CRAN
	in.write("profile.R", fmt.Sprintf("options(repos = c(CRAN = %q))\n", "file://"+in.dir+"/empty"))
	in.env = append(in.env, "R_PROFILE_USER="+in.dir+"/profile.R")
	const prompt = "R_LIBS=$PWD R --no-save --no-echo"
	in.expect(0, `mkdir git; R_LIBS=$PWD/git Rscript -e 'remotes::install_git(commandArgs(TRUE), subdir = "clients/r", upgrade = "never", dependencies = FALSE)' "file://$PWD/repository"`)
	in.use("git", prompt, usingR, strings.TrimSpace(in.expect(0, "git -C repository rev-parse HEAD"))[:7])

	in.expect(0, `go run -C repository ./scripts/dist -kinds r -out "$PWD/dist"; rm -rf repository; tar -tzf dist/covlab_*.tar.gz`,
		"covlab/inst/doc/covlab.html", "covlab/inst/THIRD-PARTY-NOTICES.txt", "covlab/tools/go/LICENSE")
	checked := in.expect(0, "R CMD check --no-manual dist/covlab_*.tar.gz || { cat covlab.Rcheck/*.out covlab.Rcheck/tests/*.fail; exit 1; }", "Status: ")
	for line := range strings.Lines(checked) {
		isComplaint := strings.HasSuffix(line, " WARNING\n") || strings.HasSuffix(line, " NOTE\n")
		if isComplaint && !strings.HasPrefix(line, "Status") && !strings.Contains(line, "installed package size") {
			t.Errorf("R CMD check:\n%s", checked)
		}
	}
	in.use("covlab.Rcheck", prompt, usingR, "v0.0.1") // which is the library that it installed into
	in.expect(0, "grep -c gonum covlab.Rcheck/covlab/bin/THIRD-PARTY-NOTICES.txt")
	in.expect(1, withoutGo+"R CMD INSTALL -l git dist/covlab_*.tar.gz", "installing needs Go")
}

func TestThePythonPackageInstalls(t *testing.T) {
	t.Parallel()
	python := pythonWith(t, "venv", "pip")
	in := newInstaller(t)
	install := func(folder, what string) string {
		create := fmt.Sprintf("%s -m venv --system-site-packages --without-pip %s", python, folder)
		return fmt.Sprintf("%s; %s/bin/python -m pip install --no-index --no-cache-dir %s", create, folder, what)
	}
	const fromGit = `"git+file://$PWD/repository#subdirectory=clients/python"`
	in.expect(0, install("git", fromGit))
	in.use("git", "bin/python", usingPython, "v0.0.1")

	in.expect(0, `go run -C repository ./scripts/dist -kinds wheel -targets host -version 7 -out "$PWD/dist"`)
	in.expect(0, withoutGo+install("wheel", "dist/*.whl"))
	in.use("wheel", "bin/python", usingPython)
	in.expect(0, "wheel/bin/covlab version; grep -c gonum wheel/lib/*/site-packages/covlab-*/licenses/THIRD-PARTY-NOTICES.txt", "covlab 7 ")
	in.expect(1, "export PATH=$PWD/no-go; "+install("none", fromGit), "needs Go, which is not on the PATH")

	// A script gets the installed package, and not only the adapter that is ahead of it on the path.
	in.write("mine.py", "import covlab\ncovlab.serve(lambda x: covlab.run and 0)\n")
	in.write("study.yaml", "experiments: [{hypothesis: diagonal, truth: identity, n: 5, p: 2, tests: [{use: command, run: [wheel/bin/python, mine.py]}]}]")
	in.expect(0, "covlab run study.yaml --allow-commands", "1.000")
}

func TestAFolderCalledCovlabDoesNotHideTheAdapter(t *testing.T) {
	t.Parallel()
	testkit.Need(t, "python3")
	s := newShell(t)
	s.write("covlab/notes.txt", "")
	s.write("mine.py", "from covlab import serve\nserve(lambda x: 0)\n")
	s.write("study.yaml", "experiments: [{hypothesis: diagonal, truth: identity, n: 5, p: 2, tests: [{use: command, run: [python3, mine.py]}]}]")
	s.expect(0, "covlab run study.yaml --allow-commands", "1.000")
}

// submitFunctionsOfThePrompt needs a running Slurm. Each session ends before its jobs do, and another takes their results.
func (s *shell) submitFunctionsOfThePrompt() {
	needR(s)
	python := pythonWith(s)
	s.useSources()
	s.expect(0, installRSources)
	s.write("study.R", `library(covlab); cut <- 0.5; mine <- function(x) as.numeric(x[1] < cut)
study <- list(experiments = list(hypothesis = "diagonal", truth = "identity", n = 5, p = 2, tests = mine))`)
	s.expect(0, `Rscript -e 'source("study.R"); covlab_submit(study, tasks = 2, out = "from-r")'`, "Submitted 2 of 2")
	s.write("study.py", `import covlab; cut = 0.5
study = {"experiments": [dict(hypothesis="diagonal", truth="identity", n=5, p=2, tests={"mine": lambda x: float(x[0][0] < cut)})]}
print(covlab.submit(study, tasks=2, out="from-python", wait=True).results["replicates"][0], "replicates")`)
	s.expect(0, python+" study.py", "1000 replicates")
	s.waitFor("the queue to empty", func() bool { return s.expect(0, "squeue --noheader") == "" })
	s.expect(0, `Rscript -e 'source("study.R"); stopifnot(covlab_report("from-r")$rate == covlab_run(study, out = "here")$rate)'`)
	s.sameResults("from-r", "from-python")
}

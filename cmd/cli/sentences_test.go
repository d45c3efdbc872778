package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/analysis"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/testkit"
)

// fromR returns a data frame of R's as CSV.
func fromR(t *testing.T, script string) string {
	t.Helper()
	testkit.Need(t, "Rscript")
	out, err := exec.Command("Rscript", "-e", "write.csv("+script+", row.names = FALSE)").Output()
	if err != nil {
		testkit.Skip(t, "R lacks the data: "+script)
	}
	return string(out)
}

func TestAtTwoDegreesOfFreedomTheTestIsHotellings(t *testing.T) {
	interaction := modelOf(t, "designs/two-df.csv --group arm --structure unstructured", "").Mixed.Effects[2]
	testkit.Near(t, "F", interaction.F, 68.767, 1e-3)
	testkit.Near(t, "its degrees of freedom", interaction.DF2, 2, 1e-6)
	testkit.Near(t, "p", interaction.P, 0.0144, 1e-4)
}

func TestTheDefaultMovesOnFromATestThatBreaksDown(t *testing.T) {
	const line = "- --subject Chick --time Time --value weight"
	chicks := fromR(t, "subset(ChickWeight, Diet == 3 & Chick != 40)")
	r := modelOf(t, line, chicks)
	if growth := r.Mixed.Effects[0]; !(growth.P < 0.001 && growth.DF2 > 2) {
		t.Errorf("under %s, %+v", r.Mixed.Chosen, growth)
	}
	testkit.Contains(t, strings.Join(r.Notes, "\n"), "fails: heterogeneous-toeplitz, unstructured.")
	_, stdout, _ := runTest(line+" --structure toeph --permutations 99", chicks)
	testkit.Contains(t, stdout, "too few values for the approximation")
}

func TestADesignWithoutAMixedModelHasItsTestsBetweenSubjects(t *testing.T) {
	const line = "- --group treatment --group gender --within phase:3,hour:5 --permutations 99"
	obk := fromR(t, "carData::OBrienKaiser")
	got := map[string]float64{}
	for _, test := range resultOf(t, line, obk).ANOVA {
		got[test.Effect] = test.F
	}
	for effect, want := range map[string]float64{"treatment": 3.9405, "gender": 3.6591, "treatment × gender": 2.8555} { // by car::Anova
		testkit.Near(t, effect, got[effect], want, 1e-4)
	}
	_, stdout, _ := runTest(line, obk)
	testkit.Contains(t, stdout, "To quote: treatment, F(2, 10) = 3.94", "Between-subject F tests")
}

func TestTheRuleNamesTheStructuresThatItCompared(t *testing.T) {
	r := modelOf(t, ofTrial, "")
	testkit.Contains(t, strings.Join(r.Notes, "\n"),
		"It has a smaller AIC than heterogeneous-compound-symmetry, heterogeneous-toeplitz and unstructured.")
	aic := func(name string, parameters float64) float64 { return r.structure(name).REML + 2*parameters }
	if least := min(aic("heterogeneous-compound-symmetry", 5), aic("heterogeneous-toeplitz", 7), aic("unstructured", 10)); aic(r.Mixed.Chosen, 5) >= least {
		t.Errorf("%s has not the least AIC: %+v", r.Mixed.Chosen, r.Mixed.Structures)
	}
}

// The values are mmrm's AIC on the trial: 554.9 for the chosen ar1h, and 554.3, 557.1, 557.8 and 558.9 for adh, us, ar1 and toeph.
func TestThePlausibleStructuresAreThoseWithinFourOfTheLeastAIC(t *testing.T) {
	var r struct{ Mixed struct{ Plausible []string } }
	_, stdout, _ := runTest(ofTrial+" --permutations 99 --format json", "")
	testkit.Check(t, json.Unmarshal([]byte(stdout), &r))
	if want := []string{"antedependence", "unstructured", "serial"}; !slices.Equal(r.Mixed.Plausible, want) {
		t.Errorf("the plausible structures are %q", r.Mixed.Plausible)
	}
}

func TestAMatrixGetsTheRecommendationOfItsRows(t *testing.T) {
	mice := testkit.Read(t, "../../configs/published/hutson2014-mice.csv")
	var observed struct{ Observed [][]float64 }
	_, stdout, _ := runTest("- --hypothesis cs --tests clrt --format json", mice)
	testkit.Check(t, json.Unmarshal([]byte(stdout), &observed))
	matrix := "a,b,c,d,e\n"
	for _, row := range observed.Observed {
		matrix += strings.Join(lists.Map(row, func(x float64) string { return fmt.Sprint(x * 16 / 15) }), ",") + "\n"
	}
	rows := modelOf(t, "-", mice)
	_, stdout, _ = runTest("- --matrix-n 16", matrix)
	testkit.Contains(t, stdout, "Use the structure "+rows.Mixed.Chosen+".",
		fmt.Sprintf("%.1f (1)", rows.structure("heterogeneous-toeplitz").REML+2*9), fmt.Sprintf("%.1f (2)", rows.structure("unstructured").REML+2*15))
}

func TestNoStructureIsRecommendedWhoseRivalsWereNotFitted(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	var names []string
	for j := range 60 {
		names = append(names, fmt.Sprint("t", j))
	}
	text := strings.Join(names, ",") + "\n"
	for range 70 {
		text += strings.Join(lists.Map(names, func(string) string { return fmt.Sprintf("%.3f", random.NormFloat64()) }), ",") + "\n"
	}
	if r := modelOf(t, "-", text); !strings.HasPrefix(r.Conclusion, "At α = .05") || strings.Contains(fmt.Sprint(r.Notes), "AIC") {
		t.Errorf("%s %q", r.Conclusion, r.Notes)
	}
}

func TestTheMethodsSayHowAdjustedLevelsAreWeighted(t *testing.T) {
	const line = "designs/constant-in-site.csv --columns w2:w4 --group arm --adjust site"
	for _, flags := range []string{"", " --hypothesis mauchly", " --hypothesis no-interaction"} {
		_, stdout, _ := runTest(line+flags, "")
		_, methods, _ := strings.Cut(stdout, "Methods: ")
		methods, _, _ = strings.Cut(methods, "\n")
		testkit.Contains(t, methods, "adjusted for site, crossed with time", "the levels of site weighted by their numbers of subjects")
	}
}

func TestAnAnswerCitesWhatRan(t *testing.T) {
	for flags, cited := range map[string]map[string]bool{
		" --hypothesis no-interaction --group arm --tests mixed --set df-method=satterthwaite": {"Satterthwaite (1946)": true, "Kenward and Roger (1997)": false},
		" --hypothesis mauchly --group arm":                                                    {"Lecoutre (1991). A": true, "Huynh and Feldt (1976)": true},
		" --hypothesis mauchly":                                                                {"Lecoutre (1991). A": false, "Mauchly (1940)": true},
	} {
		_, stdout, stderr := runTest("designs/trial.csv"+visits+flags, "")
		for work, want := range cited {
			if strings.Contains(stdout, "Cite: "+work) != want {
				t.Errorf("with%s, citing %s should be %t:\n%s%s", flags, work, want, stdout, stderr)
			}
		}
	}
}

func TestEveryNameThatAnAnswerPrintsIsAStructure(t *testing.T) {
	text := testkit.Read(t, "testdata/data/designs/trial.csv")
	chosenBy := func(name string) (chosen, problem string) {
		var out, errs bytes.Buffer
		args := append(strings.Fields("test - --format json --permutations 9"+visits), "--structure", name)
		Run(t.Context(), args, strings.NewReader(text), &out, &errs)
		var r modelled
		testkit.Check(t, json.Unmarshal(out.Bytes(), &r))
		return r.Mixed.Chosen, out.String() + errs.String()
	}
	for _, want := range structure.Names() {
		names := analysis.NamesOf(want, 4)
		for _, name := range lists.Once([]string{names.MMRM, names.NLME, names.SAS, names.SPSS}) {
			if name == "" {
				continue
			}
			if got, problem := chosenBy(name); got != want && !strings.Contains(problem, "--set u") {
				t.Errorf("%s is %q, and not %s: %.200s", name, got, want, problem)
			}
		}
	}
	_, problem := chosenBy("corARMA(p = 2)")
	testkit.Contains(t, problem, "that of order 3, which is toeplitz")
}

func TestOnCleanNormalFilesASubjectIsSeldomNamed(t *testing.T) {
	const files = 100
	named := 0
	for seed := range files {
		random := rand.New(rand.NewPCG(uint64(seed), 38))
		text := "id,arm,t1,t2,t3,t4\n"
		for i := range 24 {
			text += fmt.Sprintf("S%d,%c", i, 'a'+i%2)
			level := random.NormFloat64()
			for j := range 4 {
				text += fmt.Sprintf(",%.3f", level+random.NormFloat64()+0.35*float64(j*(i%2)))
			}
			text += "\n"
		}
		if _, stdout, _ := runTest("- --group arm --permutations 199 --details", text); regexp.MustCompile(`\bS\d`).MatchString(stdout) {
			named++
		}
	}
	t.Logf("a subject is named in %d of %d files", named, files)
	if named > files/10 {
		t.Fail()
	}
}

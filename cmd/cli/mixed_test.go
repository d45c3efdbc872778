package cli

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/covlab/covlab/internal/testkit"
)

// modelled is what covlab test prints as JSON about the mixed model.
type modelled struct {
	N           int
	Conclusion  string
	Notes       []string
	Influential []struct {
		Subject, Conclusion string
		P                   float64 `json:"p_value"`
		Without             float64 `json:"p_value_without"`
	}
	Results []struct {
		Test, Hypothesis string
		N                int
		P                float64 `json:"p_value"`
		Recommended      bool
		AllValues        struct {
			N int
			P float64 `json:"p_value"`
		} `json:"all_values"`
	}
	Mixed struct {
		N, Values  int
		Chosen     string
		Structures []fitted
		Effects    []struct {
			Effect     string
			F, DF, DF2 float64
			P          float64 `json:"p_value"`
		}
		Differences []struct {
			Column, Groups, Note           string
			Estimate, SE, DF, Lower, Upper float64
			P                              float64 `json:"p_value"`
		}
		Covariance [][]*float64
	}
}

type fitted struct {
	Hypothesis string
	ML         float64 `json:"ml_deviance"`
	REML       float64 `json:"reml_deviance"`
	P          float64 `json:"p_value"`
}

func (m modelled) structure(name string) fitted {
	return m.Mixed.Structures[slices.IndexFunc(m.Mixed.Structures, func(s fitted) bool { return s.Hypothesis == name })]
}

func modelOf(t *testing.T, line, text string) modelled {
	t.Helper()
	return decoded[modelled](t, line+" --permutations 99", text)
}

const (
	visits  = " --subject id --time visit --value y"
	ofTrial = "designs/trial.csv" + visits + " --group arm"
)

// The values are mmrm's: the deviance by REML; the difference at the last visit, its error and df; and the interaction's F and df.
func TestTheTrialHasMMRMsValuesOnAllItsSubjects(t *testing.T) {
	for flags, want := range map[string][6]float64{
		"":                                      {544.9455, -2.7885, 1.2482, 31.30, 1.5071, 59.95},
		" --structure us":                       {537.0733, -2.5297, 1.2013, 31.23, 1.7002, 29.04},
		" --structure cs":                       {565.2988, -2.5306, 0.9948, 78.32, 2.6608, 89.86},
		" --structure toeph":                    {544.8863, -2.7782, 1.2508, 30.10, 1.5373, 41.88},
		" --structure us --covariates baseline": {529.9541, -2.0539, 1.1886, 29.07, 1.7025, 28.20},
	} {
		r := modelOf(t, ofTrial+flags, "")
		last, interaction := r.Mixed.Differences[3], r.Mixed.Effects[2]
		got := [6]float64{r.structure(r.Mixed.Chosen).REML, last.Estimate, last.SE, last.DF, interaction.F, interaction.DF2}
		for k, tolerance := range []float64{1e-4, 2e-4, 2e-4, 0.02, 2e-4, 0.02} {
			testkit.Near(t, fmt.Sprintf("with %q, value %d", flags, k), got[k], want[k], tolerance)
		}
		if r.N != 24 || r.Mixed.N != 40 || r.Mixed.Values != 133 || last.Groups != "active - placebo" {
			t.Errorf("with %q, %d of %d subjects are complete, with %d values, and the difference is %s",
				flags, r.N, r.Mixed.N, r.Mixed.Values, last.Groups)
		}
	}
}

// The values are mmrm's, with reml = FALSE.
func TestTheMLDevianceIsByMaximumLikelihood(t *testing.T) {
	r := modelOf(t, ofTrial, "")
	for name, want := range map[string]float64{"unstructured": 539.2176, "compound-symmetry": 568.9841, "heterogeneous-ar1": 547.5872} {
		testkit.Near(t, name, r.structure(name).ML, want, 1e-3)
	}
}

func TestTheOverviewFitsAScreenAndSaysWhatCouldChangeIt(t *testing.T) {
	_, stdout, _ := runTest(ofTrial, "")
	requireGolden(t, "test/trial.txt", stdout)
	if lines := strings.Count(stdout, "\n"); lines > 44 {
		t.Errorf("the overview has %d lines", lines)
	}
	testkit.Contains(t, stdout, "dropped out: 14; with other gaps: 2", "arm has p = .047, but p = .054 under unstructured")
}

func TestTheReleasedKeysAreOfTheCompleteSubjectsEitherWay(t *testing.T) {
	kept, dropped := modelOf(t, ofTrial, ""), modelOf(t, ofTrial+" --missing drop", "")
	if dropped.Mixed.N != 24 || len(kept.Results) != len(dropped.Results) {
		t.Fatalf("with --missing drop the model has %d subjects, and there are %d results for %d",
			dropped.Mixed.N, len(dropped.Results), len(kept.Results))
	}
	for k, own := range kept.Results {
		if own.N != 24 || own.P != dropped.Results[k].P {
			t.Errorf("%+v, but with --missing drop %+v", own, dropped.Results[k])
		}
		if own.Test == "residual-rt" && own.Hypothesis == "serial" && (own.AllValues.N != 40 || own.AllValues.P != kept.structure("serial").P) {
			t.Errorf("on all values, %+v", own)
		}
	}
	requireStop(t, ofTrial+" --missing 999", "", "--na")
}

func TestAHypothesisOfMeansUsesEveryValue(t *testing.T) {
	want := modelOf(t, ofTrial, "").Mixed.Effects[2].P
	for _, flags := range []string{"", " --tests mixed"} {
		r := decoded[modelled](t, ofTrial+" --hypothesis no-interaction"+flags, "")
		lead := r.Results[len(r.Results)-1]
		if lead.Test != "mixed" || lead.N != 40 || !lead.Recommended {
			t.Errorf("with %q, the last result is %+v", flags, lead)
		}
		testkit.Near(t, "its p-value", lead.P, want, 1e-6)
		_, stdout, _ := runTest(ofTrial+" --hypothesis no-interaction"+flags, "")
		testkit.Contains(t, stdout, "its structure was heterogeneous-ar1 (chosen by AIC)")
	}
}

func TestArmsWithSchedulesOfTheirOwnGetAnAnswer(t *testing.T) {
	r := modelOf(t, "designs/arm-schedules.csv"+visits+" --group arm --structure us", "")
	testkit.Contains(t, strings.Join(r.Notes, "\n"), "no mean of PBO at V4, TRT at V3", "no covariance of V3 with V4")
	testkit.Contains(t, r.Mixed.Differences[2].Note, `no subject of group "TRT" has column "V3"`)
	if r.N != 0 || r.Mixed.N != 40 || r.Mixed.Effects[2].DF != 1 || r.Mixed.Covariance[2][3] != nil || r.Mixed.Covariance[1][3] == nil {
		t.Errorf("the answer is %+v", r)
	}
}

func TestTheSubjectWhoDecidesIsNamedAndKept(t *testing.T) {
	r := decoded[modelled](t, "designs/one-subject.csv", "")
	fewer := decoded[modelled](t, "designs/one-subject.csv --where id!=C17", "")
	found := false
	for _, own := range r.Influential {
		if own.Conclusion == "compound-symmetry" {
			found = own.Subject == "C17" && own.Without == fewer.structure(own.Conclusion).P
			testkit.Near(t, "p with C17", own.P, 0.20, 0.02)
			testkit.Near(t, "p without", own.Without, 0.005, 0.003)
		}
	}
	if !found || r.Mixed.N != 60 || r.Mixed.Chosen == "compound-symmetry" {
		t.Errorf("%s is chosen for %d subjects, and these decide: %+v", r.Mixed.Chosen, r.Mixed.N, r.Influential)
	}
	_, stdout, _ := runTest("designs/one-subject.csv", "")
	testkit.Contains(t, stdout, "without C17", "antedependence has p < .001", "outlier at the 5% level")
	if strings.Contains(stdout, "compound-symmetry has") {
		t.Errorf("the subject is named for a test that is not printed:\n%s", stdout)
	}
	_, stdout, _ = runTest("designs/one-subject.csv --details", "")
	testkit.Contains(t, stdout, "compound-symmetry has p = .00")
}

func TestOneSubjectMayDecideATestOfTheMeans(t *testing.T) {
	text := "id,t1,t2\nS99,0,-9\n"
	for i := range 12 {
		text += fmt.Sprintf("S%d,%.2f,%.2f\n", i, math.Sin(float64(i)), 1+math.Sin(float64(i))+math.Cos(float64(5*i))/2)
	}
	r, fewer := modelOf(t, "- --columns t1,t2", text), modelOf(t, "- --columns t1,t2 --where id!=S99", text)
	if len(r.Influential) == 0 || r.Influential[0].Subject != "S99" || r.Influential[0].Conclusion != "time" {
		t.Fatalf("these decide: %+v", r.Influential)
	}
	testkit.Near(t, "p without it", r.Influential[0].Without, fewer.Mixed.Effects[0].P, 1e-12)
}

// filesOf returns one sample as a wide and as a long file, each with its lines in a random order.
// Each later value is removed with that chance.
func filesOf(random *rand.Rand, n, p int, chance float64) (wide, long string) {
	var wides, longs []string
	for i := range n {
		head := fmt.Sprintf("S%d,%c", i, 'a'+i%2)
		line, level := head, random.NormFloat64()
		for j := range p {
			cell := fmt.Sprintf("%.3f", level+random.NormFloat64())
			if j > 0 && random.Float64() < chance {
				cell = ""
			}
			line += "," + cell
			if cell != "" || random.IntN(2) == 0 {
				longs = append(longs, fmt.Sprintf("%s,t%d,%s\n", head, j+1, cell))
			}
		}
		wides = append(wides, line+"\n")
	}
	for _, lines := range [][]string{wides, longs} {
		random.Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
	}
	return "id,arm," + "t1,t2,t3,t4"[:3*p-1] + "\n" + strings.Join(wides, ""), "id,arm,time,y\n" + strings.Join(longs, "")
}

func TestTheAnswerIsTheSameFromAnyFormOfTheFile(t *testing.T) {
	testkit.DefaultFlag(t, "rapid.checks", "20")
	testkit.Property(t, func(rt *rapid.T) {
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(rt, "seed"), 1))
		n, p := rapid.IntRange(20, 36).Draw(rt, "n"), rapid.IntRange(2, 4).Draw(rt, "p")
		chance := rapid.SampledFrom([]float64{0, 0.1, 0.25}).Draw(rt, "chance")
		wide, inLines := filesOf(random, n, p, chance)
		want, got := modelOf(t, "- --subject id --group arm", wide), modelOf(t, "- --group arm"+long, inLines)
		isAlike := reflect.DeepEqual(got.Mixed, want.Mixed) && reflect.DeepEqual(got.Influential, want.Influential)
		if !isAlike || got.Conclusion != want.Conclusion {
			rt.Fatalf("from the long file\n%+v\nbut from the wide\n%+v", got, want)
		}
		if got.Mixed.N != n {
			rt.Fatalf("%d of %d subjects are used", got.Mixed.N, n)
		}
		if chance == 0 && !reflect.DeepEqual(modelOf(t, "- --subject id --group arm --missing drop", wide), want) {
			rt.Fatalf("--missing drop changes the answer, though nothing is missing")
		}
	})
}

// COVLAB_MMRM names an Rscript that has mmrm, if the usual one has not.
func TestThreeKnownTrialsEqualMMRM(t *testing.T) {
	rscript := cmp.Or(os.Getenv("COVLAB_MMRM"), "Rscript")
	if exec.Command(rscript, "-e", "library(mmrm)").Run() != nil {
		testkit.Skip(t, "R's mmrm is not installed")
	}
	for _, c := range []struct {
		data, structure, flags string
		subjects               int // who have a value
	}{
		{"Milk", "ar1", "", 79},
		{"fev_data", "us", " --covariates baseline --adjust race", 197},
		{"bcva_data", "csh", "", 1000},
	} {
		file := filepath.Join(t.TempDir(), "data.csv")
		out, err := exec.Command(rscript, "testdata/trials.R", c.data, c.structure, file).Output()
		testkit.Check(t, err)
		r := modelOf(t, "-"+visits+" --group arm --structure "+c.structure+c.flags, testkit.Read(t, file))
		chosen := r.structure(r.Mixed.Chosen)
		got := []float64{chosen.ML, chosen.REML}
		for _, e := range r.Mixed.Effects {
			got = append(got, e.F, e.DF2)
		}
		want := testkit.Numbers(t, string(out))
		if r.Mixed.N != c.subjects || len(got) != len(want) {
			t.Fatalf("%s: %d subjects give %v, and R gives %v", c.data, r.Mixed.N, got, want)
		}
		for k := range want {
			testkit.Near(t, fmt.Sprintf("%s, value %d", c.data, k), got[k], want[k], 1e-5*math.Abs(want[k]))
		}
	}
}

func TestSeveralWithinFactorsGetNoPatternOrElseTheFTests(t *testing.T) {
	const line = "two-within-factors.csv --subject id --time dose --time hour --value y"
	r := modelOf(t, line, "")
	// On complete data, an effect of one degree of freedom then has the paired t test.
	testkit.Near(t, "F of dose", r.Mixed.Effects[0].F, resultOf(t, line, "").ANOVA[0].F, 1e-5)
	if r.Mixed.Chosen != "unstructured" {
		t.Errorf("%s is chosen", r.Mixed.Chosen)
	}
	_, stdout, stderr := runTest(line+" --where id=S01,S02,S03,S04,S05", "")
	testkit.Contains(t, stdout+stderr, "The mixed model gives no tests", "To quote: dose, F(1, 4)")
}

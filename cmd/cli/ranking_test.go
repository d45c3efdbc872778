package cli

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/testkit"
)

// chosen is what covlab test prints as JSON about the choice of a structure.
type chosen struct {
	Simplest string
	Notes    []string
	Ranking  []struct {
		Hypothesis string
		AIC        *float64
	}
	Departures []struct {
		Group, Row, Column string
		Z                  float64
		P                  float64 `json:"p_value"`
	}
}

func choiceOf(t *testing.T, line, text string) chosen {
	t.Helper()
	return decoded[chosen](t, line+" --permutations 499", text)
}

func (c chosen) ranks(hypothesis string) bool {
	return strings.Contains(fmt.Sprint(c.Ranking), "{"+hypothesis+" ")
}

// series writes rows of a Markov chain with those correlations between neighbours.
// Each value is multiplied by scale(row, column), and each row ends in its arm.
func series(header string, n int, links []float64, scale func(i, j int) float64) string {
	random := rand.New(rand.NewPCG(1, 15))
	text := header + ",arm\n"
	for i := range n {
		x := random.NormFloat64()
		for j := range len(links) + 1 {
			if j > 0 {
				x = links[j-1]*x + math.Sqrt(1-links[j-1]*links[j-1])*random.NormFloat64()
			}
			text += fmt.Sprintf("%.5f,", 20+x*scale(i, j))
		}
		text += []string{"control", "treated"}[i%2] + "\n"
	}
	return text
}

func unscaled(_, _ int) float64 { return 1 }

func TestTheOverviewChoosesTheStructureOfTheData(t *testing.T) {
	const weeks = "week 0,week 1,week 2,week 3,week 4"
	steady := []float64{0.7, 0.7, 0.7, 0.7}
	for want, text := range map[string]string{
		"serial":            series(weeks, 300, steady, unscaled),
		"heterogeneous-ar1": series(weeks, 300, steady, func(_, j int) float64 { return 1 + float64(j)/4 }),
		"antedependence":    series(weeks, 300, []float64{0.2, 0.9, 0.3, 0.8}, unscaled),
		"spatial-power":     series("week 0,week 1,week 2,week 4,week 8", 300, []float64{0.8, 0.8, 0.64, 0.4096}, unscaled),
	} {
		c := choiceOf(t, "- --group arm", text)
		if c.Simplest != want || c.ranks("spatial-power") != (want == "spatial-power") {
			t.Errorf("for %s data, it chooses %s among %v", want, c.Simplest, c.Ranking)
		}
		for i := 1; i < len(c.Ranking); i++ {
			if *c.Ranking[i].AIC < *c.Ranking[i-1].AIC {
				t.Errorf("%s comes after %s, with a smaller AIC", c.Ranking[i].Hypothesis, c.Ranking[i-1].Hypothesis)
			}
		}
	}
	given := choiceOf(t, "- --group arm --positions 0,1,2,4,8", series("a,b,c,d,e", 300, []float64{0.8, 0.8, 0.64, 0.4096}, unscaled))
	if given.Simplest != "spatial-power" {
		t.Errorf("with --positions it chooses %s", given.Simplest)
	}
}

func TestGroupsThatDifferAreNamedAndQualifyTheRanking(t *testing.T) {
	text := series("a,b,c", 200, []float64{0.3, 0.3}, func(i, j int) float64 {
		if i%2 == 1 && j == 2 {
			return 2.5
		}
		return 1
	})
	testkit.Contains(t, strings.Join(choiceOf(t, "- --group arm", text).Notes, " "), "theirs differ")
	picture := filepath.Join(t.TempDir(), "map.svg")
	d := choiceOf(t, "- --group arm --tests box-m,residual-rt --heat-map "+picture, text).Departures[0]
	if d.Row != "c" || d.Column != "c" || d.Group != "control" || d.P > 0.01 {
		t.Errorf("the largest departure is %+v", d)
	}
	testkit.Contains(t, testkit.Read(t, picture), "Departures from equal-covariances", ">treated<")
}

func TestWithFewSubjectsSomeStructuresHaveNoAIC(t *testing.T) {
	c := choiceOf(t, "n-equals-p.csv", "")
	if last := c.Ranking[len(c.Ranking)-1]; last.Hypothesis != "unstructured" || last.AIC != nil || c.Ranking[0].AIC == nil {
		t.Errorf("%+v", c.Ranking)
	}
}

func TestAHeatMapThatCannotBeDrawnSaysWhy(t *testing.T) {
	requireStop(t, "clean-wide.csv --heat-map map.png", "", "--heat-map needs --hypothesis")
	requireStop(t, "covariance-matrix.csv --matrix-n 16 --hypothesis cs --heat-map map.png", "", "needs the subjects' rows")
	requireStop(t, "clean-wide.csv --hypothesis box-m", "", "compares groups", "--group")
}

func TestAMatrixHasTimesTooAndConcludesOnlyOfWhatWasTested(t *testing.T) {
	const matrix = ",week 0,week 1,week 3\nweek 0,1\nweek 1,1.6,4\nweek 3,0.512,1.28,1\n"
	status, stdout, stderr := runTest("- --matrix-n 50 --details", matrix)
	if status != 0 {
		t.Fatal(stderr)
	}
	testkit.Contains(t, stdout, "spatial-power", "names of the times: 0, 1, 3", "No test of it that was run is reliable")
}

func TestGroupsTooSmallToRejectGetNoConclusionFromDealing(t *testing.T) {
	text := series("a,b", 8, []float64{0.3}, func(i, _ int) float64 { return float64(1 + 200*(i%2)) })
	_, stdout, _ := runTest("- --group arm --hypothesis box-m", text)
	testkit.Contains(t, stdout, "the data reject that the groups", "box-m *", "residual-rt, ")
}

func TestAGivenMatrixMayBeInBrackets(t *testing.T) {
	text := series("a,b", 40, []float64{0.5}, unscaled)
	fit := resultOf(t, "- --columns a,b --hypothesis matrix --tests lrt --set sigma0=[[1,0.5],[0.5,1]]", text)
	if p := *fit.Results[0].P; p < 0.01 {
		t.Errorf("the true matrix has p = %v", p)
	}
}

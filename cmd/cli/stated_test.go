package cli

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/testkit"
)

func TestSeparableTakesItsBlocksFromTheDesign(t *testing.T) {
	const line = "two-within-factors.csv --subject id --time dose --time hour --value y --hypothesis separable --tests lrt"
	_, byDesign, _ := runTest(line, "")
	_, given, _ := runTest(line+" --set u=2", "")
	_, across, _ := runTest(line+" --set u=3", "")
	const note = "Note: Each level of dose is taken as a block.\n"
	if !strings.Contains(byDesign, note) || strings.Replace(byDesign, note, "", 1) != given {
		t.Errorf("without u:\n%s\nand with it:\n%s", byDesign, given)
	}
	testkit.Contains(t, across, "With u = 3 the blocks cut across the within-subject factors")
}

func TestLoadingsComeAsJSONWhateverTheFormOfTheModel(t *testing.T) {
	file := testkit.Write(t, t.TempDir(), "model.csv", "column,early,late\nt1,TRUE,FALSE\nt2,TRUE,FALSE\nt3,FALSE,TRUE\nt4,FALSE,TRUE\n")
	const line = "clean-wide.csv --hypothesis cfa --tests lrt --format json "
	for _, model := range []string{"--blocks 2,2", "--set free-loadings=" + file, "--set free-loadings=[[1,1,0,0],[0,0,true,1]]"} {
		var got struct {
			Loadings []struct {
				Column              string
				Factor              int
				Loading, Uniqueness float64
			}
			Correlations [][]float64 `json:"factor_correlations"`
		}
		_, stdout, stderr := runTest(line+model, "")
		if err := json.Unmarshal([]byte(stdout), &got); err != nil || len(got.Loadings) != 8 {
			t.Fatalf("%s: %v\n%s%s", model, err, stdout, stderr)
		}
		last := got.Loadings[7]
		if last.Column != "t4" || last.Factor != 2 || got.Loadings[3].Loading != 0 {
			t.Errorf("%s: %+v", model, got.Loadings)
		}
		testkit.Near(t, "the last column's variance", last.Loading*last.Loading+last.Uniqueness, 1, 1e-12)
		testkit.Near(t, "the factors' correlation", got.Correlations[0][1], 0.788, 5e-4)
	}
}

func TestAMisspeltOptionGetsASuggestion(t *testing.T) {
	_, _, stderr := runTest("clean-wide.csv --hypothesis cs --set residual-center=plain", "")
	testkit.Contains(t, stderr, "did you mean residual-centre?")
}

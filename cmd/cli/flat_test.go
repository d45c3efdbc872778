package cli

import (
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/testkit"
)

const ofADaM = "designs/adam-baseline.csv --subject USUBJID --time AVISIT --group TRTP --covariates BASE"

// The values are mmrm's, on the visits after baseline.
func TestTheBaselineVisitIsLeftOutWhereBaselineIsACovariate(t *testing.T) {
	for _, value := range []string{"AVAL", "CHG"} {
		r := modelOf(t, ofADaM+" --structure unstructured --value "+value, "")
		interaction := r.Mixed.Effects[2]
		testkit.Near(t, value+": F", interaction.F, 0.2753, 1e-4)
		testkit.Near(t, value+": df", interaction.DF2, 33.99, 0.01)
		testkit.Near(t, value+": AIC", r.structure("unstructured").REML+2*6, 716.87, 0.01)
		testkit.Contains(t, strings.Join(r.Notes, "\n"), `No variance is left in "Baseline" after allowing for TRTP and BASE`)
	}
}

func TestAFlatColumnGivesTheAnswerWithoutItOnEveryPath(t *testing.T) {
	const line = "designs/constant-in-site.csv --group arm --adjust site --permutations 99 --format json"
	withoutNotes := func(line string) map[string]any {
		var answer map[string]any
		_, stdout, stderr := runTest(line, "")
		if json.Unmarshal([]byte(stdout), &answer) != nil || answer["columns"] == nil {
			t.Fatalf("%s: %s", line, stderr)
		}
		delete(answer, "notes")
		return answer
	}
	for _, flags := range []string{
		"", " --missing drop", " --structure csh", " --hypothesis mauchly", " --hypothesis ar1", " --hypothesis diagonal", " --hypothesis box-m",
	} {
		if got, want := withoutNotes(line+" --columns w1:w4"+flags), withoutNotes(line+" --columns w2:w4"+flags); !reflect.DeepEqual(got, want) {
			t.Errorf("with %q:\n%v\nbut without w1\n%v", flags, got, want)
		}
	}
}

func TestAFlatColumnStopsAQuestionThatItWouldChange(t *testing.T) {
	const line = "- --group arm --columns w1:w4"
	lastIsFlat := threeArms(func(_ byte, _ *string, y []string) { y[3] = "0.1" })
	requireStop(t, line+" --hypothesis equal-at-last", lastIsFlat, `"w4"`, "that last column")
	requireStop(t, line+" --hypothesis independence --blocks 2,2", lastIsFlat, `"w4"`, "give the settings for those")
	requireStop(t, line+" --positions 0,1,2,8", lastIsFlat, `"w4"`, "give the settings for those")
	requireStop(t, "- --group arm --columns w3:w4", lastIsFlat, `"w4"`, "two columns that vary")
}

func TestTheOtherTimesKeepTheirPositions(t *testing.T) {
	text := strings.Replace(threeArms(func(_ byte, _ *string, y []string) { y[1] = "7" }), "w1,w2,w3,w4", "day 0,day 1,day 3,day 9", 1)
	_, stdout, _ := runTest("- --group arm --columns 3-6 --hypothesis spatial-power --permutations 99", text)
	testkit.Contains(t, stdout, "the names of the times: 0, 3, 9.")
}

func TestOfCrossedFactorsOnlyAWholeLevelIsLeftOut(t *testing.T) {
	file := func(isFlat func(dose, hour int) bool) string {
		text := "id,dose,hour,y\n"
		for at := range 12 * 6 {
			dose, hour := at/3%2, at%3
			y := math.Sin(float64(at * at))
			if isFlat(dose, hour) {
				y = 0
			}
			text += fmt.Sprintf("S%d,d%d,h%d,%.4f\n", at/6, dose, hour, y)
		}
		return text
	}
	const line = "- --subject id --time dose --time hour --value y --hypothesis mauchly"
	baselines := file(func(_, hour int) bool { return hour == 0 })
	got, want := resultOf(t, line, baselines), resultOf(t, line+" --columns h1,h2", baselines)
	if len(got.Columns) != 4 || !reflect.DeepEqual(got.ANOVA, want.ANOVA) {
		t.Errorf("of %q, %+v; without h0, %+v", got.Columns, got.ANOVA, want.ANOVA)
	}
	if oneCell := resultOf(t, line, file(func(dose, hour int) bool { return dose+hour == 0 })); len(oneCell.Columns) != 6 {
		t.Errorf("with one constant cell, the columns are %q", oneCell.Columns)
	}
}

package cli

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/testkit"
)

// The values of W are those of R's mauchly.test.

func TestBlocksAreAdjustedForAndOfferedInPlaceOfACrossing(t *testing.T) {
	r := requireW(t, "designs/blocks.csv --group cultivar --adjust block", 0.5466553)
	if f := r.ANOVA[1]; f.Effect != "cultivar × time" || f.DF != 6 || f.DF2 != 30 {
		t.Errorf("the second F test is %+v", f)
	}
	requireStop(t, "designs/blocks.csv --group cultivar --group block", "", "--adjust block")
	requireStop(t, "designs/blocks.csv --group block --adjust block", "", "block")
}

func TestALineForEachSubjectAndCondition(t *testing.T) {
	r := resultOf(t, "designs/half-wide.csv --subject id --time diet --value t1:t3 --hypothesis mauchly", "")
	if r.N != 12 {
		t.Errorf("n = %d", r.N)
	}
	testkit.Near(t, "W of the columns", r.estimate("time", "mauchly-w"), 0.9458644, 1e-7)
	testkit.Near(t, "W of the interaction", r.estimate("diet × time", "mauchly-w"), 0.9293558, 1e-7)
	dirty := testkit.Read(t, "testdata/data/designs/half-wide.csv") + "S99,new,80,about 85,90\n"
	requireStop(t, "- --subject id --time diet --value t1:t3", dirty, `column "t2": "about 85"`)
	requireStop(t, "designs/half-wide.csv --group diet", "", "each id is in every group", "--subject id --time diet --value t1:t3")
}

func TestOneEndpointIsReadAndOffered(t *testing.T) {
	const line = "designs/two-endpoints.csv" + visits
	for _, where := range []string{"param=SBP", "param!=DBP", "param=sbp"} {
		testkit.Contains(t, requireW(t, line+" --where "+where, 0.7009035).notes(), "Only the 60 of 120 lines")
	}
	requireStop(t, line, "", "--where param=SBP")
	requireStop(t, line+" --where param=SPB", "", `no line has "SPB"`, "SBP")
	requireStop(t, line+" --where param", "", "COLUMN=VALUE")
	requireStop(t, line+" --where param=SBP --where param!=SBP", "", "no line has")
}

func TestWhereKeepsTheLabelsOfMergedCells(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	text := "arm,id,t1,t2,t3\n"
	for i := range 20 {
		arm := map[int]string{0: "drug", 10: "placebo"}[i]
		text += fmt.Sprintf("%s,S%d,%.3f,%.3f,%.3f\n", arm, i, random.NormFloat64(), random.NormFloat64(), random.NormFloat64())
	}
	_, stdout, stderr := runTest("- --group arm --hypothesis cs --tests lrt --where id!=S0,S10", text)
	testkit.Contains(t, stdout+stderr, "drug (9), placebo (9)")
}

func TestVisitsThatHardlyAnyoneHasAreOfferedUp(t *testing.T) {
	requireStop(t, "designs/unscheduled-visit.csv"+visits, "", "hardly anyone has are to be left out:  --columns 'Week 2:Week 8'")
}

func TestNumericLabelsAreInNumericOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, doses := range [][]string{{"5", "10", "100"}, {"dose 5", "dose 10", "dose 100"}, {"0.25", "2", "10.5"}} {
		text := "dose,t1,t2,t3\n"
		for i := range 24 {
			text += fmt.Sprintf("%s,%.3f,%.3f,%.3f\n", doses[2-i%3], random.NormFloat64(), random.NormFloat64(), random.NormFloat64())
		}
		_, stdout, stderr := runTest("- --group dose --permutations 19", text)
		testkit.Contains(t, stdout+stderr, strings.Join(doses, " (8), "), doses[0]+" - "+doses[1])
	}
}

func TestAlphaSetsTheConclusionAndTheIntervals(t *testing.T) {
	const line = "designs/two-endpoints.csv" + visits + " --where param=SBP --hypothesis mauchly --tests clrt" // p = .041
	for alpha, want := range map[string]string{"0.05": "At α = .05 the data reject", "0.01": "At α = .01 the data do not reject"} {
		_, stdout, _ := runTest(line+" --alpha "+alpha, "")
		testkit.Contains(t, stdout, want)
	}
	requireStop(t, line+" --alpha 5", "", "write 0.01")

	first := modelOf(t, ofTrial, "").Mixed.Differences[0]
	at := modelOf(t, fmt.Sprintf("%s --alpha %v", ofTrial, first.P), "").Mixed.Differences[0]
	testkit.Near(t, "the nearer end of the interval whose α is the p-value", min(math.Abs(at.Lower), math.Abs(at.Upper)), 0, 1e-7)
}

func TestBoxsMWithCovariatesKeepsItsLevel(t *testing.T) {
	const samples = 600
	random := rand.New(rand.NewPCG(5, 6))
	rejections := 0
	for range samples {
		text := "arm,age,t1,t2\n"
		for i := range 30 {
			arm := min(i%3, 1)
			age := random.NormFloat64() * float64(1+4*arm) // so that Σ differs by arm unless age is removed
			text += fmt.Sprintf("%c,%.3f,%.3f,%.3f\n", 'a'+arm, age, age+random.NormFloat64(), random.NormFloat64()-age)
		}
		r := resultOf(t, "- --as-given --group arm --covariates age --tests box-m", text)
		if *r.Results[0].P <= 0.05 {
			rejections++
		}
	}
	testkit.Near(t, "the size", float64(rejections)/samples, 0.05, 0.027) // three standard errors
}

func TestTheLineToQuoteForTypeHHasTheCorrectedF(t *testing.T) {
	const line = "designs/blocks.csv --group cultivar --adjust block --hypothesis mauchly --tests clrt"
	_, stdout, _ := runTest(line, "")
	// Partial η² is F·df₁/(F·df₁ + df₂), with F = 50.30 on 3 and 30.
	testkit.Contains(t, stdout, "Use the Huynh–Feldt correction",
		"time, F(2.87, 28.66) = 50.3, p < .001, partial η² = 0.83", "Cite: Mauchly (1940)")
	if slices.ContainsFunc(strings.Split(stdout, "\n"), func(line string) bool { return strings.HasPrefix(line, "To quote: block") }) {
		t.Errorf("a block is quoted:\n%s", stdout)
	}
}

// threeArms writes 45 subjects at four visits, of whom every fifth lacks the last. edit may change a subject's site and values.
func threeArms(edit func(arm byte, site *string, y []string)) string {
	random := rand.New(rand.NewPCG(7, 8))
	text := "arm,site,w1,w2,w3,w4\n"
	for i := range 45 {
		arm, site, level := byte('A'+i%3), []string{"x", "y"}[i%2], random.NormFloat64()
		y := make([]string, 4)
		for j := range y {
			y[j] = fmt.Sprintf("%.3f", level+random.NormFloat64())
		}
		if i%5 == 0 {
			y[3] = ""
		}
		edit(arm, &site, y)
		text += fmt.Sprintf("%c,%s,%s\n", arm, site, strings.Join(y, ","))
	}
	return text
}

const ofThreeArms = "- --group arm --columns w1:w4 --permutations 199"

func TestASiteThatIsAGroupsOwnIsRefused(t *testing.T) {
	text := threeArms(func(arm byte, site *string, _ []string) {
		if arm == 'C' {
			*site = "z"
		}
	})
	requireStop(t, ofThreeArms+" --adjust site", text, `"site" cannot be told from that of the groups`)
}

func TestAGroupThatLacksAVisitIsNamedWhereverItIsLeftOut(t *testing.T) {
	text := threeArms(func(arm byte, _ *string, y []string) {
		if arm == 'C' {
			y[3] = ""
		}
	})
	_, stdout, _ := runTest(ofThreeArms+" --format json", text)
	testkit.Contains(t, stdout, "arm × time at w1, w2 and w3 alone, F(4,", "The effects are of w1, w2 and w3 alone",
		"without these groups, which have none: C")
	_, stdout, _ = runTest(ofThreeArms+" --hypothesis box-m", text)
	testkit.Contains(t, stdout, "all their subjects were dropped: C")
}

func TestValuesThatMayBeTwoOutcomesGetANote(t *testing.T) {
	const line = "- --subject id --time diet --hypothesis mauchly --tests clrt --value "
	text := testkit.Read(t, "testdata/data/designs/half-wide.csv")
	testkit.Contains(t, resultOf(t, line+"sbp,dbp", strings.Replace(text, "t1,t2", "sbp,dbp", 1)).notes(), "If they are different outcomes")
	if notes := resultOf(t, line+"t1,t2", text).notes(); strings.Contains(notes, "different outcomes") {
		t.Errorf("a series gets %s", notes)
	}
}

func TestACovariateThatIsAGroupsOwnIsRefusedByName(t *testing.T) {
	text := threeArms(func(arm byte, site *string, _ []string) { *site = fmt.Sprint(arm) })
	requireStop(t, ofThreeArms+" --covariates site", text, `--covariates: "site" is constant within the groups`)
}

func TestEveryTwoOfAFewGroupsAreCompared(t *testing.T) {
	r := modelOf(t, ofThreeArms, threeArms(func(byte, *string, []string) {}))
	d := r.Mixed.Differences
	if len(d) != 12 || d[2].Groups != "B - C" {
		t.Fatalf("the differences are %+v", d)
	}
	testkit.Near(t, "B - C", d[2].Estimate, d[1].Estimate-d[0].Estimate, 1e-9)
}

func TestGroupingsWithAnEmptyCombinationCountAsOneFactor(t *testing.T) {
	text := threeArms(func(arm byte, site *string, _ []string) {
		if arm == 'C' {
			*site = "x"
		}
	})
	if e := modelOf(t, ofThreeArms+" --group site", text).Mixed.Effects; len(e) != 3 || e[0].Effect != "arm/site" || e[0].DF != 4 {
		t.Errorf("the effects are %+v", e)
	}
}

func TestASubjectWithoutItsSiteIsDroppedAndListed(t *testing.T) {
	text := threeArms(func(byte, *string, []string) {}) + "A,NA,0.1,0.2,0.3,0.4\n"
	_, stdout, stderr := runTest(ofThreeArms+" --adjust site", text)
	testkit.Contains(t, stdout+stderr, "n = 45 subjects", "(1): line 47")
}

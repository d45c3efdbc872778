package cli

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/testkit"
)

// The files in testdata/data/faults are made up, and the right values are R's.

// statistic returns that of the first result of a test, with its degrees of freedom.
func (r tested) statistic(test string) (value, df float64) {
	for _, result := range r.Results {
		if result.Test == test && result.Statistic != nil {
			return *result.Statistic, result.DF
		}
	}
	return math.NaN(), math.NaN()
}

func (r tested) notes() string { return strings.Join(r.Notes, "\n") }

func requireW(t *testing.T, line string, want float64) tested {
	t.Helper()
	r := resultOf(t, line+" --hypothesis mauchly --tests clrt", "")
	testkit.Near(t, "W of "+line, r.estimate("", "mauchly-w"), want, 1e-7)
	return r
}

func TestAnIgnoredGroupingIsSuggestedAndNamed(t *testing.T) {
	const file, flags = "faults/ignored-arm.csv", " --subject id --time week --value score"
	requireStop(t, file, "", flags+" --group exercise\n")
	if notes := requireW(t, file+flags+" --group exercise", 0.9734336).notes(); strings.Contains(notes, "differ") {
		t.Errorf("a grouping that is used has a note: %s", notes)
	}
	testkit.Contains(t, resultOf(t, file+flags+" --hypothesis mauchly", "").notes(),
		"Columns not used: exercise", `means differ by "exercise"`, "--group exercise")
}

func TestOnlyAGroupingThatMovesTheMeansIsNamed(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 24))
	text := "arm,site,t1,t2,t3,t4\n"
	for i := range 40 {
		level := 30 * random.NormFloat64() // which hides the arms' difference in each column alone
		text += fmt.Sprintf("%c,%c", 'A'+i%2, 'X'+i/20)
		for j := range 4 {
			text += fmt.Sprintf(",%.2f", level+random.NormFloat64()+float64(j*(i%2)))
		}
		text += "\n"
	}
	for flags, wanted := range map[string]bool{"": true, "--columns t1:t3": true, "--group site": true, "--group arm": false} {
		notes := resultOf(t, "- --hypothesis mauchly --tests clrt "+flags, text).notes()
		if strings.Contains(notes, `differ by "arm"`) != wanted || strings.Contains(notes, `differ by "site"`) {
			t.Errorf("with %q: %s", flags, notes)
		}
	}
}

func TestNoOutcomeIsPickedAmongSeveral(t *testing.T) {
	text := "id,arm,visit,weight,pulse\n"
	for i := range 36 {
		text += fmt.Sprintf("S%d,%c,%d,%.1f,%.1f\n", i/3, 'A'+i/18, i%3, 70+float64(i*7%31)/3, 60+float64(i*11%37)/2)
	}
	requireStop(t, "-", text, "the outcome is weight:  --subject id --time visit --value weight --group arm",
		"the outcome is pulse:  --subject id --time visit --value pulse --group arm")
}

// trial returns a long file of three arms of 12, whose courses differ. Each line starts with the cells of first.
func trial(header string, first func(subject, week int) string) string {
	random := rand.New(rand.NewPCG(4, 24))
	text := header + ",week,y\n"
	for i := range 36 {
		for week := range 4 {
			text += fmt.Sprintf("%s,%d,%.1f\n", first(i, week), 4*week, 50+random.NormFloat64()+float64(week*(i/12)))
		}
	}
	return text
}

func TestAnArmIsFoundHoweverItIsWritten(t *testing.T) {
	arms := []string{"Placebo", "Low", "High"}
	const flags = "--subject id --time week --value y"
	for name, arm := range map[string]func(subject, week int) string{
		"with a slip": func(i, week int) string { return arms[i/12] + strings.Repeat(".", max(0, week-i-2)) },
		"with a typo": func(i, week int) string { return arms[i/12] + strings.Repeat("x", max(0, week-i-2)) },
		"once":        func(i, week int) string { return strings.Repeat(arms[i/12], max(0, 1-week)) },
	} {
		text := trial("id,arm", func(i, week int) string { return fmt.Sprint(i+1, ",", arm(i, week)) })
		requireStop(t, "-", text, flags+" --group arm\n")
		if notes := resultOf(t, "- --hypothesis mauchly --tests clrt "+flags, text).notes(); !strings.Contains(notes, `differ by "arm"`) {
			t.Errorf("%s: %s", name, notes)
		}
	}

	nested := trial("arm,id", func(i, _ int) string { return fmt.Sprint(arms[i/12], ",", 1+i%12) })
	requireStop(t, "-", nested, "numbered anew in each arm:  --subject arm,id --time week --value y --group arm")
	for _, subject := range []string{"arm,id", "id,arm"} {
		r := resultOf(t, "- --hypothesis mauchly --tests clrt --time week --value y --subject "+subject, nested)
		testkit.Contains(t, r.notes(), `differ by "arm"`)
	}
}

func TestALongFileIsOfferedEachReadingAndNoFalseOutcome(t *testing.T) {
	numbered := trial("id,visit", func(i, week int) string { return fmt.Sprintf("%d,Visit %c", i+1, 'A'+week) })
	requireStop(t, "-", numbered, "several lines:  --subject id --time visit --value y\n")

	coded := trial("id,arm,code", func(i, _ int) string { return fmt.Sprintf("%d,%c,%d", i+1, 'A'+i/12, i/12) })
	requireStop(t, "-", coded, "--value y --group arm\n")

	text := "Tree,age,girth\n"
	for i := range 35 {
		text += fmt.Sprintf("%d,%d,%.1f\n", 1+i/7, 118+230*(i%7), 30+20*float64(i%7)+9*math.Sin(float64(i)))
	}
	requireStop(t, "-", text, "--subject Tree --time age", "--subject age --time Tree")
}

func TestADoseWithFractionsIsACode(t *testing.T) {
	for _, doses := range [][]string{{"0 mg", "2.5 mg", "5 mg"}, {"Placebo", "1.5 mg", "15 mg"}, {"0.1", "0.25", "0.5"}} {
		random := rand.New(rand.NewPCG(5, 24))
		text := "given,a,b,c\n"
		for i := range 36 {
			text += fmt.Sprintf("%s,%.2f,%.2f,%.2f\n", doses[i%3], random.NormFloat64(), random.NormFloat64(), random.NormFloat64())
		}
		if r := resultOf(t, "- --hypothesis bartlett --tests clrt", text); len(r.Columns) != 3 {
			t.Errorf("with %q, the columns are %q", doses, r.Columns)
		}
	}
}

// Two of the columns share a range, as arrests for murder and for rape do, but the rest do not.
func TestUnlikeUnitsAreAllTestedAndEachIsDescribedByItsOwnNumbers(t *testing.T) {
	text := ",murder,assault,urban,rape\n"
	for i := range 41 {
		x := float64(i)
		text += fmt.Sprintf("%g,%.2f,%d,%d,%.2f\n", 1962+x/4, 8+4*math.Sin(x), 1000+50*(i*17%41), 40+i*7%41, 14+8*math.Cos(x*x))
	}
	if r := resultOf(t, "- --hypothesis bartlett --tests clrt", text); !slices.Equal(r.Columns, strings.Fields("murder assault urban rape")) {
		t.Errorf("Bartlett's test is of %q", r.Columns)
	}
	requireStop(t, "- --hypothesis mauchly", text, `"assault" may be on another scale (about 2e+03`)
}

func TestACodeIsLeftOutWhateverTheHypothesis(t *testing.T) {
	statistic, df := resultOf(t, "faults/year-column.csv --group site --hypothesis box-m --tests box-m", "").statistic("box-m")
	testkit.Near(t, "Box's χ² of three groups", statistic, 17.77237, 1e-5)
	testkit.Near(t, "its df", df, 12, 0)
	for _, hypothesis := range []string{"bartlett", "mauchly"} {
		r := resultOf(t, "faults/dose-column.csv --tests clrt --hypothesis "+hypothesis, "")
		if !slices.Equal(r.Columns, []string{"mastery", "growth", "purpose"}) {
			t.Errorf("%s is tested on %q", hypothesis, r.Columns)
		}
	}
	_, df = resultOf(t, "faults/dose-column.csv --tests clrt --hypothesis bartlett", "").statistic("clrt")
	testkit.Near(t, "Bartlett's df", df, 3, 0)
}

func TestWholeNumbersAmongUnlikeUnitsAreTestedOrStop(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 24))
	text := "height,weight,pulse\n"
	for range 30 {
		text += fmt.Sprintf("%.2f,%.2f,%.0f\n", 170+5*random.NormFloat64(), 40+5*random.NormFloat64(), 90+5*random.NormFloat64())
	}
	if r := resultOf(t, "- --hypothesis bartlett --tests clrt", text); len(r.Columns) != 3 {
		t.Errorf("Bartlett's test is of %q", r.Columns)
	}
	requireStop(t, "- --hypothesis mauchly", text, `"pulse"`, "--columns height,weight")
}

// Three subjects of north are left out, so that the groups differ in size.
func TestTheTestsForLargePAgreeWithROnThreeGroups(t *testing.T) {
	const line = "faults/year-column.csv --group site --skip-lines 2-4 --hypothesis "
	schott, _ := resultOf(t, line+"equal-covariances --tests schott", "").statistic("schott")
	testkit.Near(t, "Schott's z", schott, 1.882503061, 1e-8)
	largest, _ := resultOf(t, line+"diagonal --tests cai-jiang", "").statistic("cai-jiang")
	testkit.Near(t, "Cai and Jiang's statistic", largest, 17.98175344, 1e-7)
}

// Sphericity loses −50 ln(1 − 0.25²) = 3.23 to compound symmetry: more than AIC's 2, and less than BIC's ln 50.
func TestAICAndBICEachMakeTheirOwnChoice(t *testing.T) {
	_, text, _ := runTest("- --matrix-n 50", "a,b\n2,0.5\n0.5,2\n")
	for _, row := range []string{`compound-symmetry +2 +\S+ \(1\) +\S+ \(2\)`, `σ²I +1 +\S+ \(3\) +\S+ \(1\)`} {
		if !regexp.MustCompile(row).MatchString(text) {
			t.Errorf("no row is like %s in:\n%s", row, text)
		}
	}
}

func TestAStrayStopMakesNoGroup(t *testing.T) {
	const line = "faults/stray-period.csv --group Arm"
	requireStop(t, line+" --hypothesis mauchly", "", `"Placebo" and "Placebo."`, "--case ignore")
	requireW(t, line+" --case ignore", 0.5300744)
}

func TestSubjectsAcrossAreNoticedByTheirSchedule(t *testing.T) {
	requireStop(t, "faults/subjects-across.csv --hypothesis mauchly", "", "--transpose")
	requireW(t, "faults/subjects-across.csv --transpose", 0.9449235)
}

func TestAColumnThatIsNotUsedStopsNothing(t *testing.T) {
	bands := resultOf(t, "faults/duration-bands.csv --group therapy --permutations 99", "")
	testkit.Contains(t, bands.notes(), `"episode" was left out: it is text`)
	for name, cell := range map[string]func(i int) string{
		"commas beside points": func(i int) string { return fmt.Sprintf("%d,%d", 1+i%3, 4+i%2) },
		"a code for missing":   func(i int) string { return []string{"1", "2", "1", "2", "2", "1", "999"}[i/2%7] },
	} {
		text := "id;sex;t1;t2;t3\n"
		for i := range 40 {
			text += fmt.Sprintf("S%d;%s;%.2f;%.2f;%.2f\n", i/2, cell(i), 5+math.Sin(float64(i)), 5+math.Cos(float64(3*i)), 5+math.Sin(float64(i*i)))
		}
		if r := resultOf(t, "- --subject id --average --hypothesis mauchly --tests clrt", text); len(r.Columns) != 3 || r.N != 20 {
			t.Errorf("%s: %d subjects, and %q", name, r.N, r.Columns)
		}
	}
}

// The spread in z is that of random permutations, whose error is about 0.01.
func TestDeparturesAreTheSameAtAnyLevel(t *testing.T) {
	var zs []float64
	for _, level := range []string{"0", "1000"} {
		first := decoded[chosen](t, "faults/departures-level-"+level+".csv --hypothesis mauchly", "").Departures[0]
		if first.Row != "t1" || first.Column != "t1" || math.Abs(first.Z-5.09) > 0.03 {
			t.Errorf("at level %s, the first departure is %+v", level, first)
		}
		zs = append(zs, first.Z)
	}
	testkit.Near(t, "z at level 1000", zs[1], zs[0], 1e-9)
}

func TestAWorkbooksOwnFormatsAndHiddenSheets(t *testing.T) {
	const flags = ".xlsx --hypothesis bartlett --tests clrt"
	_, want, _ := runTest("faults/date-format-164"+flags, "")
	_, got, _ := runTest("faults/date-format-59"+flags, "")
	testkit.Contains(t, got, want, "p = 3 columns", "dates or times")
	if r := resultOf(t, "faults/number-format-56"+flags, ""); len(r.Columns) != 4 {
		t.Errorf("the columns are %q", r.Columns)
	}
	requireStop(t, "faults/hidden-sheet"+flags, "", `hidden sheet "Data"`, "--sheet Data")
	requireStop(t, "faults/hidden-sheet"+flags+" --sheet Notes", "", "another with --sheet")
	resultOf(t, "faults/hidden-sheet"+flags+" --sheet Data", "")
}

func TestAGroupOfOneIsLeftOutOfAComparisonOfGroups(t *testing.T) {
	for flags, n := range map[string]int{"--hypothesis box-m": 40, "": 41} {
		r := resultOf(t, "faults/group-of-one.csv --group age_group --permutations 99 "+flags, "")
		statistic, _ := r.statistic("box-m")
		testkit.Near(t, "Box's χ²", statistic, 2.001281, 1e-6)
		testkit.Contains(t, r.notes(), "compared without 41-60")
		if r.N != n {
			t.Errorf("with %q, n is %d, want %d", flags, r.N, n)
		}
	}
}

func TestLeavingOutAGroupOfOneIsLikeSkippingItsLine(t *testing.T) {
	const flags = " --group age_group --covariates mastery --hypothesis box-m --permutations 99"
	lines := strings.Split(testkit.Read(t, "testdata/data/faults/group-of-one.csv"), "\n")
	alone := slices.IndexFunc(lines, func(line string) bool { return strings.Contains(line, "41-60") })
	got, _ := resultOf(t, "faults/group-of-one.csv"+flags, "").statistic("residual-rt")
	want, _ := resultOf(t, fmt.Sprint("faults/group-of-one.csv --skip-lines ", alone+1, flags), "").statistic("residual-rt")
	testkit.Near(t, "the statistic", got, want, 0)
}

func TestAnyPartOfASubjectsNameCanBeAGrouping(t *testing.T) {
	for _, subject := range []string{"block,cultivar", "cultivar,block"} {
		requireW(t, "faults/blocks.csv --group cultivar --subject "+subject, 0.6796616381)
	}
}

// allocated returns the bytes that work asks for, which unlike its time do not depend on the machine.
func allocated(work func()) float64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return float64(after.TotalAlloc - before.TotalAlloc)
}

func TestTheWorkOnColumnsIsInProportionToTheirNumber(t *testing.T) {
	file := func(p int) string {
		random := rand.New(rand.NewPCG(3, 24))
		var text strings.Builder
		for i := range 21 * p {
			if i < p {
				fmt.Fprintf(&text, "%c%c%c%d", 'A'+i%26, 'A'+i/26%26, 'A'+i/676, i%3)
			} else {
				fmt.Fprintf(&text, "%.3f", random.NormFloat64())
			}
			text.WriteByte(",\n"[(i%p+1)/p])
		}
		return text.String()
	}
	const line = "- --hypothesis sphericity --tests john"
	few, many, tooMany := file(1000), file(4000), file(8000)
	forFew := allocated(func() { resultOf(t, line, few) })
	forMany := allocated(func() { resultOf(t, line, many) })
	toRefuse := allocated(func() { requireStop(t, line, tooMany, "20 subjects by 8000 variables is beyond the limits") })
	if forMany > 6*forFew || toRefuse > forMany {
		t.Errorf("%.3g bytes for 1,000 columns, %.3g for 4,000, and %.3g to refuse 8,000", forFew, forMany, toRefuse)
	}
}

func TestSubjectsWithDaysOfTheirOwnNeedNoTableOfAllDays(t *testing.T) {
	var text strings.Builder
	text.WriteString("id,time,y\n")
	for i := range 12000 {
		fmt.Fprintf(&text, "%d,%d,%.2f\n", i/3, i*7%1500, math.Sin(float64(i)))
	}
	bytes := allocated(func() {
		requireStop(t, "-"+long, text.String(), "0 complete subjects out of 4000", "of the 1500 times")
	})
	if bytes > 50e6 {
		t.Errorf("it takes %.3g bytes", bytes)
	}
	for i := range 4*1500 - 1 { // the fourth lacks one
		fmt.Fprintf(&text, "whole%d,%d,%.2f\n", i/1500, i%1500, math.Sin(float64(i*i)))
	}
	r := resultOf(t, "- --hypothesis sphericity --tests john"+long, text.String())
	if r.N != 3 || len(r.Dropped) != 4001 || len(r.Columns) != 1500 {
		t.Errorf("%d subjects and %d columns, with %d dropped", r.N, len(r.Columns), len(r.Dropped))
	}
}

package cli

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/covlab/covlab/internal/testkit"
)

func TestWhereMeansTheLabelAsTheFileHasIt(t *testing.T) {
	for _, id := range []string{"1.10", "1.1"} {
		testkit.Near(t, "without "+id, float64(modelOf(t, "designs/dotted-ids.csv"+visits+" --group arm --where id!="+id, "").Mixed.N), 39, 0)
	}
	requireStop(t, "designs/dotted-ids.csv"+visits+" --where id!=1.100", "", `"1.1" or "1.10"`)
	testkit.Near(t, "without the ill one", float64(modelOf(t, "designs/comments.csv --group arm --where note!=ill", "").Mixed.N), 39, 0)
}

// labelled has 24 subjects at three times, with the labels in turn in its first column.
func labelled(name string, labels ...string) string {
	text := name + ",t1,t2,t3\n"
	for i := range 24 {
		x := float64(i * i)
		text += fmt.Sprintf("%s,%.3f,%.3f,%.3f\n", labels[i%len(labels)], math.Sin(x), math.Sin(2*x+1), math.Sin(3*x+2))
	}
	return text
}

func TestTwoSpellingsOfANumberAreOneLabelOnlyWhereThatIsClear(t *testing.T) {
	const line = "- --columns t1:t3 "
	count := func(flags, text string) float64 { return float64(modelOf(t, line+flags, text).Mixed.N) }
	testkit.Near(t, "dose 8", count("--where dose=8", labelled("dose", "8", "8.0", "08", "2")), 18, 0)

	sites := labelled("site", "1.1", "1.10", "1.2")
	requireStop(t, line+"--group site", sites, `both "1.1" and "1.10"`, "--case keep")
	requireStop(t, line+"--where site=1.1", sites, `both "1.1" and "1.10"`)
	testkit.Near(t, "site 1.10", count("--where site=1.10 --case keep", sites), 8, 0)
	testkit.Near(t, "site 1.1 by either name", count("--where site=1.10 --case ignore", sites), 16, 0)
	_, stdout, _ := runTest(line+"--group site --case keep", sites)
	testkit.Contains(t, stdout, "1.1 (8), 1.10 (8), 1.2 (8)")

	var dotted []string
	for i := range 24 {
		dotted = append(dotted, fmt.Sprint("1.", i+1))
	}
	testkit.Near(t, "a wide file's identifier", count("--where id!=1.10", labelled("id", dotted...)), 23, 0)
	long := labelled("batch", "90071992547409921", "90071992547409922")
	testkit.Near(t, "a code beyond float64", count("--where batch=90071992547409922", long), 12, 0)
}

func TestOneSubjectMayBeSpeltInTwoWays(t *testing.T) {
	file := func(second string) string {
		text := "id,time,y\n"
		for i := range 10 {
			text += fmt.Sprintf("%d,1,%.3f\n%[1]d%[3]s,2,%.3[4]f\n", i+1, math.Sin(float64(i)), second, math.Cos(float64(i*i)))
		}
		return text
	}
	if got, want := modelOf(t, "-"+long, file(".0")), modelOf(t, "-"+long, file("")); !reflect.DeepEqual(got.Mixed, want.Mixed) {
		t.Errorf("%+v, and with one spelling %+v", got.Mixed, want.Mixed)
	}
}

func TestWhereStopsAtWhatMayBeMergedCells(t *testing.T) {
	text := labelled("site", slices.Concat([]string{"north"}, make([]string, 11), []string{"south"}, make([]string, 11))...)
	requireStop(t, "- --where site!=south", text, `"site" may stand for the blank cells below it`, "--group site")
	testkit.Near(t, "the north", float64(modelOf(t, "- --where site!=south --group site", text).Mixed.N), 12, 0)
}

func TestABlankGroupingIsNamed(t *testing.T) {
	for _, flag := range []string{"--group", "--adjust"} {
		requireStop(t, "- "+flag+" arm", labelled("arm", ""), `column "arm" is blank`, flag)
	}
}

func TestWhatAWorkbookHidesIsNeitherReadNorDroppedUnasked(t *testing.T) {
	const line = "hidden-rows.xlsx --hypothesis type-h"
	requireStop(t, line, "", "hides 3 lines (3-5)", "--skip-lines 3-5", "--keep-lines 3-5")
	requireStop(t, line+" --keep-lines 3-5", "", `hides 1 column ("c")`, "--columns a,b", "--columns a:c")
	if r := resultOf(t, line+" --skip-lines 3-5 --columns a,b", ""); r.N != 9 || len(r.Columns) != 2 {
		t.Errorf("%d × %q", r.N, r.Columns)
	}
}

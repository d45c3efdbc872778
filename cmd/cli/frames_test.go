package cli

import (
	"encoding/json"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/covlab/covlab/internal/testkit"
)

// frameColumn is a column of a data frame, as the packages send it.
type frameColumn struct {
	Name    string    `json:"name"`
	Numbers []float64 `json:"numbers,omitempty"`
	Labels  []string  `json:"labels,omitempty"`
	Levels  []string  `json:"levels,omitempty"`
}

func frameOf(columns ...frameColumn) string {
	text, _ := json.Marshal(map[string][]frameColumn{"columns": columns})
	return string(text)
}

// measured returns a column of 30 values for each name.
func measured(names ...string) (columns []frameColumn) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, name := range names {
		column := frameColumn{Name: name}
		for range 30 {
			column.Numbers = append(column.Numbers, 15+4*random.NormFloat64())
		}
		columns = append(columns, column)
	}
	return columns
}

func counted(name string, value func(i int) int) frameColumn {
	column := frameColumn{Name: name}
	for i := range 30 {
		column.Numbers = append(column.Numbers, float64(value(i)))
	}
	return column
}

// longFrameOf has a factor of times, with its levels in that order.
func longFrameOf(levels ...string) string {
	id, visit, y := frameColumn{Name: "id"}, frameColumn{Name: "visit", Levels: levels}, frameColumn{Name: "y"}
	for _, column := range measured(levels...) {
		id.Numbers = append(id.Numbers, counted("", func(i int) int { return i }).Numbers...)
		visit.Labels = append(visit.Labels, slices.Repeat([]string{column.Name}, 30)...)
		y.Numbers = append(y.Numbers, column.Numbers...)
	}
	return frameOf(id, visit, y)
}

func TestLevelsInTheAlphabetsOrderAreNoOrderOfTime(t *testing.T) {
	sorted := []string{"Week 0", "Week 12", "Week 24", "Week 4", "Week 8"}
	const remedy = "--columns 'Week 0,Week 4,Week 8,Week 12,Week 24'"
	requireStop(t, "-"+visits+" --hypothesis ar1", longFrameOf(sorted...), "may only be the alphabet's", remedy)
	requireStop(t, "- --hypothesis ar1", frameOf(measured(sorted...)...), "may only be the alphabet's", remedy)
	requireStop(t, "-"+visits+" --hypothesis equal-at-last", longFrameOf("post", "pre"), "--columns pre,post")
	if r := modelOf(t, "-"+visits, longFrameOf(sorted...)); slices.ContainsFunc(r.Mixed.Structures, func(s fitted) bool { return s.Hypothesis == "serial" }) {
		t.Errorf("the overview fits a structure in time: %+v", r.Mixed.Structures)
	}
	_, stdout, _ := runTest("-"+visits+" --hypothesis spatial-power", longFrameOf("Week 0", "Week 4", "Week 12"))
	testkit.Contains(t, stdout, "0, 4, 12")
}

func TestADataFrameStopsWhereAFileWouldNotTestAColumn(t *testing.T) {
	times := measured("t1", "t2", "t3")
	with := func(column frameColumn) string { return frameOf(slices.Concat([]frameColumn{column}, times)...) }
	identified := with(counted("id", func(i int) int { return i + 1 }))
	requireStop(t, "-", identified, `"id" may be an identifier`, "--columns t1,t2,t3")
	requireStop(t, "-", with(counted("arm", func(i int) int { return 1 + i%2 })), `"arm" may be`, "--group arm")
	for flags, want := range map[string]int{"--subject id": 3, "--columns t1,t2,t3": 3, "--columns id,t1,t2,t3": 4} {
		testkit.Near(t, "the columns with "+flags, float64(len(resultOf(t, "- --hypothesis cs "+flags, identified).Columns)), float64(want), 0)
	}

	arms := frameColumn{Name: "arm", Labels: slices.Repeat([]string{"drug", "placebo", "Placebo"}, 10)}
	requireStop(t, "- --group arm", with(arms), "--case ignore")
	times[1].Numbers[3] = 999
	times[2].Numbers[7] = 999
	requireStop(t, "-", frameOf(times...), "999 may be a code for missing")
}

func TestAColumnOnAnotherScaleStopsADataFrameOnlyBesideASeries(t *testing.T) {
	const line = "- --hypothesis cs --permutations 19"
	for _, names := range [][]string{{"t1", "t2", "t3", "income"}, {"sepal length", "sepal width", "stem", "root"}} {
		columns := measured(names...)
		for i := range columns[3].Numbers {
			columns[3].Numbers[i] *= 1000
		}
		if names[0] == "t1" {
			requireStop(t, line, frameOf(columns...), `"income" may be`, "--covariates income")
		} else {
			testkit.Contains(t, resultOf(t, line, frameOf(columns...)).notes(), `"root" is tested as asked`)
		}
	}
}

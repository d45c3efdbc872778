package datafile

import (
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"testing"

	"golang.org/x/text/collate"
	"golang.org/x/text/language"
	"pgregory.net/rapid"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/layout"
	"github.com/covlab/covlab/internal/models/anova"
	"github.com/covlab/covlab/internal/testkit"
)

type frameColumn struct {
	Name    string    `json:"name"`
	Numbers []float64 `json:"numbers,omitempty"`
	Labels  []string  `json:"labels,omitempty"`
	Levels  []string  `json:"levels,omitempty"`
}

// Whatever the labels look like and however the rows are ordered, each value lands at its subject and its time.
func TestALongDataFrameFollowsItsLevelsOrItsNumbers(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		levels := rapid.Permutation([]string{"NA", "10", "2", "2.0", " pre", "Pre"}).Draw(t, "levels")
		if slices.IsSorted(levels) || slices.IsSortedFunc(levels, collate.New(language.Und).CompareString) {
			t.Skip("the alphabet's order stops the reader")
		}
		positions := []float64{-3, 0.1, 2, 10, 11, 1e6}
		values := rapid.SliceOfN(rapid.Float64Range(-1e30, 1e30), 18, 18).Draw(t, "values")
		if anova.FlatColumns(slices.Collect(slices.Chunk(values, 6)), nil, nil, false) != nil {
			t.Skip("a constant column is left out")
		}
		id, visit, day, y := frameColumn{Name: "id"}, frameColumn{Name: "visit", Levels: levels}, frameColumn{Name: "day"}, frameColumn{Name: "y"}
		places := make([]int, len(values))
		for i := range places {
			places[i] = i
		}
		for _, at := range rapid.Permutation(places).Draw(t, "order") {
			id.Numbers = append(id.Numbers, float64(at/6))
			visit.Labels = append(visit.Labels, levels[at%6])
			day.Numbers = append(day.Numbers, positions[at%6])
			y.Numbers = append(y.Numbers, values[at])
		}
		contents, _ := json.Marshal(map[string][]frameColumn{"columns": {id, visit, day, y}})
		want := lists.Map(lists.Once(id.Numbers), func(subject float64) []float64 { return values[int(subject)*6:][:6] })
		for time, wantPositions := range map[string][]float64{"visit": nil, "day": positions} {
			d, err := Parse("x", contents, layout.Options{Subject: "id", Times: []string{time}, Value: "y", Case: "keep"})
			if err != nil || !reflect.DeepEqual(d.Rows, want) || d.Unordered != nil || !slices.Equal(d.Positions, wantPositions) {
				t.Fatalf("by %s: %v, %+v", time, err, d)
			}
		}
	})
}

func TestCrossedGroupsOfADataFrameAreInTheOrderOfEach(t *testing.T) {
	d, err := Parse("x", []byte(`{"columns": [{"name": "a", "numbers": [1, 2, 4, 3, 9]}, {"name": "b", "numbers": [5, 3, 1, 1, 0]},
		{"name": "dose", "numbers": [10, 2, 10, 2, 2]}, {"name": "arm", "labels": ["x", "x", "y", "y", "y"], "levels": ["y", "x"]},
		{"name": "site", "labels": ["q", "q", "q", "q", "p"]}]}`), layout.Options{Groups: []string{"arm", "dose", "site"}})
	testkit.Check(t, err)
	if got := fmt.Sprintf("%q", d.GroupsInOrder()); got != `["y / 2 / p" "y / 2 / q" "y / 10 / q" "x / 2 / q" "x / 10 / q"]` {
		t.Error(got)
	}
}

func TestADataFrameThatIsWrongSaysWhere(t *testing.T) {
	const first = `{"name": "mine", "columns": [{"name": "a", "numbers": [1, 2, 4]}, {"name": "b", `
	for _, c := range []struct {
		rest    string
		options layout.Options
		want    string
	}{
		{`"numbers": [1, 2]}]}`, layout.Options{}, `"b" has 2 values, and the first has 3`},
		{`"numbers": [1, "Inf", 2]}]}`, layout.Options{}, `mine: row 2, column "b"`},
		{`"numbers": [1, 2, 2]}]} {}`, layout.Options{}, "is no data frame in JSON"},
		{`"values": [1, 2, 2]}]}`, layout.Options{}, `unknown field "values"`},
		{`"levels": ["1"]}]}`, layout.Options{}, "needs either numbers, or labels"},
		{`"labels": ["1", "2", null], "levels": ["1"]}]}`, layout.Options{}, `row 2, column "b": "2" is none of its levels`},
		{`"labels": ["1", "2", "2"], "levels": ["1", "2"], "positions": [3]}]}`, layout.Options{}, "not those of its levels"},
		{`"labels": ["1", "2", "7"]}]}`, layout.Options{}, `"b" holds labels`},
		{`"labels": ["1", "2", "7"]}]}`, layout.Options{Covariates: []string{"b"}}, `"b" is not numbers`},
		{`"labels": ["1", "2", "7"]}, {"name": "c", "numbers": [1, 1, 1]}]}`, layout.Options{Subject: "c", Times: []string{"a"}, Value: "b"}, `"b" holds labels`},
		{`"numbers": [1, 2, 2]}]}`, layout.Options{Transpose: true}, "whose layout is known"},
	} {
		_, err := Parse("x", []byte(first+c.rest), c.options)
		testkit.Fails(t, err, c.want)
	}
}

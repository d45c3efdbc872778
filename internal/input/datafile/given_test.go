package datafile

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/covlab/covlab/internal/base/digest"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/layout"
	"github.com/covlab/covlab/internal/models/anova"
	"github.com/covlab/covlab/internal/testkit"
)

func asGiven(text string, o layout.Options) (*Data, error) {
	o.AsGiven = true
	o.Question = layout.Question{ComparesVariances: true, InTime: true}
	return Parse("given.csv", []byte(text), o)
}

// Each line and column of this file is one that the reader would otherwise leave out, reorder or stop at.
func TestAFileAsGivenIsTestedWhole(t *testing.T) {
	const text = `arm,id,week10,week2,sum
A,1,999,2,1001
a,2,999,3,1002
8,3,4,5,9
8.0,4,1,1,2
A,5,NA,1,1
'A',6,2, 2,4
,,,,
A,21,2005,14,2019
`
	data, err := asGiven(text, layout.Options{Groups: []string{"arm"}})
	testkit.Check(t, err)
	got := fmt.Sprint(data.Columns, data.Groups(), data.Rows[5], data.Dropped, data.Positions, data.LeftOut, data.Notes)
	if want := "[id week10 week2 sum] [A a 8 8.0 'A' A] [21 2005 14 2019] [line 6 line 8] [] [] []"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestAsGivenTheTimesHaveTheOrderOfColumnsOrNone(t *testing.T) {
	const text = "id,t,y\na,10,1\na,2,2\na,2.0,3\nTotal,2,5\nTotal,10,4\nTotal,2.0,6\n"
	o := layout.Options{Subject: "id", Times: []string{"t"}, Value: "y"}
	data, err := asGiven(text, o)
	testkit.Check(t, err)
	testkit.Fails(t, data.Unordered, "--columns 10,2,2.0")

	o.Columns = []string{"2", "2.0", "10"}
	data, err = asGiven(text, o)
	testkit.Check(t, err)
	if got := fmt.Sprint(data.Rows, data.Positions, data.Unordered); got != "[[2 3 1] [5 6 4]] [] <nil>" {
		t.Errorf("got %s", got)
	}
}

func TestAsGivenWhatIsNoPlainNumberStops(t *testing.T) {
	for text, want := range map[string]string{
		"a,b\n1,2\n3,.\n5,6\n":         `line 3, column "b": "." is not a number`,
		"a,b\n1,2\n3,\"1,250\"\n5,6\n": "set --decimal",
		"a,b\n1,2%\n3,4%\n":            `"2%" is not a number`,
		"Title\na,b\n1,2\n3,4\n":       "line 2 has 2 cells, and line 1 has 1",
		",a,b\n1,5,2\n2,3,4\n":         "add --subject V1",
		"a,b\n":                        "has no data",
	} {
		_, err := asGiven(text, layout.Options{})
		testkit.Fails(t, err, "given.csv", want)
	}
	_, err := asGiven("a,b,c\n1,.5,.2\n.5,1,.3\n.2,.3,1\n4,5,6\n", layout.Options{MatrixN: 20})
	testkit.Fails(t, err, "the matrix alone")
}

func TestAsGivenEveryValueComesBackToTheBit(t *testing.T) {
	testkit.Property(t, func(r *rapid.T) {
		p := rapid.IntRange(2, 5).Draw(r, "p")
		rows := rapid.SliceOfN(rapid.SliceOfN(rapid.Float64Range(-1e9, 1e9), p, p), 2, 12).Draw(r, "rows")
		if anova.FlatColumns(rows, nil, nil, true) != nil {
			r.Skip("a constant column is left out")
		}
		lines := lists.Map(rows, func(row []float64) string { return strings.Join(lists.Map(row, digest.Number), ",") })
		data, err := asGiven(strings.Join(lines, "\n"), layout.Options{Header: "no"})
		if err != nil || !slices.EqualFunc(data.Rows, rows, slices.Equal) {
			r.Fatalf("%+v, %v", data, err)
		}
	})
}

func TestAsGivenANameIsNeverTakenForAnother(t *testing.T) {
	data, err := asGiven("a,A,a ,b\n1,2,3,4\n5,6,7,9\n", layout.Options{Columns: []string{"a ", "A"}})
	testkit.Check(t, err)
	testkit.Contains(t, fmt.Sprint(data.Rows), "[[3 2] [7 6]]")

	const long = "id,t,y\na,10,1\na, 2,2\na,2,3\nb,10,4\nb, 2,5\nb,2,7\n"
	for _, wrong := range []string{"1", "10:2", "2.0"} {
		_, err := asGiven(long, layout.Options{Subject: "id", Times: []string{"t"}, Value: "y", Columns: []string{" 2", wrong}})
		testkit.Fails(t, err, fmt.Sprintf("there is no %q", wrong))
	}
}

func TestAsGivenNAIsALabelOnlyOnRequest(t *testing.T) {
	const text = "region,a,b\nNA,1,2\nNA,3,1\nEU,4,4\nEU,2,7\n"
	for want, names := range map[string][]string{"[EU EU]": nil, "[NA NA EU EU]": {"NA"}} {
		data, err := asGiven(text, layout.Options{Groups: []string{"region"}, NotNA: names})
		testkit.Check(t, err)
		testkit.Contains(t, fmt.Sprint(data.Groups()), want)
	}
}

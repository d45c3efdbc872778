package datafile

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/grid"
	"github.com/covlab/covlab/internal/input/datafile/layout"
	"github.com/covlab/covlab/internal/testkit"
)

// twelve returns ordinary measurements t1 to t4, after a column of identifiers.
func twelve() (s sample, values [][]float64) {
	s = randomSample(newChooser(7), 12, 4, func(z float64, j int) string { return fixed(50+float64(j)+4*z, 1) })
	s.names = []string{"t1", "t2", "t3", "t4"}
	values = s.values()
	s.insert(0, "Tier", func(i int) string { return fmt.Sprint(i + 1) })
	return s, values
}

// follow returns the options with the flags of a doubt's first reading.
func follow(t *testing.T, o layout.Options, d *grid.Doubt) layout.Options {
	flag, value, _ := strings.Cut(strings.Join(d.Readings[0].Flags, "="), "=")
	switch items := strings.Split(value, ","); flag {
	case "--columns":
		o.Columns = items
	case "--skip-lines":
		o.SkipLines = items
	case "--na":
		o.NA = items
	default:
		t.Fatalf("unexpected flag in: %v", d)
	}
	return o
}

func TestEachKindIsSettledOrItsFirstReadingIsRight(t *testing.T) {
	column := func(name string, cell func(i int, row []float64) string) func(*sample, [][]float64) {
		return func(s *sample, values [][]float64) {
			s.insert(len(s.names), name, func(i int) string { return cell(i, values[i]) })
		}
	}
	line := func(at int, cells ...string) func(*sample, [][]float64) {
		return func(s *sample, _ [][]float64) { s.rows = slices.Insert(s.rows, at, cells) }
	}
	for name, c := range map[string]struct {
		dress func(*sample, [][]float64)
		stops bool
	}{
		"an unknown statistic":   {line(12, "Schiefe", "0.1", "0.3", "-0.2", "0.5"), true},
		"words for statistics":   {line(12, "M ± SD", "50 ± 4", "51 ± 4", "52 ± 4", "53 ± 4"), false},
		"a count":                {line(12, "Anzahl", "12", "12", "12", "12"), false},
		"a group's title":        {line(6, "Behandlung", "", "", "", ""), false},
		"days under the names":   {line(0, "Tag", "0", "7", "14", "21"), false},
		"a height":               {column("Größe", func(i int, _ []float64) string { return fixed(1.6+float64(i*7%12)/40, 2) }), true},
		"a weight":               {column("Gewicht", func(i int, _ []float64) string { return fixed(60.5+float64(i*7%12)*3.3, 1) }), true},
		"a ratio":                {column("Quote", func(_ int, row []float64) string { return fixed(row[3]/row[0], 2) }), false},
		"a logarithm":            {column("ln", func(_ int, row []float64) string { return fixed(math.Log(row[0]), 3) }), false},
		"a T-score":              {column("Norm", func(_ int, row []float64) string { return fixed(2.5*row[1]-77, 1) }), false},
		"a year":                 {column("Jahr", func(i int, _ []float64) string { return fmt.Sprint(2019 + i%3) }), false},
		"a subscale":             {column("Teil", func(_ int, row []float64) string { return fixed(row[0]+row[1]+row[3], 1) }), false},
		"the highest of the row": {column("Spitze", func(_ int, row []float64) string { return fixed(slices.Max(row), 1) }), false},
	} {
		s, want := twelve()
		c.dress(&s, want)
		data, err := Parse(name, []byte(s.csv()), comparingVariances)
		var d *grid.Doubt
		if errors.As(err, &d) != c.stops {
			t.Errorf("%s: error %v", name, err)
			continue
		}
		if c.stops {
			data, err = Parse(name, []byte(s.csv()), follow(t, comparingVariances, d))
		}
		if err != nil || !sameRows(data.Rows, want) {
			t.Errorf("%s: %+v, %v", name, data, err)
		}
	}
}

func TestCodesForMissingStopAndOneWildValueIsNoted(t *testing.T) {
	for _, code := range []string{"999", "-9", "99", "0", "888.8"} {
		s, want := twelve()
		s.rows[0][2], s.rows[1][4] = code, code
		_, err := Parse(code, []byte(s.csv()), layout.Options{})
		testkit.Fails(t, err, "--na="+code, "--not-na="+code)
		data, err := Parse(code, []byte(s.csv()), layout.Options{NA: []string{code}})
		if err != nil || !sameRows(data.Rows, want[2:]) {
			t.Errorf("--na %s: %+v, %v", code, data, err)
		}
		data, err = Parse(code, []byte(s.csv()), layout.Options{NotNA: []string{code}})
		if err != nil || len(data.Rows) != 12 {
			t.Errorf("--not-na %s: %+v, %v", code, data, err)
		}
	}
	s, _ := twelve()
	s.rows[3][1] = "517"
	data, err := Parse("slip", []byte(s.csv()), layout.Options{})
	testkit.Check(t, err)
	testkit.Contains(t, strings.Join(data.Notes, ""), `517 (line 5, column "t1")`)
}

func TestASubjectThatLooksLikeASummaryCanBeKept(t *testing.T) {
	s, _ := twelve()
	s.rows[0][0] = "pilot"
	_, err := Parse("pilot", []byte(s.csv()), layout.Options{})
	testkit.Fails(t, err, `line 2 "pilot"`, "--keep-lines 2")
	data, err := Parse("pilot", []byte(s.csv()), layout.Options{KeepLines: []string{"2"}})
	if err != nil || len(data.Rows) != 12 {
		t.Errorf("%+v, %v", data, err)
	}
}

// The row of counts is also close to the SDs, and must not take their place.
func TestUnlabelledSummariesOfSmallGroups(t *testing.T) {
	const text = "a,b,c\n53.306652,,62.704672\n58.871704,67.400036,73.506963\n57.821233,61.092359,67.171842\n" +
		"54.273264,58.529704,62.890174\n56.280877,61.905848,63.55002\n5,4,5\n56.11,62.23,65.96\n2.34,3.73,4.59\n56.28,61.5,63.55\n"
	data, err := Parse("small", []byte(text), layout.Options{})
	if err != nil || len(data.Rows) != 4 {
		t.Errorf("%+v, %v", data, err)
	}
}

func TestAStaleSummaryAmongNamesIsLeftOut(t *testing.T) {
	s, want := twelve()
	stale := []string{"Keskiarvo"}
	for j := range 4 {
		stale = append(stale, fixed(stat.Mean(lists.Map(want[:10], func(row []float64) float64 { return row[j] }), nil), 2))
	}
	for i, name := range strings.Fields("Aino Eino Helmi Ilmari Jalo Kaisa Lauri Max Niilo Oiva Pekka Raili") {
		s.rows[i][0] = name
	}
	for _, last := range [][]string{stale, {"Mean", "1.5", "2.5", "3.5", "4.5"}} {
		data, err := Parse("stale", []byte(s.csv()+strings.Join(last, ",")), layout.Options{})
		if err != nil || !sameRows(data.Rows, want) {
			t.Errorf("%s: %+v, %v", last[0], data, err)
		}
	}
}

func TestTwoGroupsAmongNamedRatingsStop(t *testing.T) {
	s := randomSample(newChooser(1), 30, 4, func(z float64, _ int) string { return fixed(max(1, min(5, math.Round(3+z))), 0) })
	s.names = []string{"happy", "calm", "alert", "proud"}
	s.insert(0, "Geschlecht", func(i int) string { return fmt.Sprint(1 + (i+i/3)%2) })
	_, err := Parse("ratings", []byte(s.csv()), comparingVariances)
	testkit.Fails(t, err, "--group Geschlecht")
}

// longText returns a long file in which each subject has the times in this order.
func longText(times ...string) []byte {
	text := "id,t,y\n"
	_, values := twelve()
	for i, row := range values {
		for j, time := range times {
			cell := stat.Mean(row[:3], nil)
			if time != "Mean" {
				cell = row[j]
			}
			text += fmt.Sprintf("S%d,%s,%.3f\n", i, time, cell)
		}
	}
	return []byte(text)
}

func TestLabelsAndLinesTogetherGiveTheOrder(t *testing.T) {
	o := layout.Options{Subject: "id", Times: []string{"t"}, Value: "y"}
	for lines, want := range map[string]string{
		"Q3 2022|Q4 2022|Q1 2023": "Q3 2022|Q4 2022|Q1 2023",
		"Q1 2023|Q3 2022|Q4 2022": "Q3 2022|Q4 2022|Q1 2023",
		"20:00|23:00|02:00|05:00": "20:00|23:00|02:00|05:00",
		"Nov|Dec|Jan":             "Nov|Dec|Jan",
		"1.1|1.2|1.9|1.10":        "1.1|1.2|1.9|1.10",
		"1|2|3|Mean":              "1|2|3",
		"day 2|day 1|day 3":       "day 1|day 2|day 3",
		"02:00|05:00|20:00|23:00": "",
		"wk 51|wk 52|wk 1|wk 2":   "",
	} {
		data, err := Parse(lines, longText(strings.Split(lines, "|")...), o)
		testkit.Check(t, err)
		got := strings.Join(data.Columns, "|")
		if data.Unordered != nil {
			got = ""
		}
		if got != want {
			t.Errorf("%s: %q, %v", lines, data.Columns, data.Unordered)
		}
	}
}

func TestATotalIsReportedBesideALevelOfMeans(t *testing.T) {
	text := append(longText("1", "2", "3", "Mean"), "Total,,2400\n"...)
	data, err := Parse("both", text, layout.Options{Subject: "id", Times: []string{"t"}, Value: "y"})
	testkit.Check(t, err)
	testkit.Contains(t, strings.Join(data.LeftOut, "\n"), "Line 50, below the data", `"Mean" was left out`)
}

func TestSubjectsNumberedAnewInEachGroup(t *testing.T) {
	const text = "arm,id,t,y\na,1,1,5.5\na,1,2,6.5\na,2,1,7.5\na,2,2,9.5\nb,1,1,4.5\nb,1,2,4.1\nb,2,1,3.3\nb,2,2,6.2\n"
	o := layout.Options{Subject: "id", Times: []string{"t"}, Value: "y", Groups: []string{"arm"}}
	_, err := Parse("nested", []byte(text), o)
	testkit.Fails(t, err, "--subject arm,id")
	o.Subject = "arm,id"
	data, err := Parse("nested", []byte(text), o)
	if err != nil || !slices.Equal(data.Groups(), []string{"a", "a", "b", "b"}) || data.Rows[2][1] != 4.1 {
		t.Errorf("%+v, %v", data, err)
	}
}

func TestWithinIsHeldAgainstTheNames(t *testing.T) {
	s := randomSample(newChooser(1), 12, 6, func(z float64, _ int) string { return fixed(z, 2) })
	s.names = strings.Fields("A_1 A_2 A_3 B_1 B_2 B_3")
	_, err := Parse("crossed", []byte(s.csv()), layout.Options{Within: []string{"hour:3", "drug:2"}})
	testkit.Fails(t, err, "--within drug:2,hour:3")
}

func TestWhatMergedCellsLeaveInACSV(t *testing.T) {
	const text = "Arm,Subject,Drug,,Placebo,\n,,0,60,0,60\n" +
		"ctl,1,5.1,6.2,4.4,7.5\n,2,4.3,5.9,5.2,6.1\n,3,6.6,6.4,3.9,5.8\nnew,4,5.7,7.3,4.8,6.9\n,5,4.9,5.5,5.6,7.7\n,6,6.2,6.8,4.1,6.3\n"
	data, err := Parse("merged", []byte(text), layout.Options{Groups: []string{"arm"}})
	testkit.Check(t, err)
	got := fmt.Sprintf("%q %v", data.Columns, data.Groups())
	if got != `["Drug 0" "Drug 60" "Placebo 0" "Placebo 60"] [ctl ctl ctl new new new]` {
		t.Error(got)
	}
}

func TestALongFileNamesItsFaults(t *testing.T) {
	const text = "id,t,y\nS1,pre,5.5\nS1,post,6.5\nS2,pre,7.5\nS2,post,9.5\nS3,pre,4.5\nS3,post,4.1\n"
	o := layout.Options{Subject: "id", Times: []string{"t"}, Value: "y"}
	_, err := Parse("first", []byte(strings.Replace(text, "5.5", "about 5", 1)), o)
	testkit.Fails(t, err, `line 2, column "y": "about 5"`)
	_, err = Parse("misspelt", []byte(strings.Replace(text, "S2,post", "S2,psot", 1)), o)
	testkit.Fails(t, err, `"psot" has a value for only 1 of 3`)
	data, err := Parse("total", []byte(text+"Summe,,37.6\n"), o)
	if err != nil || len(data.Rows) != 3 {
		t.Errorf("%+v, %v", data, err)
	}
}

func TestAlphabeticalColumnsArePutInOrderOfTime(t *testing.T) {
	s, values := twelve()
	s.names = []string{"Tier", "Baseline", "Week 12", "Week 4", "Week 8"}
	data, err := Parse("sorted", []byte(s.csv()), layout.Options{Question: layout.Question{InTime: true}})
	testkit.Check(t, err)
	if !slices.Equal(data.Columns, []string{"Baseline", "Week 4", "Week 8", "Week 12"}) || data.Rows[0][3] != values[0][1] {
		t.Errorf("%+v", data)
	}
}

// endless repeats a line for ever, and counts what is taken.
type endless struct {
	line  string
	taken int
}

func (e *endless) Read(p []byte) (int, error) {
	n := copy(p, e.line[e.taken%len(e.line):])
	e.taken += n
	return n, nil
}

func TestAStreamBeyondTheLimitsIsNotReadToItsEnd(t *testing.T) {
	stream := &endless{line: strings.Repeat("1,2,", 249) + "3,4\n"}
	_, err := Read("a stream", stream, layout.Options{Header: "no"})
	testkit.Fails(t, err, "lines of 500 values is beyond the limits")
	if lines := stream.taken / len(stream.line); lines > 51_000 {
		t.Errorf("%d lines were read", lines)
	}
}

func TestATotalIsKnownByItsWordAlone(t *testing.T) {
	const wide = "arm,pre,post,late\na,18,17,22\nb,20,16,14\na,30,27,14\nb,25,21,19\na,31,22,16\nb,15,12,10\nTotal,139,115,95\n"
	data, err := Parse("wide", []byte(wide), layout.Options{})
	if err != nil || len(data.Rows) != 6 {
		t.Errorf("%+v, %v", data, err)
	}
	long := append(longText("1", "2", "3"), "Total,72,1800\n"...)
	data, err = Parse("long", long, layout.Options{Subject: "id", Times: []string{"t"}, Value: "y"})
	if err != nil || len(data.Rows) != 12 || len(data.Columns) != 3 {
		t.Errorf("%+v, %v", data, err)
	}
}

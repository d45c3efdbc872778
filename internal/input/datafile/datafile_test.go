package datafile

import (
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/covlab/covlab/internal/input/datafile/layout"
	"github.com/covlab/covlab/internal/models/anova"
	"github.com/covlab/covlab/internal/testkit"
)

const body = "1.5,2.25,-3\n4,5.5,6.75\n7.25,8,1200.5\n0.5,3.5,2\n9,1.25,4.5\n"
const clean = "pré,mid,post\n" + body

var cleanRows = [][]float64{{1.5, 2.25, -3}, {4, 5.5, 6.75}, {7.25, 8, 1200.5}, {0.5, 3.5, 2}, {9, 1.25, 4.5}}

func encoded(e encoding.Encoding) string {
	text, _ := e.NewEncoder().String(clean)
	return text
}

// withFirst puts a cell in front of each line; the header gets head.
func withFirst(head string, cell func(i int) string) string {
	lines := strings.SplitAfter(clean, "\n")
	out := head + lines[0]
	for i, line := range lines[1:6] {
		out += cell(i+1) + "," + line
	}
	return out
}

func workbook(t testing.TB, sheets ...string) string {
	book := excelize.NewFile()
	testkit.Check(t, book.SetCellValue("Sheet1", "A1", "Notes only"))
	rounded, err := book.NewStyle(&excelize.Style{NumFmt: 1})
	testkit.Check(t, err)
	for _, sheet := range sheets {
		_, err := book.NewSheet(sheet)
		testkit.Check(t, err)
		testkit.Check(t, book.SetCellValue(sheet, "A1", "Weights"))
		testkit.Check(t, book.SetSheetRow(sheet, "B3", &[]string{"pré", "mid", "post", "seen"}))
		for i, row := range cleanRows {
			testkit.Check(t, book.SetSheetRow(sheet, fmt.Sprint("B", 4+i), &row))
			testkit.Check(t, book.SetCellValue(sheet, fmt.Sprint("E", 4+i), time.Date(2020, 1, 1+3*i, 0, 0, 0, 0, time.UTC)))
		}
		testkit.Check(t, book.SetCellStyle(sheet, "B4", "D8", rounded))
	}
	buffer, err := book.WriteToBuffer()
	testkit.Check(t, err)
	return buffer.String()
}

func gzipped(t testing.TB, text string) string {
	var packed strings.Builder
	w := gzip.NewWriter(&packed)
	_, err := io.WriteString(w, text)
	testkit.Check(t, errors.Join(err, w.Close()))
	return packed.String()
}

func savedForms(t testing.TB) map[string]string {
	european := strings.NewReplacer(",", ";", ".", ",")
	return map[string]string{
		"clean":                   clean,
		"byte-order mark":         "\ufeff" + clean,
		"UTF-16":                  encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16, unmarked":        encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
		"Windows-1252":            encoded(charmap.Windows1252),
		"CRLF":                    strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":                      strings.ReplaceAll(clean, "\n", "\r"),
		"tabs":                    strings.ReplaceAll(clean, ",", "\t"),
		"spaces":                  strings.ReplaceAll(clean, ",", "   "),
		"comma and space":         strings.ReplaceAll(clean, ",", ", "),
		"semicolons":              european.Replace(clean),
		"sep line":                "sep=;\n" + european.Replace(clean),
		"spaces and commas":       strings.NewReplacer(",", " ", ".", ",").Replace(clean),
		"thousands":               strings.Replace(clean, "1200.5", `"1,200.5"`, 1),
		"Unicode minus":           strings.Replace(clean, "-", "−", 1),
		"title":                   "Weights, spring 2014\n\n" + clean,
		"padded title":            "Weights,,\n,,\n" + clean,
		"comment":                 "# made by a script, at noon, on a Monday, in 2020, by us\n" + clean,
		"units":                   "pré,mid,post\ng,g,g\n" + body,
		"blank rows":              strings.ReplaceAll(clean, "\n", "\n\n,,\n"),
		"trailing commas":         strings.ReplaceAll(clean, "\n", ",,\n"),
		"footer":                  clean + "\nSource: our lab\n",
		"mean line":               withFirst("who,", func(i int) string { return fmt.Sprint("m", i) }) + "Mean,4.45,4.1,242.15\n",
		"write.csv":               withFirst(`"",`, func(i int) string { return fmt.Sprintf(`"%d"`, 3*i) }),
		"write.table":             strings.ReplaceAll(withFirst("", func(i int) string { return fmt.Sprintf(`"%d"`, 3*i) }), ",", " "),
		"named identifier":        withFirst("Mouse,", func(i int) string { return fmt.Sprint(90 - 7*i) }),
		"counting identifier":     withFirst("Tier,", func(i int) string { return fmt.Sprint(i) }),
		"identifier with a point": withFirst("id,", func(i int) string { return fmt.Sprint(3*i, ".0") }),
		"full-width digits":       strings.Replace(clean, "2.25", "２．２５", 1),
		"a unit in every cell":    regexp.MustCompile(`(\d),`).ReplaceAllString(clean, "$1 kg,"),
		"gzip":                    gzipped(t, clean),
		"one stray byte":          "Caf\xe9\n" + clean,
		"xlsx":                    workbook(t, "Data"),
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	for name, text := range savedForms(t) {
		data, err := Parse(name, []byte(text), layout.Options{})
		if err != nil {
			t.Error(err)
		} else if !reflect.DeepEqual(data.Rows, cleanRows) || !slices.Equal(data.Columns, []string{"pré", "mid", "post"}) || data.Dropped != nil {
			t.Errorf("%s: %+v", name, data)
		}
	}
	data, err := Parse("no header", []byte(body), layout.Options{})
	if err != nil || !reflect.DeepEqual(data.Rows, cleanRows) {
		t.Errorf("no header: %+v, %v", data, err)
	}
	data, err = Parse("mouse", []byte(savedForms(t)["named identifier"]), layout.Options{})
	testkit.Check(t, err)
	testkit.Contains(t, data.LeftOut[0], `"Mouse" was left out`, "identifier")
}

func TestAmbiguityNamesTheFlagThatSettlesIt(t *testing.T) {
	for _, c := range []struct {
		text    string
		want    []string
		settled layout.Options
		first   []float64
	}{
		{"a\tb\n1,250\t2,500\n3,125\t4,000\n", []string{`"1,250" on line 2`, "--decimal"}, layout.Options{Decimal: "comma"}, []float64{1.25, 2.5}},
		{"0,7,14\n" + body, []string{"line 1", "--header"}, layout.Options{Header: "yes"}, cleanRows[0]},
		{workbook(t, "A", "B"), []string{"A, B", "--sheet"}, layout.Options{Sheet: "b"}, cleanRows[0]},
		{"id,t,y\n1,1,5.5\n1,2,6.5\n2,1,7.5\n2,2,9.5\n", []string{"--subject"}, layout.Options{Subject: "ID", Times: []string{"t"}, Value: "3"}, []float64{5.5, 6.5}},
		{"t1,t2,t3\n1.5,2 kg,3\n4,500 g,6.5\n5,1 kg,1\n", []string{`"t2"`, "units", "--columns"}, layout.Options{Columns: []string{"t3", "1"}}, []float64{3, 1.5}},
		{strings.Replace(clean, "-3", "oops", 1), []string{"line 2", `"post"`, `"oops"`}, layout.Options{Columns: []string{"pré:mid"}}, []float64{1.5, 2.25}},
	} {
		_, err := Parse("data.csv", []byte(c.text), layout.Options{})
		testkit.Fails(t, err, append(c.want, "data.csv")...)
		data, err := Parse("data.csv", []byte(c.text), c.settled)
		if err != nil || !slices.Equal(data.Rows[0], c.first) {
			t.Errorf("with %+v: %+v, %v", c.settled, data, err)
		}
	}
}

func TestBadFiles(t *testing.T) {
	for text, want := range map[string]string{
		"":                             "no column of numbers",
		"\x89PNG\x00\x01 and so forth": "not a text file",
		"$FL2@(#) IBM SPSS STATISTICS": "an SPSS file (.sav)",
		"<stata_dta><header>":          "export delimited",
		"\xd0\xcf\x11\xe0\xa1\xb1":     "(.xls)",
		gzipped(t, "$FL2@(#)"):         "an SPSS file",
		gzipped(t, clean)[:40]:         "cut short",
		"PK\x03\x04 broken":            "cannot be read as an xlsx",
		clean + "1,2,3,4\n5,6,7\n":     "line 7 has 4 cells",
		clean + "1,Inf,3\n":            `"Inf" is not a number`,
		"a;b\n1.5;2\n2,5;3\n":          "mixes decimal points",
		"a,b\n1.5,NA\n,2\n3.5,4\n":     "1 complete subjects out of 3",
		strings.Repeat(strings.Repeat("1.5,", 5100)+"2.5\n", 3): "beyond the limits",
	} {
		_, err := Parse("data.csv", []byte(text), layout.Options{})
		testkit.Fails(t, err, "data.csv", want)
	}
}

func TestWideAndLongDropTheSameSubjects(t *testing.T) {
	wide := "id,arm,day 2,day 8,day 10\nA,x,1,2,3\nB,x,4,,6\nC,y,7,8,9.5\nD,y,NA,1,1\nE,y,2,2,.\nF,y,5,3,1\nG,,4,2,7\nH,NA,3,6,2\n"
	long := "id,arm,day,y\nA,x,day 10,3\nA,x,day 8,2\nA,x,day 2,1\nB,x,day 2,4\nB,x,day 10,6\nC,y,day 2,7\nC,y,day 8,8\nC,y,day 10,9.5\n" +
		"D,y,day 2,NA\nD,y,day 8,1\nD,y,day 10,1\nE,y,day 2,2\nE,y,day 8,2\nF,y,day 2,5\nF,y,day 8,3\nF,y,day 10,1\n" +
		"G,,day 2,4\nG,,day 8,2\nG,,day 10,7\nH,NA,day 2,3\nH,NA,day 8,6\nH,NA,day 10,2\n"
	want := &Data{Name: "data.csv", Columns: []string{"day 2", "day 8", "day 10"}, Positions: []float64{2, 8, 10},
		Dropped: []string{"B", "D", "E", "G", "H"}, Unused: []string{"G", "H"}}
	want.Sample = Sample{Names: []string{"A", "C", "F"}, Rows: [][]float64{{1, 2, 3}, {7, 8, 9.5}, {5, 3, 1}},
		Groupings: []anova.Grouping{{Name: "arm", Labels: []string{"x", "y", "y"}}}}
	longOptions := layout.Options{Subject: "id", Times: []string{"day"}, Value: "y", Groups: []string{"arm"}}
	for text, o := range map[string]layout.Options{wide: {Groups: []string{"arm"}}, long: longOptions} {
		got, err := Parse("data.csv", []byte(text), o)
		testkit.Check(t, err)
		got.Notes, got.LeftOut, got.Within, got.Lines = nil, nil, nil, nil
		if !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v", got)
		}
	}
	_, err := Parse("data.csv", []byte(long+"C,y,day 8,0\n"), longOptions)
	testkit.Fails(t, err, "subject C", "time day 8", "lines 8 and 24")
}

func FuzzParse(f *testing.F) {
	long := layout.Options{Subject: "1", Times: []string{"2"}, Value: "3"}
	choices := []layout.Options{
		{Question: layout.Question{ComparesVariances: true, InTime: true}},
		long,
		{Subject: "1", Times: []string{"2", "3"}, Value: "4", Average: true},
		{Subject: "1", Average: true, Groups: []string{"2"}},
		{Transpose: true},
		{MatrixN: 10},
		{Groups: []string{"1"}, Covariates: []string{"2"}, NA: []string{"9"}},
		{Columns: []string{"2:3"}, Header: "yes"},
	}
	for choice := range choices {
		for _, text := range savedForms(f) {
			f.Add([]byte(text), uint8(choice))
		}
		f.Add([]byte("id,t,y,z\n1,1,5,1\n1,2,6,3\n2,1,7,2\n2,2,9,8\n"), uint8(choice))
		f.Add([]byte(",a,b,c\na,1\nb,.4,1\nc,.3,.2,1\nSD,1,2,3\n"), uint8(choice))
	}
	f.Fuzz(func(t *testing.T, contents []byte, choice uint8) {
		o := choices[int(choice)%len(choices)]
		data, err := Parse("fuzz", contents, o)
		if err != nil {
			testkit.Contains(t, err.Error(), "fuzz: ")
			return
		}
		for _, row := range data.Rows {
			if len(row) != len(data.Columns) || slices.ContainsFunc(row, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }) {
				t.Fatalf("row %v for columns %v", row, data.Columns)
			}
		}
	})
}

func BenchmarkParse(b *testing.B) {
	for _, n := range []int{10_000, 100_000} {
		text := []byte(strings.Repeat(strings.Repeat("12.345678,", 19)+"0.5\n", n))
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				_, err := Parse("big", text, layout.Options{})
				testkit.Check(b, err)
			}
		})
	}
}

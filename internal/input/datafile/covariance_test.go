package datafile

import (
	"slices"
	"testing"

	"github.com/covlab/covlab/internal/testkit"
)

func TestAMatrixIsReadAsCommonProgramsWriteIt(t *testing.T) {
	for writer, text := range map[string]string{
		"plain":            "4,1.5,0\n1.5,2,-1\n0,-1,3\n",
		"write.csv":        `"","V1","V2","V3"` + "\n\"1\",4,1.5,0\n\"2\",1.5,2,-1\n\"3\",0,-1,3\n",
		"write.csv2":       "a;b;c\r\n4;1,5;0\r\n1,5;2;-1\r\n0;-1;3\r\n",
		"write.table":      "\"a\" \"b\" \"c\"\n\"a\" 4 1.5 0\n\"b\" 1.5 2 -1\n\"c\" 0 -1 3\n",
		"pandas":           ",0,1,2\n0,4.0,1.5,0.0\n1,1.5,2.0,-1.0\n2,0.0,-1.0,3.0\n",
		"pandas, no index": "0,1,2\n4.0,1.5,0.0\n1.5,2.0,-1.0\n0.0,-1.0,3.0\n",
		"savetxt":          "4.0e+00 1.5e+00 0.0e+00\n1.5e+00 2.0e+00 -1.0e+00\n0.0e+00 -1.0e+00 3.0e+00\n",
		"lower triangle":   "x,4,,\ny,1.5,2,\nz,0,-1,3\n",
		"ragged triangle":  "4\n1.5,2\n0,-1,3\n",
	} {
		got, err := ReadCovariance([]byte(text))
		if err != nil || !slices.Equal(got, []float64{4, 1.5, 0, 1.5, 2, -1, 0, -1, 3}) {
			t.Errorf("%s: %v, %v", writer, got, err)
		}
	}
}

func TestAFaultyMatrixIsNeverReadAsAnother(t *testing.T) {
	for text, want := range map[string]string{
		"4,1,0\n1,2,0\n0,0.5,3\n":   "line 3, column 2 is 0.5, and its mirror image on line 2 is 0",
		"4,1,0\n1,NA,0\n0,0,3\n":    `line 2, column 2: "NA"`,
		"4,1,0,9\n1,2,0\n0,0,3\n":   "line 1 has more than",
		"1,2\n3,4\n5,6\n7,8\n9,1\n": "no square",
		"1,0,0\n0,1,0\n":            "no square",
		"1,0\n0,1\n0,0\n":           "no square",
		"":                          "empty",
	} {
		_, err := ReadCovariance([]byte(text))
		testkit.Fails(t, err, want)
	}
}

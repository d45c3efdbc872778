package datafile

import (
	"testing"

	"github.com/covlab/covlab/internal/testkit"
)

func TestATableIsReadWithOrWithoutNames(t *testing.T) {
	for name, text := range map[string]string{
		"bare":             "1,0\n1,1\n0,1\n",
		"names above":      "verbal,spatial\n1,0\n1,1\n0,1\n",
		"names beside":     "a,1,0\nb,1,1\nc,0,1\n",
		"ending in commas": "a,b,\n1,0,\n1,1,\n0,1,\n",
		"both":             "item;verbal;spatial\r\na;1;0\r\nb;1;1\r\nc;0;1\r\n",
		"as R writes it":   "\"\",\"V1\",\"V2\"\n\"1\",1,0\n\"2\",1,1\n\"3\",0,1\n",
		"as pandas writes": ",0,1\n0,1,0\n1,1,1\n2,0,1\n",
	} {
		got, err := ReadTable([]byte(text))
		if err != nil || got != "1 0; 1 1; 0 1" {
			t.Errorf("%s: %q, %v", name, got, err)
		}
	}
	for text, want := range map[string]string{
		"1,0\n1,x\n0,1\n":  `line 2, column 2: "x" is not a number`,
		"1,0\n,1\n0,1\n":   `line 2, column 1: "" is not a number`,
		"verbal,spatial\n": "has only names",
	} {
		_, err := ReadTable([]byte(text))
		testkit.Fails(t, err, want)
	}
}

package fault

import (
	"errors"
	"fmt"
	"testing"
)

func TestTheRemedyIsWhatFollowsTheProblem(t *testing.T) {
	for message, want := range map[string]string{
		`x.csv: "a; b" is no column; rename it; or else`:    "rename it; or else",
		`x.csv: "a\"; b" is wrong (1; more); --na names it`: "--na names it",
		"Σ is singular at sigma=1 1; 1 1; change it":        "change it",
		"rho: must be below 1, not 5":                       "make it below 1",
		"it failed\n  on this; line":                        "",
	} {
		if got := Remedy(message); got != want {
			t.Errorf("%s: got %q, want %q", message, got, want)
		}
	}
}

func TestAFilesNameIsNoPlaceInIt(t *testing.T) {
	err := InTable("line 9.csv", errors.New(`line 9.csv: row 3, column "a \"b\"": wrong`))
	if got := *PlaceOf(fmt.Errorf("wrapped: %w", err)); got != (Place{File: "line 9.csv", Row: 3, Column: `a "b"`}) {
		t.Errorf("%+v", got)
	}
}

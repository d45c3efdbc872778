package covtest

import (
	"context"
	"slices"
	"strings"
	"testing"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/numerics/rng"
	"github.com/covlab/covlab/internal/testkit"
)

func TestAColumnIsRareWithFewOtherValues(t *testing.T) {
	for _, c := range []struct {
		n, others int
		want      bool
	}{{2, 0, false}, {3, 0, true}, {3, 1, false}, {4, 1, true}, {11, 2, true}, {11, 3, false}, {16, 4, true}, {500, 4, true}, {500, 5, false}} {
		values := slices.Repeat([]float64{7, -1}, c.n) // the second column is not looked at
		for i := range c.others {
			values[2*i] = float64(i)
			values[2*i+1] = float64(i)
		}
		if got := isRare(values, 2); got != c.want {
			t.Errorf("%d others among %d: %v", c.others, c.n, got)
		}
	}
}

// oneEventEach has three groups of ten, each with a single 1 in a column of its own.
func oneEventEach() (rows [][]float64) {
	for i := range 30 {
		row := make([]float64, 3)
		if i%10 == 0 {
			row[i/10] = 1
		}
		rows = append(rows, row)
	}
	return rows
}

func TestThreeEventsSupportNoConclusion(t *testing.T) {
	for hypothesis, want := range map[string]string{equalCovariances: "", compoundSymmetry: "", diagonal: "hutson"} {
		request := Request{Hypothesis: hypothesis}
		if hypothesis == equalCovariances {
			request.Groups = labels(10, 10, 10)
		}
		a, err := Analyse(oneEventEach(), request)
		testkit.Check(t, err)
		for _, f := range a.Findings {
			if f.Recommended != (f.Test == want) || f.Reliable != f.Recommended {
				t.Errorf("%s of %s: %+v", f.Test, hypothesis, f)
			}
			if f.Test == "residual-rt" {
				testkit.Contains(t, f.Trust, "one value for all but a few subjects")
			}
		}
	}
}

func TestAStudyFlagsSamplesWhoseColumnsMostlyVaryRarely(t *testing.T) {
	runner, err := new(Session).Prepare("residual-rt", Design{Hypothesis: sphericity, N: 30, P: 3}, nil)
	testkit.Check(t, err)
	rows := oneEventEach()
	for varying, want := range []bool{true, true, false} {
		s, err := sampleOf(rows, Request{})
		testkit.Check(t, err)
		out := make([]Outcome, 1)
		testkit.Check(t, runner.Run(context.Background(), rng.Key{}, []*Sample{s}, out))
		if got := strings.Contains(out[0].Remark, rareRemark); got != want {
			t.Errorf("with %d ordinary columns the remark is %q", varying, out[0].Remark)
		}
		for i, row := range rows {
			row[varying] = float64(i % 3)
		}
	}
}

func TestResidualRTOfAFittedStructureNeedsAFitAndTwoResiduals(t *testing.T) {
	x := readRows(t, "testdata/factors.csv")
	testkit.Contains(t, find(t, x[:2], serial, "residual-rt", nil).Undefined, "needs at least 3 subjects")

	// A band can come as near as it likes to a matrix in which two neighbours are one.
	twice := mapped(x, func(row []float64) []float64 { return []float64{row[0], row[3], row[3], row[6], row[7]} })
	testkit.Contains(t, find(t, twice, "banded", "residual-rt", setting.Values{"permutations": "9"}).Undefined, "the fit", "identical")
}

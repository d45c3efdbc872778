package procedure

import (
	"errors"
	"testing"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/numerics/rng"
	"github.com/covlab/covlab/internal/testkit"
)

// dice has the first draw of its own stream as its output.
var dice = Procedure{
	Name:    "dice",
	Outputs: []Output{{Type: study.NumberOutput}},
	Prepare: func(covtest.Design) (Func, error) {
		return func(s *covtest.Sample, out []Outcome) error {
			out[0].Number = s.Rand().Float64()
			return nil
		}, nil
	},
}

func TestAReplicateHasItsOwnStreamInAnyBatch(t *testing.T) {
	runner, err := dice.Ready(nil, covtest.Design{N: 2, P: 2}, nil)
	testkit.Check(t, err)
	key := rng.NewKey("dice")
	samples := []*covtest.Sample{covtest.NewSample(2, 2), covtest.NewSample(2, 2)}
	var out [2]Outcome
	testkit.Check(t, runner.Run(t.Context(), Batch{Samples: samples, First: 40, Attempt: 3, Streams: key}, out[:]))
	want := key.At(41, 3)
	testkit.Near(t, "the second draw", out[1].Number, want.Float64(), 0)
}

func TestAProcedureIsNAWithGroupsUnlessItAllowsForThem(t *testing.T) {
	d := covtest.Design{N: 8, P: 2, Groups: []int{4, 4}}
	if _, err := dice.Ready(nil, d, nil); !errors.Is(err, covtest.ErrNotApplicable) {
		t.Errorf("it gives %v", err)
	}
	grouped := dice
	grouped.Grouped = true
	_, err := grouped.Ready(nil, d, nil)
	testkit.Check(t, err)
}

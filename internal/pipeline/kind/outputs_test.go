package kind

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/procedure"
	"github.com/covlab/covlab/internal/storage/checkpoint"
	"github.com/covlab/covlab/internal/storage/results"
	"github.com/covlab/covlab/internal/testkit"
)

// chunks is a checkpoint in a list.
type chunks []checkpoint.Chunk

func (all chunks) Chunks(key string) ([]checkpoint.Chunk, error) {
	return lists.Filter(all, func(c checkpoint.Chunk) bool { return c.Key == key }), nil
}

// tallied returns the rows of one cell with these outcomes, by quantity and any choice.
func tallied(t *testing.T, e study.Experiment, cell study.Cell, outcomes ...procedure.Outcome) map[string]*study.Row {
	t.Helper()
	cell.Key = "k"
	e.Kind = study.Rate
	e.Replicates = len(outcomes)
	e.Scenarios = []*study.Scenario{{Cells: []*study.Cell{&cell}}}
	var recorder results.Recorder
	recorder.Reset(study.Site{Experiment: &e, Scenario: e.Scenarios[0], Cell: &cell}, 0, 0)
	for _, o := range outcomes {
		recorder.Add(&o)
	}
	rows, err := Tally(chunks(recorder.Flush()), &study.Study{Experiments: []*study.Experiment{&e}})
	testkit.Check(t, err)
	named := map[string]*study.Row{}
	for _, r := range rows {
		named[r.Quantity+r.Get("pick")] = r
	}
	return named
}

var failed = procedure.Outcome{Outcome: covtest.Outcome{Err: errors.New("no luck")}}

func TestTheRowsOfANumberLeaveFailuresOut(t *testing.T) {
	rows := tallied(t, study.Experiment{}, study.Cell{Type: study.NumberOutput, Truth: new(4.0)},
		procedure.Outcome{Number: 1}, procedure.Outcome{Number: 3}, failed, procedure.Outcome{Number: 5})
	for quantity, want := range map[string]float64{"mean": 3, "bias": -1, "sd": 2, "correction": 4.0 / 3} {
		testkit.Near(t, quantity, rows[quantity].Value, want, 1e-12)
		testkit.Contains(t, rows[quantity].Note, "1 failed, first replicate 3: no luck")
	}
	testkit.Near(t, "the mean's error", rows["mean"].MCSE, 2/math.Sqrt(3), 1e-12)
}

func TestAnIntervalCoversAtItsEndsAndNotWhenItFails(t *testing.T) {
	outcomes := []procedure.Outcome{{Low: -2, High: 0}, {Low: 0, High: 1}, {Low: 1, High: 7}, {Low: -4, High: -1}, failed}
	rows := tallied(t, study.Experiment{Precision: 0.001, MaxReplicates: 1000}, study.Cell{Type: study.IntervalOutput, Truth: new(0.0)}, outcomes...)
	testkit.Near(t, "the coverage", rows["coverage"].Value, 0.4, 0)
	testkit.Near(t, "its error", rows["coverage"].MCSE, math.Sqrt(0.4*0.6/5), 1e-12)
	testkit.Near(t, "the width", rows["width"].Value, 3, 1e-12)
	if rows["coverage"].Pending || !strings.Contains(rows["coverage"].Note, "precision does not extend") {
		t.Errorf("under precision it is %+v", rows["coverage"])
	}
	if rows := tallied(t, study.Experiment{}, study.Cell{Type: study.IntervalOutput}, outcomes...); len(rows) != 1 || rows["width"] == nil {
		t.Errorf("without a true value there are the rows %v", rows)
	}
}

func TestEachChoiceHasARowUnderTheOutputsName(t *testing.T) {
	rows := tallied(t, study.Experiment{}, study.Cell{Type: study.ChoiceOutput, Output: "pick", Choices: []string{"A", "B", "C"}},
		procedure.Outcome{Choice: 2}, procedure.Outcome{Choice: 0}, procedure.Outcome{Choice: 2}, failed)
	for choice, want := range map[string]float64{"A": 0.25, "B": 0, "C": 0.5} {
		testkit.Near(t, choice, rows["chosen"+choice].Value, want, 0)
	}
	if e := rows["chosenA"].Experiment; !slices.Contains(Of(e).Settings(e), "pick") {
		t.Error("a table cannot name the choice")
	}
}

func TestAStoredKindThatIsUnknownSaysWhatToDo(t *testing.T) {
	_, err := Tally(chunks{}, &study.Study{Experiments: []*study.Experiment{{Name: "x", Kind: "later"}}})
	testkit.Fails(t, err, `"later"`, "upgrade")
}

package verify

import (
	"testing"

	"github.com/covlab/covlab/experiments/study"
)

func TestAnUnfinishedCellCountsByTheReplicatesThatItIsToHave(t *testing.T) {
	for planned, isTooFew := range map[int]bool{100: true, 1000: false} {
		row := &study.Row{Replicates: 10, Pending: true}
		row.Experiment = &study.Experiment{Kind: study.Rate, Replicates: planned}
		row.Cell = &study.Cell{}
		if got := (&Check{Row: row}).HasTooFewReplicates(); got != isTooFew {
			t.Errorf("with %d planned, too few is %v", planned, got)
		}
	}
}

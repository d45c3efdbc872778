package layout

import (
	"fmt"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/input/datafile/grid"
)

// If subjects have times of their own, a table of subjects by times is nearly all gaps,
// and far larger than the file. Its incomplete subjects are then dropped before it is made.

const (
	smallTable   = 1 << 20 // cells; up to here a table is made whatever it holds
	sparseFactor = 8       // beyond that, it may have so many cells for each line
)

func (l *LongFile) isSparse(columns int) bool {
	return len(l.rows)*columns > max(smallTable, sparseFactor*len(l.Body))
}

// dropIncomplete returns the table with the lines of the subjects who have a value in each of the chosen cells.
func (l *LongFile) dropIncomplete(chosen []int) (*Table, error) {
	values, err := l.readValues(l.Flags.value)
	if err != nil {
		return nil, err
	}
	isChosen := map[int]bool{}
	for _, cell := range chosen {
		isChosen[cell] = true
	}
	has := make([]int, len(l.rows)) // how many of them
	seen := map[[2]int]bool{}
	for i, subject := range l.subjectOf {
		if visit := [2]int{subject, l.cellOf(i)}; isChosen[visit[1]] && !math.IsNaN(values.Values[i]) && !seen[visit] {
			seen[visit] = true
			has[subject]++
		}
	}
	for subject, r := range l.rows {
		if has[subject] < len(chosen) {
			l.Dropped = append(l.Dropped, r.Label)
		}
	}
	gaps := fmt.Sprintf("of the %d times, most subjects have %d or fewer", len(chosen), slices.Sorted(slices.Values(has))[len(has)/2])
	const remedy = "Give --time a column of visits that the subjects share, or choose the times with --columns"
	if complete := len(l.rows) - len(l.Dropped); complete < 2 {
		return nil, fmt.Errorf("has %d complete subjects out of %d, and a test needs two; %s. %s", complete, len(l.rows), gaps, remedy)
	}
	l.Note("Most subjects were dropped: %s. %s.", gaps, remedy)
	var kept []grid.Line
	for i, line := range l.Body {
		if has[l.subjectOf[i]] == len(chosen) {
			kept = append(kept, line)
		}
	}
	return l.WithBody(kept), nil
}

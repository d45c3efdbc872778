package results

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/storage/checkpoint"
)

// messages returns the distinct texts of one kind of event in order of first
// appearance, and the number of replicates that have any.
func (s series) messages(kind checkpoint.EventKind) (all []study.Message, replicates int) {
	index := map[string]int{}
	affected := map[int]bool{}
	s.eachEvent(func(_ *checkpoint.Chunk, event checkpoint.Event, replicate int) {
		if event.Kind != kind {
			return
		}
		if _, seen := index[event.Text]; !seen {
			index[event.Text] = len(all)
			all = append(all, study.Message{Text: event.Text, First: replicate + 1})
		}
		m := &all[index[event.Text]]
		m.Count += 1 + event.Repeats
		m.First = min(m.First, replicate+1)
		affected[replicate] = true
	})
	slices.SortFunc(all, func(a, b study.Message) int {
		return cmp.Or(a.First-b.First, cmp.Compare(a.Text, b.Text))
	})
	return all, len(affected)
}

// redraws counts the samples that were drawn again.
func (s series) redraws() (count int) {
	s.eachEvent(func(_ *checkpoint.Chunk, event checkpoint.Event, _ int) {
		if event.Kind == checkpoint.Redraw {
			count += 1 + event.Repeats
		}
	})
	return count
}

// describeMessages words what happened to so many replicates, for a row's note.
func describeMessages(verb string, replicates int, messages []study.Message) string {
	const most = 5
	first := messages[0]
	text := fmt.Sprintf("%d %s, first replicate %d: ", replicates, verb, first.First)
	if len(messages) == 1 && first.Count == replicates {
		return text + first.Text
	}
	var counted []string
	for _, m := range messages[:min(most, len(messages))] {
		counted = append(counted, fmt.Sprintf("%s (%d×)", m.Text, m.Count))
	}
	if len(messages) > most {
		counted = append(counted, fmt.Sprintf("%d more in messages.csv", len(messages)-most))
	}
	return text + strings.Join(counted, " | ")
}

// Package when reads the order of times from what their labels say: numbers and
// units (amount.go), words such as baseline and post (words.go), and dates and
// months (calendar.go).
//
// It only reports what the labels could mean. Package datafile weighs that
// against the order of a file's rows.
package when

import (
	"slices"
)

// Reading is one way to order some labels.
type Reading struct {
	Order []int // the labels' indices, earliest first
	// Positions places the labels on a line, earliest first. It is nil if they say only their order.
	Positions []float64
	// Unlikely marks a reading to take only on other evidence.
	Unlikely bool
}

// Readings returns the orders that the labels could mean: one if they are plain,
// several if they are ambiguous, and none if they say nothing.
func Readings(labels []string) []Reading {
	for _, read := range []func([]string) []Reading{dates, months, amounts} {
		if found := read(labels); found != nil {
			return distinct(found)
		}
	}
	return nil
}

// distinct merges readings that agree on the order.
func distinct(readings []Reading) (out []Reading) {
	for _, r := range readings {
		at := slices.IndexFunc(out, func(other Reading) bool { return slices.Equal(other.Order, r.Order) })
		if at < 0 {
			out = append(out, r)
			continue
		}
		out[at].Unlikely = out[at].Unlikely && r.Unlikely
		if !slices.Equal(out[at].Positions, r.Positions) {
			out[at].Positions = nil
		}
	}
	return out
}

// byKeys orders the labels by their keys. It returns nothing if two are equal.
func byKeys(keys [][]float64, positions []float64) []Reading {
	var r Reading
	for i := range keys {
		r.Order = append(r.Order, i)
	}
	slices.SortFunc(r.Order, func(i, k int) int { return slices.Compare(keys[i], keys[k]) })
	for at, i := range r.Order {
		if at > 0 && slices.Equal(keys[i], keys[r.Order[at-1]]) {
			return nil
		}
		if positions != nil {
			r.Positions = append(r.Positions, positions[i])
		}
	}
	return []Reading{r}
}

// byPositions orders the labels by their places on a line.
func byPositions(positions []float64) []Reading {
	return byKeys(slices.Collect(slices.Chunk(positions, 1)), positions)
}

// Says reports whether a label has a word of time in it, or is a date.
func Says(label string) bool {
	for _, word := range wordsOf(label) {
		_, isPhase := phaseOf(word)
		isUnit := len(word) > 1 && hoursIn[word] > 0
		if isPhase || isUnit || slices.Contains(occasions, word) || monthOf(word) > 0 {
			return true
		}
	}
	return IsDate(label)
}

// IsDate reports whether a label is a date or a time of day.
func IsDate(label string) bool {
	return dates([]string{label}) != nil
}

// Names reports whether a label names one time, as Baseline and 2 h do. Duration (in seconds) and log Pre do not.
func Names(label string) bool {
	p := takeApart(label)
	words := wordsOf(label)
	isMonth := len(words) == 1 && monthOf(words[0]) > 0
	return p.named && p.frame == "" || p.unit != "" && len(words) == 1 || isMonth
}

package layout

import (
	"slices"
	"strings"

	"golang.org/x/text/collate"
	"golang.org/x/text/language"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/grid"
	"github.com/covlab/covlab/internal/input/datafile/when"
)

// levels is a within-subject factor of a long file.
type levels struct {
	name    string
	names   []string // in order, once order has run
	written []string // each name as the file first has it
	of      []int    // each line's level
	kept    int      // how many levels are tested

	positions []float64
	byRows    bool    // the order is the lines', and not the labels'
	overruled bool    // it is the labels', though the lines agree on another
	doubt     string  // why the order is not known, if it is not
	others    [][]int // the orders that it could be instead
}

func (l *LongFile) readLevels(j int) (*levels, error) {
	labels, err := l.labels(l.Body, j)
	if err != nil {
		return nil, err
	}
	if at := slices.Index(labels, ""); at >= 0 {
		return nil, l.unlabelled(l.Body[at], j)
	}
	nameOf := plainNames(labels)
	if l.Options.AsGiven {
		nameOf = func(label string) string { return label }
	}
	f := levelsOf(labels, nameOf)
	f.name = l.Names[j]
	return f, nil
}

// levelsOf numbers the labels in order of appearance.
func levelsOf(labels []string, nameOf func(string) string) *levels {
	f := new(levels)
	byLabel := map[string]int{}
	for _, label := range labels {
		level, seen := byLabel[label]
		if !seen {
			level = len(f.names)
			byLabel[label] = level
			f.names = append(f.names, nameOf(label))
			f.written = append(f.written, label)
		}
		f.of = append(f.of, level)
	}
	return f
}

// visit is a subject at a level.
type visit struct{ subject, level int }

// order puts the levels in order of time: by what they say, or else by the order
// that the subjects' lines agree on, unless that may only be the alphabet's.
func (f *levels) order(subjectOf []int) {
	readings := when.Readings(f.written)
	likely := lists.Filter(readings, func(r when.Reading) bool { return !r.Unlikely })
	agreed := f.agreedOrder(subjectOf)
	telling := agreed != nil && !isAlphabetical(lists.Map(agreed, func(k int) string { return f.written[k] }))
	confirmed := slices.IndexFunc(readings, func(r when.Reading) bool {
		return telling && slices.Equal(r.Order, agreed)
	})
	switch {
	case confirmed >= 0:
		f.rearrange(readings[confirmed])
	case len(likely) == 1 && telling && (len(readings) > 1 || isRotation(agreed, likely[0].Order)):
		// The count may start again, as with weeks 51, 52, 1 and 2.
		f.doubt = "the labels of the times say one order, and the subjects' lines another"
		f.others = [][]int{within(agreed, likely[0].Order)}
		f.rearrange(when.Reading{Order: agreed})
	case len(likely) == 1:
		f.overruled = telling
		f.rearrange(likely[0])
	case len(likely) > 1:
		f.doubt = "the times can be read in more than one order"
		for _, r := range likely[1:min(len(likely), 4)] {
			f.others = append(f.others, within(likely[0].Order, r.Order))
		}
		f.rearrange(when.Reading{Order: likely[0].Order})
	case telling:
		f.byRows = true
		f.rearrange(when.Reading{Order: agreed})
	case agreed != nil:
		f.doubt = "the order of the times may only be the alphabet's"
		f.rearrange(when.Reading{Order: agreed})
	default:
		f.doubt = "the labels do not tell the order of the times, and the subjects' lines do not agree on one"
	}
}

// within returns an order of the levels in terms of their places in another.
func within(base, order []int) []int {
	return lists.Map(order, func(k int) int { return slices.Index(base, k) })
}

func isRotation(a, b []int) bool {
	start := slices.Index(b, a[0])
	return slices.Equal(a, slices.Concat(b[start:], b[:start]))
}

func (f *levels) rearrange(r when.Reading) {
	place := make([]int, len(r.Order))
	for at, k := range r.Order {
		place[k] = at
	}
	f.names = lists.Map(r.Order, func(k int) string { return f.names[k] })
	f.of = lists.Map(f.of, func(k int) int { return place[k] })
	f.positions = r.Positions
}

// agreedOrder returns the one order in which every subject's levels first come, or nil if there is none, or several.
func (f *levels) agreedOrder(subjectOf []int) []int {
	type step struct{ from, to int }
	steps := map[step]bool{}
	seen := map[visit]bool{}
	last := map[int]int{}
	waiting := make([]int, len(f.names)) // how many levels come right before each
	for i, level := range f.of {
		subject := subjectOf[i]
		if seen[visit{subject, level}] {
			continue
		}
		seen[visit{subject, level}] = true
		if before, started := last[subject]; started && !steps[step{before, level}] {
			steps[step{before, level}] = true
			waiting[level]++
		}
		last[subject] = level
	}
	var order []int
	for range f.names {
		next := slices.Index(waiting, 0)
		if next < 0 || slices.Contains(waiting[next+1:], 0) {
			return nil
		}
		order = append(order, next)
		waiting[next] = -1
		for level := range waiting {
			if steps[step{next, level}] {
				waiting[level]--
			}
		}
	}
	return order
}

// isAlphabetical reports whether some program's sort would give this order, up or down.
func isAlphabetical(labels []string) bool {
	sorts := []func(a, b string) int{
		strings.Compare,
		collate.New(language.Und).CompareString,
		collate.New(language.Und, collate.Numeric).CompareString,
		func(a, b string) int { return slices.Compare(WordsIn(a), WordsIn(b)) },
	}
	for _, compare := range sorts {
		backwards := func(a, b string) int { return compare(b, a) }
		if slices.IsSortedFunc(labels, compare) || slices.IsSortedFunc(labels, backwards) {
			return true
		}
	}
	return false
}

// unordered returns the error for a hypothesis that depends on the order.
func (f *levels) unordered(h Heading) error {
	quoted := func(order []int) string { return strings.Join(lists.Map(order, h.Refer), ",") }
	asRead := make([]int, len(f.names))
	for k := range asRead {
		asRead[k] = k
	}
	d := grid.Doubtful("%s (%s), and this hypothesis depends on it", f.doubt, grid.Listed(f.names))
	d.Or("that is their order", "--columns", quoted(asRead))
	for _, order := range f.others {
		d.Or("it is this", "--columns", quoted(order))
	}
	return d.Or("it is another", "--columns", "FIRST,SECOND,...")
}

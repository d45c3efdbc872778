package datafile

import (
	"cmp"
	"slices"
	"sync"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/anova"
	"github.com/covlab/covlab/internal/programs/shell"
)

// A column that is not used can still change the answer. If it sorts the subjects into
// groups whose means differ, those differences pass for variance and covariance.

// meansDifferBelow is the p-value below which an unused grouping gets a note.
const meansDifferBelow = 0.01

// asGrouping returns column j as a key, if it could sort lines into groups: it has a few labels, and is no rating.
func (t *table) asGrouping(j int) (k key, could bool) {
	if distinct(cellsIn(t.body[:min(len(t.body), 200)], j)) > mostLevels+1 {
		return k, false
	}
	k, repeats := t.keyIn(j)
	levels := distinct(k.labels)
	isNamed := isAmong(groupingWords, t.names[j])
	isLikeRating := t.numeric[j] && repeats && !k.designed && !isNamed && levels > 3
	return k, levels > 1 && levels <= mostLevels && !isLikeRating
}

// columnsBut returns the file's columns, apart from those.
func (t *table) columnsBut(taken []int) (others []int) {
	isTaken := make([]bool, len(t.names))
	for _, j := range taken {
		isTaken[j] = true
	}
	for j := range t.names {
		if !isTaken[j] {
			others = append(others, j)
		}
	}
	return others
}

// unusedColumns returns the file's columns that are neither tested nor named by a flag.
func (f *frame) unusedColumns() []int {
	used := f.flags.all()
	if !f.options.long() { // a long file's measurements are its times
		used = append(used, lists.Map(f.with(measurement), indexOf)...)
	}
	return f.columnsBut(used)
}

// reportUnused names the columns of a long file that no flag does. Those of a wide one have each had their reason.
func (f *frame) reportUnused() {
	if unused := lists.Filter(f.unusedColumns(), func(j int) bool { return f.named[j] }); unused != nil {
		f.leaveOut("Columns not used: %s.", listed(lists.Map(unused, func(j int) string { return f.table.names[j] })))
	}
}

// noteUnusedGroupings names the unused columns by which the means of the data differ. They have a row for each of subjects.
func (f *frame) noteUnusedGroupings(d *Data, subjects []row) {
	series := map[string]bool{}
	for _, name := range d.Columns {
		series[seriesOf(name)] = true
	}
	candidates := lists.Filter(f.unusedColumns(), func(j int) bool {
		own := seriesOf(f.table.names[j])
		return !f.numeric[j] || own == "" || !series[own]
	})
	if len(f.flags.nesting) > 0 { // to name the subjects removes no means
		candidates = slices.Concat(f.flags.nesting, []int{f.flags.subject}, candidates)
	}
	lines := sync.OnceValue(func() [][]int { return lists.Map(subjects, f.linesOf) }) // most files need none
	tried := 0
	for _, j := range candidates {
		if tried == mostKeys {
			return
		}
		k, could := f.asGrouping(j)
		if !could {
			continue
		}
		labels, isGrouping := k.ofEach(lines())
		if !isGrouping {
			continue
		}
		tried++
		if anova.Screen(d.Rows, d.Groups(), labels) < meansDifferBelow {
			f.note("The means differ by %q, which is not used as a grouping, and that alone can make a test reject. To remove them, add %s.",
				f.table.names[j], shell.Join("--group", f.table.refer(j)))
		}
	}
}

// linesOf returns where a subject's lines stand in the body.
func (t *table) linesOf(r row) []int {
	return lists.Map(append([]int{r.line}, r.later...), func(number int) int {
		at, _ := slices.BinarySearchFunc(t.body, number, func(l Line, number int) int { return l.Number - number })
		return at
	})
}

// ofEach returns the label of each subject, who is given by its places in the body.
// It reports whether hardly any subject has two labels, blanks and spelling apart.
func (k key) ofEach(subjects [][]int) (labels []string, found bool) {
	fold := map[string]string{}
	for _, label := range lists.Once(k.labels) {
		fold[label] = folded(label)
	}
	mixed := 0
	for _, lines := range subjects {
		own := lists.Once(lists.Map(lines, func(at int) string { return fold[k.labels[at]] }))
		own = slices.DeleteFunc(own, func(label string) bool { return label == "" })
		if len(own) > 1 {
			mixed++
		}
		if 10*mixed > len(subjects) {
			return nil, false
		}
		labels = append(labels, cmp.Or(own...))
	}
	return labels, true
}

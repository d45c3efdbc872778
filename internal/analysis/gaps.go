package analysis

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile"
)

// Gaps describes the values that are missing among the subjects who are used.
type Gaps struct {
	Missing int // values
	// Leavers have every value up to some column, and none after it. Others have a value after one that they lack.
	Leavers, Others int
	Patterns        []Pattern // the commonest first
	// Seen has a row for each of the groups, or one for all, with the subjects who have each column.
	Seen [][]int
	// Apart lists the pairs of columns that no subject has both of.
	Apart [][2]int
}

// Pattern is the subjects who have the same columns.
type Pattern struct {
	Marks string `json:"pattern"` // an x for each column that they have, and a dot for each other
	N     int    `json:"n"`
}

func marksOf(row []float64) string {
	return string(lists.Map(row, func(x float64) byte {
		if math.IsNaN(x) {
			return '.'
		}
		return 'x'
	}))
}

func gapsOf(s datafile.Sample) *Gaps {
	p := len(s.Rows[0])
	marks := lists.Map(s.Rows, marksOf)
	g := new(Gaps)
	for _, alike := range lists.Group(marks, func(own string) string { return own }) {
		own, count := alike[0], len(alike)
		g.Patterns = append(g.Patterns, Pattern{own, count})
		g.Missing += count * strings.Count(own, ".")
		if strings.Contains(own, ".x") {
			g.Others += count
		} else if strings.Contains(own, ".") {
			g.Leavers += count
		}
	}
	slices.SortFunc(g.Patterns, func(a, b Pattern) int { return cmp.Or(b.N-a.N, strings.Compare(b.Marks, a.Marks)) })

	cells, count := cellsOf(s)
	g.Seen = slices.Collect(slices.Chunk(make([]int, count*p), p))
	for i, own := range marks {
		for j := range p {
			g.Seen[cells[i]][j] += strings.Count(own[j:j+1], "x")
		}
	}
	for j := 0; j < p && p <= mostColumnsRicher; j++ {
		for k := j + 1; k < p; k++ {
			if !slices.ContainsFunc(g.Patterns, func(own Pattern) bool { return own.Marks[j] == 'x' && own.Marks[k] == 'x' }) {
				g.Apart = append(g.Apart, [2]int{j, k})
			}
		}
	}
	return g
}

// cellsOf returns the place of each subject's group in their order, and the number of groups, which is 1 if there are none.
func cellsOf(s datafile.Sample) (cells []int, count int) {
	places := map[string]int{}
	for place, name := range s.GroupsInOrder() {
		places[name] = place
	}
	cells = make([]int, len(s.Rows))
	for i, name := range s.Groups() {
		cells[i] = places[name]
	}
	return cells, max(len(places), 1)
}

func hasGaps(s datafile.Sample) bool {
	return slices.ContainsFunc(s.Rows, func(row []float64) bool { return slices.ContainsFunc(row, math.IsNaN) })
}

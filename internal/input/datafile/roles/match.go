package roles

import (
	"math"
	"slices"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/layout"
)

// How one row is held against the statistics of a block. rows.go decides on runs of rows.

// block is a set of rows, whose columns are described when first needed.
type block struct {
	rows     []int
	profiles []*profile
}

// match is a statistic that a row equals. The zero match is none.
type match struct {
	name   string
	of     *block
	chance float64 // that a subject would equal it
}

func (m match) found() bool { return m.name != "" }

func (m match) isSameAs(other match) bool { return m.name == other.name && m.of == other.of }

func (s *summaryFinder) profileIn(b *block, k int) profile {
	if b.profiles[k] == nil {
		p := profileOf(lists.Map(b.rows, func(i int) float64 { return s.compared[k].Values[i] }))
		b.profiles[k] = &p
	}
	return *b.profiles[k]
}

// bestMatch returns the statistic that row i is least likely to equal by accident. Only a strong match may be one that is taken.
func (s *summaryFinder) bestMatch(i int, blocks []*block, taken []match) (best match) {
	filled := s.numbersIn(i)
	for _, b := range blocks {
		for _, stat := range statistics {
			chance, ok := s.matches(i, filled, b, stat)
			m := match{stat.name, b, chance}
			free := chance < Hint/10 || !slices.ContainsFunc(taken, m.isSameAs)
			if ok && free && (!best.found() || chance < best.chance) {
				best = m
			}
		}
	}
	return best
}

// matches compares row i with a statistic of a block. A few cells may differ, as
// after an edit, or in a column that was only filled down.
func (s *summaryFinder) matches(i, filled int, b *block, stat statistic) (chance float64, ok bool) {
	allowed := min(filled/3, 4)
	hits, misses := 0, 0
	chance = 1
	for k, c := range s.compared {
		x := c.Values[i]
		if math.IsNaN(x) {
			continue
		}
		p := s.profileIn(b, k)
		if p.n() < 2 || p.levels == 1 && x == p.low { // a group's code
			continue
		}
		width := window(x, c.step(i), stat.of(p), stat.drift(size(p), p)*s.rounding[k])
		if width == 0 {
			misses++
			chance *= float64(filled)
		} else {
			inCell := s.chanceOfCell(c, p, x, width, hits == 0)
			showsMorePlaces := c.step(i) < s.rounding[k]/2 || p.whole() && p.n() > 4 && !layout.IsWhole(x)
			if showsMorePlaces {
				inCell /= 10
			}
			chance *= max(inCell, Hint) // values may lie on a lattice, so no one cell counts for more
			hits++
		}
		if misses > allowed {
			return 0, false
		}
	}
	if hits < 2 {
		return 0, false
	}
	if s.couldBeTies(i, b, stat) {
		chance = 1
	}
	// A partial match that could well be an accident is no match.
	return min(chance, 1), misses == 0 || chance < Hint
}

// chanceOfCell returns the chance that a subject's value lies in a window about x.
func (s *summaryFinder) chanceOfCell(c *column, subjects profile, x, width float64, first bool) float64 {
	isRating := 2*c.wholes > c.n() && c.spread < 3
	neighbours := c.occurrences(x-1) + c.occurrences(x) + c.occurrences(x+1) - 1
	isNearTheScale := x >= subjects.low-2 && x <= subjects.top+2
	if layout.IsWhole(x) && isRating && (neighbours > 0 || isNearTheScale) {
		return 1
	}
	ties := float64(c.occurrences(x)-1) / float64(c.n())
	if ties > 0.05 && c.occurrences(x) > 2 {
		return 1
	}
	spread := min(c.spread, subjects.spread)
	if !first {
		spread *= s.shrinkage
	}
	chance := ChanceIn(width, spread)
	if z := max(subjects.low-x, x-subjects.top) / c.spread; z > 0 && first {
		chance /= 1 + z*z
	}
	return max(chance, ties)
}

// couldBeTies reports whether a row gives one answer throughout, or repeats a subject.
func (s *summaryFinder) couldBeTies(i int, b *block, stat statistic) bool {
	values := present(lists.Map(s.compared, func(c *column) float64 { return c.Values[i] }))
	if len(values) > 0 && slices.Min(values) == slices.Max(values) && stat.name != countStatistic.name {
		return true
	}
	return slices.ContainsFunc(b.rows, func(other int) bool {
		return lists.Every(s.compared, func(c *column) bool { return c.Values[other] == c.Values[i] })
	})
}

package roles

import (
	"math"
	"slices"
	"strconv"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/grid"
	"github.com/covlab/covlab/internal/input/datafile/layout"
)

// A row is a summary if it is a statistic of a block of subjects, to the digits
// shown, and a subject would hardly be so by accident.

const (
	// lastRows is how many rows at the end are always examined.
	lastRows = 12
	// fewRows is the length of a file in which every row is.
	fewRows = 300
	// summaryWork bounds the rows examined for their labels, times the rows of the file.
	summaryWork = 5_000_000
)

// summaryFinder goes down the rows.
type summaryFinder struct {
	*frame
	compared  []*column
	rounding  []float64 // of each of those
	shrinkage float64
	splits    [][]string // by which the rows could be in groups

	subjects []int // so far
	since    int   // where in subjects the last summary stood
	budget   int
	unsure   []int // rows at either end of a run that may be subjects
}

// findSummaries sets the rows' roles.
func (f *frame) findSummaries() error {
	classifyLabels(f.rows)
	s := &summaryFinder{frame: f, splits: f.possibleGroupings(), budget: summaryWork}
	s.compared = lists.Filter(f.with(layout.Measurement), func(c *column) bool { return c.Index != f.Label || c.Chosen })
	s.rounding = lists.Map(s.compared, roundingOf)
	s.shrinkage = shrinkage(s.compared)
	for i := 0; i < len(f.rows); {
		if s.isRemark(i) {
			f.rows[i].role = remarkRow
			i++
			continue
		}
		length := s.summariesFrom(i)
		if length == 0 {
			s.subjects = append(s.subjects, i)
			i++
			continue
		}
		s.since = len(s.subjects)
		i += length
	}
	return s.checkEdges()
}

func (s *summaryFinder) numbersIn(i int) int {
	return lists.Count(s.compared, func(c *column) bool { return !math.IsNaN(c.Values[i]) })
}

// isRemark reports whether a row is a group's title, or words all along.
func (s *summaryFinder) isRemark(i int) bool {
	r := s.rows[i]
	if r.kind == numberedLabel || s.numbersIn(i) > 0 {
		return false
	}
	words := lists.Count(s.compared, func(c *column) bool { return c.Mistakes[r.Line] != "" })
	return r.kind == wordLabel || words > 1
}

func (s *summaryFinder) examines(i int) bool {
	n := len(s.rows)
	if s.Options.Kept.Has(s.rows[i].Line) {
		return false
	}
	if n <= fewRows || i >= n-lastRows {
		return true
	}
	if !s.rows[i].kind.standsOut() || s.budget < 0 {
		return false
	}
	s.budget -= n
	return true
}

// summariesFrom marks the run of summaries that starts at row i, and returns its
// length. The rows of a run support each other: an SD vouches for the mean above it.
func (s *summaryFinder) summariesFrom(i int) int {
	if !s.examines(i) {
		return 0
	}
	blocks := s.blocksFor(i)
	var run []match
	chance := 1.0
	for at := i; at < len(s.rows) && len(run) < 4*len(statistics); at++ {
		r := s.rows[at]
		// Only a label can tell two rows of one statistic from subjects who tie.
		taken := run
		if r.kind.standsOut() {
			taken = nil
		}
		m := s.bestMatch(at, blocks, taken)
		weight := s.weigh(at, m, len(blocks))
		if s.Options.Kept.Has(r.Line) || !s.belongs(r, m, weight) {
			break
		}
		run = append(run, m)
		chance *= weight
	}
	if i+len(run) < len(s.rows) { // it could have stood anywhere
		chance *= float64(len(s.rows))
	}
	if len(run) == 0 || chance > BeyondChance {
		return 0
	}
	if len(run) > 1 && s.couldBeLastSubject(i, run) {
		s.unsure = append(s.unsure, i)
	}
	// A weak match at the end of a run may be the next group's first subject.
	for k := len(run) - 1; i+len(run) < len(s.rows) && k > 0 && s.isWeak(i+k, run[k]); k-- {
		s.unsure = append(s.unsure, i+k)
	}
	for k, m := range run {
		s.rows[i+k].role = summaryRow
		s.rows[i+k].why = m.name
		if !m.found() {
			s.rows[i+k].why = "by its place among them"
		}
	}
	return len(run)
}

// weigh returns the chance that a subject would match as row i does, given its label.
func (s *summaryFinder) weigh(i int, m match, blocks int) float64 {
	if !m.found() {
		return 1
	}
	chance := min(1, m.chance*float64(len(statistics)*blocks))
	switch r := s.rows[i]; {
	case r.kind == wordLabel:
		return chance * BeyondChance / float64(len(s.rows)+1)
	case r.kind.standsOut():
		return chance * Hint
	case r.kind == numberedLabel:
		return min(1, chance*100)
	}
	return chance
}

// belongs reports whether a row can be part of a run of summaries.
func (s *summaryFinder) belongs(r row, m match, weight float64) bool {
	switch r.kind {
	case numberedLabel:
		return weight < BeyondChance
	case wordLabel:
		return true
	}
	return m.found()
}

func (s *summaryFinder) isWeak(i int, m match) bool {
	return !s.rows[i].kind.standsOut() && m.chance > Hint/10
}

// couldBeLastSubject reports whether the first row of a run is a weak match, and the
// rest also summarise a block that includes it.
func (s *summaryFinder) couldBeLastSubject(i int, run []match) bool {
	if !s.isWeak(i, run[0]) {
		return false
	}
	with := []*block{s.newBlock(append(slices.Clone(s.subjects[s.since:]), i))}
	for k, m := range run[1:] {
		if m.found() && !s.bestMatch(i+1+k, with, nil).found() {
			return false
		}
	}
	return true
}

func (s *summaryFinder) newBlock(rows []int) *block {
	return &block{rows: rows, profiles: make([]*profile, len(s.compared))}
}

// blocksFor returns the sets of subjects that row i could summarise.
func (s *summaryFinder) blocksFor(i int) (blocks []*block) {
	standsOut := s.rows[i].kind.standsOut()
	add := func(rows []int) {
		if len(rows) > 2 || len(rows) == 2 && standsOut {
			blocks = append(blocks, s.newBlock(rows))
		}
	}
	add(s.subjects[s.since:])
	if s.since > 0 {
		add(s.subjects)
	}
	if standsOut {
		add(s.subjectsBelow(i))
	}
	if standsOut || i >= len(s.rows)-lastRows {
		for _, group := range s.groupsOf(s.subjects) {
			add(group)
		}
		// A formula's range often misses the subjects that were added last.
		recent := s.subjects[s.since:]
		for missed := 1; missed <= 3 && len(recent)-missed > 5 && len(recent) <= fewRows; missed++ {
			add(recent[:len(recent)-missed])
		}
	}
	return blocks
}

// subjectsBelow returns the next run of rows with ordinary labels.
func (s *summaryFinder) subjectsBelow(i int) (rows []int) {
	for ; i < len(s.rows); i++ {
		if !s.rows[i].kind.standsOut() {
			rows = append(rows, i)
		} else if rows != nil {
			break
		}
	}
	return rows
}

// groupsOf splits rows by each column that could be a grouping.
func (s *summaryFinder) groupsOf(rows []int) (groups [][]int) {
	for _, labels := range s.splits {
		at := map[string]int{}
		for _, i := range rows {
			if _, seen := at[labels[i]]; !seen {
				at[labels[i]] = len(groups)
				groups = append(groups, nil)
			}
			groups[at[labels[i]]] = append(groups[at[labels[i]]], i)
		}
	}
	return groups
}

// checkEdges stops at rows that are labelled or placed like summaries, and are none that is known.
func (s *summaryFinder) checkEdges() error {
	kept := func(i int) bool { return s.Options.Kept.Has(s.rows[i].Line) }
	odd := func(i int) bool { return s.rows[i].kind >= blankLabel && !kept(i) && s.numbersIn(i) > 1 }
	subjects := s.subjects
	// A word that only summaries go by settles it.
	for len(subjects) > 0 {
		last := subjects[len(subjects)-1]
		if !isSummaryWord(s.rows[last].Label) || kept(last) || s.rows[last].kind != wordLabel {
			break
		}
		s.rows[last].role = summaryRow
		s.rows[last].why = "by its label"
		subjects = subjects[:len(subjects)-1]
	}
	var suspects []int
	for _, i := range subjects {
		if !odd(i) {
			break
		}
		suspects = append(suspects, i)
	}
	end := len(subjects)
	for end > len(suspects) && odd(subjects[end-1]) {
		end--
	}
	// So few rows after the summaries are no group.
	if after := subjects[min(s.since, len(subjects)):]; s.since > 0 && len(after) <= 3 && len(after) > 0 {
		if s.rows[after[0]].kind != numberedLabel && !slices.ContainsFunc(after, kept) {
			end = max(len(suspects), min(end, s.since))
		}
	}
	suspects = slices.Concat(suspects, subjects[end:], s.unsure)
	slices.Sort(suspects)
	if suspects == nil {
		return nil
	}
	return s.doubtOfRows(suspects)
}

func (s *summaryFinder) doubtOfRows(suspects []int) error {
	var places []string
	lines := ""
	for _, i := range suspects {
		places = append(places, s.placeAndLabel(s.rows[i]))
		for _, line := range append([]int{s.rows[i].Line}, s.rows[i].Later...) {
			lines += "," + strconv.Itoa(line)
		}
	}
	return grid.Doubtful("%s may be a summary or a heading, by its label or its place, but the arithmetic does not settle it",
		grid.Listed(places)).
		Or("it is no subject", "--skip-lines", lines[1:]).
		Or("it is a subject", "--keep-lines", lines[1:])
}

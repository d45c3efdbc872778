package engine

import (
	"errors"
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/numerics/infer"
)

var errNullHolds = errors.New("the null holds")

// search looks for one cell's n.
type search struct {
	simulator
	sites []study.Site // the cell at each n of the study
	alpha float64
	limit int
	rows  map[int]*study.Row
}

// power returns the cell's row at n, which has no value if the test does not
// apply there or always fails.
func (s *search) power(n int) (*study.Row, error) {
	if row, known := s.rows[n]; known {
		return row, nil
	}
	one, err := s.at(s.sites[0], n, s.alpha)
	if err != nil {
		return nil, err
	}
	if one.Cell.Null {
		return nil, errNullHolds
	}
	row, err := s.rate(one)
	if err == nil {
		s.rows[n] = row
	}
	return row, err
}

// steps returns the n to try on the way up: powers of two, and the limit. If the
// test is defined at none, 2 and the study's own n are added.
func (s *search) steps() ([]int, error) {
	var steps []int
	for n := 4; n < s.limit; n *= 2 {
		steps = append(steps, n)
	}
	steps = append(steps, s.limit)
	for _, n := range steps {
		row, err := s.power(n)
		if err != nil || row.Defined() {
			return steps, err
		}
	}
	steps = append(steps, 2)
	for _, site := range s.sites {
		n, groups := site.Scenario.Subjects()
		if groups != nil {
			n = slices.Min(groups)
		}
		steps = append(steps, min(n, s.limit))
	}
	slices.Sort(steps)
	return slices.Compact(steps), nil
}

// cost returns the planned time of a replicate at n, which is 0 if the test does not apply.
func (s *search) cost(n int) float64 {
	one, err := s.at(s.sites[0], n, s.alpha)
	if err != nil {
		return 0 // power reports it
	}
	return one.Cell.Nanos
}

// towards returns the n to try next on the way up from one n to another. That is
// the other, unless it costs far more: a test that lists permutations can take
// a thousand times as long with ten more subjects.
func (s *search) towards(from, to int) int {
	const mostGrowth, freeNanos = 3, 1e4
	base := s.cost(from)
	for base > 0 && to > from+1 && s.cost(to) > max(mostGrowth*base, freeNanos) {
		to = (from + to + 1) / 2
	}
	return to
}

// pastFalseStart drops the first steps if the rate reaches the target there and
// then falls below it. A test can reject nearly always at the smallest n, whatever is true.
func (s *search) pastFalseStart(steps []int, target float64) ([]int, error) {
	const mostLiberalSteps = 2
	reached := 0
	for i, n := range steps {
		if reached > 0 && s.towards(steps[i-1], n) < n {
			break
		}
		row, err := s.power(n)
		switch {
		case err != nil:
			return nil, err
		case !row.Defined() && reached == 0:
		case row.Value < target && reached > 0:
			return steps[i:], nil
		case !(row.Value >= target) || reached == mostLiberalSteps:
			return steps, nil
		default:
			reached++
		}
	}
	return steps, nil
}

// first returns the smallest n at which the rate is enough, or from which the
// test is no longer defined. It returns 0 if there is none up to the limit.
//
// NA is no power of 0. Below the first n that has a rate it means too few
// subjects, and above it too many.
func (s *search) first(steps []int, enough func(infer.Rate) bool) (int, error) {
	below, above := 1, 0  // an n that is not enough; and, once there is one, an n that ends the search
	definedBelow := false // the test has a rate there
	isOpen := func() bool {
		if above == 0 {
			return below < s.limit
		}
		return above-below > 1
	}
	for isOpen() {
		n := (below + above) / 2
		if above == 0 {
			n = steps[slices.IndexFunc(steps, func(step int) bool { return step > below })]
		}
		if definedBelow {
			n = s.towards(below, n)
		}
		row, err := s.power(n)
		if err != nil {
			return 0, err
		}
		reaches := row.Defined() && enough(rowset.Rejections(row))
		tooMany := definedBelow && !row.Defined()
		if reaches || tooMany {
			above = n
			continue
		}
		below = n
		definedBelow = row.Defined()
	}
	return above, nil
}

func (s *search) solve(target float64, null *study.Site) (Solution, error) {
	out := Solution{
		Site:  s.sites[0],
		Alpha: s.alpha,
		Limit: s.limit,
		Power: math.NaN(),
		MCSE:  math.NaN(),
		Size:  math.NaN(),
	}
	stated := out.Site.Scenario
	out.Site.Scenario = &study.Scenario{Settings: stated.Settings.With(stated.Written()), Formulas: stated.Formulas}
	delete(out.Site.Scenario.Settings, "n")
	steps, err := s.steps()
	if err != nil {
		return out, err
	}
	steps, err = s.pastFalseStart(steps, target)
	if err != nil {
		return out, err
	}
	for _, end := range []struct {
		n      *int
		enough func(infer.Rate) bool
	}{
		{&out.N, func(r infer.Rate) bool { return r.Value() >= target }},
		{&out.Low, func(r infer.Rate) bool {
			_, high := r.Wilson(1.96)
			return high >= target
		}},
		{&out.High, func(r infer.Rate) bool {
			low, _ := r.Wilson(1.96)
			return low >= target
		}},
	} {
		n, err := s.first(steps, end.enough)
		if err != nil {
			return out, err
		}
		if n > 0 && !s.rows[n].Defined() {
			out.Limit = n - 1
			out.Undefined = s.rows[n].Note
			continue
		}
		*end.n = n
	}
	return s.complete(out, null)
}

// complete adds what is known at the solution's n, or else at its limit.
func (s *search) complete(out Solution, null *study.Site) (Solution, error) {
	at := out.Limit
	if out.N > 0 {
		at = out.N
		if below := s.rows[at-1]; below != nil && !below.Defined() {
			out.Below = below.Note
		}
		// Noise can make the simulated power dip, and the three searches cross.
		out.Low = min(out.Low, out.N)
		if out.High > 0 {
			out.High = max(out.High, out.N)
		}
	}
	row := s.rows[at]
	out.Failures, out.Replicates = row.Failures, row.Replicates
	if !row.Defined() {
		out.Limit = 0
		out.Undefined = row.Note
		return out, nil
	}
	out.Power, out.MCSE = row.Value, row.MCSE
	out.solved = row.Scenario
	if null == nil {
		return out, nil
	}
	one, err := s.at(*null, at, s.alpha)
	if err != nil {
		return out, err
	}
	size, err := s.rate(one)
	if err != nil {
		return out, err
	}
	out.Size = size.Value
	if out.N > 0 && isLiberal(size) {
		out.Liberal = out.N
		out.N, out.Low, out.High = 0, 0, 0
	}
	return out, nil
}

// isLiberal reports whether a size is above Bradley's band, and above α beyond chance.
// Such a test has bought its power with false rejections, so its n would be too small for any valid trial.
func isLiberal(size *study.Row) bool {
	const chance = 0.001
	_, highest := infer.Bradley(size.Alpha)
	rate := rowset.Size(size)
	return rate.Value() > highest && rate.AtLeast(size.Alpha) < chance
}

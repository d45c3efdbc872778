package results

import (
	"encoding/json"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/checkpoint"
	"github.com/covlab/covlab/internal/plan"
)

// Stored is what a checkpoint holds of one cell.
type Stored struct {
	plan.Site
	// Wanted is the number of replicates that the cell needs, as far as is known.
	Wanted int
	series []series // one for each of the cell's Keys that has replicates
	values []Value
}

// Load reads a cell's results.
func Load(source checkpoint.Source, site plan.Site) (*Stored, error) {
	s := &Stored{Site: site}
	for _, key := range Keys(site) {
		chunks, err := source.Chunks(key)
		if err != nil {
			return nil, err
		}
		if !HasValues(site) || key != valueKey(site) {
			s.series = append(s.series, newSeries(chunks))
		} else if len(chunks) > 0 {
			if err := json.Unmarshal(chunks[0].Data, &s.values); err != nil {
				return nil, err
			}
		}
	}
	if s.series != nil {
		s.Wanted = s.target()
	}
	if s.series != nil && site.Experiment.Kind == plan.Estimate {
		s.series[0] = s.series[0].blocks(s.Wanted)
	}
	return s, nil
}

// target applies the stopping rule of precision. It looks at the first n
// replicates for a sequence of n that those replicates alone decide, so the answer
// does not depend on what else is stored. It takes the variance at the end of a
// Wilson interval that is nearest ½, so a rate of 0 or 1 does not stop it early.
func (s *Stored) target() int {
	e := s.Experiment
	n := e.Replicates
	for e.Precision > 0 && n < e.MaxReplicates {
		need := 0.0
		for i := range e.Alphas {
			rate := s.series[i].rate(n)
			if rate.N < n {
				return n
			}
			low, high := rate.Wilson(2)
			worst := min(max(0.5, low), high)
			need = max(need, worst*(1-worst)/(e.Precision*e.Precision))
		}
		if need <= float64(n) {
			break
		}
		n = int(min(100*math.Ceil(need/100), 4*float64(n), float64(e.MaxReplicates)))
	}
	return n
}

// Missing returns the replicates that are still to be simulated, in order.
func (s *Stored) Missing() []Span {
	var all, merged []Span
	for _, one := range s.series {
		all = append(all, one.gaps(s.Wanted)...)
	}
	slices.SortFunc(all, func(a, b Span) int { return a.From - b.From })
	for _, span := range all {
		if last := len(merged) - 1; last >= 0 && span.From <= merged[last].To {
			merged[last].To = max(merged[last].To, span.To)
		} else {
			merged = append(merged, span)
		}
	}
	return merged
}

// LacksValues reports whether the cell's computed results are still to come.
func (s *Stored) LacksValues() bool { return s.Cell.NA == "" && HasValues(s.Site) && s.values == nil }

// Decisions returns, by replicate, 1 for a rejection at alpha, 0 for none, and −1 if it is not stored.
func (s *Stored) Decisions(alpha float64) []int8 {
	out := slices.Repeat([]int8{-1}, s.Wanted)
	for c, span := range s.series[slices.Index(s.Experiment.Alphas, alpha)].pieces(s.Wanted) {
		for i := span.From; i < span.To; i++ {
			if out[i] = 0; decision(c, i) {
				out[i] = 1
			}
		}
	}
	return out
}

// EachPValue visits the stored p-values, with NaN for a failure.
func (s *Stored) EachPValue(visit func(replicate int, p float64)) {
	if !s.Experiment.KeepPValues || s.series == nil {
		return
	}
	for c, span := range s.series[len(s.Experiment.Alphas)].pieces(s.Wanted) {
		for i := span.From; i < span.To; i++ {
			visit(i, floatAt(c.Data, i-c.First))
		}
	}
}

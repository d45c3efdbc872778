package results

import (
	"cmp"
	"encoding/json"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/plan"
	"github.com/covlab/covlab/internal/storage/checkpoint"
)

// Stored is what a checkpoint holds of one cell.
type Stored struct {
	plan.Site
	// Wanted is the number of replicates that the cell needs, as far as is known.
	Wanted int

	// series has the wanted replicates: the decisions at each level and then any
	// p-values, or else the estimates.
	series     []series
	values     []Value
	valuesMade int64
}

// Load reads a cell's results.
func Load(source checkpoint.Source, site plan.Site) (*Stored, error) {
	s := &Stored{Site: site}
	if err := s.loadValues(source); err != nil {
		return nil, err
	}
	var byKey [][]checkpoint.Chunk
	for _, key := range replicateKeys(site) {
		chunks, err := source.Chunks(key)
		if err != nil {
			return nil, err
		}
		byKey = append(byKey, chunks)
	}
	switch {
	case byKey == nil:
	case site.Experiment.Kind == plan.Estimate:
		s.Wanted = site.Experiment.Replicates
		s.series = []series{estimateSeries(byKey[0], byKey[1], byKey[2], s.Wanted)}
	default:
		for _, chunks := range byKey {
			s.series = append(s.series, newSeries(chunks))
		}
		s.Wanted = s.target()
		for i := range s.series {
			s.series[i] = s.series[i].below(s.Wanted)
		}
	}
	return s, nil
}

func (s *Stored) loadValues(source checkpoint.Source) error {
	if !hasValues(s.Site) {
		return nil
	}
	chunks, err := source.Chunks(valueKey(s.Site))
	if err != nil || len(chunks) == 0 {
		return err
	}
	last := slices.MaxFunc(chunks, func(a, b checkpoint.Chunk) int { return cmp.Compare(a.Made, b.Made) })
	s.valuesMade = last.Made
	return json.Unmarshal(last.Data, &s.values)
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
			rate := s.series[i].below(n).rate()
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

// Missing returns the replicates that are still to be simulated.
func (s *Stored) Missing() Spans {
	var all []Span
	for _, one := range s.series {
		all = append(all, one.spans().gaps(Span{To: s.Wanted})...)
	}
	return union(all)
}

// Doubtful returns the stored replicates that the run which began at that time
// should compute again: those on which a user's test failed in an earlier run,
// and sums from format 1.
func (s *Stored) Doubtful(run int64) Spans {
	var all []Span
	switch {
	case s.series == nil:
	case s.Cell.Custom:
		for _, one := range s.series {
			one.eachEvent(func(c *checkpoint.Chunk, event checkpoint.Event, replicate int) {
				if event.Kind == checkpoint.Failure && c.Made < run {
					all = append(all, Span{replicate, replicate + 1})
				}
			})
		}
	case s.Experiment.Kind == plan.Estimate:
		old := format1SumsKey(s.Site)
		for _, p := range s.series[0] {
			if p.chunk.Key == old {
				all = append(all, p.Span)
			}
		}
	}
	if all == nil {
		return nil
	}
	return union(all).without(s.Missing())
}

// LacksValues reports whether the cell's computed results are still to come.
func (s *Stored) LacksValues() bool { return hasValues(s.Site) && s.values == nil }

// DoubtfulValues reports whether a user's test failed to give one of them in a run before that time.
func (s *Stored) DoubtfulValues(run int64) bool {
	failed := slices.ContainsFunc(s.values, func(v Value) bool { return v.Value == nil })
	return failed && s.Cell.Custom && s.valuesMade < run
}

// EachDecision visits the stored decisions at one of the experiment's levels.
func (s *Stored) EachDecision(alpha float64, visit func(replicate int, rejects bool)) {
	for _, p := range s.series[slices.Index(s.Experiment.Alphas, alpha)] {
		for i := p.From; i < p.To; i++ {
			visit(i, decision(p.chunk, i))
		}
	}
}

// EachPValue visits the stored p-values, with NaN for a failure.
func (s *Stored) EachPValue(visit func(replicate int, p float64)) {
	if !s.Experiment.KeepPValues || s.series == nil {
		return
	}
	for _, p := range s.series[len(s.Experiment.Alphas)] {
		for i := p.From; i < p.To; i++ {
			visit(i, floatAt(p.chunk.Data, i-p.chunk.First))
		}
	}
}

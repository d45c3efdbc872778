package results

import (
	"cmp"
	"encoding/json"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/numerics/infer"
	"github.com/covlab/covlab/internal/storage/checkpoint"
)

// Stored is what a checkpoint holds of one cell.
type Stored struct {
	study.Site
	// Wanted is the number of replicates that the cell needs, as far as is known.
	Wanted int

	layout layout

	// Each series ends at Wanted, however many more replicates are stored.
	answers []series // one for each question
	pValues series
	sums    []series // one for each of the layout's
	records series

	values     []Value
	valuesMade int64
}

// Load reads a cell's results.
func Load(source checkpoint.Source, site study.Site) (*Stored, error) {
	source, err := current(source, site)
	if err != nil {
		return nil, err
	}
	s := &Stored{Site: site, layout: layoutOf(site)}
	err = s.loadAnswers(source)
	for _, of := range s.layout.sums {
		s.Wanted = site.Experiment.Replicates
		sums, errOfSums := s.loadSum(source, of)
		s.sums = append(s.sums, sums)
		err = cmp.Or(err, errOfSums)
	}
	if err == nil && s.layout.kept > 0 {
		s.records, err = loadSeries(source, recordsKey(site))
		s.records = s.records.below(s.Wanted)
	}
	if err == nil && hasValues(site) {
		err = s.loadValues(source)
	}
	return s, err
}

func loadSeries(source checkpoint.Source, key string) (series, error) {
	chunks, err := source.Chunks(key)
	return newSeries(chunks), err
}

func (s *Stored) loadAnswers(source checkpoint.Source) (err error) {
	if s.layout.questions == nil {
		return nil
	}
	for _, q := range s.layout.questions {
		answers, err := loadSeries(source, q.key)
		if err != nil {
			return err
		}
		s.answers = append(s.answers, answers)
	}
	if s.layout.keepsPValues {
		s.pValues, err = loadSeries(source, pValueKey(s.Site))
	}
	if err := cmp.Or(err, s.decideFromPValues(source)); err != nil {
		return err
	}
	s.Wanted = s.target()
	for i, all := range s.answers {
		s.answers[i] = all.below(s.Wanted)
	}
	s.pValues = s.pValues.below(s.Wanted)
	return nil
}

// loadValues takes the last attempt, should there be several.
func (s *Stored) loadValues(source checkpoint.Source) error {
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
// does not depend on what else is stored.
func (s *Stored) target() int {
	e := s.Experiment
	n := e.Replicates
	for e.Precision > 0 && n < e.MaxReplicates {
		need := 0.0
		for _, answers := range s.answers {
			rate := answers.below(n).rate()
			if rate.N < n {
				return n // these must be run before the rule can look at them
			}
			need = max(need, replicatesFor(e.Precision, rate))
		}
		if need <= float64(n) {
			break
		}
		// Go on to a round number, but no further than an early, rough rate can justify.
		roundedUp := 100 * math.Ceil(need/100)
		n = int(min(roundedUp, 4*float64(n), float64(e.MaxReplicates)))
	}
	return n
}

// replicatesFor returns how many give a rate that Monte Carlo error. It takes the
// variance at the end of a Wilson interval that is nearest ½, so a rate of 0 or 1
// does not stop a cell early.
func replicatesFor(precision float64, rate infer.Rate) float64 {
	low, high := rate.Wilson(2)
	worst := min(max(0.5, low), high)
	return worst * (1 - worst) / (precision * precision)
}

// allSeries returns every series that a finished cell has in full.
func (s *Stored) allSeries() []series {
	all := slices.Concat(s.answers, s.sums)
	if s.layout.kept > 0 {
		all = append(all, s.records)
	}
	if s.layout.keepsPValues {
		all = append(all, s.pValues)
	}
	return all
}

// Missing returns the replicates that are still to be simulated.
func (s *Stored) Missing() Spans {
	var all []Span
	for _, one := range s.allSeries() {
		all = append(all, one.spans().gaps(Span{To: s.Wanted})...)
	}
	return union(all)
}

// Doubtful returns the stored replicates that the run which began at that time
// should compute again: those on which a user's test failed in an earlier run,
// failures that this version no longer has, and sums from format 1.
func (s *Stored) Doubtful(run int64) Spans {
	all := append(s.format1Sums(), s.failedBefore(run)...)
	if all == nil {
		return nil
	}
	return union(all).without(s.Missing())
}

// mendedFailures are the words of failures that earlier versions stored, and that a better
// search has since made rare. What still fails now says so in other words. This spares a
// revision, which would have every other replicate computed again too.
var mendedFailures = []string{
	"the search for the spatial median did not converge",
	"the fit did not converge, as when",
}

func isMended(failure string) bool {
	return slices.ContainsFunc(mendedFailures, func(words string) bool { return strings.Contains(failure, words) })
}

func (s *Stored) failedBefore(run int64) (failed []Span) {
	for _, one := range s.allSeries() {
		one.eachEvent(func(c *checkpoint.Chunk, event checkpoint.Event, replicate int) {
			if event.Kind == checkpoint.Failure && c.Made < run && (s.Cell.Custom || isMended(event.Text)) {
				failed = append(failed, Span{replicate, replicate + 1})
			}
		})
	}
	return failed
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
	for _, p := range s.answers[slices.Index(s.Experiment.Alphas, alpha)] {
		for i := p.From; i < p.To; i++ {
			visit(i, decision(p.chunk, i))
		}
	}
}

// EachPValue visits the stored p-values, with NaN for a failure.
func (s *Stored) EachPValue(visit func(replicate int, p float64)) {
	for _, p := range s.pValues {
		for i := p.From; i < p.To; i++ {
			visit(i, floatAt(p.chunk.Data, i-p.chunk.First))
		}
	}
}

// EachRecord visits all that is kept of each replicate, in an experiment that keeps its statistics.
func (s *Stored) EachRecord(visit func(replicate int, r Record)) {
	for _, p := range s.records {
		for i := p.From; i < p.To; i++ {
			r := failure
			for k := range s.layout.kept {
				r[k] = floatAt(p.chunk.Data, (i-p.chunk.First)*s.layout.kept+k)
			}
			visit(i, r)
		}
	}
}

// EachOutcome visits the stored p-values with their statistics, which only now are read from source.
func (s *Stored) EachOutcome(source checkpoint.Source, visit func(replicate int, o Outcome)) error {
	source, err := current(source, s.Site)
	if err != nil {
		return err
	}
	chunks, err := source.Chunks(statisticsKey(s.Site))
	if err != nil {
		return err
	}
	statistics := newSeries(chunks)
	s.EachPValue(func(replicate int, p float64) {
		o := Outcome{P: p, Statistic: math.NaN()}
		if c := statistics.chunkOf(replicate); c != nil {
			o.Statistic = floatAt(c.Data, replicate-c.First)
		}
		visit(replicate, o)
	})
	return nil
}

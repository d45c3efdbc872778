package results

import (
	"encoding/binary"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/storage/checkpoint"
)

// Recorder collects one cell's outcomes on consecutive replicates.
type Recorder struct {
	Site  study.Site
	First int
	Nanos int64
	Again bool // the replicates are stored already, as failures

	run        int64     // when the run began
	values     []float64 // p-values or estimates; NaN for a failure
	statistics []float64 // beside p-values that are kept; NaN where there is none
	events     []checkpoint.Event
}

// Reset makes the recorder start on another cell, in the run that began at that time.
func (r *Recorder) Reset(site study.Site, first int, run int64) {
	*r = Recorder{Site: site, First: first, run: run, values: r.values[:0], statistics: r.statistics[:0]}
}

// made returns a cell's Chunk.Made in a run. Only a user's test can come out
// differently when it is tried again.
func made(site study.Site, run int64) int64 {
	if site.Cell.Custom {
		return run
	}
	return 0
}

// Note records that something happened so many times to the replicate that Add will take next.
func (r *Recorder) Note(kind checkpoint.EventKind, text string, times int) {
	i := slices.IndexFunc(r.events, func(e checkpoint.Event) bool {
		return e.Kind == kind && e.Repeats == times-1 && e.Text == text
	})
	if i < 0 {
		i = len(r.events)
		r.events = append(r.events, checkpoint.Event{Kind: kind, Text: text, Repeats: times - 1})
	}
	r.events[i].Replicates = append(r.events[i].Replicates, r.First+len(r.values))
}

// Flag records a test's remarks on that replicate, of which each line is one.
func (r *Recorder) Flag(remarks string) {
	for _, same := range lists.Group(strings.Split(remarks, "\n"), strings.TrimSpace) {
		if text := strings.TrimSpace(same[0]); text != "" {
			r.Note(checkpoint.Remark, text, len(same))
		}
	}
}

// Add records the next replicate's p-value or estimate, or its failure. The
// statistic is NaN unless it can be set against those of other samples.
func (r *Recorder) Add(value, statistic float64, err error) {
	if err != nil {
		r.Note(checkpoint.Failure, err.Error(), 1)
		value = math.NaN()
		statistic = math.NaN()
	}
	r.values = append(r.values, value)
	if r.Site.Experiment.KeepPValues {
		r.statistics = append(r.statistics, statistic)
	}
}

// Flush returns what has been recorded as chunks, and goes on from there.
func (r *Recorder) Flush() (chunks []checkpoint.Chunk) {
	if len(r.values) == 0 {
		return nil
	}
	span := Span{r.First, r.First + len(r.values)}
	attempt := made(r.Site, r.run)
	if r.Again && !r.Site.Cell.Estimator {
		attempt = r.run
	}
	add := func(key string, data []byte, events []checkpoint.Event) {
		chunks = append(chunks, checkpoint.Chunk{
			Key:    key,
			First:  span.From,
			Count:  span.Len(),
			Made:   attempt,
			Data:   data,
			Events: events,
			Nanos:  r.Nanos,
		})
	}
	e := r.Site.Experiment
	switch {
	case r.Site.Cell.Estimator && isBlock(span, e.Replicates):
		add(sumsKey(r.Site), momentsOf(r.values).encode(), r.events)
	case r.Site.Cell.Estimator:
		add(singlesKey(r.Site), encodeFloats(r.values), r.events)
	}
	for _, alpha := range e.Alphas {
		add(decisionKey(r.Site, alpha), r.decisions(alpha), r.events)
	}
	if e.KeepPValues {
		failures := lists.Filter(r.events, func(e checkpoint.Event) bool {
			return e.Kind == checkpoint.Failure
		})
		add(pValueKey(r.Site), encodeFloats(r.values), failures)
		if !lists.Every(r.statistics, math.IsNaN) {
			add(statisticsKey(r.Site), encodeFloats(r.statistics), failures)
		}
	}
	again := r.Again
	r.Reset(r.Site, span.To, r.run)
	r.Again = again
	return chunks
}

// decisions returns a bit for each replicate, set for a rejection.
func (r *Recorder) decisions(alpha float64) []byte {
	bits := make([]byte, (len(r.values)+7)/8)
	for i, p := range r.values {
		if r.Site.Cell.Rejects(p, alpha) {
			bits[i/8] |= 1 << (i % 8)
		}
	}
	return bits
}

func encodeFloats(values []float64) []byte {
	data := make([]byte, 0, 8*len(values))
	for _, x := range values {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(x))
	}
	return data
}

func floatAt(data []byte, i int) float64 {
	return math.Float64frombits(binary.LittleEndian.Uint64(data[8*i:]))
}

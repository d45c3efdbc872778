package results

import (
	"encoding/binary"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/procedure"
	"github.com/covlab/covlab/internal/storage/checkpoint"
)

// Recorder collects one cell's outcomes on consecutive replicates.
type Recorder struct {
	Site  study.Site
	First int
	Nanos int64
	Again bool // the replicates are stored already, as failures

	run      int64 // when the run began
	outcomes []pair
	events   []checkpoint.Event
}

// Reset makes the recorder start on another cell, in the run that began at that time.
func (r *Recorder) Reset(site study.Site, first int, run int64) {
	*r = Recorder{Site: site, First: first, run: run, outcomes: r.outcomes[:0]}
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
	r.events[i].Replicates = append(r.events[i].Replicates, r.First+len(r.outcomes))
}

// flag records the remarks on that replicate, of which each line is one.
func (r *Recorder) flag(remarks string) {
	for _, same := range lists.Group(strings.Split(remarks, "\n"), strings.TrimSpace) {
		if text := strings.TrimSpace(same[0]); text != "" {
			r.Note(checkpoint.Remark, text, len(same))
		}
	}
}

// Add records the next replicate's outcome.
func (r *Recorder) Add(o *procedure.Outcome) {
	if o.Remark != "" {
		r.flag(o.Remark)
	}
	if o.Err != nil {
		r.Note(checkpoint.Failure, o.Err.Error(), 1)
	}
	r.outcomes = append(r.outcomes, pairOf(r.Site.Cell, o))
}

// Flush returns what has been recorded as chunks, and goes on from there.
func (r *Recorder) Flush() (chunks []checkpoint.Chunk) {
	if len(r.outcomes) == 0 {
		return nil
	}
	span := Span{r.First, r.First + len(r.outcomes)}
	l := layoutOf(r.Site)
	attempt := made(r.Site, r.run)
	if r.Again && l.summed == nil { // sums are computed again for their moments, and not for a failure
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
	for _, q := range l.questions {
		add(q.key, r.answers(q), r.events)
	}
	switch {
	case l.summed != nil && isBlock(span, r.Site.Experiment.Replicates):
		add(sumsKey(r.Site), momentsOf(lists.Map(r.outcomes, l.summed)).encode(), r.events)
	case l.summed != nil:
		add(singlesKey(r.Site), encodeFloats(lists.Map(r.outcomes, l.summed)), r.events)
	}
	if l.keepsPValues {
		failures := lists.Filter(r.events, func(e checkpoint.Event) bool { return e.Kind == checkpoint.Failure })
		pValues := lists.Map(r.outcomes, func(p pair) float64 { return p.first })
		statistics := lists.Map(r.outcomes, func(p pair) float64 { return p.second })
		add(pValueKey(r.Site), encodeFloats(pValues), failures)
		if !lists.Every(statistics, math.IsNaN) {
			add(statisticsKey(r.Site), encodeFloats(statistics), failures)
		}
	}
	again := r.Again
	r.Reset(r.Site, span.To, r.run)
	r.Again = again
	return chunks
}

// answers returns a bit for each replicate, set if the question holds.
func (r *Recorder) answers(q question) []byte {
	bits := make([]byte, (len(r.outcomes)+7)/8)
	for i, p := range r.outcomes {
		if q.holds(p) {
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

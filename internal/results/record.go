package results

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/checkpoint"
	"github.com/covlab/covlab/internal/plan"
)

// MomentBlock is the run of replicates over which an estimator's sums are stored.
// Fixed blocks make the rounding of the sums independent of how work was divided.
const MomentBlock = 1000

func decisionKey(s plan.Site, alpha float64) string { return s.Cell.Key + "/" + setting.Format(alpha) }
func pValueKey(s plan.Site) string                  { return s.Cell.Key + "/p" }
func momentKey(s plan.Site) string                  { return s.Cell.Key + "/moments" }

func valueKey(s plan.Site) string {
	return fmt.Sprintf("%s/values%v%v", s.Cell.Key, s.Experiment.Alphas, WantsPoints(s.Experiment))
}

// WantsPoints reports whether an experiment draws permutation distributions.
func WantsPoints(e *plan.Experiment) bool {
	return slices.ContainsFunc(e.Plots, func(p plan.Plot) bool { return p.Kind == plan.Permutations })
}

// HasValues reports whether a cell has results that are computed and not simulated.
func HasValues(s plan.Site) bool { return !s.Experiment.Kind.Simulated() || s.Cell.Exact }

// Keys returns all keys under which a cell's results are stored. The keys of its
// replicates come first.
func Keys(s plan.Site) []string {
	var keys []string
	switch {
	case s.Cell.NA != "":
		return nil
	case s.Experiment.Kind == plan.Estimate:
		keys = append(keys, momentKey(s))
	case s.Experiment.Kind == plan.Rate:
		for _, alpha := range s.Experiment.Alphas {
			keys = append(keys, decisionKey(s, alpha))
		}
		if s.Experiment.KeepPValues {
			keys = append(keys, pValueKey(s))
		}
	}
	if HasValues(s) {
		keys = append(keys, valueKey(s))
	}
	return keys
}

// Recorder collects one cell's outcomes on consecutive replicates.
type Recorder struct {
	Site   plan.Site
	First  int
	Nanos  int64
	values []float64 // p-values or estimates; NaN for a failure
	events []checkpoint.Event
}

// Note records an event of the replicate that Add will take next.
func (r *Recorder) Note(kind checkpoint.EventKind, text string) {
	i := slices.IndexFunc(r.events, func(e checkpoint.Event) bool { return e.Kind == kind && e.Text == text })
	if i < 0 {
		i, r.events = len(r.events), append(r.events, checkpoint.Event{Kind: kind, Text: text})
	}
	r.events[i].Replicates = append(r.events[i].Replicates, r.First+len(r.values))
}

// Add records the next replicate's p-value or estimate, or its failure.
func (r *Recorder) Add(value float64, err error) {
	if err != nil {
		r.Note(checkpoint.Failure, err.Error())
		value = math.NaN()
	}
	r.values = append(r.values, value)
}

// Flush returns what has been recorded as chunks, and goes on from there.
func (r *Recorder) Flush() (chunks []checkpoint.Chunk) {
	if len(r.values) == 0 {
		return nil
	}
	add := func(key string, data []byte, events []checkpoint.Event) {
		chunks = append(chunks, checkpoint.Chunk{Key: key, First: r.First, Count: len(r.values), Data: data, Events: events, Nanos: r.Nanos})
	}
	e := r.Site.Experiment
	if e.Kind == plan.Estimate {
		m := momentsOf(r.values)
		add(momentKey(r.Site), encodeFloats([]float64{m.n, m.mean, m.squares}), r.events)
	}
	for _, alpha := range e.Alphas {
		bits := make([]byte, (len(r.values)+7)/8)
		for i, p := range r.values {
			if r.Site.Cell.Rejects(p, alpha) {
				bits[i/8] |= 1 << (i % 8)
			}
		}
		add(decisionKey(r.Site, alpha), bits, r.events)
	}
	if e.KeepPValues {
		add(pValueKey(r.Site), encodeFloats(r.values), nil)
	}
	r.First, r.values, r.events, r.Nanos = r.First+len(r.values), r.values[:0], nil, 0
	return chunks
}

// Reset makes the recorder start on another cell.
func (r *Recorder) Reset(site plan.Site, first int) {
	*r = Recorder{Site: site, First: first, values: r.values[:0]}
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

// moments are a count, a mean and the sum of squares about it.
type moments struct{ n, mean, squares float64 }

func momentsOf(values []float64) (m moments) {
	for _, x := range values {
		if !math.IsNaN(x) {
			m = m.plus(moments{1, x, 0})
		}
	}
	return m
}

// plus pools two sets of moments (Chan, Golub and LeVeque 1979).
func (a moments) plus(b moments) moments {
	if b.n == 0 {
		return a
	}
	gap, share := b.mean-a.mean, b.n/(a.n+b.n)
	return moments{a.n + b.n, a.mean + float64(gap*share), a.squares + b.squares + float64(gap*gap*a.n*share)}
}

// Value is a computed result of a cell.
type Value struct {
	Quantity     string
	Alpha        float64   `json:",omitempty"`
	Value        *float64  // nil if undefined, for the reason in Note
	Count, Draws int       `json:",omitempty"` // of a Monte Carlo p-value
	Note         string    `json:",omitempty"`
	Points       []float64 `json:",omitempty"`
}

// NewValue returns x as a Value, or err as the reason why there is none.
func NewValue(quantity string, x float64, err error) Value {
	switch {
	case err != nil:
		return Value{Quantity: quantity, Note: err.Error()}
	case math.IsNaN(x) || math.IsInf(x, 0):
		return Value{Quantity: quantity, Note: "not a finite number"}
	}
	return Value{Quantity: quantity, Value: &x}
}

// ValueChunk encodes all computed results of a cell.
func ValueChunk(site plan.Site, values []Value) (checkpoint.Chunk, error) {
	data, err := json.Marshal(values)
	return checkpoint.Chunk{Key: valueKey(site), Count: 1, Data: data}, err
}

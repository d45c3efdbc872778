package results

import (
	"encoding/json"
	"maps"
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/procedure"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/programs/command"
	"github.com/covlab/covlab/internal/storage/checkpoint"
)

// A key cannot hold all that decides what a user's program gives. So each run stores a Probe of
// each cell that rests on one, under the same Made as its results. The latest probe says what the
// program is now, and only the results of runs whose probes agree with that one count.

// Probe is what one run saw of the programs behind a cell.
type Probe struct {
	// Answers are numbers that the programs gave on the first few replicates.
	Answers []float64
	// Inputs has the state of each file and variable that they have been seen to read.
	Inputs map[command.Input]string
}

// storedProbe is the JSON of a chunk. One without answers adds the inputs that a run saw later.
type storedProbe struct {
	Answers []byte                   `json:"Answers,omitempty"` // as float64s, since JSON has no NaN
	Inputs  map[command.Input]string `json:"Inputs,omitempty"`
}

// AddOutcome appends the numbers of one of the cell's outcomes to the answers.
func (p *Probe) AddOutcome(cell *study.Cell, o *procedure.Outcome) {
	record := recordOf(cell, o)
	p.Answers = append(p.Answers, record[:]...)
}

// Chunk returns the probe as the run that began at that time stores it. The span is of the
// replicates on which its inputs were seen, and is empty for one that has answers.
func (p Probe) Chunk(site study.Site, span Span, run int64) checkpoint.Chunk {
	data, _ := json.Marshal(storedProbe{encodeFloats(p.Answers), p.Inputs}) // bytes and strings cannot fail
	return checkpoint.Chunk{Key: probeKey(site), First: span.From, Count: span.Len(), Made: run, Data: data}
}

// Difference names what shows that two probes are of different programs, or returns "". An
// input that only one has seen shows nothing, since some are read on a few samples alone.
func (p Probe) Difference(other Probe) string {
	for _, in := range slices.Sorted(maps.Keys(p.Inputs)) {
		if state, isSeen := other.Inputs[in]; isSeen && state != p.Inputs[in] {
			return "the " + string(in)
		}
	}
	isSame := func(a, b float64) bool { return math.IsNaN(a) == math.IsNaN(b) && command.AreAlike(a, b) }
	if !slices.EqualFunc(p.Answers, other.Answers, isSame) {
		return "what it gives on the first replicates"
	}
	return ""
}

// Probes has those of one cell, by the time at which their run began.
type Probes map[int64]Probe

// LoadProbes reads a cell's.
func LoadProbes(source checkpoint.Source, site study.Site) (Probes, error) {
	chunks, err := source.Chunks(probeKey(site))
	if err != nil {
		return nil, err
	}
	probes := Probes{}
	for _, c := range chunks {
		var stored storedProbe
		if err := json.Unmarshal(c.Data, &stored); err != nil {
			return nil, err
		}
		p, isKnown := probes[c.Made]
		if !isKnown {
			p.Inputs = map[command.Input]string{}
		}
		if stored.Answers != nil {
			p.Answers = decodeFloats(stored.Answers)
		}
		maps.Copy(p.Inputs, stored.Inputs)
		probes[c.Made] = p
	}
	return probes, nil
}

func decodeFloats(data []byte) []float64 {
	values := make([]float64, len(data)/8)
	for i := range values {
		values[i] = floatAt(data, i)
	}
	return values
}

// Latest returns the probe of the last run, of which there must be one.
func (all Probes) Latest() Probe { return all[slices.Max(slices.Collect(maps.Keys(all)))] }

// ofSomeRuns is a source without the chunks of any other run.
type ofSomeRuns struct {
	checkpoint.Source
	runs map[int64]bool
}

func (s ofSomeRuns) Chunks(key string) ([]checkpoint.Chunk, error) {
	chunks, err := s.Source.Chunks(key)
	return lists.Filter(chunks, func(c checkpoint.Chunk) bool { return s.runs[c.Made] }), err
}

// current returns the source without the results that the cell's programs would no longer give.
func current(source checkpoint.Source, site study.Site) (checkpoint.Source, error) {
	if !site.Cell.Custom {
		return source, nil
	}
	probes, err := LoadProbes(source, site)
	if err != nil || len(probes) == 0 {
		return source, err
	}
	latest := probes.Latest()
	agreeing := map[int64]bool{}
	for run, probe := range probes {
		agreeing[run] = latest.Difference(probe) == ""
	}
	return ofSomeRuns{source, agreeing}, nil
}

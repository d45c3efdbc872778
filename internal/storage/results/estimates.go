package results

import (
	"math"
	"slices"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/storage/checkpoint"
)

// MomentBlock is the run of replicates over which an estimator's sums are taken.
// Fixed blocks make the rounding of the sums independent of how work was divided.
//
// A block that is computed in one go is stored as its sums. Any other is stored
// estimate by estimate, so that a slow one can be saved as it goes.
const MomentBlock = 1000

// isBlock reports whether a span is one whole block of a run of n replicates.
func isBlock(span Span, n int) bool {
	return span.From%MomentBlock == 0 && span.To == min(span.From+MomentBlock, n)
}

// loadEstimates joins the three forms in which estimates are stored. Sums from
// format 1 lack the higher moments, and are used only where there is nothing better.
func (s *Stored) loadEstimates(source checkpoint.Source) error {
	s.Wanted = s.Experiment.Replicates
	sums, err := s.wholeBlocks(source, sumsKey(s.Site))
	if err != nil {
		return err
	}
	format1, err := s.wholeBlocks(source, format1SumsKey(s.Site))
	if err != nil {
		return err
	}
	chunks, err := source.Chunks(singlesKey(s.Site))
	if err != nil {
		return err
	}
	singles := newSeries(chunks).below(s.Wanted)
	covered := singles.spans()
	needed := slices.DeleteFunc(format1, func(p piece) bool { return covered.gaps(p.Span) == nil })
	s.estimates = sums.over(needed).over(singles)
	return nil
}

// wholeBlocks returns the sums under a key that fit this run. Sums cannot be cut,
// so those of a run with another last block are of no use.
func (s *Stored) wholeBlocks(source checkpoint.Source, key string) (series, error) {
	chunks, err := source.Chunks(key)
	fitting := lists.Filter(chunks, func(c checkpoint.Chunk) bool { return isBlock(spanOf(&c), s.Wanted) })
	return newSeries(fitting), err
}

// format1Sums returns the replicates whose estimates are known only from format 1.
func (s *Stored) format1Sums() (spans []Span) {
	for _, p := range s.estimates {
		if p.chunk.Key == format1SumsKey(s.Site) {
			spans = append(spans, p.Span)
		}
	}
	return spans
}

// moments pools the stored estimates, block by block.
func (s *Stored) moments() (total moments) {
	var block []float64 // the single estimates of the block in hand
	current := 0
	closeBlock := func() {
		total = total.plus(momentsOf(block))
		block = block[:0]
	}
	singles := singlesKey(s.Site)
	for _, p := range s.estimates {
		if p.chunk.Key != singles {
			closeBlock()
			total = total.plus(decodeMoments(p.chunk.Data))
			continue
		}
		for i := p.From; i < p.To; i++ {
			if i/MomentBlock != current {
				closeBlock()
				current = i / MomentBlock
			}
			block = append(block, floatAt(p.chunk.Data, i-p.chunk.First))
		}
	}
	closeBlock()
	return total
}

// Estimates sums up an estimator's results. With none, all its numbers are NaN.
type Estimates struct {
	Mean, MeanError float64
	SD, SDError     float64
	TakenAsNormal   bool // for SDError, since no fourth moment is stored
}

func (s *Stored) pooled() Estimates {
	m := s.moments()
	if m.n == 0 {
		m.mean = math.NaN()
		m.squares = math.NaN()
	}
	e := Estimates{Mean: m.mean, TakenAsNormal: math.IsNaN(m.fourths)}
	e.SD, e.SDError = m.sd()
	e.MeanError = e.SD / math.Sqrt(m.n)
	return e
}

package results

import (
	"math"
	"slices"

	"github.com/covlab/covlab/internal/plan"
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

// estimateSeries joins the three forms in which estimates are stored. Sums from
// format 1 lack the higher moments, and are used only where there is nothing better.
func estimateSeries(sums, singles, format1 []checkpoint.Chunk, n int) series {
	blocks := func(chunks []checkpoint.Chunk) series {
		return newSeries(slices.DeleteFunc(chunks, func(c checkpoint.Chunk) bool { return !isBlock(spanOf(&c), n) }))
	}
	single := newSeries(singles).below(n)
	covered := single.spans()
	needed := slices.DeleteFunc(blocks(format1), func(p piece) bool { return covered.gaps(p.Span) == nil })
	return blocks(sums).over(needed).over(single)
}

// moments are a count, a mean, and the sums of the powers of the deviations from it.
type moments struct {
	n, mean                 float64
	squares, cubes, fourths float64
}

func (m moments) encode() []byte {
	return encodeFloats([]float64{m.n, m.mean, m.squares, m.cubes, m.fourths})
}

// decodeMoments gives NaN for the moments that format 1 did not store.
func decodeMoments(data []byte) moments {
	m := moments{floatAt(data, 0), floatAt(data, 1), floatAt(data, 2), math.NaN(), math.NaN()}
	if len(data) > 3*8 {
		m.cubes = floatAt(data, 3)
		m.fourths = floatAt(data, 4)
	}
	return m
}

// momentsOf leaves out failures, which are NaN.
func momentsOf(values []float64) (m moments) {
	for _, x := range values {
		if !math.IsNaN(x) {
			gap, share := x-m.mean, 1/(m.n+1)
			m.squares += float64(gap * gap * m.n * share)
			m.mean += float64(gap * share)
			m.n++
		}
	}
	for _, x := range values {
		if !math.IsNaN(x) {
			square := float64((x - m.mean) * (x - m.mean))
			m.cubes += float64(square * (x - m.mean))
			m.fourths += float64(square * square)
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
	pooled := moments{n: a.n + b.n, mean: a.mean + float64(gap*share)}
	pooled.squares = a.squares + b.squares + float64(gap*gap*a.n*share)
	for _, part := range []moments{a, b} {
		// The binomial expansion of Σ(deviation + d)ᵏ; the deviations sum to 0.
		d := part.mean - pooled.mean
		pooled.cubes += part.cubes + float64(3*d*part.squares) + float64(part.n*d*d*d)
		pooled.fourths += part.fourths + float64(4*d*part.cubes) + float64(6*d*d*part.squares) + float64(part.n*d*d*d*d)
	}
	return pooled
}

// sd returns the standard deviation s, and its standard error by the delta method:
//
//	Var(s²) = (μ₄ − σ⁴(n − 3)/(n − 1))/n,   se(s) = √Var(s²) / 2s.
//
// Without the fourth moment it takes that of a normal law, 3σ⁴.
func (m moments) sd() (sd, mcse float64) {
	variance := m.squares / (m.n - 1)
	if variance == 0 {
		return 0, 0
	}
	sigma4 := float64(variance * variance)
	fourth := m.fourths / m.n
	if math.IsNaN(fourth) {
		fourth = float64(3 * sigma4)
	}
	sd = math.Sqrt(variance)
	return sd, math.Sqrt((fourth-sigma4*(m.n-3)/(m.n-1))/m.n) / (2 * sd)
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
	for _, p := range s.series[0] {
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

func (s *Stored) estimateRows() (rows []*plan.Row) {
	m := s.moments()
	base := blank(s.Site, "", 0)
	if !s.describe(base, s.series[0]) {
		m.mean, m.squares = math.NaN(), math.NaN()
	}
	add := func(quantity string, value, mcse float64) *plan.Row {
		row := *base
		row.Quantity, row.Value, row.MCSE = quantity, value, mcse
		rows = append(rows, &row)
		return &row
	}
	sd, sdError := m.sd()
	se := sd / math.Sqrt(m.n)
	add("mean", m.mean, se)
	if truth := s.Cell.Truth; truth != nil {
		add("bias", m.mean-*truth, se)
		if math.Abs(*truth) > 1e-12 && m.mean != 0 { // the factor that would remove the bias
			add("correction", *truth/m.mean, math.Abs(*truth)*se/(m.mean*m.mean))
		}
	}
	row := add("sd", sd, sdError)
	if math.IsNaN(m.fourths) {
		row.AddNote("its error takes the estimate to be normal, since format 1 stored no fourth moment; run the study again to measure it")
	}
	return rows
}

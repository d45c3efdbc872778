package results

import (
	"cmp"
	"iter"
	"math/bits"
	"slices"

	"github.com/covlab/covlab/internal/checkpoint"
	"github.com/covlab/covlab/internal/infer"
)

// Span is the replicates from From up to, but not including, To.
type Span struct{ From, To int }

// Len returns the number of replicates in the span.
func (s Span) Len() int { return max(0, s.To-s.From) }

// Cut returns the part of s that lies in other.
func (s Span) Cut(other Span) Span { return Span{max(s.From, other.From), min(s.To, other.To)} }

// series is the chunks under one key, in order. They may overlap, and then agree.
type series []checkpoint.Chunk

func newSeries(chunks []checkpoint.Chunk) series {
	slices.SortFunc(chunks, func(a, b checkpoint.Chunk) int { return cmp.Or(a.First-b.First, b.Count-a.Count) })
	return chunks
}

// pieces goes through the stored replicates below n, each of them once.
func (s series) pieces(n int) iter.Seq2[*checkpoint.Chunk, Span] {
	return func(yield func(*checkpoint.Chunk, Span) bool) {
		next := 0
		for i := range s {
			span := Span{s[i].First, s[i].First + s[i].Count}.Cut(Span{next, n})
			if span.Len() > 0 {
				if next = span.To; !yield(&s[i], span) {
					return
				}
			}
		}
	}
}

// blocks keeps the chunks of sums that a run of n replicates is made of.
func (s series) blocks(n int) series {
	return slices.DeleteFunc(s, func(c checkpoint.Chunk) bool { return c.Count != min(MomentBlock, n-c.First) })
}

func (s series) gaps(n int) (gaps []Span) {
	next := 0
	for _, span := range s.pieces(n) {
		if span.From > next {
			gaps = append(gaps, Span{next, span.From})
		}
		next = span.To
	}
	if next < n {
		gaps = append(gaps, Span{next, n})
	}
	return gaps
}

func decision(c *checkpoint.Chunk, replicate int) bool {
	i := replicate - c.First
	return c.Data[i/8]>>(i%8)&1 == 1
}

// rate counts the rejections among the stored replicates below n.
func (s series) rate(n int) (r infer.Rate) {
	for c, span := range s.pieces(n) {
		r.N += span.Len()
		for i := span.From; i < span.To; i++ {
			if at := i - c.First; at%8 == 0 && i+8 <= span.To {
				r.X, i = r.X+bits.OnesCount8(c.Data[at/8]), i+7
			} else if decision(c, i) {
				r.X++
			}
		}
	}
	return r
}

// happening is how often one kind of event occurred, and when first.
type happening struct {
	count, first int
	text         string
}

func (s series) events(n int, kind checkpoint.EventKind) (h happening) {
	for c, span := range s.pieces(n) {
		for _, event := range c.Events {
			for _, replicate := range event.Replicates {
				if event.Kind != kind || replicate < span.From || replicate >= span.To {
					continue
				}
				if h.count++; h.count == 1 || replicate < h.first {
					h.first, h.text = replicate, event.Text
				}
			}
		}
	}
	return h
}

func (s series) nanos(n int) (total int64) {
	for c, span := range s.pieces(n) {
		total += int64(float64(c.Nanos) * float64(span.Len()) / float64(c.Count))
	}
	return total
}

package results

import (
	"cmp"
	"maps"
	"math/bits"
	"slices"

	"github.com/covlab/covlab/internal/numerics/infer"
	"github.com/covlab/covlab/internal/storage/checkpoint"
)

// piece is a run of replicates whose results are those of one chunk.
type piece struct {
	Span
	chunk *checkpoint.Chunk
}

// series gives each stored replicate of a key one result. Its pieces are in
// order, and do not overlap.
type series []piece

func spanOf(c *checkpoint.Chunk) Span { return Span{c.First, c.First + c.Count} }

func failuresOf(c *checkpoint.Chunk) Spans {
	var failed []Span
	for _, event := range c.Events {
		if event.Kind != checkpoint.Failure {
			continue
		}
		for _, replicate := range event.Replicates {
			failed = append(failed, Span{replicate, replicate + 1})
		}
	}
	return union(failed)
}

// newSeries settles chunks that overlap. Results of one replicate agree, so any
// will do. A failure stands only if no attempt gave a result, and then the last does.
func newSeries(chunks []checkpoint.Chunk) series {
	var whole []piece
	retried := false
	for i := range chunks {
		whole = append(whole, piece{spanOf(&chunks[i]), &chunks[i]})
		retried = retried || chunks[i].Made != chunks[0].Made
	}
	if !retried {
		return cover(whole)
	}
	var succeeded []piece
	attempts := map[int64][]piece{}
	for _, p := range whole {
		for _, span := range failuresOf(p.chunk).gaps(p.Span) {
			succeeded = append(succeeded, piece{span, p.chunk})
		}
		attempts[p.chunk.Made] = append(attempts[p.chunk.Made], p)
	}
	s := cover(succeeded)
	for _, made := range slices.Backward(slices.Sorted(maps.Keys(attempts))) {
		s = s.over(cover(attempts[made]))
	}
	return s
}

// cover takes each replicate from the first piece that has it.
func cover(pieces []piece) series {
	slices.SortFunc(pieces, func(a, b piece) int { return cmp.Or(a.From-b.From, b.To-a.To) })
	var s series
	next := 0
	for _, p := range pieces {
		p.From = max(p.From, next)
		if p.Len() > 0 {
			s = append(s, p)
			next = p.To
		}
	}
	return s
}

// over returns s, with the results of other where s has none.
func (s series) over(other series) series {
	if len(other) == 0 {
		return s
	}
	taken := s.spans()
	all := slices.Clone(s)
	for _, p := range other {
		for _, gap := range taken.gaps(p.Span) {
			all = append(all, piece{gap, p.chunk})
		}
	}
	return cover(all)
}

// spans returns the replicates that are stored.
func (s series) spans() Spans {
	spans := make([]Span, len(s))
	for i, p := range s {
		spans[i] = p.Span
	}
	return union(spans)
}

// below returns the part of the series for the first n replicates.
func (s series) below(n int) series {
	end, _ := slices.BinarySearchFunc(s, n, func(p piece, n int) int { return p.From - n })
	part := slices.Clone(s[:end])
	if end > 0 {
		part[end-1].To = min(part[end-1].To, n)
	}
	return part
}

// chunkOf returns the chunk that has a replicate's result, or nil.
func (s series) chunkOf(replicate int) *checkpoint.Chunk {
	i, _ := slices.BinarySearchFunc(s, replicate+1, func(p piece, end int) int { return p.To - end })
	if i == len(s) || s[i].From > replicate {
		return nil
	}
	return s[i].chunk
}

// eachEvent visits what happened to the replicates, in no particular order.
func (s series) eachEvent(visit func(c *checkpoint.Chunk, event checkpoint.Event, replicate int)) {
	visited := map[*checkpoint.Chunk]bool{}
	for _, p := range s {
		if p.chunk.Events == nil || visited[p.chunk] {
			continue
		}
		visited[p.chunk] = true
		for _, event := range p.chunk.Events {
			for _, replicate := range event.Replicates {
				if s.chunkOf(replicate) == p.chunk {
					visit(p.chunk, event, replicate)
				}
			}
		}
	}
}

func decision(c *checkpoint.Chunk, replicate int) bool {
	i := replicate - c.First
	return c.Data[i/8]>>(i%8)&1 == 1
}

// rate counts the rejections in a series of decisions.
func (s series) rate() (r infer.Rate) {
	for _, p := range s {
		r.N += p.Len()
		for i := p.From; i < p.To; {
			at := i - p.chunk.First
			if at%8 == 0 && i+8 <= p.To {
				r.X += bits.OnesCount8(p.chunk.Data[at/8])
				i += 8
				continue
			}
			if decision(p.chunk, i) {
				r.X++
			}
			i++
		}
	}
	return r
}

func (s series) nanos() (total int64) {
	for _, p := range s {
		total += int64(float64(p.chunk.Nanos) * float64(p.Len()) / float64(p.chunk.Count))
	}
	return total
}

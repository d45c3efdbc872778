package results

import "slices"

// Span is the replicates from From up to, but not including, To.
type Span struct{ From, To int }

// Len returns the number of replicates in the span.
func (s Span) Len() int { return max(0, s.To-s.From) }

// Cut returns the part of s that lies in other.
func (s Span) Cut(other Span) Span { return Span{max(s.From, other.From), min(s.To, other.To)} }

// Spans are in order, and neither empty nor overlapping.
type Spans []Span

// union returns the replicates in any of the spans.
func union(spans []Span) Spans {
	slices.SortFunc(spans, func(a, b Span) int { return a.From - b.From })
	var joined Spans
	for _, span := range spans {
		last := len(joined) - 1
		if last >= 0 && span.From <= joined[last].To {
			joined[last].To = max(joined[last].To, span.To)
		} else if span.Len() > 0 {
			joined = append(joined, span)
		}
	}
	return joined
}

// Len returns the number of replicates in the spans.
func (s Spans) Len() (total int) {
	for _, span := range s {
		total += span.Len()
	}
	return total
}

// Cut returns the parts of s that lie in other.
func (s Spans) Cut(other Span) Spans {
	var inside Spans
	for _, span := range s[s.reaching(other.From):] {
		part := span.Cut(other)
		if part.Len() == 0 {
			break
		}
		inside = append(inside, part)
	}
	return inside
}

// reaching returns the index of the first span that ends after the replicate.
func (s Spans) reaching(replicate int) int {
	i, _ := slices.BinarySearchFunc(s, replicate+1, func(span Span, end int) int { return span.To - end })
	return i
}

// gaps returns the parts of within that s leaves out.
func (s Spans) gaps(within Span) Spans {
	var gaps Spans
	next := within.From
	for _, span := range s.Cut(within) {
		if span.From > next {
			gaps = append(gaps, Span{next, span.From})
		}
		next = span.To
	}
	if next < within.To {
		gaps = append(gaps, Span{next, within.To})
	}
	return gaps
}

// without returns the parts of s that other leaves out.
func (s Spans) without(other Spans) Spans {
	var rest Spans
	for _, span := range s {
		rest = append(rest, other.gaps(span)...)
	}
	return rest
}

package covtest

import (
	"cmp"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/numerics/num"
)

// A permutation test's random draws go with the rows' places. So that the order of a file's
// lines changes no p-value of residual-rt, that gets the rows in an order which their values decide.

// sampleFor returns the sample that a test gets of the data.
func (d Design) sampleFor(test string, s *Sample, r Request) *Sample {
	keepsEarlierNumbers := d.Settings[pivotOption.Name] == "last" || d.Settings[centreOption.Name] == "plain"
	if !r.SortsRows || keepsEarlierNumbers || test != "residual-rt" || !testNamed(test).isOwn() || s.X == nil {
		return s
	}
	return s.inOrderOfValues(d.null().onContrasts)
}

// inOrderOfValues returns a copy with each group's rows from the shortest to the longest. Their lengths
// are in each column's standard deviations, or else those of their contrasts, and so share the tests' invariances.
func (s *Sample) inOrderOfValues(ofContrasts bool) *Sample {
	k := len(s.covariates) / s.N
	byValues := s.sortedBy(func(a, b int) int { // which settles ties, and the rounding of the lengths
		return cmp.Or(slices.Compare(s.X[a*s.P:][:s.P], s.X[b*s.P:][:s.P]), slices.Compare(s.covariates[a*k:][:k], s.covariates[b*k:][:k]))
	})
	lengths := byValues.lengths(ofContrasts)
	return byValues.sortedBy(func(a, b int) int { return cmp.Compare(lengths[a], lengths[b]) })
}

// sortedBy returns a copy in which each group's rows are sorted.
func (s *Sample) sortedBy(compare func(a, b int) int) *Sample {
	order, _ := orderByGroup(s.N, nil)
	s.eachGroup(func(from, to int) { slices.SortStableFunc(order[from:to], compare) })
	reordered := func(x []float64) (rows []float64) {
		width := len(x) / s.N
		rows = slices.Grow(rows, len(x))
		for _, i := range order {
			rows = append(rows, x[i*width:][:width]...)
		}
		return rows
	}
	return &Sample{
		N:          s.N,
		P:          s.P,
		X:          reordered(s.X),
		Groups:     s.Groups,
		basis:      reordered(s.basis),
		covariates: reordered(s.covariates),
		origins:    lists.Map(order, func(i int) int { return s.origins[i] }),
	}
}

func (s *Sample) lengths(ofContrasts bool) []float64 {
	deviations := make([]float64, len(s.X))
	s.eachGroup(func(from, to int) {
		for j := range s.P {
			centreSeen(deviations[from*s.P+j:to*s.P], s.X[from*s.P+j:to*s.P], s.P)
		}
	})
	weights := make([]float64, s.P)
	for j := range weights {
		weights[j] = 1
		if squares := sumOfSquares(deviations, s.P, j); squares > 0 && !ofContrasts {
			weights[j] = 1 / squares
		}
	}
	var lengths []float64
	for row := range slices.Chunk(deviations, s.P) {
		level, length := 0.0, 0.0
		if ofContrasts {
			level = num.Sum(row) / float64(s.P)
		}
		for j, v := range row {
			length += float64(weights[j] * (v - level) * (v - level))
		}
		lengths = append(lengths, length)
	}
	return lengths
}

// centreSeen sets dst at every step to the value less the mean of those, and leaves 0 for a missing one.
func centreSeen(dst, values []float64, step int) {
	var sum, count float64
	for at := 0; at < len(values); at += step {
		if !math.IsNaN(values[at]) {
			sum += values[at]
			count++
		}
	}
	for at := 0; at < len(values); at += step {
		if !math.IsNaN(values[at]) {
			dst[at] = values[at] - sum/count
		}
	}
}

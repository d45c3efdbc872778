package roles

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/layout"
)

// step returns the last place that cell i shows, as a number.
func (c *column) step(i int) float64 {
	return max(math.Pow10(-int(c.Decimals[i])), 1e-13*math.Abs(c.Values[i]))
}

// profile describes a set of numbers.
type profile struct {
	sorted   []float64
	levels   int // distinct values
	wholes   int
	median   float64
	sd       float64
	spread   float64 // like sd, but deaf to a few wild values; 0 only if all are equal
	low, top float64
}

func present(values []float64) []float64 {
	return slices.DeleteFunc(slices.Clone(values), math.IsNaN)
}

func profileOf(values []float64) profile {
	p := profile{sorted: present(values)}
	if len(p.sorted) == 0 {
		return p
	}
	slices.Sort(p.sorted)
	p.low, p.top = p.sorted[0], p.sorted[len(p.sorted)-1]
	p.median = quantile(p.sorted, 0.5)
	p.wholes = lists.Count(p.sorted, layout.IsWhole)
	var deviations []float64
	stride := 1 + len(p.sorted)/2000
	for i, x := range p.sorted {
		if i == 0 || x != p.sorted[i-1] {
			p.levels++
		}
		if x != p.median && (i%stride == 0 || i == len(p.sorted)-1) {
			deviations = append(deviations, math.Abs(x-p.median))
		}
	}
	if deviations != nil {
		slices.Sort(deviations)
		p.sd = stat.StdDev(p.sorted, nil)
		p.spread = min(p.sd, 1.48*quantile(deviations, 0.5))
	}
	return p
}

// quantile interpolates as spreadsheets and R do.
func quantile(sorted []float64, share float64) float64 {
	at, fraction := math.Modf(share * float64(len(sorted)-1))
	i := int(at)
	if fraction == 0 {
		return sorted[i]
	}
	return sorted[i] + fraction*(sorted[i+1]-sorted[i])
}

func (p profile) n() int { return len(p.sorted) }

func (p profile) whole() bool { return p.n() > 0 && p.wholes == p.n() }

// coarse reports whether the numbers are a few whole ones, repeated.
func (p profile) coarse() bool {
	return p.whole() && p.levels <= layout.MostLevels && (2*p.levels <= p.n() || p.top-p.low < layout.MostLevels)
}

// occurrences returns how many of the numbers equal x.
func (p profile) occurrences(x float64) int {
	from, _ := slices.BinarySearch(p.sorted, x)
	to, _ := slices.BinarySearch(p.sorted, math.Nextafter(x, math.Inf(1)))
	return to - from
}

func (p profile) overlaps(other profile) bool { return p.low <= other.top && other.low <= p.top }

// shrinkage returns how much of a column's spread is left once its neighbour is
// known. A subject near the mean in one column is likely to be so in the next.
func shrinkage(columns []*column) float64 {
	var ratios []float64
	for k := 1; k < min(len(columns), 20); k++ {
		a, b := columns[k-1], columns[k]
		if a.spread == 0 || b.spread == 0 {
			continue
		}
		differences := make([]float64, min(len(a.Values), 500))
		for i := range differences {
			differences[i] = a.Values[i]/a.spread - b.Values[i]/b.spread
		}
		ratios = append(ratios, profileOf(differences).spread/math.Sqrt2)
	}
	if ratios == nil {
		return 1
	}
	return min(1, profileOf(ratios).median)
}

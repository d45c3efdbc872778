package anova

import (
	"math"
	"math/bits"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// Factor is a within-subject factor. The columns of the data are the combinations
// of the factors' levels, with the last factor changing fastest.
type Factor struct {
	Name   string
	Levels int
}

// Effect is a within-subject factor, or an interaction of several.
type Effect struct {
	Name string
	// Exchangeable says that reordering the factors' levels only reorders the
	// columns of Scores, or flips all their signs. That fails for an interaction in
	// which two factors have more than two levels.
	Exchangeable bool
	df           int
	contrasts    []float64 // DF×p, with orthonormal rows; nil for a lone factor with very many levels
}

// Effects returns the main effects and then the interactions.
func Effects(factors []Factor) []Effect {
	if lone := factors[0]; len(factors) == 1 && lone.Levels > structure.NarrowColumns {
		return []Effect{{Name: lone.Name, Exchangeable: true, df: lone.Levels - 1}}
	}
	var effects []Effect
	for _, t := range terms(len(factors))[1:] {
		var names []string
		var levels []int
		large := 0
		for k, f := range factors {
			levels = append(levels, f.Levels)
			if t.has(k) {
				names = append(names, f.Name)
			}
			if t.has(k) && f.Levels > 2 {
				large++
			}
		}
		contrasts := t.contrasts(levels)
		effects = append(effects, Effect{
			Name:         interaction(names),
			Exchangeable: large < 2,
			df:           len(contrasts) / cellCount(levels),
			contrasts:    contrasts,
		})
	}
	return effects
}

// DF returns the effect's degrees of freedom.
func (e Effect) DF() int { return e.df }

// Scores returns DF + 1 numbers for each subject, which are of type H just when
// the effect's contrasts are spherical. For a main effect they are, up to scale,
// the deviations of the subject's means at its levels, about its overall mean.
func (e Effect) Scores(rows [][]float64) [][]float64 {
	deviations := make([]float64, len(rows)*(e.df+1))
	new(dense.Workspace).Project(deviations, e.apply(rows), helmertColumns(e.df+1), len(rows), e.df, e.df+1)
	scores := slices.Collect(slices.Chunk(deviations, e.df+1))
	for i, row := range rows {
		level := mean(row)
		for k := range scores[i] {
			scores[i][k] += level
		}
	}
	return scores
}

func mean(values []float64) float64 { return num.Sum(values) / float64(len(values)) }

// ScoreCovariance returns the covariance matrix of Scores, from that of the columns.
func (e Effect) ScoreCovariance(covariance [][]float64) [][]float64 {
	half := e.Scores(covariance)
	flipped := make([][]float64, e.DF()+1)
	for k := range flipped {
		for _, row := range half {
			flipped[k] = append(flipped[k], row[k])
		}
	}
	return e.Scores(flipped)
}

// apply returns each subject's contrasts, row by row. One that is 0 in exact arithmetic is made 0.
func (e Effect) apply(rows [][]float64) []float64 {
	out := make([]float64, len(rows)*e.df)
	for i, row := range rows {
		own := out[i*e.df:][:e.df]
		if e.contrasts == nil {
			structure.Contrasts(own, lists.Map(row, func(x float64) float64 { return x - row[0] }), len(row))
			continue
		}
		for k := range own {
			sum, size := 0.0, 0.0
			for j, weight := range e.contrasts[k*len(row):][:len(row)] {
				sum += float64(weight * (row[j] - row[0]))
				size += math.Abs(weight * row[j])
			}
			if math.Abs(sum) > 1e-15*size {
				own[k] = sum
			}
		}
	}
	return out
}

// Crossing is a factor or an interaction of several, with its orthonormal contrasts of the cells of all the factors.
type Crossing struct {
	Names     []string
	Contrasts [][]float64
}

// Crossings returns the main effects of crossed factors, and then their interactions. The last factor changes fastest along the cells.
func Crossings(factors []Factor) (all []Crossing) {
	levels := lists.Map(factors, func(f Factor) int { return f.Levels })
	for _, t := range terms(len(factors))[1:] {
		c := Crossing{Contrasts: slices.Collect(slices.Chunk(t.contrasts(levels), cellCount(levels)))}
		for k, f := range factors {
			if t.has(k) {
				c.Names = append(c.Names, f.Name)
			}
		}
		all = append(all, c)
	}
	return all
}

func interaction(names []string) string { return strings.Join(names, " × ") }

// term is a set of factors, a bit for each.
type term uint

func (t term) has(factor int) bool { return t>>factor&1 == 1 }

// terms returns every set of so many factors, the smaller first. The first is empty.
func terms(factors int) []term {
	all := make([]term, 1<<factors)
	for i := range all {
		all[i] = term(i)
	}
	slices.SortStableFunc(all, func(a, b term) int {
		return bits.OnesCount(uint(a)) - bits.OnesCount(uint(b))
	})
	return all
}

// contrasts returns orthonormal rows over the cells of crossed factors: contrasts
// of those in the term, and means over the rest.
func (t term) contrasts(levels []int) []float64 {
	product, width := []float64{1}, 1
	for k, count := range levels {
		part := slices.Repeat([]float64{1 / math.Sqrt(float64(count))}, count)
		if t.has(k) {
			part = make([]float64, (count-1)*count)
			num.Transpose(part, helmertColumns(count), count, count-1)
		}
		product = kronecker(product, width, part, count)
		width *= count
	}
	return product
}

// kronecker returns A ⊗ B, for matrices with rows of those widths.
func kronecker(a []float64, aWidth int, b []float64, bWidth int) (product []float64) {
	for aRow := range slices.Chunk(a, aWidth) {
		for bRow := range slices.Chunk(b, bWidth) {
			for _, x := range aRow {
				product = append(product, lists.Map(bRow, func(y float64) float64 { return x * y })...)
			}
		}
	}
	return product
}

// cellCount returns the number of combinations of factors with those levels.
func cellCount(levels []int) int {
	count := 1
	for _, own := range levels {
		count *= own
	}
	return count
}

// helmertColumns returns the normalised Helmert contrasts of so many levels, one in each column.
func helmertColumns(levels int) []float64 {
	columns := make([]float64, levels*(levels-1))
	structure.Contrasts(columns, num.TwoValued(nil, levels, 1, 0), levels)
	return columns
}

package anova

import (
	"math"
	"math/bits"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/covlab/covlab/internal/models/structure"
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
	contrasts    *mat.Dense // DF×p, with orthonormal rows; nil for a lone factor with very many levels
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
			df:           contrasts.RawMatrix().Rows,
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
	var deviations mat.Dense
	deviations.Mul(e.apply(rows), helmert(e.DF()+1))
	scores := slices.Collect(slices.Chunk(deviations.RawMatrix().Data, e.DF()+1))
	for i, row := range rows {
		floats.AddConst(stat.Mean(row, nil), scores[i])
	}
	return scores
}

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

// apply returns each subject's contrasts. One that is 0 in exact arithmetic is made 0.
func (e Effect) apply(rows [][]float64) *mat.Dense {
	out := mat.NewDense(len(rows), e.DF(), nil)
	for i, row := range rows {
		if e.contrasts == nil {
			levelled := slices.Clone(row)
			floats.AddConst(-row[0], levelled)
			structure.Contrasts(out.RawRowView(i), levelled, len(row))
			continue
		}
		for k := range e.DF() {
			sum, size := 0.0, 0.0
			for j, weight := range e.contrasts.RawRowView(k) {
				sum += weight * (row[j] - row[0])
				size += math.Abs(weight * row[j])
			}
			if math.Abs(sum) > 1e-15*size {
				out.Set(i, k, sum)
			}
		}
	}
	return out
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
func (t term) contrasts(levels []int) *mat.Dense {
	product := mat.NewDense(1, 1, []float64{1})
	for k, count := range levels {
		part := mat.NewDense(1, count, slices.Repeat([]float64{1 / math.Sqrt(float64(count))}, count))
		if t.has(k) {
			part = helmert(count)
		}
		next := new(mat.Dense)
		next.Kronecker(product, part)
		product = next
	}
	return product
}

// helmert returns the normalised Helmert contrasts of so many levels, one in each row.
func helmert(levels int) *mat.Dense {
	// The contrasts of the rows of I are the columns of that matrix.
	transposed := make([]float64, levels*(levels-1))
	structure.Contrasts(transposed, num.TwoValued(nil, levels, 1, 0), levels)
	return mat.DenseCopyOf(mat.NewDense(levels, levels-1, transposed).T())
}

package analysis

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/covlab/covlab/internal/input/datafile"
	"github.com/covlab/covlab/internal/testkit"
)

func analystOf(t *testing.T, data *datafile.Data) *analyst {
	return &analyst{Answer: &Answer{Data: data, Alpha: 0.05}, ctx: t.Context()}
}

// Wilks's test of one subject is Hotelling's test of it, as a group of its own, against the others.
func TestASubjectsTailIsThatOfHotellingsTestAgainstTheRest(t *testing.T) {
	data := series(14)
	tails := analystOf(t, data).distanceTails(data.Sample)
	for i := range data.Rows {
		rest := mat.NewDense(13, 5, slices.Concat(slices.Concat(data.Rows[:i], data.Rows[i+1:])...))
		var covariance mat.SymDense
		stat.CovarianceMatrix(&covariance, rest, nil)
		gap := mat.NewVecDense(5, nil)
		for j, value := range data.Rows[i] {
			gap.SetVec(j, value-stat.Mean(mat.Col(nil, j, rest), nil))
		}
		var inverse mat.Dense
		testkit.Check(t, inverse.Inverse(&covariance))
		t2 := mat.Inner(gap, &inverse, gap) * 13 / 14
		testkit.Near(t, "the tail", tails[i], 1-distuv.F{D1: 5, D2: 8}.CDF(t2*8/(12*5)), 1e-9)
	}
}

func TestOutliersAreFoundAtTheStatedLevel(t *testing.T) {
	const samples = 2000
	for _, n := range []int{8, 12, 40} { // The first has too few subjects for the exact test.
		all, found := series(samples*n), 0
		for k := range samples {
			data := &datafile.Data{Columns: all.Columns}
			data.Sample = datafile.Sample{Names: all.Names[:n], Lines: all.Lines[:n], Rows: all.Rows[k*n:][:n]}
			found += min(len(analystOf(t, data).outliers()), 1)
		}
		if share := float64(found) / samples; share > 0.065 || n > 8 && share < 0.035 {
			t.Errorf("of the samples of %d, a share of %g has an outlier", n, share)
		}
	}
}

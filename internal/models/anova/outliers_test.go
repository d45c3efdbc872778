package anova

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/covlab/covlab/internal/testkit"
)

// studentised gives a subject a term of its own in the regression of y on the design, and returns that term's p-value.
func studentised(design [][]float64, y []float64, subject int) float64 {
	var x, seen []float64
	for i, row := range design {
		if !math.IsNaN(y[i]) {
			x = append(append(x, row...), map[bool]float64{true: 1}[i == subject])
			seen = append(seen, y[i])
		}
	}
	n, k := len(seen), len(design[0])+1
	terms, values := mat.NewDense(n, k, x), mat.NewVecDense(n, seen)
	var cross, inverse mat.Dense
	var beta, residuals mat.VecDense
	cross.Mul(terms.T(), terms)
	if inverse.Inverse(&cross) != nil || beta.SolveVec(terms, values) != nil {
		return math.NaN()
	}
	residuals.MulVec(terms, &beta)
	residuals.SubVec(values, &residuals)
	se := math.Sqrt(mat.Dot(&residuals, &residuals) / float64(n-k) * inverse.At(k-1, k-1))
	return 2 * distuv.StudentsT{Sigma: 1, Nu: float64(n - k)}.CDF(-math.Abs(beta.AtVec(k-1))/se)
}

func TestAnOutliersChanceIsBonferronisBoundOnItsStudentisedResiduals(t *testing.T) {
	const n = 12
	random := rand.New(rand.NewPCG(5, 6))
	age := Covariate{Name: "age"}
	var groups []string
	var rows, design [][]float64
	for i := range n {
		level := 5 * random.NormFloat64()
		rows = append(rows, []float64{level + random.NormFloat64(), level + random.NormFloat64(), level + random.NormFloat64()})
		age.Values = append(age.Values, 40+10*random.NormFloat64())
		groups = append(groups, strconv.Itoa(i%2))
		design = append(design, []float64{1, float64(i % 2), age.Values[i]})
	}
	rows[0][2] += 12 // This shows in the change alone.
	rows[1] = []float64{60, 61, 60}
	rows[5][2] = math.NaN()
	const tests = 5*n - 2

	got := OutlierChances(rows, groups, []Covariate{age})
	for subject := range n {
		least := 1.0
		for _, pair := range [][2]int{{0, -1}, {1, -1}, {2, -1}, {1, 0}, {2, 1}} {
			y := make([]float64, n)
			for i, row := range rows {
				y[i] = row[pair[0]] - append([]float64{0}, row...)[pair[1]+1]
			}
			if !math.IsNaN(y[subject]) {
				least = min(least, studentised(design, y, subject))
			}
		}
		testkit.Near(t, "subject "+strconv.Itoa(subject), got[subject]/min(least*tests, 1), 1, 1e-6)
	}
	if got[0] > 0.05 || got[1] > 0.05 {
		t.Errorf("the two outliers have the chances %v", got[:2])
	}
}

func TestAWildValueIsFoundAmongMoreColumnsThanSubjects(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	rows := make([][]float64, 6)
	for i := range rows {
		for range 12 {
			rows[i] = append(rows[i], 20+random.NormFloat64())
		}
	}
	rows[3][7] = 100
	chances := OutlierChances(rows, []string{"a", "a", "a", "a", "a", "alone"}, nil)
	if chances[3] > 0.01 || slices.Min(slices.Delete(chances, 3, 4)) < 0.05 {
		t.Errorf("the chances are %v", chances)
	}
}

func TestRoundingErrorMakesNoOutlier(t *testing.T) {
	var rows [][]float64
	for _, x := range []float64{0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.75, 1.1, 2, 2.25} {
		rows = append(rows, []float64{x, x + 1}) // Only the change of 1.1 is not exactly 1.
	}
	if chances := OutlierChances(rows, nil, nil); slices.Min(chances) < 1 {
		t.Errorf("the chances are %v", chances)
	}
}

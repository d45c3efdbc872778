package mixed

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/testkit"
)

// textbookTerms gives one subject's own part of the score statistic, from the matrices of all values.
type textbookTerms struct {
	entries     [][]float64 // a direction for each entry of Σ
	information *mat.Dense  // tr(PDⱼPDₖ)
}

// along returns the score statistic of a departure within the span of some p×p directions.
func (t textbookTerms) along(departure []float64, directions [][]float64) float64 {
	basis := mat.NewDense(len(t.entries), len(directions), nil)
	score := mat.NewVecDense(len(directions), nil)
	for k, direction := range directions {
		score.SetVec(k, num.Dot(direction, departure))
		for j, entry := range t.entries {
			basis.Set(j, k, num.Dot(entry, direction)/num.Dot(entry, entry))
		}
	}
	return mat.Inner(score, inverted(product(basis.T(), t.information, basis)), score)
}

// signedOrders returns every order of some values, with every choice of signs.
func signedOrders(values []float64) (all [][]float64) {
	if len(values) == 0 {
		return [][]float64{nil}
	}
	for at, first := range values {
		for _, rest := range signedOrders(slices.Concat(values[:at], values[at+1:])) {
			all = append(all, slices.Concat([]float64{first}, rest), slices.Concat([]float64{-first}, rest))
		}
	}
	return all
}

// departureOf returns Wᵀ(zzᵀ − I)W at some of p columns, where W whitens the values there.
func departureOf(z []float64, root mat.Matrix, columns []int, p int) []float64 {
	middle := mat.NewDense(len(z), len(z), num.TwoValued(nil, len(z), -1, 0))
	middle.RankOne(middle, 1, mat.NewVecDense(len(z), z), mat.NewVecDense(len(z), z))
	own := product(root.T(), middle, root)
	departure := make([]float64, p*p)
	for a, j := range columns {
		for b, k := range columns {
			departure[j*p+k] = own.At(a, b)
		}
	}
	return departure
}

// whitenerOf divides by the standard deviations, and then takes the symmetric inverse root of the correlations.
func whitenerOf(sigma []float64, size int) *mat.Dense {
	perUnit := mat.NewDiagDense(size, nil)
	for j := range size {
		perUnit.SetDiag(j, 1/math.Sqrt(sigma[j*size+j]))
	}
	correlations := product(perUnit, mat.NewDense(size, size, sigma), perUnit)
	var root mat.SymDense
	if err := root.PowPSD(mat.NewSymDense(size, correlations.RawMatrix().Data), -0.5); err != nil {
		panic(err)
	}
	return product(&root, perUnit)
}

func TestTheShiftIsThatOfEveryShuffleByTheTextbook(t *testing.T) {
	s := drawn(2, Design{Groups: []int{7, 8}, P: 3}, 0.15, 0.15)
	f, _ := fitted(t, s, "csh", true)
	m := plainOf(s)
	projection, _, _ := m.projection(f.sigma)
	residuals := product(m.spread(f.sigma), projection, m.y)
	terms := textbookTerms{entries: derivatives(structure.AnyMatrix(s.P), make([]float64, structure.Entries(s.P)))}
	count := len(terms.entries)
	terms.information = mat.NewDense(count, count, num.Fill(nil, count, func(j, k int) float64 {
		return mat.Trace(product(projection, m.spread(terms.entries[j]), projection, m.spread(terms.entries[k])))
	}))
	ofFit := derivatives(f.family, f.peaks.Theta)
	beyondFit := func(departure []float64) float64 {
		return terms.along(departure, terms.entries) - terms.along(departure, ofFit)
	}

	const subjects, nu = 15, 13
	want := 0.0
	for i := range subjects {
		first := slices.Index(m.subject, i)
		columns := m.column[first:][:lists.Count(m.subject, func(own int) bool { return own == i })]
		size := len(columns)
		root := whitenerOf(num.Fill(nil, size, func(a, b int) float64 { return f.sigma[columns[a]*s.P+columns[b]] }), size)
		z := mat.Col(nil, 0, product(root, residuals.Slice(first, first+size, 0, 1)))
		shuffles := signedOrders(z)
		for _, shuffled := range shuffles {
			want += beyondFit(departureOf(shuffled, root, columns, s.P)) / float64(len(shuffles))
		}
		observed := departureOf(z, root, columns, s.P)
		want -= beyondFit(observed)
		want += (terms.along(observed, ofFit) - terms.along(observed, [][]float64{f.sigma})) / (nu - 1)
	}
	testkit.Near(t, "the shift", shufflerOf(t, f).Shift(), want, 1e-7)
}

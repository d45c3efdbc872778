package kind

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/suggest"
	"github.com/covlab/covlab/internal/numerics/law"
)

// regression fits earlier rows by least squares, on powers of their settings.
type regression struct{ derived }

func init() {
	about := &About{
		Name:  study.Regression,
		Title: "Regression",
		Keys: []setting.Spec{
			ofKey,
			quantityKey,
			{
				Name:     "terms",
				Kind:     setting.Words,
				Optional: true,
				Doc:      "regression: settings and their powers, as in [n, p, p^2]",
			},
		},
		Blocks: []Block{Where},
		Quantities: []Quantity{
			{Name: "coefficient"},
			{Name: "t-test-p", Form: Significance},
			{Name: "adjusted-r2"},
		},
		Unit: derivedUnit,
	}
	register(regression{derived{computed{about}}})
}

func (k regression) Read(e *study.Experiment, w Written) error {
	if err := k.derived.Read(e, w); err != nil {
		return err
	}
	for _, word := range suggest.NormalWords(w.Values.Words("terms")) {
		name, exponent, raised := strings.Cut(word, "^")
		if !raised {
			exponent = "1"
		}
		power, err := strconv.Atoi(exponent)
		if err != nil {
			return badTerm(word)
		}
		e.Derivation.Terms = append(e.Derivation.Terms, study.Term{Setting: name, Power: power})
	}
	return nil
}

func badTerm(word string) error {
	return setting.Errorf("terms", "cannot read %q; write a setting, or a power such as p^2", word)
}

func (regression) Check(e *study.Experiment, earlier []*study.Experiment) error {
	d := e.Derivation
	if d == nil {
		return errNoSource
	}
	if len(d.Terms) == 0 {
		return setting.Errorf("terms", "missing; add it, as in [n, p, p^2]")
	}
	var named []string
	for _, term := range d.Terms {
		if term.Power < 1 || term.Power > 9 {
			return badTerm(term.String())
		}
		named = append(named, term.Setting)
	}
	return checkDerivation(d, earlier, named)
}

func (regression) Settings(*study.Experiment) []string { return []string{"term"} }

func (regression) Rows(e *study.Experiment, from Known) ([]*study.Row, error) {
	return derive(e, from.Earlier, func(rows []*study.Row) []summary {
		return regress(e.Derivation.Terms, rows)
	}), nil
}

func regress(terms []study.Term, rows []*study.Row) []summary {
	ofTerm := func(name string) setting.Values { return setting.Values{"term": name} }
	x := designMatrix(terms, rows)
	n, k := x.Dims()
	var inverse mat.Dense // of XᵀX
	inverse.Mul(x.T(), x)
	if n <= k || inverse.Inverse(&inverse) != nil {
		const note = "the terms cannot be told apart on these rows"
		return []summary{{
			quantity: "coefficient",
			settings: ofTerm("intercept"),
			value:    math.NaN(),
			mcse:     math.NaN(),
			note:     note,
		}}
	}
	fit, mcse := withErrors(rows, func(y []float64) []float64 { return leastSquares(x, &inverse, y) })

	var all []summary
	add := func(quantity, term string, at int) {
		all = append(all, summary{quantity: quantity, settings: ofTerm(term), value: fit[at], mcse: mcse[at]})
	}
	names := append([]string{"intercept"}, lists.Map(terms, study.Term.String)...)
	for j, name := range names {
		add("coefficient", name, j)
		add("t-test-p", name, k+j)
	}
	add("adjusted-r2", "model", 2*k)
	return all
}

// designMatrix has a column of ones, and one for each term.
func designMatrix(terms []study.Term, rows []*study.Row) *mat.Dense {
	x := mat.NewDense(len(rows), len(terms)+1, nil)
	for i, r := range rows {
		x.Set(i, 0, 1)
		for j, term := range terms {
			x.Set(i, j+1, math.Pow(r.Scenario.Settings.Float(term.Setting), float64(term.Power)))
		}
	}
	return x
}

// withErrors returns f of the rows' values, and its Monte Carlo errors. Those are
// carried over from the rows', taken as independent, by moving each value in turn.
func withErrors(rows []*study.Row, f func(y []float64) []float64) (values, mcse []float64) {
	y := lists.Map(rows, func(r *study.Row) float64 { return r.Value })
	values = f(y)
	variances := make([]float64, len(values))
	for i, r := range rows {
		moved := slices.Clone(y)
		moved[i] += r.MCSE
		for j, value := range f(moved) {
			variances[j] += (value - values[j]) * (value - values[j])
		}
	}
	return values, lists.Map(variances, math.Sqrt)
}

// leastSquares returns the coefficients, then their p-values, then the adjusted R².
func leastSquares(x, inverse *mat.Dense, y []float64) []float64 {
	n, k := x.Dims()
	var products, beta, residual mat.VecDense
	products.MulVec(x.T(), mat.NewVecDense(n, y))
	beta.MulVec(inverse, &products)
	residual.MulVec(x, &beta)
	residual.SubVec(&residual, mat.NewVecDense(n, y))
	variance := mat.Dot(&residual, &residual) / float64(n-k)

	coefficients := beta.RawVector().Data
	pValues := slices.Repeat([]float64{math.NaN()}, k)
	for j, b := range coefficients {
		if f := b * b / (variance * inverse.At(j, j)); f >= 0 {
			pValues[j] = law.F(1, float64(n-k))(f)
		}
	}
	adjustedR2 := 1 - variance/stat.Variance(y, nil)
	return slices.Concat(coefficients, pValues, []float64{adjustedR2})
}

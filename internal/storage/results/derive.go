package results

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/numerics/infer"
	"github.com/covlab/covlab/internal/numerics/law"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/plan"
)

// emit adds a derived row.
type emit func(quantity string, settings setting.Values, value, mcse float64) *plan.Row

// derive computes an average or a regression from earlier rows, for each test and level.
func derive(e *plan.Experiment, earlier []*plan.Row) (rows []*plan.Row) {
	d := e.Derivation
	taken := lists.Filter(earlier, func(r *plan.Row) bool {
		return r.Quantity == d.Quantity && slices.Contains(d.Of, r.Experiment.Name) && d.Where.Matches(r.Get) && (r.Defined() || r.Pending)
	})

	for _, group := range plan.GroupBy(taken, append([]string{"test", "alpha"}, d.By...)...) {
		first, pending := group[0], slices.ContainsFunc(group, func(r *plan.Row) bool { return r.Pending })
		fewest := slices.MinFunc(group, func(a, b *plan.Row) int { return a.Replicates - b.Replicates }).Replicates
		add := func(quantity string, settings setting.Values, value, mcse float64) *plan.Row {
			row := blank(plan.Site{Experiment: e, Scenario: &plan.Scenario{Settings: settings}, Cell: &plan.Cell{Label: first.Cell.Label}}, quantity, first.Alpha)
			if row.Replicates, row.Pending = fewest, pending; pending {
				row.Note = notRun
			} else {
				row.Value, row.MCSE = value, mcse
			}
			rows = append(rows, row)
			return row
		}
		if e.Kind == plan.Regression {
			regress(d.Terms, group, add)
		} else {
			average(d, group, add)
		}
	}
	return rows
}

func average(d *plan.Derivation, rows []*plan.Row, add emit) {
	settings := setting.Values{}
	for _, name := range d.By {
		settings[name] = rows[0].Get(name)
	}
	var values, errors []float64
	variance := 0.0
	for _, r := range rows {
		weight := 1.0
		if d.Times != "" {
			weight = r.Scenario.Settings.Float(d.Times)
		}
		values = append(values, weight*r.Value)
		errors = append(errors, math.Abs(weight*r.MCSE))
		variance += math.Pow(weight*r.MCSE, 2)
	}
	cells := float64(len(rows))
	least, most := slices.Min(values), slices.Max(values)
	add("average", settings, num.Sum(values)/cells, math.Sqrt(variance)/cells)
	add("minimum", settings, least, errorOfExtreme(least, values, errors))
	add("maximum", settings, most, errorOfExtreme(most, values, errors))
	add("cells", settings, cells, math.NaN())
	if d.Quantity == plan.RateQuantity && !slices.ContainsFunc(rows, func(r *plan.Row) bool { return !r.Cell.Null }) {
		count, mcse := inBand(rows)
		add("in-band", settings, count, mcse)
	}
}

// errorOfExtreme bounds the standard error of the least or the largest value by
// the largest error among those that are within three errors of being it.
func errorOfExtreme(extreme float64, values, errors []float64) float64 {
	at := slices.Index(values, extreme)
	if at < 0 {
		return math.NaN() // a value is still to come
	}
	bound := errors[at]
	for i, x := range values {
		if math.Abs(x-extreme) <= 3*math.Hypot(errors[i], errors[at]) {
			bound = max(bound, errors[i])
		}
	}
	return bound
}

// inBand counts the sizes inside Bradley's band. The count's error comes from
// each size's chance of falling inside it in another run.
func inBand(rows []*plan.Row) (count, mcse float64) {
	variance := 0.0
	for _, r := range rows {
		low, high := infer.Bradley(r.Alpha)
		if r.Value >= low && r.Value <= high {
			count++
		}
		if r.MCSE > 0 {
			chance := num.Phi((high-r.Value)/r.MCSE) - num.Phi((low-r.Value)/r.MCSE)
			variance += chance * (1 - chance)
		}
	}
	return count, math.Sqrt(max(variance, 0))
}

// regress fits the rows' values by least squares. Monte Carlo errors are carried
// over from theirs, taken as independent, by moving each value in turn.
func regress(terms []plan.Term, rows []*plan.Row, add emit) {
	n, k := len(rows), len(terms)+1
	x, y, names := mat.NewDense(n, k, nil), make([]float64, n), []string{"intercept"}
	for _, term := range terms {
		names = append(names, term.String())
	}
	for i, r := range rows {
		y[i] = r.Value
		x.Set(i, 0, 1)
		for j, term := range terms {
			x.Set(i, j+1, math.Pow(r.Scenario.Settings.Float(term.Setting), float64(term.Power)))
		}
	}
	var inverse mat.Dense // of XᵀX
	inverse.Mul(x.T(), x)
	if n <= k || inverse.Inverse(&inverse) != nil {
		add("coefficient", setting.Values{"term": names[0]}, math.NaN(), math.NaN()).Note = "the terms cannot be told apart on these rows"
		return
	}
	fit := leastSquares(x, &inverse, y)
	variances := make([]float64, len(fit))
	for i, r := range rows {
		moved := slices.Clone(y)
		moved[i] += r.MCSE
		for j, value := range leastSquares(x, &inverse, moved) {
			variances[j] += (value - fit[j]) * (value - fit[j])
		}
	}
	for j, name := range names {
		add("coefficient", setting.Values{"term": name}, fit[j], math.Sqrt(variances[j]))
		add("t-test-p", setting.Values{"term": name}, fit[k+j], math.Sqrt(variances[k+j]))
	}
	add("adjusted-r2", setting.Values{"term": "model"}, fit[2*k], math.Sqrt(variances[2*k]))
}

// leastSquares returns the coefficients, then their p-values, then the adjusted R².
func leastSquares(x, inverse *mat.Dense, y []float64) []float64 {
	n, k := x.Dims()
	var products, beta, residual mat.VecDense
	products.MulVec(x.T(), mat.NewVecDense(n, y))
	beta.MulVec(inverse, &products)
	residual.MulVec(x, &beta)
	residual.SubVec(&residual, mat.NewVecDense(n, y))
	variance, out := mat.Dot(&residual, &residual)/float64(n-k), make([]float64, 2*k+1)
	for j := range k {
		out[j], out[k+j] = beta.AtVec(j), math.NaN()
		if f := out[j] * out[j] / (variance * inverse.At(j, j)); f >= 0 {
			out[k+j] = law.F(1, float64(n-k))(f)
		}
	}
	out[2*k] = 1 - variance/stat.Variance(y, nil)
	return out
}

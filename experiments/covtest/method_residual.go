package covtest

import (
	"cmp"
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/kernel"
	"github.com/covlab/covlab/internal/numerics/num"
)

// residual-rt is this project's repair of Morris's test.
//
// Centring ties the rows together, so shuffling them apart makes the observed
// data look extreme. With m the mean of the rows under weights w, and a = √(wₕ/Σw),
// the n−1 Householder residuals about a pivot row h are
//
//	yᵢ = (xᵢ − m) − (xₕ − m)·a/(1 + a),   i ≠ h.
//
// For a fixed h they are independent, if row i is normal with the matrix Σ/wᵢ.
// Package centre estimates such weights, and so allows for heavy tails. With
// M = YᵀY/(n−1) and Σ̂₀ fitted to M, the statistic is
//
//	tr((MΣ̂₀⁻¹ − I)²) = tr((MΣ̂₀⁻¹)²) − p.
//
// Each row is shuffled on its own. For sphericity signs are flipped too, since a
// shuffle alone cannot see compound symmetry. p = (1 + count)/(1 + B).
//
// For type H the statistic is that of the p−1 contrasts. But what is shuffled is
// each row's p deviations from its own mean: any set of contrasts singles out an
// order of the columns, and the p-value would depend on it.
//
// The pivot row is spread thinly over all the others. If it is an outlier, the
// permutations cannot reproduce its effect on M and the test rejects too often.
// So h is the row at the median distance from m, in the metric of Σ̂₀.
//
// method_residual_projected.go extends the test to any Σ(θ), and method_residual_groups.go to
// equal covariance matrices. method_residual_missing.go has its form for missing values.
func init() {
	builtin(Test{
		Name:          "residual-rt",
		Summary:       "permutation test on Householder residuals (covlab's own)",
		Revision:      2,
		Options:       []setting.Spec{permutationsOption, centreOption, pivotOption, ruleOption},
		Grouped:       true,
		AllowsMissing: true,
		Prepare:       prepareResidual,
		traits: &traits{
			revised: residualRevisions,
			suits:   func(h *Hypothesis) bool { return h.symmetry != nil || h.hasDerivatives || h.dealsGroups() },
			trust:   trustResidual,
			nanos:   residualNanos,
			copies:  residualCopies,
			byRows:  Design.shufflesByRows,
		},
	})
}

var centreOption = setting.Spec{
	Name:    "residual-centre",
	Kind:    setting.Word,
	Choices: []string{"weighted", "plain"},
	Default: "weighted",
	Doc:     "what the residuals are about: a mean that weighs each row by its own scale, or the plain mean, which is liberal under heavy tails",
}

// weighsRows reports whether the residuals are about a weighted centre.
func (d Design) weighsRows() bool { return d.Settings[centreOption.Name] == "weighted" }

var pivotOption = setting.Spec{
	Name:    "pivot",
	Kind:    setting.Word,
	Choices: []string{"median", "last"},
	Default: "median",
	Doc:     "the row that the residuals absorb: the one at the median distance, or the last, which with the plain centre is exact for normal data but liberal under heavy tails",
}

// dealsGroups reports whether residual-rt deals rows out to the groups, and does not shuffle within them.
func (h *Hypothesis) dealsGroups() bool { return h.Usage.ComparesGroups && h.isOwn() }

// residualCopies allows for what is kept of each row, and for the n×n products of long rows, with a term for each.
func residualCopies(d Design) int {
	const numbersARow = 7
	copies := 3 + numbersARow/d.P
	switch {
	case d.Missing:
		return copies + d.mixedCopies(2)
	case d.shufflesByRows():
		return copies + 6*d.N/d.P
	case d.null().symmetry == nil:
		return copies + 1
	}
	return copies
}

func residualNanos(d Design) float64 {
	switch h := d.null(); {
	case d.Missing:
		return residualNanosWithMissing(d)
	case h.dealsGroups():
		return dealingNanos(d)
	case h.blocks != nil:
		return permutationNanos(d)
	case h.symmetry == nil:
		return permutationNanos(d) + float64(1.5*d.fitNanos()) + d.tangentNanos()
	case d.shufflesByRows():
		return float64(d.Settings.Int(permutationsOption.Name)*d.N*d.P) * (0.5 + float64(d.N)/60)
	}
	return permutationNanos(d)
}

func prepareResidual(d Design) (Func, error) {
	test, err := prepareForHypothesis(d)
	if err != nil || d.width() == 1 {
		return test, err
	}
	return d.flaggingRare(test), nil
}

func prepareForHypothesis(d Design) (Func, error) {
	switch h := d.null(); {
	case d.Missing && d.width() > 1:
		return prepareResidualWithMissing(d)
	case h.dealsGroups():
		return prepareDealing(d)
	case h.symmetry == nil:
		return prepareProjected(d)
	case d.width() == 1:
		return trivial, nil
	}
	// Σ̂₀^(−1/2) commutes with the permutations, so the data are whitened once.
	r := newResiduals(d)
	permute := d.permuter(r.scheme(), distanceFromWhite(d), withObserved)
	return func(s *Sample) (Result, error) {
		y, _ := r.symmetric(s)
		return permute(s, y)
	}, nil
}

// symmetric returns the whitened residuals under a hypothesis with a symmetry. If it
// has moved their columns, order says where each came from.
func (r *residuals) symmetric(s *Sample) (y []float64, order []int) {
	r.whiten(s)
	y = r.of(s, r.white)
	if !r.centre.IsPlain { // only the plain centre keeps the cross-products, and so the fit
		r.rewhiten(y)
	}
	if r.null.onContrasts && r.d.dataRule() {
		order = sortColumns(y, s.P)
	}
	return y, order
}

// rewhiten fits the hypothesis to the cross-products of y, and whitens y by that.
func (r *residuals) rewhiten(y []float64) {
	p, nu := float64(r.d.P), float64(r.d.nu())
	along := 0.0
	for row := range slices.Chunk(y, r.d.P) {
		sum := num.Sum(row)
		along += sum * sum / p
	}
	total := num.Dot(y, y)
	if r.null.symmetry.signs { // which leave no direction apart
		dense.Scale(y, math.Sqrt(nu*p/total))
		return
	}
	scale := func(squares, dimensions float64) float64 {
		if !(squares > 1e-13*total) { // whiten has left those directions out
			return 0
		}
		return math.Sqrt(nu * dimensions / squares)
	}
	stretch(y, y, r.d.P, scale(along, 1), scale(total-along, p-1))
}

// distanceFromWhite is ‖M − T‖², with T the covariance of whitened rows under the
// null: I, or for deviations from the row mean, I − J/p.
func distanceFromWhite(d Design) *kernel.Statistic {
	if d.shufflesByRows() {
		return &kernel.Statistic{Divisor: float64(d.nu()), Squares: true, Rank: d.width()}
	}
	terms := upperTriangle(d.P, nil)
	withoutRowMeans := d.null().onContrasts
	for i := range terms {
		term := &terms[i]
		if term.J == term.K {
			term.Target = 1
		} else {
			term.Weight = 2
		}
		if withoutRowMeans {
			term.Target -= 1 / float64(d.P)
		}
	}
	return &kernel.Statistic{Divisor: float64(d.nu()), Squares: true, Terms: terms}
}

// residualRevisions counts one change of the results for type H, and one for rows too long for byte lanes.
func residualRevisions(d Design) (count int) {
	if d.Hypothesis == typeH {
		count++
	}
	if !d.null().dealsGroups() && (kernel.Scheme{N: d.nu(), P: d.P}).HasLongLists() {
		count++
	}
	return count
}

// shufflesByRows reports whether residual-rt does without any p×p matrix.
func (d Design) shufflesByRows() bool {
	return d.null().symmetry != nil && kernel.Scheme{N: d.nu(), P: d.P}.ByRows()
}

// sortColumns puts the columns of y in an order that their values decide. The
// law of the permutations is the same in any order; this makes the random draws
// the same too.
func sortColumns(y []float64, p int) (order []int) {
	weight := make([]float64, p)
	for at, v := range y {
		row := float64(at / p)
		weight[at%p] += float64(v*v) + float64(v/(row+2))
	}
	order = make([]int, p)
	for j := range order {
		order[j] = j
	}
	slices.SortStableFunc(order, func(j, k int) int { return cmp.Compare(weight[j], weight[k]) })
	was := make([]float64, p)
	for row := range slices.Chunk(y, p) {
		copy(was, row)
		for j, k := range order {
			row[j] = was[k]
		}
	}
	return order
}

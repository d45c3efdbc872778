package covtest

import (
	"errors"
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/kernel"
	"github.com/covlab/covlab/internal/numerics/num"
)

// Departure is one entry of the covariance matrix, beside what the hypothesis makes of it.
type Departure struct {
	// Group counts the groups from 0, in the order of their labels. It is 0 unless
	// the hypothesis compares them.
	Group       int
	Row, Column int // from 0, with Row ≤ Column
	// Observed is the entry of S, or of the group's matrix with divisor n − 1. If the
	// hypothesis fixes the scale of Σ, Fitted is that of the nearest multiple.
	Observed, Fitted float64
	// Z is their difference over its root mean square under residual-rt's permutations.
	// It is taken about that test's weighted centre, where a long row counts for less.
	Z float64
	// P is the share of those permutations whose largest |Z| reaches this one's, so it
	// allows for looking at every entry (Westfall and Young's max-T). It is 1 for an
	// entry that the hypothesis fits exactly.
	P float64
}

// departures repeats the permutations of residual-rt, for which d is resolved and the
// stream of s is set, and looks at each entry.
func (d Design) departures(s *Sample) ([]Departure, error) {
	if d.null().dealsGroups() {
		return d.groupDepartures(s)
	}
	shuffled, err := d.whitened(s)
	if err != nil {
		return nil, err
	}
	largest := maxT{floors: floors(shuffled.partials, shuffled.rounding)}
	stat := &kernel.Statistic{Divisor: float64(d.nu()), Records: true}
	stat.Func = func(m []float64) float64 {
		largest.add(shuffled.departure(m))
		return 0
	}
	result, err := d.permuter(shuffled.scheme, stat, withObserved)(s, shuffled.y)
	if err != nil {
		return nil, err
	}
	all := largest.departures(d.P, result.Exact)
	if slices.ContainsFunc(all, shuffled.hides) {
		return nil, errDeparturesLost
	}
	differences, err := d.aboutPlainMean().differences(s)
	if err != nil {
		return nil, err
	}
	for i := range all {
		entry := &all[i]
		entry.Observed = s.Covariance()[entry.Row*d.P+entry.Column]
		entry.Fitted = entry.Observed - differences[i]*float64(d.nu())/float64(d.N)
	}
	return all, nil
}

// aboutPlainMean returns the design whose residuals have the cross-products of S, and so the entries that users know.
func (d Design) aboutPlainMean() Design {
	d.Settings = d.Settings.With(setting.Values{centreOption.Name: "plain"})
	return d
}

// differences returns the upper triangle of what the residuals' covariance matrix has beyond its fit.
func (d Design) differences(s *Sample) ([]float64, error) {
	w, err := d.whitened(s)
	if err != nil {
		return nil, err
	}
	m := make([]float64, d.P*d.P)
	w.work.GramOfColumns(m, w.y, d.nu(), d.P)
	dense.Scale(m, 1/float64(d.nu()))
	return w.departure(m), nil
}

// whitened is the rows that residual-rt shuffles, and the way back from their M to
// the units of the data.
type whitened struct {
	work   dense.Workspace
	scheme kernel.Scheme
	y      []float64
	// fit takes from M what the hypothesis accounts for.
	fit    func(m []float64)
	colour []float64 // undoes the whitening
	// partials has each column's variance given the others, under the hypothesis. A departure
	// can be that small, however large the subjects' levels make the whole variances.
	partials []float64
	// rounding has a bound on the error of each column's departure in variance.
	rounding []float64

	half, entries []float64
}

func (d Design) whitened(s *Sample) (*whitened, error) {
	p := d.P
	w := &whitened{colour: make([]float64, p*p), half: make([]float64, p*p)}
	if d.null().symmetry != nil {
		w.bySymmetry(d, s)
		return w, nil
	}
	t, err := newProjected(d)
	if err != nil {
		return nil, err
	}
	w.scheme = t.scheme()
	w.y, err = t.rows(s)
	if err != nil {
		return nil, err
	}
	if !t.model.BoundFollowsScale { // where it would move the fit off its bound
		t.freedom.addScale()
	}
	w.work.Project(w.colour, t.fitted, t.tangent.W, p, p, p) // W⁻¹ = Σ̂₀Wᵀ
	for j := range p {
		whole := t.fitted[j*p+j]
		partial := 1 / sumOfSquares(t.tangent.W, p, j)
		w.partials = append(w.partials, partial)
		// The tangent's directions lose as many digits as the two variances are apart.
		w.rounding = append(w.rounding, whole*min(1e-14*whole/partial, 1e-6))
	}
	w.fit = func(m []float64) {
		lessIdentity(m)
		t.freedom.remove(m)
	}
	return w, nil
}

func (w *whitened) bySymmetry(d Design, s *Sample) {
	p := d.P
	r := newResiduals(d)
	var order []int
	w.scheme = r.scheme()
	w.y, order = r.symmetric(s)
	along, across, _ := d.null().symmetry.eigenvalues(s)
	root := func(eigenvalue float64) float64 {
		return math.Sqrt(max(eigenvalue, 0) * float64(d.N) / float64(d.nu()))
	}
	for at := range w.colour {
		w.colour[at] = (root(along) - root(across)) / float64(p)
	}
	for place := range p {
		column := place
		if order != nil {
			column = order[place]
		}
		w.colour[column*p+place] += root(across)
	}
	w.rounding = slices.Repeat([]float64{1e-13 * max(along, across)}, p)
	w.partials = slices.Repeat([]float64{across}, p)
	w.fit = lessIdentity // for type H the target has −J/p too, which colour takes to 0
}

func lessIdentity(m []float64) {
	p := num.Order(m)
	for j := range p {
		m[j*p+j]--
	}
}

// departure returns the upper triangle of S − Σ̂₀ for a matrix M, which it overwrites.
func (w *whitened) departure(m []float64) []float64 {
	p := w.scheme.P
	w.fit(m)
	w.work.Sandwich(m, w.half, w.colour, m, p)
	w.entries = appendTriangle(w.entries[:0], m, p)
	return w.entries
}

func appendTriangle(dst, a []float64, p int) []float64 {
	for j := range p {
		dst = append(dst, a[j*p+j:(j+1)*p]...)
	}
	return dst
}

// floors returns, over the upper triangle, the spread below which an entry counts as
// fitted exactly: a millionth of what is tested, or else its rounding error.
func floors(partials, rounding []float64) []float64 {
	p := len(partials)
	all := num.Fill(nil, p, func(j, k int) float64 {
		tested := math.Sqrt(partials[j]) * math.Sqrt(partials[k])
		return max(1e-6*tested, math.Sqrt(rounding[j])*math.Sqrt(rounding[k]))
	})
	return appendTriangle(nil, all, p)
}

var errDeparturesLost = errors.New("the columns are so highly correlated that rounding hides which entries depart")

// hides reports whether an entry that seems to be fitted exactly may be a departure that is lost in rounding.
func (w *whitened) hides(d Departure) bool {
	isRough := func(j int) bool { return w.rounding[j] > 0.02*w.partials[j] }
	return d.Z == 0 && isRough(d.Row) && isRough(d.Column)
}

package report

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/numerics/infer"
	"github.com/covlab/covlab/internal/plan"
	"github.com/covlab/covlab/internal/storage/results"
)

// A test can buy power with size. So before powers are judged, the side with the
// larger size, the leader, is brought down to the other's size, but never below α.
// The other side is left as it ran: a conservative test gets no credit for
// rejections that it does not make.

// basis says what a pair's judged difference rests on.
type basis int

const (
	asRun    basis = iota
	adjusted       // the leader's threshold is lowered, from its stored p-values
	allowed        // the leader's power is lowered by as much as its excess size can explain
)

// excess is how far the leader's size is above the size at which powers are compared.
type excess struct {
	leader       whichSide
	size, target float64
	se           float64 // of size − target
}

// family is the pairs that differ in Σ alone, with each side's own null scenarios.
type family struct {
	alpha  float64
	powers []*pair
	sizes  []*pair
	nulls  [2][]*plan.Row
}

func familyKey(r *plan.Row) string { return r.Cell.Family + r.Get("alpha") }

func (c *Comparison) families(sides [2]sideRates) (all []family) {
	var nulls [2]map[string][]*plan.Row
	for w, side := range sides {
		nulls[w] = nullsByFamily(side.rates)
	}
	for _, pairs := range plan.Group(c.measurable(), func(p *pair) string { return familyKey(p.old) + familyKey(p.new) }) {
		first := pairs[0]
		all = append(all, family{
			alpha:  first.old.Alpha,
			powers: lists.Filter(pairs, func(p *pair) bool { return !p.isSize() }),
			sizes:  lists.Filter(pairs, (*pair).isSize),
			nulls:  [2][]*plan.Row{nulls[oldSide][familyKey(first.old)], nulls[newSide][familyKey(first.new)]},
		})
	}
	return all
}

// nullsByFamily lists a cell once, however many experiments it stands in.
func nullsByFamily(rates []*plan.Row) map[string][]*plan.Row {
	byFamily := map[string][]*plan.Row{}
	nulls := lists.Filter(rates, func(r *plan.Row) bool { return r.Cell.Null && r.Defined() })
	for _, copies := range plan.Group(nulls, func(r *plan.Row) string { return r.Cell.Key + r.Get("alpha") }) {
		r := slices.MaxFunc(copies, func(a, b *plan.Row) int { return a.Replicates - b.Replicates })
		byFamily[familyKey(r)] = append(byFamily[familyKey(r)], r)
	}
	return byFamily
}

func pooledRate(rows []*plan.Row) (sum infer.Rate) {
	for _, r := range rows {
		sum.X += r.Count
		sum.N += r.Replicates
	}
	return sum
}

// excess returns what the leader has to give up, and whether there may be anything.
func (f family) excess() (excess, bool) {
	// A side without null scenarios is taken to hold its level exactly.
	size := [2]float64{f.alpha, f.alpha}
	var variance, replicates [2]float64
	for w, nulls := range f.nulls {
		if rate := pooledRate(nulls); rate.N > 0 {
			size[w], variance[w], replicates[w] = rate.Value(), rate.SE()*rate.SE(), float64(rate.N)
		}
	}
	leader := oldSide
	if size[newSide] > size[oldSide] {
		leader = newSide
	}
	gap := size[leader] - size[leader.other()]
	gapVariance := variance[oldSide] + variance[newSide]
	for _, p := range f.sizes {
		gapVariance -= 2 * p.overlap.comoment() / (replicates[oldSide] * replicates[newSide])
	}
	gapError := math.Sqrt(max(gapVariance, 0))

	// Sizes from different samples always differ a little. Allowing for that would
	// only hide small losses of power.
	paired := slices.ContainsFunc(f.sizes, (*pair).paired)
	if gap == 0 || !paired && gap < 1.96*gapError || f.nulls[leader] == nil {
		return excess{}, false
	}
	e := excess{leader: leader, size: size[leader]}
	e.target = min(e.size, max(f.alpha, size[leader.other()]))

	// The true excess is the smaller of two: that over α, and that over the other
	// side. Its error is such that z errors reach the smaller of their upper limits.
	const z = 3
	overAlpha := e.size - f.alpha + z*math.Sqrt(variance[leader])
	overOther := gap + z*gapError
	upper := min(overAlpha, overOther)
	e.se = max(0, upper-(e.size-e.target)) / z
	return e, upper > 0
}

func (c *Comparison) allowForSize(sides [2]sideRates) error {
	for _, f := range c.families(sides) {
		for _, p := range f.powers {
			p.sized = f.nulls[oldSide] != nil && f.nulls[newSide] != nil
		}
		e, exists := f.excess()
		if !exists || f.powers == nil {
			continue
		}
		null, err := nullLaw(sides[e.leader], f.nulls[e.leader])
		if err != nil {
			return err
		}
		for _, p := range f.powers {
			p.leader = e.leader
			if null == nil || !p.row(e.leader).Experiment.KeepPValues {
				p.allow(e)
			} else if err := p.adjust(sides, null, e); err != nil {
				return err
			}
		}
	}
	return nil
}

// nullLaw returns the p-values behind a size, or nil unless they were all kept.
func nullLaw(side sideRates, nulls []*plan.Row) (results.NullLaw, error) {
	var sites []plan.Site
	for _, r := range nulls {
		if !r.Experiment.KeepPValues {
			return nil, nil
		}
		sites = append(sites, r.Site)
	}
	return results.NullLawOf(side.Store, sites)
}

// rejectionsUnder returns a cell's rejections under another threshold.
func rejectionsUnder(s *results.Stored, t results.Threshold) rejections {
	all := noRejections(s)
	s.EachPValue(func(replicate int, p float64) { all[replicate] = float32(t.Rejects(p)) })
	return all
}

// adjust judges the pair with the leader's threshold lowered to give the target size.
func (p *pair) adjust(sides [2]sideRates, null results.NullLaw, e excess) error {
	leading, err := p.load(sides, e.leader)
	if err != nil {
		return err
	}
	other, err := p.load(sides, e.leader.other())
	if err != nil {
		return err
	}
	var by [2]rejections
	by[e.leader.other()] = decisionsOf(other, p.old.Alpha)
	if e.target < e.size {
		by[e.leader] = rejectionsUnder(leading, null.At(e.target))
	} else {
		by[e.leader] = decisionsOf(leading, p.old.Alpha)
	}
	old, new := overlapOf(by[oldSide], by[oldSide]), overlapOf(by[newSide], by[newSide])
	if old.n == 0 || new.n == 0 { // the run stopped before it had these p-values
		p.allow(e)
		return nil
	}
	variance := varianceOfMean(old.comoment(), old.n) + varianceOfMean(new.comoment(), new.n)
	if p.sameSamples() {
		variance -= 2 * overlapOf(by[oldSide], by[newSide]).comoment() / (old.n * new.n)
	}
	powerAt := func(size float64) float64 { return rejectionsUnder(leading, null.At(size)).mean() }

	judged := estimate{old: by[oldSide].mean(), new: by[newSide].mean(), sampleError: math.Sqrt(variance)}
	judged.difference = judged.new - judged.old
	judged.sizeError = (powerAt(e.target+2*e.se) - powerAt(e.target-2*e.se)) / 4
	p.judged = judged.withNormalP()
	p.basis = adjusted
	return nil
}

// varianceOfMean adds one to the sum of squares, so that a rate of 0 or 1 is not taken for certain.
func varianceOfMean(squares, n float64) float64 { return (squares + 1) / (n * n) }

// leastPower returns the least power that a test can be expected to keep when its
// size is lowered to target. If its statistic were normal, with a shift under the
// alternative, it would keep
//
//	Φ(Φ⁻¹(power) − (Φ⁻¹(size) − Φ⁻¹(target))).
//
// Real tests keep about that on average, so the last term is taken a quarter
// larger. No test need keep less than it would by discarding rejections at random.
func leastPower(power, size, target float64) float64 {
	const margin, edge = 1.25, 1e-9
	probit := func(x float64) float64 { return distuv.UnitNormal.Quantile(min(max(x, edge), 1-edge)) }
	shifted := distuv.UnitNormal.CDF(probit(power) - margin*(probit(size)-probit(target)))
	return max(shifted, power*target/size)
}

// allow judges a pair without p-values. The leader's true power at the target size
// lies between its least power and its rate, so only a difference that both ends
// show is counted: a deficit as it stands, and a lead as far as the least power keeps it.
func (p *pair) allow(e excess) {
	leader, other := p.row(e.leader), p.row(e.leader.other())
	if leader.Value <= other.Value {
		return
	}
	n, m := float64(leader.Replicates), float64(other.Replicates)
	power := (float64(leader.Count) + 0.5) / (n + 1) // the probit of 1 is infinite
	least := leastPower(power, e.size, e.target)

	// The errors are carried through leastPower by the delta method.
	step := min(power, 1-power) / 100
	slope := (leastPower(power+step, e.size, e.target) - leastPower(power-step, e.size, e.target)) / (2 * step)
	variance := slope*slope*varianceOfMean(n*power*(1-power), n) +
		varianceOfMean(m*other.Value*(1-other.Value), m) -
		2*slope*p.overlap.comoment()/(n*m)

	lead := max(0, min(least, leader.Value)-other.Value)
	judged := estimate{old: other.Value, new: other.Value, sampleError: math.Sqrt(max(variance, 0))}
	judged.sizeError = least - leastPower(power, e.size+e.se, e.target)
	if e.leader == oldSide {
		judged.old += lead
	} else {
		judged.new += lead
	}
	judged.difference = judged.new - judged.old
	p.judged = judged.withNormalP()
	p.judged.p = max(p.judged.p, p.raw.p)
	p.basis = allowed
}

package compare

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/storage/results"
)

// A test can buy power with size. So before powers are judged, the side with the
// larger size, the leader, is brought down to the other's size, but never below α.
// The other side is left as it ran: a conservative test gets no credit for
// rejections that it does not make.

// Basis says what a pair's judged difference rests on.
type Basis int

const (
	AsRun    Basis = iota
	Adjusted       // the leader's threshold is lowered, from its stored p-values
	Allowed        // the leader's power is lowered by as much as its excess size can explain
)

// excess is how far the leader's size is above the size at which powers are compared.
type excess struct {
	leader       whichSide
	size, target float64
	se           float64 // of size − target
}

// family is the powers that have the same null scenarios, with each side's own, and the pairs among those.
type family struct {
	alpha  float64
	powers []*Pair
	sizes  []*Pair
	nulls  [2][]*study.Row
}

func (c *Comparison) families(sides [2]Side) (all []family) {
	old, new := sizesOf(sides[oldSide]), sizesOf(sides[newSide])
	sizePairs := map[string][]*Pair{}
	for _, p := range lists.Filter(c.Measurable(), (*Pair).IsSize) {
		key := cellAt(p.Old.Cell, p.Old)
		sizePairs[key] = append(sizePairs[key], p)
	}
	powers := lists.Filter(c.Measurable(), func(p *Pair) bool { return p.IsRate() && !p.IsSize() })
	nullsKey := func(p *Pair) string {
		return fmt.Sprintln(old.nulls.Key(p.Old.Site), new.nulls.Key(p.New.Site), p.Old.Alpha)
	}
	for _, alike := range lists.Group(powers, nullsKey) {
		first := alike[0]
		f := family{alpha: first.Old.Alpha, powers: alike}
		f.nulls = [2][]*study.Row{old.behind(first.Old), new.behind(first.New)}
		isNewNull := map[string]bool{}
		for _, null := range f.nulls[newSide] {
			isNewNull[null.Cell.Key] = true
		}
		for _, null := range f.nulls[oldSide] {
			shared := lists.Filter(sizePairs[cellAt(null.Cell, null)], func(p *Pair) bool { return isNewNull[p.New.Cell.Key] })
			f.sizes = append(f.sizes, shared...)
		}
		all = append(all, f)
	}
	return all
}

// sizes is a side's rates under the null. Of a cell that stands in several experiments it has that with the most replicates.
type sizes struct {
	nulls  *rowset.Nulls
	byCell map[string]*study.Row
}

// cellAt names a cell at the level of a rate.
func cellAt(cell *study.Cell, rate *study.Row) string { return cell.Key + rate.Get("alpha") }

func sizesOf(side Side) sizes {
	s := sizes{nulls: rowset.NullsOf(side.Study), byCell: map[string]*study.Row{}}
	for _, r := range lists.Filter(side.Rows, func(r *study.Row) bool { return isRate(r) && r.Cell.Null && r.Defined() }) {
		key := cellAt(r.Cell, r)
		if known := s.byCell[key]; known == nil || r.Replicates > known.Replicates {
			s.byCell[key] = r
		}
	}
	return s
}

// behind returns the sizes that go with a power, each once.
func (s sizes) behind(power *study.Row) []*study.Row {
	nulls, _ := s.nulls.For(power.Site)
	keys := lists.Once(lists.Map(nulls, func(null study.Site) string { return cellAt(null.Cell, power) }))
	rows := lists.Map(keys, func(key string) *study.Row { return s.byCell[key] })
	return lists.Filter(rows, func(r *study.Row) bool { return r != nil })
}

// pooledSize is one side's size in a family.
type pooledSize struct{ value, variance, replicates float64 }

// size pools a side's null scenarios. A side without any is taken to hold its level exactly.
func (f family) size(w whichSide) pooledSize {
	rate := rowset.PooledSize(f.nulls[w])
	if rate.N == 0 {
		return pooledSize{value: f.alpha}
	}
	return pooledSize{value: rate.Value(), variance: rate.SE() * rate.SE(), replicates: float64(rate.N)}
}

// gapError returns the standard error of the difference of the two sizes. Null
// scenarios that both sides ran on the same samples make it smaller.
func (f family) gapError() float64 {
	old, new := f.size(oldSide), f.size(newSide)
	variance := old.variance + new.variance
	for _, p := range f.sizes {
		variance -= 2 * p.overlap.comoment() / (old.replicates * new.replicates)
	}
	return math.Sqrt(max(variance, 0))
}

// excess returns what the leader has to give up, and whether there may be anything.
func (f family) excess() (excess, bool) {
	leader := oldSide
	if f.size(newSide).value > f.size(oldSide).value {
		leader = newSide
	}
	larger := f.size(leader)
	smaller := f.size(leader.other())
	gap := larger.value - smaller.value
	gapError := f.gapError()

	// Sizes from different samples always differ a little. Allowing for that would
	// only hide small losses of power.
	paired := slices.ContainsFunc(f.sizes, (*Pair).Paired)
	countAsEqual := gap == 0 || !paired && gap < 1.96*gapError
	leaderIsMeasured := f.nulls[leader] != nil
	if countAsEqual || !leaderIsMeasured {
		return excess{}, false
	}

	// Down to the other's size, but never below α, and never up.
	target := min(larger.value, max(f.alpha, smaller.value))

	// The true excess is the smaller of two: that over α, and that over the other
	// side. Its error is such that z errors reach the smaller of their upper limits.
	const z = 3
	overAlpha := larger.value - f.alpha + z*math.Sqrt(larger.variance)
	overOther := gap + z*gapError
	upper := min(overAlpha, overOther)
	se := max(0, upper-(larger.value-target)) / z
	return excess{leader: leader, size: larger.value, target: target, se: se}, upper > 0
}

func (c *Comparison) allowForSize(sides [2]Side) error {
	for _, f := range c.families(sides) {
		for _, p := range f.powers {
			p.sized = f.nulls[oldSide] != nil && f.nulls[newSide] != nil
		}
		e, exists := f.excess()
		if !exists {
			continue
		}
		null, err := nullLaw(sides[e.leader], f.nulls[e.leader])
		if err != nil {
			return err
		}
		for _, p := range f.powers {
			p.leader = e.leader
			hasPValues := null.Len() > 0 && p.row(e.leader).Experiment.KeepPValues
			if !hasPValues {
				p.allow(e)
				continue
			}
			if err := p.adjust(sides, null, e); err != nil {
				return err
			}
		}
	}
	return nil
}

// nullLaw returns the p-values behind a size, or none unless they were all kept.
func nullLaw(side Side, nulls []*study.Row) (results.NullLaw, error) {
	var sites []study.Site
	for _, r := range nulls {
		if !r.Experiment.KeepPValues {
			return results.NullLaw{}, nil
		}
		sites = append(sites, r.Site)
	}
	return results.NullLawOf(side.Store, sites)
}

// rankedRejections returns a cell's rejections at any size, or nil if its outcomes cannot be ranked at that target.
func rankedRejections(side Side, s *results.Stored, null results.NullLaw, target float64) (func(size float64) rejections, error) {
	var replicates []int
	var outcomes []results.Outcome
	err := s.EachOutcome(side.Store, func(replicate int, o results.Outcome) {
		replicates = append(replicates, replicate)
		outcomes = append(outcomes, o)
	})
	if _, unranked := null.Check(s.Cell, outcomes, target); err != nil || unranked != nil {
		return nil, err
	}
	return func(size float64) rejections {
		threshold := null.At(size)
		all := noRejections(s)
		for i, o := range outcomes {
			all[replicates[i]] = float32(threshold.Rejects(o))
		}
		return all
	}, nil
}

// adjust judges the pair with the leader's threshold lowered to give the target size.
func (p *Pair) adjust(sides [2]Side, null results.NullLaw, e excess) error {
	leading, err := p.load(sides, e.leader)
	if err != nil {
		return err
	}
	other, err := p.load(sides, e.leader.other())
	if err != nil {
		return err
	}
	rejectionsAt, err := rankedRejections(sides[e.leader], leading, null, e.target)
	if err != nil {
		return err
	}
	if rejectionsAt == nil {
		p.allow(e)
		return nil
	}
	var by [2]rejections
	by[e.leader.other()] = decisionsOf(other, p.Old.Alpha)
	if e.target < e.size {
		by[e.leader] = rejectionsAt(e.target)
	} else {
		by[e.leader] = decisionsOf(leading, p.Old.Alpha)
	}
	old := overlapOf(by[oldSide], by[oldSide])
	new := overlapOf(by[newSide], by[newSide])
	if old.n == 0 || new.n == 0 { // the run stopped before it had these p-values
		p.allow(e)
		return nil
	}
	variance := varianceOfMean(old.comoment(), old.n) + varianceOfMean(new.comoment(), new.n)
	if p.sameSamples() {
		variance -= 2 * overlapOf(by[oldSide], by[newSide]).comoment() / (old.n * new.n)
	}
	powerAt := func(size float64) float64 { return rejectionsAt(size).mean() }

	judged := Estimate{Old: by[oldSide].mean(), New: by[newSide].mean(), sampleError: math.Sqrt(variance)}
	judged.Difference = judged.New - judged.Old
	// The threshold is as uncertain as the excess. What one standard error of that does
	// to the power is taken over a span of four, since the power moves in steps.
	judged.sizeError = (powerAt(e.target+2*e.se) - powerAt(e.target-2*e.se)) / 4
	p.Judged = judged.withNormalP()
	p.Basis = Adjusted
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
func (p *Pair) allow(e excess) {
	leader := p.row(e.leader)
	other := p.row(e.leader.other())
	if leader.Value <= other.Value {
		return
	}
	n, m := float64(leader.Replicates), float64(other.Replicates)
	power := (float64(leader.Count) + 0.5) / (n + 1) // the probit of 1 is infinite
	least := leastPower(power, e.size, e.target)

	// The errors are carried through leastPower by the delta method.
	step := min(power, 1-power) / 100
	slope := (leastPower(power+step, e.size, e.target) - leastPower(power-step, e.size, e.target)) / (2 * step)
	ofLeader := slope * slope * varianceOfMean(n*power*(1-power), n)
	ofOther := varianceOfMean(m*other.Value*(1-other.Value), m)
	shared := 2 * slope * p.overlap.comoment() / (n * m)
	variance := ofLeader + ofOther - shared

	lead := max(0, min(least, leader.Value)-other.Value)
	judged := Estimate{Old: other.Value, New: other.Value, sampleError: math.Sqrt(max(variance, 0))}
	judged.sizeError = least - leastPower(power, e.size+e.se, e.target)
	if e.leader == oldSide {
		judged.Old += lead
	} else {
		judged.New += lead
	}
	judged.Difference = judged.New - judged.Old
	p.Judged = judged.withNormalP()
	p.Judged.P = max(p.Judged.P, p.raw.P) // an allowance can take a difference away, but cannot make one
	p.Basis = Allowed
}

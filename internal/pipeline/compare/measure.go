package compare

import (
	"math"
	"slices"

	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/numerics/infer"
	"github.com/covlab/covlab/internal/storage/results"
)

// Estimate is a difference of two rates, new less old.
type Estimate struct {
	Old, New   float64
	Difference float64
	// sampleError comes from the cell's own replicates, and sizeError from the null
	// scenarios behind an allowance for size. They are independent.
	sampleError, sizeError float64
	P                      float64
}

func (e Estimate) SE() float64 { return math.Hypot(e.sampleError, e.sizeError) }

// withNormalP returns e with the p-value of its z score.
func (e Estimate) withNormalP() Estimate {
	e.P = 1
	if e.Difference != 0 {
		e.P = infer.NormalP(e.Difference / e.SE())
	}
	return e
}

// rejections has, for each replicate, the chance that a test rejects it: 1 or 0,
// or in between at a tie with an adjusted threshold. It is NaN where none is stored.
type rejections []float32

func noRejections(s *results.Stored) rejections {
	return slices.Repeat(rejections{float32(math.NaN())}, s.Wanted)
}

// decisionsOf returns a cell's rejections as it was run.
func decisionsOf(s *results.Stored, alpha float64) rejections {
	all := noRejections(s)
	s.EachDecision(alpha, func(replicate int, rejects bool) {
		all[replicate] = 0
		if rejects {
			all[replicate] = 1
		}
	})
	return all
}

func (r rejections) mean() float64 {
	o := overlapOf(r, r)
	return o.old / o.n
}

// overlap sums the rejections of both sides over the replicates that they share.
type overlap struct{ n, old, new, both float64 }

func overlapOf(old, new rejections) (o overlap) {
	for i := range min(len(old), len(new)) {
		was, is := float64(old[i]), float64(new[i])
		if math.IsNaN(was) || math.IsNaN(is) {
			continue
		}
		o.n++
		o.old += was
		o.new += is
		o.both += was * is
	}
	return o
}

// comoment returns the sum of the products of the two sides' deviations from their means.
func (o overlap) comoment() float64 {
	if o.n == 0 {
		return 0
	}
	return o.both - o.old*o.new/o.n
}

func (p *Pair) Paired() bool { return p.overlap.n > 0 }

func (p *Pair) sameSamples() bool { return p.Old.Scenario.Stream == p.New.Scenario.Stream }

// load returns what one side has stored of the pair's cell.
func (p *Pair) load(sides [2]Side, w whichSide) (*results.Stored, error) {
	return results.Load(sides[w].Store, p.row(w).Site)
}

// measure tests the rates as they stand: by McNemar's test if both sides saw the
// same samples, and otherwise by Fisher's.
func (p *Pair) measure(sides [2]Side) error {
	if p.IsRate() && p.sameSamples() {
		old, err := p.load(sides, oldSide)
		if err != nil {
			return err
		}
		new, err := p.load(sides, newSide)
		if err != nil {
			return err
		}
		p.overlap = overlapOf(decisionsOf(old, p.Old.Alpha), decisionsOf(new, p.New.Alpha))
	}
	if p.Paired() {
		p.raw = p.pairedDifference()
	} else {
		p.raw = p.unpairedDifference()
	}
	p.Judged = p.raw
	return nil
}

// pairedDifference goes by the replicates on which the two sides disagree. With b
// gained and c lost of n,
//
//	d = (b − c)/n,   Var(d) = ((b + c)/n − d²)/n.
func (p *Pair) pairedDifference() Estimate {
	o := p.overlap
	gained := o.new - o.both
	lost := o.old - o.both
	d := (gained - lost) / o.n
	return Estimate{
		Old:         p.Old.Value,
		New:         p.New.Value,
		Difference:  d,
		sampleError: math.Sqrt(((gained+lost)/o.n - d*d) / o.n),
		P:           infer.McNemar(int(gained), int(lost)),
	}
}

// unpairedDifference tests shares by Fisher's test, and any other quantity by its z score.
func (p *Pair) unpairedDifference() Estimate {
	e := Estimate{
		Old:         p.Old.Value,
		New:         p.New.Value,
		Difference:  p.New.Value - p.Old.Value,
		sampleError: math.Hypot(p.Old.MCSE, p.New.MCSE),
	}
	if rowset.IsProportion(p.Old.Quantity) {
		e.P = infer.Fisher(shareOf(p.Old), shareOf(p.New))
		return e
	}
	if math.IsNaN(e.sampleError) { // A single replicate has no error, and shows nothing.
		e.P = 1
		return e
	}
	return e.withNormalP()
}

package report

import (
	"math"
	"slices"

	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/numerics/infer"
	"github.com/covlab/covlab/internal/storage/results"
)

// Step 2: measure the differences.

// estimate is a difference of two rates, new less old.
type estimate struct {
	old, new   float64
	difference float64
	// sampleError comes from the cell's own replicates, and sizeError from the null
	// scenarios behind an allowance for size. They are independent.
	sampleError, sizeError float64
	p                      float64
}

func (e estimate) se() float64 { return math.Hypot(e.sampleError, e.sizeError) }

// withNormalP returns e with the p-value of its z score.
func (e estimate) withNormalP() estimate {
	e.p = 1
	if e.difference != 0 {
		e.p = infer.NormalP(e.difference / e.se())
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

func (p *pair) paired() bool { return p.overlap.n > 0 }

func (p *pair) sameSamples() bool { return p.old.Scenario.Stream == p.new.Scenario.Stream }

// load returns what one side has stored of the pair's cell.
func (p *pair) load(sides [2]sideRates, w whichSide) (*results.Stored, error) {
	return results.Load(sides[w].Store, p.row(w).Site)
}

// measure tests the rates as they stand: by McNemar's test if both sides saw the
// same samples, and otherwise by Fisher's.
func (p *pair) measure(sides [2]sideRates) error {
	if p.sameSamples() {
		old, err := p.load(sides, oldSide)
		if err != nil {
			return err
		}
		new, err := p.load(sides, newSide)
		if err != nil {
			return err
		}
		p.overlap = overlapOf(decisionsOf(old, p.old.Alpha), decisionsOf(new, p.new.Alpha))
	}
	if p.paired() {
		p.raw = p.pairedDifference()
	} else {
		p.raw = p.unpairedDifference()
	}
	p.judged = p.raw
	return nil
}

// pairedDifference goes by the replicates on which the two sides disagree. With b
// gained and c lost of n,
//
//	d = (b − c)/n,   Var(d) = ((b + c)/n − d²)/n.
func (p *pair) pairedDifference() estimate {
	o := p.overlap
	gained := o.new - o.both
	lost := o.old - o.both
	d := (gained - lost) / o.n
	return estimate{
		old:         p.old.Value,
		new:         p.new.Value,
		difference:  d,
		sampleError: math.Sqrt(((gained+lost)/o.n - d*d) / o.n),
		p:           infer.McNemar(int(gained), int(lost)),
	}
}

func (p *pair) unpairedDifference() estimate {
	return estimate{
		old:         p.old.Value,
		new:         p.new.Value,
		difference:  p.new.Value - p.old.Value,
		sampleError: math.Hypot(p.old.MCSE, p.new.MCSE),
		p:           infer.Fisher(rowset.Rejections(p.old), rowset.Rejections(p.new)),
	}
}

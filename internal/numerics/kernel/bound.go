package kernel

import (
	"math"

	"github.com/covlab/covlab/internal/numerics/num"
)

// magnitude holds the sizes to which rounding errors are proportional. None of
// them changes under a permutation.
type magnitude struct {
	trace float64 // Σy²
	unit  float64 // the trace of M before centring
	// entries bounds the statistic's covariance terms by Cauchy–Schwarz. For
	// Squares it bounds the statistic's square root.
	entries      float64
	correlations float64 // the total weight of the correlation terms
	targets      float64 // for Squares, √(Σ Weight·Target²)
}

func (t *Tester) measure() magnitude {
	size := magnitude{trace: num.Dot(t.y, t.y)}
	size.unit = size.trace / t.stat.Divisor
	var heaviest, targets float64
	if t.stat.Rank > 0 { // as for its terms
		heaviest, targets = 2, float64(t.stat.Rank)
	}
	for i := range t.stat.Terms {
		term := &t.stat.Terms[i]
		if term.Correlation {
			size.correlations += term.Weight
			continue
		}
		if term.Weight > heaviest {
			heaviest = term.Weight
		}
		if t.stat.Squares {
			targets += float64(term.Weight * term.Target * term.Target)
		} else {
			targets += float64(term.Weight * math.Abs(term.Target))
		}
	}
	if t.stat.Squares {
		size.targets = math.Sqrt(targets)
		size.entries = float64(math.Sqrt(heaviest)*size.unit) + size.targets
	} else {
		size.entries = float64(heaviest*size.unit*float64(t.scheme.P+1)/2) + targets
	}
	return size
}

// tieWidth returns the distance within which two float64 statistics are taken to be equal.
func (t *Tester) tieWidth(observed float64, size magnitude) float64 {
	relative := 1e-12 * max(1, float64(t.scheme.N)/1000)
	switch {
	case math.IsInf(observed, 0):
		return 0
	case t.stat.Func != nil:
		return 100 * relative * math.Abs(observed)
	case t.stat.Squares:
		slack := float64(relative * size.entries)
		width := float64(slack * (float64(2*math.Sqrt(observed)) + slack))
		if t.stat.Directions != nil { // a difference is as rough as its parts
			width += float64(slack * size.entries)
		}
		return width
	}
	return relative * (size.entries + size.correlations)
}

// margins returns the float32 values below and above which a statistic is
// certainly under or over threshold. depth is the longest chain of additions in
// a cross-product, and rounding is what the data have lost beyond float32.
//
// A centred cross-product is wrong by at most g·√(PⱼⱼPₖₖ), with P the uncentred
// ones and g = (3·depth + 16)·2⁻²⁴. A correlation is wrong by about 2g·c, with c
// the largest ratio of a column's uncentred to its centred sum of squares. That
// varies by lane, so the kernel widens the margins by slope·c itself.
//
// Once g·c nears 1 the column may be constant, and the statistic NaN, however
// little the correlations weigh. So the slope is a share of the whole statistic's
// range, which leaves such a lane to float64.
func (t *Tester) margins(threshold float64, size magnitude, depth int, rounding float64) (low, high, slope float64) {
	const epsilon = 0x1p-24
	g := float64(3*depth+16) * epsilon
	summation := float64(float64(len(t.stat.Terms)+17) * epsilon * 1.01)
	low, high = t.around(threshold, float64(g*size.entries)+rounding)
	if size.correlations > 0 {
		slope = 6 * g * max(size.entries+size.correlations, threshold)
	}
	return low * (1 - summation), high * (1 + summation), slope
}

// around returns what a statistic at the threshold can become if its entries are
// wrong by slack in all. For Squares that is the length of their errors.
func (t *Tester) around(threshold, slack float64) (low, high float64) {
	if !t.stat.Squares {
		return threshold - slack, max(threshold, 0) + slack
	}
	root := math.Sqrt(max(threshold, 0))
	low, high = max(root-slack, 0), root+slack
	return low * low, high * high
}

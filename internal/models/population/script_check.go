package population

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/rng"
)

// A program can ignore Σ, or add a mean of its own. Its rates would then be called sizes
// and powers, and its estimates biased, by a truth that it does not follow.

// Doubts draws some samples apart from the replicates, and returns an error if a program's cannot be from
// the truth. It compares the first columns' means and covariances with their spread from sample to
// sample, so the rows may depend on one another.
//
// A first look is cheap, and clears most programs. A second, longer one tells a departure from
// heavy tails or rare events. If it cannot, the doubt is returned as text.
func (from Population) Doubts(ctx context.Context, by Programs, streams rng.Key) (string, error) {
	const firstLook = 50
	// These rows are enough to meet a component of a mixture that has one in ten thousand.
	const rows, leastSamples, mostSamples = 100_000, 500, 10_000
	all, err := from.moments(ctx, by, streams, firstLook)
	if slices.ContainsFunc(all, departure.isSuspect) || repeating(all) >= 0 {
		all, err = from.moments(ctx, by, streams, min(max(rows/from.N, leastSamples), mostSamples))
	}
	if group := repeating(all); group >= 0 {
		return "", fault.BadInputf("the generator %q gives the same sample for every replicate; "+
			"if it sets a seed, take that out, since covlab sets one for each", from.Laws[group].script)
	}
	suspects := lists.Filter(all, departure.isSuspect)
	if len(suspects) == 0 {
		return "", err
	}
	if at := slices.IndexFunc(suspects, departure.isBeyondTails); at >= 0 {
		return "", fault.BadInputf("the generator %q does not follow the truth, by which sizes and biases are told: %v; "+
			"have it return rows with mean 0 and covariance sigma, or state the truth and the mean that it has. "+
			"covlab generate shows its moments", from.Laws[suspects[at].group].script, suspects[at])
	}
	return fmt.Sprintf("the generator has very heavy tails, or does not follow the truth: %v; covlab generate shows its moments", suspects[0]), nil
}

// moments returns those of so many samples, or none if nearly all fail.
func (from Population) moments(ctx context.Context, by Programs, streams rng.Key, samples int) ([]departure, error) {
	const leastDrawn = 20
	var all []departure
	for g, law := range from.Laws {
		if law.script != nil {
			all = append(all, departuresOf(law, g)...)
		}
	}
	_, err := from.drawApart(ctx, by, streams, samples, func(x []float64) {
		groups := from.Split(x)
		for k := range all {
			all[k].add(from.Laws[all[k].group], groups[all[k].group])
		}
	})
	if err != nil || len(all[0].values) < leastDrawn { // the replicates will show such failures
		return nil, err
	}
	return all, nil
}

// repeating returns a group whose samples all have the same moments, or −1.
func repeating(all []departure) int {
	for _, ofGroup := range lists.Group(all, func(d departure) string { return strconv.Itoa(d.group) }) {
		if lists.Every(ofGroup, departure.isConstant) {
			return ofGroup[0].group
		}
	}
	return -1
}

// departure is the mean of a column, or its covariance with another, in each sample.
type departure struct {
	group, column, other int // other is −1 for a mean
	target, unit         float64
	values               []float64
}

func departuresOf(law Law, group int) (all []departure) {
	const mostColumns = 10
	sigma, columns := law.Sigma, min(law.P, mostColumns)
	for j, mean := range law.Means()[:columns] {
		all = append(all, departure{group: group, column: j, other: -1, target: mean, unit: math.Sqrt(sigma.At(j, j))})
	}
	for j := range columns {
		for k := j; k < columns; k++ {
			unit := math.Sqrt(sigma.At(j, j)) * math.Sqrt(sigma.At(k, k))
			all = append(all, departure{group: group, column: j, other: k, target: sigma.At(j, k), unit: unit})
		}
	}
	return all
}

func (d *departure) add(law Law, x []float64) {
	means := law.Means()
	sum := 0.0
	for row := range slices.Chunk(x, law.P) {
		if d.other < 0 {
			sum += row[d.column]
		} else {
			sum += float64((row[d.column] - means[d.column]) * (row[d.other] - means[d.other]))
		}
	}
	d.values = append(d.values, sum/float64(len(x)/law.P))
}

func (d departure) mean() float64 { return num.Sum(d.values) / float64(len(d.values)) }

func (d departure) isConstant() bool { return slices.Min(d.values) == slices.Max(d.values) }

// excess returns how far the mean is from its target, beyond six standard errors.
func (d departure) excess() float64 {
	mean := d.mean()
	count := float64(len(d.values))
	squares := 0.0
	for _, x := range d.values {
		squares += float64((x - mean) * (x - mean))
	}
	return math.Abs(mean-d.target) - float64(6*math.Sqrt(squares/count/(count-1)))
}

func (d departure) isSuspect() bool {
	return d.excess() > 0 && math.Abs(d.mean()-d.target) > 0.05*d.unit
}

// isBeyondTails reports whether values too rare to have been drawn cannot make up the gap. Under a tail
// of Pareto's with the index a, they add about a/(a − 1) times what the largest value adds to the mean.
// The factor here covers t with 2.1 degrees of freedom, whose squares have a = 1.05, ten times over.
// Such values can only raise a variance.
func (d departure) isBeyondTails() bool {
	const factor = 200
	mean := d.mean()
	if d.column == d.other && mean > d.target {
		return true
	}
	largest := max(slices.Max(d.values)-mean, mean-slices.Min(d.values))
	return d.excess() > factor*largest/float64(len(d.values))
}

func (d departure) String() string {
	what := fmt.Sprintf("columns %d and %d have a covariance", d.column+1, d.other+1)
	switch d.other {
	case -1:
		what = fmt.Sprintf("column %d has a mean", d.column+1)
	case d.column:
		what = fmt.Sprintf("column %d has a variance", d.column+1)
	}
	return fmt.Sprintf("%s of about %s, not %s", what, spelling.Significant(d.mean(), 2), spelling.Significant(d.target, 3))
}

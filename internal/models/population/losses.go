package population

import (
	"fmt"
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/memo"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/rng"
)

// A subject always has the first column. Before each later one it leaves for good, with the log-odds
//
//	a + slope·z,
//
// where z is its last value seen, in standard deviations from that column's mean in its own group.
// If it stays, it may still miss that one value. The intercept a is solved for.

// The settings by which a study loses values.
const (
	Dropout      = "dropout"
	DropoutSlope = "dropout-slope"
	Missed       = "missed"
)

// Their ranges are checked where they are read, since a study's own axis may have such a name.
var lossSettings = []setting.Spec{
	{Name: Dropout, Optional: true, Doc: "the expected share of subjects who are gone by the last column"},
	{Name: DropoutSlope, Optional: true, Doc: "the log-odds of leaving, for each SD of the last value seen; 0 is completely at random"},
	{Name: Missed, Optional: true, Doc: "the chance that any one value after the first is missed"},
}

// LossSettings returns those that no user's Go code reads.
func LossSettings() []setting.Spec { return catalogue.Unclaimed(lossSettings...) }

// Losses is how one group's subjects lose values. The zero value loses none.
type Losses struct{ dropout, slope, missed float64 }

// LossesOf reads the settings, for subjects who have p columns.
func LossesOf(given setting.Values, p int) (Losses, error) {
	const steepest = 10
	v, err := setting.Resolve(LossSettings(), given)
	if err != nil {
		return Losses{}, err
	}
	for _, name := range []string{Dropout, Missed} {
		if share := v.Float(name); share < 0 || share >= 1 {
			return Losses{}, setting.Errorf(name, "is %s, and must be a share from 0 to below 1; write 0.3 for 30%%", v[name])
		}
	}
	l := Losses{dropout: v.Float(Dropout), slope: v.Float(DropoutSlope), missed: v.Float(Missed)}
	switch {
	case math.Abs(l.slope) > steepest:
		return Losses{}, setting.Errorf(DropoutSlope, "is %s, and must be from −%d to %[2]d; 1 is a strong dependence", v[DropoutSlope], steepest)
	case l.dropout == 0:
		l.slope = 0
	case l.slope != 0 && p > structure.NarrowColumns:
		return Losses{}, setting.Errorf(DropoutSlope, "takes up to %d columns; use fewer, or leave it out", structure.NarrowColumns)
	}
	return l, nil
}

// AreNone reports whether every value is kept.
func (l Losses) AreNone() bool { return l == Losses{} }

// DependOnValues reports whether the losses are not completely at random.
func (l Losses) DependOnValues() bool { return l.slope != 0 }

// String is part of the key of stored results, so its spelling must never change.
func (l Losses) String() string {
	return fmt.Sprintf("dropout %v slope %v missed %v revision 1", l.dropout, l.slope, l.missed)
}

// hazard is Losses for one law.
type hazard struct {
	Losses
	odds             float64   // of leaving where z is 0: the exponential of a
	means, perSpread []float64 // of each column
	// unsolved names the law, for as long as its odds wait for a program to draw from it.
	unsolved string
}

// Intercepts has the odds of laws for which they take a simulation.
type Intercepts struct{ memo.Of[solved] }

// solvedOdds has those of the laws in Go. A program's hold for one run, since it may change.
var solvedOdds Intercepts

type solved struct {
	odds float64
	err  error
}

func newHazard(losses Losses, law Law, settings setting.Values) (*hazard, error) {
	h := &hazard{Losses: losses, means: law.Means()}
	for j := range law.P {
		h.perSpread = append(h.perSpread, 1/math.Sqrt(law.Sigma.At(j, j)))
	}
	if !losses.DependOnValues() {
		h.odds = num.Exp(-num.Log(1-losses.dropout)/float64(law.P-1)) - 1
		return h, nil
	}
	shaping := settings.With(nil) // all that might, so that scenarios which differ in nothing else share the work
	for _, name := range append(specs.Names(MeanSettings()), "n", "hypothesis") {
		delete(shaping, name)
	}
	name := shaping.String() + losses.String()
	if law.script != nil {
		h.unsolved = name
		return h, nil
	}
	found := solvedOdds.Get(name, func() solved { return h.solve(law) })
	h.odds = found.odds
	return h, found.err
}

// solve finds the odds at which the mean chance of staying to the end is 1 − dropout. It takes
// that over a large sample from a stream of its own, which no seed changes.
func (h *hazard) solve(law Law) solved {
	const values, leastSubjects = 1 << 20, 1 << 13
	p := law.P
	x := make([]float64, max(values/p, leastSubjects)*p)
	random := interceptStreams.At(0, 0)
	law.Mean = nil
	if err := law.Fill(x, &random); err != nil {
		return solved{err: err}
	}
	return h.solveOn(x, &random)
}

var interceptStreams = rng.NewKey("the intercept of dropout")

// solveOn takes rows with the mean 0, and overwrites them.
func (h *hazard) solveOn(x []float64, random *rng.Stream) solved {
	const widest = 300
	p := len(h.means)
	for row := range slices.Chunk(x, p) { // each value becomes the factor of the odds of leaving after it
		for j, v := range row {
			if j > 0 && random.Float64() < h.missed {
				row[j] = row[j-1]
			} else {
				row[j] = h.factor(v, j)
			}
		}
	}
	excess := func(intercept float64) float64 {
		odds, staying := num.Exp(intercept), 0.0
		for row := range slices.Chunk(x, p) {
			against := 1.0
			for _, factor := range row[:p-1] {
				against *= 1 + float64(odds*factor)
			}
			staying += 1 / against
		}
		return staying/float64(len(x)/p) - (1 - h.dropout)
	}
	return solved{odds: num.Exp(num.Root(excess, -widest, widest))}
}

// factor returns what a deviation from the mean of column j multiplies the odds by.
func (h *hazard) factor(deviation float64, j int) float64 {
	const mostLog = 200
	if h.slope == 0 {
		return 1
	}
	return num.Exp(min(max(h.slope*deviation*h.perSpread[j], -mostLog), mostLog))
}

// lose takes two numbers from the stream for each later value, whatever becomes of it. So a
// subject who leaves at some dropout leaves at any larger one too.
func (h *hazard) lose(row []float64, random *rng.Stream) {
	isGone := false
	odds := h.odds * h.factor(row[0]-h.means[0], 0)
	for j := 1; j < len(row); j++ {
		leaves := random.Float64()*(1+odds) < odds
		misses := random.Float64() < h.missed
		isGone = isGone || leaves
		if isGone || misses {
			row[j] = math.NaN()
			continue
		}
		odds = h.odds * h.factor(row[j]-h.means[j], j)
	}
}

// Lose puts NaN in place of the values that a replicate's sample loses.
func (from Population) Lose(x []float64, replicate, attempt int) {
	if from.hazards == nil {
		return
	}
	random := from.losing.At(replicate, attempt)
	for g, rows := range from.Split(x) {
		for row := range slices.Chunk(rows, from.P) {
			from.hazards[g].lose(row, &random)
		}
	}
}

// addHazards follows the laws, of which each has its settings.
func (from *Population) addHazards(stream string, settings []setting.Values) error {
	from.losing = rng.NewKey("the losses of " + stream)
	for g, stated := range settings {
		losses, err := LossesOf(stated, from.P)
		if err != nil {
			return err
		}
		h, err := newHazard(losses, from.Laws[g], stated)
		if err != nil {
			return err
		}
		from.hazards = append(from.hazards, h)
	}
	return nil
}

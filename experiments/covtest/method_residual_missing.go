package covtest

import (
	"math"

	"github.com/covlab/covlab/internal/models/mixed"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/rng"
)

// With missing values, residual-rt fits the structure by REML, and sets its score statistic against
// shuffles of each subject's whitened residuals; see mixed.Shuffler. No unstructured Σ is fitted, so few
// subjects need be complete. A structure that fixes the scale gets the test of that too.

func prepareResidualWithMissing(d Design) (Func, error) {
	fitter, err := d.nullWithMissing("residual-rt", true)
	if err != nil {
		return nil, err
	}
	if err := d.needs(2); err != nil {
		return nil, err
	}
	if err := d.roomForMixed("the test's alternative", structure.Entries(d.P)); err != nil {
		return nil, err
	}
	count := d.monteCarlo(d.Settings.Int(permutationsOption.Name), true)
	var shuffler mixed.Shuffler
	var scale scaleTest
	return func(s *Sample) (Result, error) {
		data := s.patterns()
		fit, err := fitter.Fit(data)
		if err != nil {
			return Result{}, err
		}
		if err := shuffler.At(fitter); err != nil {
			return Result{}, err
		}
		scale.mean, scale.lengths = shuffler.Scale(scale.lengths[:0])
		if d.weighsRows() {
			shuffler.Recentre()
		}
		result := d.countShuffles(&shuffler, count, &s.random)
		result.Remark = fit.Remark
		if !shuffler.FixesScale {
			return result, nil
		}
		scale.columns = float64(data.Values) / float64(data.Subjects)
		scale.nu = float64(fit.Residuals) / scale.columns
		return scale.joined(d, result, shuffler.Degrees+1), nil
	}, nil
}

// countShuffles stops as soon as no level can reject.
func (d Design) countShuffles(shuffler *mixed.Shuffler, c counter, random *rng.Stream) Result {
	const rounding = 1e-9
	observed := shuffler.Observed()
	shift := shuffler.Shift()
	least := observed + shift - float64(rounding*math.Abs(observed))
	reached := 0
	for draw := 0; draw < c.draws && reached < c.stopAt && !d.isAbandoned(); draw++ {
		statistic := shuffler.Draw(random)
		if !(statistic < least) {
			reached++
		}
		if d.observe != nil {
			d.observe(statistic - shift)
		}
	}
	return c.result(observed, reached)
}

func residualNanosWithMissing(d Design) float64 {
	entries := structure.Entries(d.P)
	aShuffle := d.N*d.P*(10+2*d.P) + entries*entries
	return 2*d.mixedNanos() + float64(d.Settings.Int(permutationsOption.Name)*aShuffle/3)
}

package covtest

import (
	"math"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/structure"
)

// Spatial power is Σᵢⱼ = σ²ρ^|tᵢ−tⱼ|, for columns measured at the positions t. ρ is
// estimated, and at least 0; hutson tests a given one.
func init() {
	matrix := atRho0(func(d Design, rho float64) func(i, j int) float64 {
		return structure.SpatialPower(rho, positionsOf(d))
	})
	builtinFamily(Hypothesis{
		Name:     "spatial-power",
		Summary:  "correlation ρ^distance",
		Settings: []setting.Spec{structure.Positions},
		Check:    checkPositions,
		Usage:    Usage{Phrase: "a correlation that decays with distance", InTime: true, TakesRho0: true},
		theory:   theory{matrix: matrix, estimates: spatialEstimates},
	}, func(d Design) structure.Family { return structure.Spatial(positionsOf(d)) })
}

func positionsOf(d Design) []float64 { return d.Settings.Floats("positions") }

func checkPositions(d Design) error {
	if err := d.covers("positions", len(positionsOf(d))); err != nil {
		return err
	}
	if structure.ShortestGap(positionsOf(d)) == 0 {
		return setting.Errorf("positions", "has one value twice, which would make two columns the same; give each its own")
	}
	return nil
}

// spatialEstimates returns σ², ρ for a unit of distance, and the distance over which
// the correlation halves, which can be read in any unit. They come from the most
// correlated pair, since the correlation of distant ones can round to 0.
func spatialEstimates(d Design, _ *Sample, fitted []float64) []Estimate {
	nearest := 0.0
	for at, v := range fitted {
		if at/d.P != at%d.P {
			nearest = max(nearest, v/fitted[0])
		}
	}
	logRho := math.Log(nearest) / structure.ShortestGap(positionsOf(d))
	return []Estimate{{"variance", fitted[0]}, {"correlation", math.Exp(logRho)}, {"halving-distance", -math.Ln2 / logRho}}
}

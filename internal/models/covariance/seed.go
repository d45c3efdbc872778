package covariance

import (
	"math"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/numerics/rng"
)

// PatternSeed is the setting from which the random parts of a Σ are drawn.
var PatternSeed = setting.Spec{
	Name:     "pattern-seed",
	Kind:     setting.Integer,
	Optional: true,
	Doc:      "the seed of what is random in Σ; by default the study's",
}

// DefaultSeed returns the value of PatternSeed in a study with that seed.
func DefaultSeed(seed int64) string { return setting.Format(math.Mod(float64(seed), 1<<53)) }

// Stream returns the random numbers for one part of a p×p matrix. Only the seed and p
// decide them, so that all replicates, and scenarios that differ in anything else, share that part.
func Stream(part string, v setting.Values, p int) rng.Stream {
	return rng.NewKey(part+" of Σ, seed "+setting.Format(v.Float(PatternSeed.Name))).At(p, 0)
}

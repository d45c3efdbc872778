package covtest

import (
	"fmt"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/structure"
)

// A banded Σ is 0 beyond some lag, and free up to it.
func init() {
	builtinFamily(Hypothesis{
		Name:     "banded",
		Summary:  "no correlation beyond a lag",
		Settings: []setting.Spec{structure.Bandwidth},
		Check:    func(d Design) error { return d.roomFor(bandParameters(d)) },
		Usage:    Usage{Phrase: "a banded matrix", AnyUnits: true, ScaleFree: true, InTime: true, AnySpacing: true},
		theory:   theory{startsExactly: true, notes: bandedNotes, residualTrust: trustInManyParameters},
	}, func(d Design) structure.Family {
		return structure.Pattern(d.P, structure.BandMarks(d.P, bandwidthOf(d)))
	})
}

func bandwidthOf(d Design) int { return min(d.Settings.Int(structure.Bandwidth.Name), d.P-1) }

// bandParameters counts them without building the family, which is slow where they are too many.
func bandParameters(d Design) int {
	return structure.Entries(d.P) - structure.Entries(d.P-1-bandwidthOf(d))
}

func bandedNotes(d Design) []string {
	return []string{fmt.Sprintf("The covariances are free up to lag %d, and 0 beyond; --set bandwidth=LAG sets that.", bandwidthOf(d))}
}

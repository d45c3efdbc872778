package analysis

import (
	"errors"
	"fmt"
	"slices"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/models/structure"
)

// The overview is what is tested when no hypothesis is named.
var (
	usualStructures = []string{TypeH, "compound-symmetry", "sphericity", "serial", "diagonal"}
	// These put no constraint on two columns, and are slow to fit to many.
	richerStructures = []string{
		"toeplitz", "heterogeneous-compound-symmetry", "heterogeneous-ar1", "antedependence", "random-slope",
	}
)

const mostColumnsRicher = 50

func (a *analyst) testOverview(r covtest.Request) error {
	hypotheses := a.overviewFor(r)
	a.Overview = len(hypotheses) > 1
	a.planned = len(hypotheses)
	a.noteSpacing(hypotheses, r)
	r.Brief = a.Overview
	given := r.Settings
	for _, name := range hypotheses {
		r.Hypothesis = name
		r.Settings = given.With(nil)
		for _, spec := range hypothesisOf(a.structure).Settings { // which are for that alone
			if !specs.Declares(hypothesisOf(name).Settings, spec.Name) {
				delete(r.Settings, spec.Name)
			}
		}
		if !takesPositions(name) && slices.ContainsFunc(hypotheses, takesPositions) {
			delete(r.Settings, positionsSetting)
		}
		err := a.test(r)
		if a.Overview && errors.As(err, new(*setting.Error)) {
			return fmt.Errorf("%w; or choose one hypothesis with --hypothesis", err)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// overviewFor returns the hypotheses that the data can bear, and notes why others are left out.
func (a *analyst) overviewFor(r covtest.Request) []string {
	d := a.Data
	if len(d.Within) > 1 {
		return []string{TypeH}
	}
	names := slices.Clone(usualStructures)
	switch p := len(d.Columns); {
	case p > structure.NarrowColumns:
		slow := append([]string{"serial"}, richerStructures...)
		names = slices.DeleteFunc(names, func(name string) bool { return slices.Contains(slow, name) })
		a.Note("With more than %d columns, %s are left out.", structure.NarrowColumns, spelling.Joined(slow, "and"))
	case p > mostColumnsRicher:
		a.Note("With more than %d columns, %s are left out. Name one with --hypothesis to test it.",
			mostColumnsRicher, spelling.Joined(richerStructures, "and"))
	case p > 2:
		names = append(names, richerStructures...)
		if d.MatrixN > 0 { // From rows, the mixed model fits this one.
			names = append(names, "heterogeneous-toeplitz")
		}
		positions := a.positions(r)
		if !evenlySpaced(positions) && len(lists.Distinct(positions)) == len(positions) {
			names = append(names, spatialPower) // which for equal steps is serial
		}
	}
	if d.Correlations {
		names = lists.Filter(names, func(name string) bool { return hypothesisOf(name).Usage.ScaleFree })
		a.Note("The other usual structures need the variances. For them, give the covariances, or add a line labelled SD.")
	}
	inTime := func(name string) bool { return hypothesisOf(name).Usage.InTime }
	if d.Unordered != nil {
		a.Note("The order of the times is not known, so there is no test of %s. For those, list the times in order in --columns.",
			spelling.Joined(lists.Filter(names, inTime), "or"))
		names = slices.DeleteFunc(names, inTime)
	}
	if len(a.Groups) > 1 {
		names = append(names, equalCovariances)
	}
	return names
}

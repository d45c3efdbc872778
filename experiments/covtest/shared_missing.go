package covtest

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/covlab/covlab/internal/models/mixed"
	"github.com/covlab/covlab/internal/models/structure"
)

// This file has what the tests share that take missing values. They fit by package mixed.

// needsComplete is the reason of a test that does not.
func needsComplete(test string) error { return NotApplicable("%s", mixed.NeedsCompleteData(test)) }

func (d Design) mixedDesign() mixed.Design {
	return mixed.Design{Groups: d.groupSizes(), P: d.P, Covariates: d.covariates}
}

// patterns returns the sample as sums for each pattern of missing values.
func (s *Sample) patterns() *mixed.Data {
	if !s.first(patternsPart) {
		return s.sums
	}
	d := Design{N: s.N, P: s.P, Groups: s.Groups, covariates: len(s.covariates) / s.N}.mixedDesign()
	if s.sums == nil || !slices.Equal(s.sums.Groups, d.Groups) {
		s.sums = mixed.NewData(d)
	}
	s.sums.Read(s.X, s.covariates)
	clear(s.fits)
	return s.sums
}

// isUnstructured reports whether a name stands for a Σ without any pattern. A user's hypothesis may take it.
func isUnstructured(name string) bool {
	_, isTaken := hypotheses.Find(name)
	return name == structure.Unstructured && !isTaken
}

// mixedModel returns the named structure, with its settings from the design's.
func (d Design) mixedModel(name string, restricted bool) (mixed.Model, error) {
	if d.P > structure.NarrowColumns {
		return mixed.Model{}, NotApplicable("a mixed model takes up to %d columns", structure.NarrowColumns)
	}
	if isUnstructured(name) {
		return d.unstructuredModel(restricted)
	}
	d.Hypothesis = name
	d, model, err := d.modelToFit()
	if err != nil {
		return mixed.Model{}, err
	}
	family := model.Family
	if d.null().onContrasts {
		family = structure.TypeH(d.P)
	}
	if family.Sigma == nil {
		return mixed.Model{}, NotApplicable("%s has a Fit for complete data, and a mixed model needs its Structure", name)
	}
	parameters := structure.Entries(d.P) - model.DF
	return mixed.Model{Family: family, Parameters: parameters, Restricted: restricted}, d.roomForMixed(name, len(family.Parameters))
}

func (d Design) unstructuredModel(restricted bool) (mixed.Model, error) {
	if err := cmp.Or(d.needs(d.P), d.roomForMixed(structure.Unstructured, structure.Entries(d.P))); err != nil {
		return mixed.Model{}, err
	}
	return mixed.Unstructured(d.P, restricted), nil
}

// modelToFit returns the fitter of a hypothesis that stands for a structure, and the design as that sees it.
func (d Design) modelToFit() (Design, *structure.Model, error) {
	d, err := d.resolved(Test{Grouped: true, AllowsMissing: true, traits: &traits{}})
	if err != nil {
		return d, nil, err
	}
	h := d.null()
	if h.model == nil {
		return d, nil, fmt.Errorf("%s is no structure that covlab can fit by likelihood", h.Name)
	}
	model := h.model(d)
	if model.DF < 0 {
		return d, nil, NotApplicable("%s has more parameters than Σ has entries, with %d columns", h.Name, d.P)
	}
	return d, model, nil
}

// roomForMixed refuses a fit that would take minutes. It holds a matrix of the means for each parameter.
func (d Design) roomForMixed(name string, parameters int) error {
	const mostParameters, mostEntries = 1000, 1 << 24
	means := (d.N - d.nu()) * d.P
	if parameters > mostParameters || max(parameters, 1)*means*means > mostEntries {
		return NotApplicable("%s has %d parameters beside %d means, which is too many for a mixed model; use fewer columns",
			name, parameters, means)
	}
	return nil
}

// patternCount is about how many patterns of missing values a sample has, at most.
func (d Design) patternCount() int {
	if !d.Missing {
		return 1
	}
	return min(d.N, 1<<min(d.P-1, 20))
}

// mixedCopies counts the buffers of a sample's size that so many fits hold, with the sums that they share.
func (d Design) mixedCopies(fits int) int {
	q := d.N - d.nu()
	ofPatterns := d.patternCount() * ((fits+2)*d.P*d.P + q*(q+d.P))
	ofMeans := (structure.Entries(min(d.P, 45)) + 4*fits) * q * q * d.P * d.P
	return 2 + (ofPatterns+ofMeans+d.N*q)/(d.N*d.P)
}

// mixedNanos is the rough time of one fit.
func (d Design) mixedNanos() float64 {
	return float64(20*d.N*d.P + min(d.patternCount(), 2*d.P)*(2000+60*d.P*d.P*d.P))
}

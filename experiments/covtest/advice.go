package covtest

import (
	"fmt"
	"slices"

	"github.com/covlab/covlab/internal/numerics/kernel"
)

// The advice here follows docs/which-test.md, which is drawn from the study
// "recommendations". Change them together.

// usualTests lists the tests of each hypothesis, the most trustworthy first.
var usualTests = map[string][]string{
	sphericity:         {"residual-rt", "exact-lrt", "clrt", "lrt", "john", "hutson", "rt"},
	compoundSymmetry:   {"residual-rt", "exact-lrt", "clrt", "lrt", "roy", "rt"},
	typeH:              {"residual-rt", "exact-lrt", "clrt", "lrt", "john", "rt"},
	serial:             {"bootstrap", "rt-correlation", "clrt", "lrt", "rt"},
	independence:       {"hutson", "exact-lrt", "clrt", "lrt", "rt"},
	diagonal:           {"hutson", "exact-lrt", "clrt", "lrt"},
	factorModel:        {"clrt", "lrt"},
	spatialPower:       {"hutson"},
	givenMatrix:        {"hutson"},
	zeroIntraclass:     {"gokhale"},
	uncorrelatedBlocks: {"fonseca", "lrt"},
}

// givesRho reports whether rho0 narrows a hypothesis that would otherwise allow any correlation.
func (d Design) givesRho() bool {
	return d.Settings["rho0"] != "" && (d.Hypothesis == compoundSymmetry || d.Hypothesis == serial)
}

// advised returns the tests that Analyse runs by default, in order of preference.
func (d Design) advised() []string {
	names := slices.Clone(usualTests[d.Hypothesis])
	if d.Hypothesis == serial && d.N < 3*d.P { // where the bootstrap hardly ever rejects
		names[0], names[1] = names[1], names[0]
	}
	if d.givesRho() {
		names = slices.Insert(names, 0, "hutson")
	}
	for _, t := range Tests() {
		if !t.bundled && (t.Hypotheses == nil || slices.Contains(t.Hypotheses, d.Hypothesis)) {
			names = append(names, t.Name)
		}
	}
	return names
}

// best returns the first of the tests that can be run and relied on, or "".
func (d Design) best(names []string) string {
	for _, name := range names {
		test, _ := Lookup(name)
		if d.givesRho() && name != "hutson" {
			continue
		}
		if d.admits(test) == nil && d.trust(name).reliable {
			return name
		}
	}
	return ""
}

// recommend marks the best of the usual tests, if it ran. One that proves to be
// undefined gives way to the next.
func (d Design) recommend(findings []Finding) {
	candidates := d.advised()
	for {
		best := d.best(candidates)
		at := slices.IndexFunc(findings, func(f Finding) bool { return f.Test == best })
		if at < 0 {
			return
		}
		if findings[at].Undefined == "" {
			findings[at].Recommended = true
			return
		}
		candidates = candidates[slices.Index(candidates, best)+1:]
	}
}

// standing is how far a test holds its level at some n and p.
type standing struct {
	reliable bool // enough to be recommended
	text     string
}

func relyOn(text string) standing { return standing{reliable: true, text: text} }

func distrust(why string) standing {
	return standing{text: "do not rely on it at this n and p: " + why}
}

func (d Design) trust(test string) standing {
	const normalOnly = " for normal data; heavy tails or skewness make it reject far too often, at any n."
	ratio := float64(d.nu()+1) / float64(d.P)
	needing := func(least int) standing {
		if ratio < float64(least) {
			return distrust(fmt.Sprintf("even for normal data it needs about %d subjects.", least*d.P+d.N-d.nu()-1))
		}
		return relyOn("holds its level at this n and p" + normalOnly)
	}
	switch test {
	case "residual-rt":
		return d.trustResidual()
	case "exact-lrt", "roy", "eigen-ratio", "gokhale", "fonseca":
		return relyOn("exact" + normalOnly)
	case "clrt":
		return needing(2)
	case "john":
		return needing(5)
	case "lrt":
		if d.Hypothesis == uncorrelatedBlocks && d.Settings["null-law"] != "chi-square" {
			return relyOn("exact" + normalOnly)
		}
		return needing(20)
	case "bootstrap":
		if ratio < 3 {
			return distrust("it hardly ever rejects.")
		}
		if ratio < 10 {
			return relyOn("keeps below its level at this n and p for most distributions, at some cost in power.")
		}
		return relyOn("near its level at this n and p; heavy tails or skewness can double it.")
	case "hutson":
		if d.Hypothesis == diagonal || d.Hypothesis == independence && d.Settings["shuffle"] != "columns" {
			return relyOn("exact for any distribution under independence; it also rejects for dependence without correlation.")
		}
		const ofCorrelations = "exact for normal data, and a test of the correlations it is given, not of equal variances; other data can make it reject too often"
		if d.Hypothesis == sphericity || d.Hypothesis == independence {
			return relyOn(ofCorrelations + ".")
		}
		return relyOn(ofCorrelations + "; its p-value depends on the order of the columns.")
	case "rt-correlation":
		return relyOn("near its level or below it for most distributions, even with n ≤ p; its worst size in simulations is 0.12.")
	case "rt", "pt", "urt", "rt-squared":
		if ratio < 10 {
			return distrust("it can reject far too often, or hardly ever.")
		}
		return relyOn("near its level at this n and p, or below it, but blind to some departures.")
	}
	return standing{text: "its level has not been studied here."}
}

func (d Design) trustResidual() standing {
	// Shuffling every row alike changes nothing, so one row can be held in place.
	distinct := kernel.Scheme{N: d.nu() - 1, P: d.P}.Size()
	if d.Hypothesis == sphericity { // nor does flipping a whole row
		distinct = kernel.Scheme{N: d.nu() - 1, P: d.P, Signs: true}.Size() / float64(int(1)<<min(d.nu()-1, 30))
	}
	switch {
	case distinct < 20 && d.width() > 1:
		return distrust("there are too few permutations for a p-value to reach 0.05.")
	case d.N < 25:
		return relyOn("holds its level for normal, light-tailed and heavy-tailed data; at this n, strong skewness or many tied rows can make it liberal.")
	}
	return relyOn("holds its level for normal, light-tailed, heavy-tailed and skewed data.")
}

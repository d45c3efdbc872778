package covtest

import (
	"fmt"
	"slices"
)

// The advice here follows docs/which-test.md, which is drawn from the study
// "recommendations". Change them together.

// advised returns the tests that Analyse runs by default, and the one to prefer, if any.
func (d Design) advised() (names []string, recommended string) {
	names = map[string][]string{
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
	}[d.Hypothesis]
	if d.Hypothesis == serial && d.N < 3*d.P { // where the bootstrap hardly ever rejects
		names[0], names[1] = names[1], names[0]
	}
	if len(d.groups) > 1 { // the first that allows for groups
		recommended = names[max(0, slices.IndexFunc(names, func(name string) bool { t, _ := Lookup(name); return t.grouped }))]
	} else {
		recommended = names[0]
	}
	if d.Settings["rho0"] != "" && (d.Hypothesis == compoundSymmetry || d.Hypothesis == serial) {
		names = append(names, "hutson")
	}
	for _, t := range Tests() {
		if !t.bundled && (t.Hypotheses == nil || slices.Contains(t.Hypotheses, d.Hypothesis)) {
			names = append(names, t.Name)
		}
	}
	return names, recommended
}

// trust says how far a test holds its level at this n and p.
func (d Design) trust(test string) string {
	const (
		normalOnly = "; with heavy tails or skewness it rejects far too often, at any n."
		notHere    = "do not rely on it at this n and p: "
	)
	ratio := float64(d.nu()+1) / float64(d.P)
	needing := func(least float64) string {
		if ratio < least {
			return notHere + fmt.Sprintf("even for normal data it needs about %.0f subjects.", least*float64(d.P))
		}
		return "holds its level at this n and p for normal data" + normalOnly
	}
	switch test {
	case "residual-rt":
		if d.N < 25 {
			return "holds its level for normal, light-tailed and heavy-tailed data; at this n, strong skewness or many tied rows can make it liberal."
		}
		return "holds its level for normal, light-tailed, heavy-tailed and skewed data."
	case "exact-lrt", "roy", "eigen-ratio", "gokhale", "fonseca":
		return "exact for normal data" + normalOnly
	case "clrt":
		return needing(2)
	case "john":
		return needing(5)
	case "lrt":
		if d.Hypothesis == uncorrelatedBlocks && d.Settings["null-law"] != "chi-square" {
			return "exact for normal data" + normalOnly
		}
		return needing(20)
	case "bootstrap":
		if ratio < 10 {
			return "seldom rejects a true null, but at this n and p it is conservative, so a large p-value says little."
		}
		return "near its level at this n and p; heavy tails or skewness can double it."
	case "hutson":
		if d.Hypothesis == diagonal || d.Hypothesis == independence && d.Settings["shuffle"] != "columns" {
			return "exact for any distribution under independence; it also rejects for dependence without correlation."
		}
		return "exact for normal data, and a test of the correlations it is given, not of equal variances; other data can make it reject too often."
	case "rt-correlation":
		return "near its level or below it for most distributions, even with n ≤ p; at small n it can reach two or three times its level."
	case "rt", "pt", "urt", "rt-squared":
		if ratio < 10 {
			return notHere + "it can reject far too often, or hardly ever."
		}
		return "near its level at this n and p, or below it, but blind to some departures."
	}
	return "its level has not been studied here."
}

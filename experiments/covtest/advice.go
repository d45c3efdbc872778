package covtest

import (
	"fmt"
	"slices"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/specs"
)

// Each hypothesis lists its usual tests, and each test says how far it can be
// trusted. This file combines the two into a recommendation.

// advised returns the tests that Analyse runs by default, in order of preference.
func (d Design) advised() []string {
	h := d.null()
	var names []string
	if d.givesRho() {
		names = append(names, "hutson") // the one test that reads rho0
	}
	if h.advice != nil {
		names = append(names, h.advice(d)...)
	}
	for _, t := range Tests() {
		hasAdvice := t.isOwn() && h.isOwn()
		if !hasAdvice && !t.external && t.appliesTo(h.Name) {
			names = append(names, t.Name)
		}
	}
	return lists.Once(names)
}

// best returns the first of the tests that can be run and relied on, or "".
func (d Design) best(names []string) string {
	for _, name := range names {
		test := testNamed(name)
		answersTheQuestion := !d.givesRho() || specs.Declares(test.Options, rho0Option.Name)
		if answersTheQuestion && d.admits(test) == nil && d.trust(name).reliable {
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

// trust returns a test's standing. Nothing is known of a user's test, nor of any
// test of a user's hypothesis.
func (d Design) trust(name string) standing {
	test := testNamed(name)
	if test.trust == nil || !d.null().isOwn() {
		return standing{text: "its level has not been studied here."}
	}
	h := d.null()
	isExactForAnyLaw := name == "hutson" && h.blocks != nil
	if d.variesRarely && h.means == nil && !isExactForAnyLaw {
		return standing{text: "do not rely on it: " + rareRemark + "."}
	}
	return test.trust(d)
}

func relyOn(text string) standing { return standing{reliable: true, text: text} }

func distrust(why string) standing {
	return standing{text: "do not rely on it at this n and p: " + why}
}

// subjectsPerColumn counts no subject that groups or covariates have used up.
func (d Design) subjectsPerColumn() float64 { return float64(d.nu()+1) / float64(d.P) }

const normalOnly = " for normal data; heavy tails or skewness make it reject far too often, at any n."

// exactIfNormal is the trust in a test whose null law is exact for normal data.
func exactIfNormal(Design) standing { return relyOn("exact" + normalOnly) }

// asymptoticFrom returns the trust in a test whose χ² law is good enough from so
// many subjects a column.
func asymptoticFrom(least int) func(Design) standing {
	return func(d Design) standing {
		if d.subjectsPerColumn() >= float64(least) {
			return relyOn("holds its level at this n and p" + normalOnly)
		}
		return tooFewSubjects(d, least)
	}
}

// tooFewSubjects is the standing of a test that needs so many subjects a column.
func tooFewSubjects(d Design, least int) standing {
	usedUp := d.N - d.nu() - 1
	return distrust(fmt.Sprintf("even for normal data it needs about %d subjects.", least*d.P+usedUp))
}

package analysis

import (
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/specs"
)

// Verdict is what the data say of one hypothesis.
type Verdict int

// The verdicts.
const (
	NoTest     Verdict = iota // none that was tried is defined
	Unreliable                // none that ran is known to hold its level
	Trivial                   // it cannot fail: type H of two levels
	Rejected
	Stands
)

// Conclusion is a verdict, and what it rests on.
type Conclusion struct {
	Verdict Verdict
	// Lead is the finding that decides: the recommended one, or else the first that can be
	// relied on, or else the first that exists. Without any it is the zero value.
	Lead covtest.Finding
	// IsOnEveryone says that Lead is the part's OnEveryone, and not a test of the complete subjects.
	IsOnEveryone bool
	// Dissent has the findings that fall on the other side of α from a reliable Lead.
	Dissent []covtest.Finding
	// Fragile says that more random draws could move a reliable Lead across α.
	Fragile bool
}

// IsDecided reports whether a reliable test has spoken.
func (c Conclusion) IsDecided() bool { return c.Verdict == Rejected || c.Verdict == Stands }

func (p *Part) conclude(alpha float64) {
	rejects := func(f covtest.Finding) bool { return f.P <= alpha }
	p.Conclusion = Conclusion{}
	answers := lists.Filter(p.Findings, func(f covtest.Finding) bool { return f.Undefined == "" && p.isAnsweredBy(f) })
	recommended := lists.Filter(p.Findings, func(f covtest.Finding) bool { return f.Recommended })
	reliable := lists.Filter(answers, func(f covtest.Finding) bool { return f.Reliable })
	if candidates := slices.Concat(recommended, reliable, answers); len(candidates) > 0 {
		p.Lead = candidates[0]
	}
	if f := p.OnEveryone; f != nil && f.Undefined == "" && (f.Reliable || !p.Lead.Reliable) {
		p.Lead = *f
		p.IsOnEveryone = true
		answers = lists.Filter(answers, func(other covtest.Finding) bool { return other.Test != MixedTest })
	}
	lead := p.Lead
	switch {
	case p.isTrivial():
		p.Verdict = Trivial
	case lead.Test == "":
		p.Verdict = NoTest
	case !lead.Reliable:
		p.Verdict = Unreliable
	case rejects(lead):
		p.Verdict = Rejected
	default:
		p.Verdict = Stands
	}
	if p.IsDecided() {
		p.Dissent = lists.Filter(answers, func(f covtest.Finding) bool { return rejects(f) != rejects(lead) })
		cannotReject := lead.Draws > 0 && !lead.Exact && 1/float64(lead.Draws+1) > alpha
		p.Fragile = cannotReject || math.Abs(lead.P-alpha) < 2*lead.MonteCarloError()
	}
}

// isAnsweredBy is false for a test that ignores the correlation to which the hypothesis is narrowed.
func (p *Part) isAnsweredBy(f covtest.Finding) bool {
	test, _ := covtest.Lookup(f.Test)
	return p.Rho0 == "" || specs.Declares(test.Options, "rho0")
}

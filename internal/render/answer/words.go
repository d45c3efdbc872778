package answer

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/specs"
)

// alpha is the level at which the conclusion is drawn.
const alpha = 0.05

func isDefined(f covtest.Finding) bool { return f.Undefined == "" }

func rejects(f covtest.Finding) bool { return f.P <= alpha }

// lead returns the finding on which the conclusion rests: the recommended one, or
// else the first that can be relied on, or else the first that exists.
func (p *part) lead() (covtest.Finding, bool) {
	recommended := func(f covtest.Finding) bool { return f.Recommended }
	reliable := func(f covtest.Finding) bool { return f.Reliable && p.answersTheQuestion(f) }
	exists := func(f covtest.Finding) bool { return isDefined(f) && p.answersTheQuestion(f) }
	for _, matches := range []func(covtest.Finding) bool{recommended, reliable, exists} {
		if at := slices.IndexFunc(p.Findings, matches); at >= 0 {
			return p.Findings[at], true
		}
	}
	return covtest.Finding{}, false
}

func (p *part) usage() covtest.Usage { return hypothesisOf(p.Hypothesis).Usage }

// givenRho returns the correlation that the hypothesis is narrowed to, or "".
func (p *part) givenRho() string {
	if p.usage().TakesRho0 {
		return p.request.Settings["rho0"]
	}
	return ""
}

// answersTheQuestion is false for a bundled test that ignores a given correlation.
func (p *part) answersTheQuestion(f covtest.Finding) bool {
	test, _ := covtest.Lookup(f.Test)
	return p.givenRho() == "" || specs.Declares(test.Options, "rho0")
}

// and joins words as a sentence does.
func and(words []string, conjunction string) string {
	if len(words) < 2 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:len(words)-1], ", ") + " " + conjunction + " " + words[len(words)-1]
}

// conclusion returns one sentence on what the data say.
func (a *Answer) conclusion() string {
	if len(a.parts) == 1 {
		return a.parts[0].conclusion()
	}
	var rejected, kept, open []string
	for _, p := range a.parts {
		f, found := p.lead()
		switch {
		case p.isTrivial():
		case !found || !f.Reliable:
			open = append(open, a.nameOf(p))
		case rejects(f):
			rejected = append(rejected, a.nameOf(p))
		default:
			kept = append(kept, a.nameOf(p))
		}
	}
	of := ""
	if a.byEffect {
		of = "sphericity (type H) for "
	}
	var clauses []string
	if rejected != nil {
		clauses = append(clauses, "reject "+of+and(rejected, "and"))
	}
	if kept != nil {
		clauses = append(clauses, "do not reject "+of+and(kept, "or"))
	}
	if open != nil {
		clauses = append(clauses, "allow no reliable test of "+of+and(open, "or"))
	}
	if clauses == nil {
		return "Every effect has one degree of freedom, so sphericity (type H) holds and no correction is needed."
	}
	return "At α = .05 the data " + strings.Join(clauses, "; they ") + "."
}

func (p *part) conclusion() string {
	phrase := cmp.Or(p.usage().Phrase, p.Hypothesis)
	if rho := p.givenRho(); rho != "" {
		phrase += ", with ρ = " + rho
	}
	f, found := p.lead()
	verb := "do not reject"
	if rejects(f) {
		verb = "reject"
	}
	switch {
	case p.isTrivial():
		return "With two columns, sphericity (type H) holds and no correction is needed."
	case !found:
		return fmt.Sprintf("No test of %s that was tried is defined for these data; the reasons are below.",
			p.Hypothesis)
	case !f.Reliable:
		return fmt.Sprintf("No test of %s that was run is known to hold its level at this n and p, so there is no conclusion.",
			p.Hypothesis)
	}
	return fmt.Sprintf("At α = .05 the data %s %s (%s, %s).", verb, phrase, f.Test, quotedP(f.P))
}

// quotes returns the lines to put in a paper.
func (a *Answer) quotes() (lines []string) {
	for _, p := range a.parts {
		quote := p.quote()
		switch {
		case quote == "" || a.overview && p.Hypothesis != typeH:
		case a.overview && !strings.HasPrefix(quote, "Mauchly"):
			lines = append(lines, typeH+": "+quote)
		case a.byEffect:
			lines = append(lines, p.effect+": "+quote)
		default:
			lines = append(lines, quote)
		}
	}
	return lines
}

// quote gives the test that people know by name, and the one that the conclusion rests on.
func (p *part) quote() string {
	lead, found := p.lead()
	if !found || !lead.Reliable || p.isTrivial() {
		return ""
	}
	if p.usage().ComparesGroups {
		return p.groupsQuote(lead)
	}
	if p.usage().KnownTest == "" {
		return p.quoteOf(lead)
	}
	for _, name := range []string{"clrt", "exact-lrt"} {
		at := slices.IndexFunc(p.Findings, func(f covtest.Finding) bool {
			return f.Test == name && f.Reliable
		})
		switch {
		case at < 0:
		case lead.Test == name:
			return p.quoteOf(lead)
		case lead.Test == "exact-lrt":
			return p.quoteOf(p.Findings[at]) + " (exact " + quotedP(lead.P) + ")"
		default:
			return p.quoteOf(p.Findings[at]) + "; " + p.quoteOf(lead)
		}
	}
	return p.quoteOf(lead)
}

// groupsQuote puts Box's M before the leading test, if it can be relied on.
func (p *part) groupsQuote(lead covtest.Finding) string {
	at := slices.IndexFunc(p.Findings, func(f covtest.Finding) bool { return f.Test == boxM && f.Reliable })
	if at < 0 || lead.Test == boxM {
		return p.quoteOf(lead)
	}
	return p.quoteOf(p.Findings[at]) + "; " + p.quoteOf(lead)
}

func (p *part) quoteOf(f covtest.Finding) string {
	isRatio := slices.Contains([]string{"lrt", "clrt", "exact-lrt"}, f.Test)
	name := f.Test
	switch {
	case isRatio && p.Hypothesis == typeH:
		name = "Mauchly's W = " + quotedShare(p.estimate("mauchly-w"))
	case isRatio && f.Test != "lrt" && p.usage().KnownTest != "":
		name = p.usage().KnownTest
	case f.Test == "clrt":
		name = "likelihood ratio test with Bartlett's correction"
	case isRatio:
		name = "likelihood ratio test"
	case f.Test == boxM:
		name = "Box's M = " + digits(p.estimate(boxM), 3)
	case f.Test == "satorra-bentler":
		name = "Satorra–Bentler scaled test"
	}
	switch {
	case f.Test == "bootstrap":
		return fmt.Sprintf("Bollen–Stine bootstrap (%d resamples), %s", f.Draws, quotedP(f.P))
	case f.Exact:
		return fmt.Sprintf("exact permutation test (%s), %s", name, quotedP(f.P))
	case f.Draws > 0:
		return fmt.Sprintf("permutation test (%s, %d draws), %s", name, f.Draws, quotedP(f.P))
	case f.Test == "exact-lrt":
		return fmt.Sprintf("%s, exact %s", name, quotedP(f.P))
	case f.DF > 0 && f.DF2 == 0:
		return fmt.Sprintf("%s, χ²(%s) = %s, %s", name, degrees(f.DF), digits(f.Statistic, 3), quotedP(f.P))
	}
	return fmt.Sprintf("%s, statistic = %s, %s", name, digits(f.Statistic, 3), quotedP(f.P))
}

// doubts returns a sentence on the conclusions that another test would not reach, and
// one on those that another seed might not.
func (a *Answer) doubts() (sentences []string) {
	type doubt struct{ opening, part, rest string }
	var all []doubt
	for _, p := range a.parts {
		lead, found := p.lead()
		if !found || !lead.Reliable {
			continue
		}
		if why := p.disagreement(lead); why != "" {
			all = append(all, doubt{"The tests disagree", a.nameOf(p), ": " + why})
		}
		tooFew := lead.Draws > 0 && !lead.Exact && 1/float64(lead.Draws+1) > alpha
		if tooFew || math.Abs(lead.P-alpha) < 2*lead.MonteCarloError() {
			all = append(all, doubt{"More draws could change the conclusion", a.nameOf(p), "; raise " + drawsFlag(lead) + "."})
		}
	}
	for _, alike := range lists.Group(all, func(d doubt) string { return d.rest }) {
		where := ""
		if len(a.parts) > 1 {
			where = " on " + and(lists.Map(alike, func(d doubt) string { return d.part }), "and")
		}
		sentences = append(sentences, alike[0].opening+where+alike[0].rest)
	}
	return sentences
}

func drawsFlag(f covtest.Finding) string {
	if f.Test == "bootstrap" {
		return "--set resamples=N"
	}
	return "--permutations"
}

// disagreement says which tests differ from the lead, and why it is the one to believe.
func (p *part) disagreement(lead covtest.Finding) string {
	var all, unreliable, normalOnly []string
	for _, f := range p.Findings {
		if !isDefined(f) || rejects(f) == rejects(lead) || !p.answersTheQuestion(f) {
			continue
		}
		all = append(all, f.Test)
		if !f.Reliable {
			unreliable = append(unreliable, f.Test)
		} else if f.Draws == 0 && lead.Draws > 0 && f.Test != "satorra-bentler" {
			normalOnly = append(normalOnly, f.Test)
		}
	}
	if all == nil {
		return ""
	}
	others := "would reject"
	if rejects(lead) {
		others = "would not reject"
	}
	var reasons []string
	if unreliable != nil {
		reasons = append(reasons, and(unreliable, "and")+" cannot be relied on at this n and p")
	}
	if normalOnly != nil {
		reasons = append(reasons, and(normalOnly, "and")+" would be right only for normal data")
	}
	if len(unreliable)+len(normalOnly) < len(all) {
		reasons = append(reasons, "it kept its level best in simulations")
	}
	return fmt.Sprintf("%s %s. Believe %s, since %s.", and(all, "and"), others, lead.Test, strings.Join(reasons, ", and "))
}
